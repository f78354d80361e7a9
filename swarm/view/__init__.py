"""What the operator sees: a window in its own process, or a table in the terminal."""
