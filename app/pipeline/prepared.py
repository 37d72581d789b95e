"""Moved."""

from canefront.prepared import Prepared as Prepared
