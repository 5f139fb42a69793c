"""Guide trees."""
