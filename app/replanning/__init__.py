"""Carries the last plan forward: progress, routes and commitments."""
