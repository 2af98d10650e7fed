"""Solve, compare, verify, sweep and study: the work that a user asks for, and its results."""
