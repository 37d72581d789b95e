"""Readers for the files that mills export."""
