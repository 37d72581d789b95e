"""The planner's orders: how they are read, applied to the instance and judged."""
