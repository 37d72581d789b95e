"""Readers for GIS layers."""
