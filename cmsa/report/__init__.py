"""Tables and side files that describe an alignment."""
