"""`canefront replant`: which land to plough out and replant for each of the next seasons."""
