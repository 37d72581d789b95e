"""The model's parameters: from the settings and the derived tables to the instance."""
