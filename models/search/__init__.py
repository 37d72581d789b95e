"""The season search."""
