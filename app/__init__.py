"""Canefront plans which harvest front cuts which block of sugarcane, and when."""

from importlib.metadata import version

__version__ = version("canefront")
