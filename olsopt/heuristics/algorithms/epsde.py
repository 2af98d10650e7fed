"""Differential evolution with an ensemble of strategies and parameters (Arya et al., after Mallipeddi)."""

import numpy as np

from olsopt.heuristics.operators import STRATEGIES, DifferentialSize, differential_toolbox
from olsopt.heuristics.protocol import Bools, Floats
from olsopt.heuristics.search import Search
from olsopt.heuristics.stopping import each_generation
from olsopt.support.options import Count


def renewed(rng: np.random.Generator, choices: Floats, won: Bools) -> Floats:
    """Rows of (strategy, F, CR). A row that succeeded stays; the others are drawn again from the pools."""
    size = len(choices)
    scale, rate = rng.normal(0.5, 0.3, size).clip(0.05, 2), rng.normal(0.5, 0.1, size).clip(0, 1)
    return np.where(won[:, None], choices, np.column_stack([rng.integers(len(STRATEGIES), size=size), scale, rate]))


def search(
    run: Search,
    *,
    population: DifferentialSize = 50,
    generations: Count | None = None,
    stagnation: Count | None = None,
) -> None:
    toolbox, members = differential_toolbox(run.rng), run.first_population(population)
    choices, won = np.zeros((population, 3)), np.zeros(population, dtype=bool)
    for _ in each_generation(run, generations, stagnation):
        choices = renewed(run.rng, choices, won)
        strategies, scale, rate = choices.T
        mutated = toolbox.mutate(members.points, run.order(members)[0], strategies, scale)
        won = run.keep_better(members, run.score(toolbox.mate(members.points, mutated, rate)))
