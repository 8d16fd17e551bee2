"""Find the empty field, and level a map on it."""
