"""Groups of aligned rows, and how two of them are joined."""
