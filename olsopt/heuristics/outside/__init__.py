"""Algorithms that run in a process of their own. docs/optimisers.md has the protocol that they speak."""
