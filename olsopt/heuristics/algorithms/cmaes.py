"""DEAP's CMA-ES (Hansen and Ostermeier), restarted with a doubled population when it has converged."""

import numpy as np
from deap import cma

from olsopt.heuristics.operators import Size
from olsopt.heuristics.population import Individual
from olsopt.heuristics.protocol import Floats
from olsopt.heuristics.search import Search
from olsopt.support.options import Positive

USES = ("first_population", "order")


def mirrored(points: Floats) -> Floats:
    """Fold all of space into the unit cube. Clipping would leave plateaus that the mean drifts away on."""
    return np.abs((points + 1) % 2 - 1)


def search(run: Search, *, population: Size | None = None, sigma: Positive = 0.2) -> None:
    size = population or 4 * (4 + int(3 * np.log(run.size)))
    while True:
        first = run.first_population(size)
        strategy = cma.Strategy(first.points[run.order(first)[0]], sigma, lambda_=size)
        while 1e-9 < strategy.sigma * strategy.diagD[-1] < 1e3 and 0 < strategy.cond < 1e7:
            points = np.array(strategy.generate(np.asarray))
            ranked: list[Individual] = run.individuals(run.score(mirrored(points)), genes=points)
            with np.errstate(invalid="ignore", divide="ignore"):
                strategy.update(ranked)
        size *= 2
