"""Finding cheaper paths."""
