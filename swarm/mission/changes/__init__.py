"""The rules by which joins, leaves and other events change a formation."""
