"""The shuffled frog leaping algorithm (Mageshvaran et al.). The memeplexes leap together, in one batch."""

import numpy as np
from deap import base

from olsopt.heuristics.operators import Size
from olsopt.heuristics.protocol import Floats
from olsopt.heuristics.search import Search
from olsopt.heuristics.stopping import each_generation
from olsopt.support.errors import InputError
from olsopt.support.options import Count, Positive


def dealt(order: np.ndarray, memeplexes: int) -> np.ndarray:
    """Step 3: the best frog goes to the first memeplex, the next to the second, and so on. A row for each."""
    return order.reshape(-1, memeplexes).T


def leap(rng: np.random.Generator, worst: Floats, toward: Floats, reach: float, limit: float) -> Floats:
    """Equations (13) and (14), with a random number for each control. At the paper's reach of 1 no frog overshoots."""
    return worst + (reach * rng.random(worst.shape) * (toward - worst)).clip(-limit, limit)


def search(
    run: Search,
    *,
    population: Size = 50,
    memeplexes: Count = 10,
    leaps: Count = 5,
    max_step: Positive = 1.0,
    reach: Positive = 1.0,
    generations: Count | None = None,
    stagnation: Count | None = None,
) -> None:
    if population % memeplexes or population < 2 * memeplexes:
        raise InputError(f"sfla cannot deal {population} frogs into {memeplexes} equal memeplexes of two or more")
    toolbox = base.Toolbox()
    toolbox.register("leap", leap, run.rng, reach=reach, limit=max_step)
    frogs, groups = run.first_population(population), np.arange(memeplexes)
    for _ in each_generation(run, generations, stagnation):
        members = dealt(run.order(frogs), memeplexes)
        for _ in range(leaps):
            order = run.order(frogs)
            ranks = order.argsort()[members]
            best, stuck = members[groups, ranks.argmin(axis=1)], members[groups, ranks.argmax(axis=1)]
            for leaders in (best, order[:1]):
                if len(stuck):
                    landed = run.score(toolbox.leap(frogs.points[stuck], frogs.points[leaders]))
                    improved = ~run.at_least_as_good(frogs[stuck], landed)
                    frogs[stuck[improved]] = landed[improved]
                    stuck = stuck[~improved]
            if len(stuck):
                frogs[stuck] = run.score(run.rng.random((len(stuck), run.size)))
