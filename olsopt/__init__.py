"""Optimal load shedding on AC networks."""

__version__ = "0.1.0"
