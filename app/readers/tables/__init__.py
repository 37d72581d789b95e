"""Readers for spreadsheets and text tables."""
