"""Guessing what a mill's files and columns are."""
