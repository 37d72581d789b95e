"""Yield and sugar, fitted to the mill's history, and what a tonne is worth."""
