"""The hours that rain leaves for work."""
