"""Rain as mills and weather services give it, from files to the readings that make each day."""
