"""A problem as a batched function of its controls, derived from its Pyomo model."""
