"""Metaheuristics on DEAP. They know arrays and a black box, not grids or Pyomo."""
