"""Starting a project, and validating it."""
