"""Changes to an alignment that any tool made."""
