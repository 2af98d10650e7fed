"""Immutable network tables, stress and outages, islands, and the files that networks come in."""
