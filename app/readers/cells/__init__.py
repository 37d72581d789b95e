"""From the text of a cell to a number, a date, a position or a known word."""
