"""Fleet sizing, scenarios and planting advice."""
