"""Bounds on the best plan's objective."""
