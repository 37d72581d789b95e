"""A planner's own schedule: read, compared and described."""
