"""Named Pyomo building blocks, the `Problem`, and loading a model by name or path."""
