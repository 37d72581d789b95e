"""Takes a finished night to its readers: saves the run, and reports how the attempt ended."""
