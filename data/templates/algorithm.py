"""An evolution strategy to start from. Try: olsopt bench my_algorithm.py --quick

Settings follow colons, as in my_algorithm.py:children=20. olsopt ends a run at its budget, and takes the best feasible
point that was evaluated, so nothing need be returned.
"""

import numpy as np


def search(run, *, children: int = 50, step: float = 0.3):
    # Points are rows, between run.lower and run.upper. run.rng is seeded for each run.
    points = run.rng.uniform(run.lower, run.upper, (children, run.size))
    while True:
        # Lower is better: the cost, plus a penalty for violations. run.cost(points) and run.constraints(points) give
        # them apart, the second at most zero where a limit holds.
        fitness = run.fitness(points)
        centre = points[np.argsort(fitness)[: children // 4 + 1]].mean(axis=0)
        spread = step * (1 - run.progress) ** 3 * (run.upper - run.lower)
        points = np.clip(centre + spread * run.rng.standard_normal(points.shape), run.lower, run.upper)
