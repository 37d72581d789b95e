"""Workable hours from rain, and a season played day by day."""
