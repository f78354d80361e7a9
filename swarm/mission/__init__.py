"""Mission files: their schema, loading and checks."""
