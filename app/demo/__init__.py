"""A generated Centre-South mill."""
