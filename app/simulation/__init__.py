"""A plan played day by day through the rain of past years."""
