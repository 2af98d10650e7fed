"""Differential evolution with five strategies, bounce-back and Lampinen's selection (Arya et al.)."""

import numpy as np

from olsopt.heuristics.handlers import Handling
from olsopt.heuristics.operators import STRATEGIES, DifferentialSize, Strategy, differential_toolbox
from olsopt.heuristics.search import Search
from olsopt.support.options import Positive, Share

CONSTRAINTS: Handling = "lampinen"


def search(
    run: Search, *, population: DifferentialSize = 50, strategy: Strategy = "best/1", F: Positive = 0.8, CR: Share = 0.7
) -> None:
    toolbox = differential_toolbox(run.rng)
    members, strategies = run.first_population(population), np.full(population, STRATEGIES.index(strategy))
    while True:
        mutated = toolbox.mutate(members.points, run.order(members)[0], strategies, F)
        run.keep_better(members, run.score(toolbox.mate(members.points, mutated, CR)))
