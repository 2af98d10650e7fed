"""Proved bounds on the optimum of a program, from a convex relaxation of it."""
