"""Field polygons: read, repair, measure and group."""
