"""Tonight's plan from the last one: progress, orders and commitments."""
