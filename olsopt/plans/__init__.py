"""A point of a model as a checked plan: written back into a network, audited, worded and tabulated."""
