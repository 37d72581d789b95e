"""Blocks and their cane: grouping, splitting, age and ripeners."""
