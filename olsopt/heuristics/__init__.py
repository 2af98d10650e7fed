"""Metaheuristics, in NumPy and DEAP. They know arrays and a black box, not grids or Pyomo."""
