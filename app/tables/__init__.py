"""A checked plan as the published tables."""
