"""The report and the cutting orders."""
