"""Differential evolution with five strategies, bounce-back and Lampinen's selection (Arya et al.)."""

from olsopt.heuristics.handlers import Handling
from olsopt.heuristics.operators import STRATEGIES, DifferentialSize, Strategy, differential_toolbox
from olsopt.heuristics.search import Search
from olsopt.heuristics.stopping import each_generation
from olsopt.support.options import Count, Positive, Share

CONSTRAINTS: Handling = "lampinen"
ADVANCES_TOGETHER = True


def search(
    run: Search,
    *,
    population: DifferentialSize = 50,
    strategy: Strategy = "best/1",
    F: Positive = 0.8,
    CR: Share = 0.7,
    generations: Count | None = None,
    stagnation: Count | None = None,
) -> None:
    toolbox = differential_toolbox(run.rng)
    members = run.first_population(population)
    for _ in each_generation(run, generations, stagnation):
        mutated = toolbox.mutate(members.points, run.order(members)[..., 0], STRATEGIES.index(strategy), F)
        run.keep_better(members, run.score(toolbox.mate(members.points, mutated, CR)))
