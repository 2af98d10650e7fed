"""A genetic algorithm whose population takes a swarm step in each generation (Larik et al., Algorithm 1)."""

import numpy as np
from deap import base, tools

from olsopt.heuristics.operators import Size, velocities
from olsopt.heuristics.search import Search
from olsopt.heuristics.stopping import each_generation
from olsopt.support.options import Count, NonNegative, Positive, Share

CEILINGS = {"keep": lambda settings: settings["population"] - 1}
IDLE_WITH = {"c1": ("reset_bests", True)}  # a particle's own best is then where it stands


def search(
    run: Search,
    *,
    population: Size = 50,
    keep: Count = 5,
    crossover: Share = 0.9,
    mutation: Share = 0.1,
    inertia: NonNegative = 0.7,
    c1: NonNegative = 1.5,
    c2: NonNegative = 1.5,
    v_max: Positive = 0.2,
    reset_bests: bool = False,
    generations: Count | None = None,
    stagnation: Count | None = None,
) -> None:
    toolbox = base.Toolbox()
    toolbox.register("accelerate", velocities, run.rng, c1=c1, c2=c2, limit=v_max)
    toolbox.register("mate", tools.cxTwoPoint)
    toolbox.register("mutate", tools.mutPolynomialBounded, eta=20.0, low=0.0, up=1.0, indpb=1 / run.size)
    members, keep = run.first_population(population), min(keep, population - 1)
    memory, velocity = members.copy(), np.zeros_like(members.points)
    for _ in each_generation(run, generations, stagnation):
        if reset_bests:  # lines 20 and 22
            memory = members.copy()
        # Lines 18 to 33: a particle moves only if it gains by it.
        leader = memory.points[run.order(memory)[0]]
        velocity = toolbox.accelerate(inertia * velocity, members.points, memory.points, leader)
        run.keep_better(members, run.score(members.points + velocity))
        run.keep_better(memory, members)

        # Lines 4 to 13: the best breed in pairs, and their children replace all but the `keep` best.
        order = run.order(members)
        children = members.points[run.rng.permutation(order[: population - keep])].tolist()
        for one, other, draw in zip(children[::2], children[1::2], run.rng.random(population), strict=False):
            if draw < crossover and run.size > 1:
                toolbox.mate(one, other)
        for child in np.flatnonzero(run.rng.random(len(children)) < mutation):
            toolbox.mutate(children[child])
        members[order[keep:]] = run.score(children)
        run.keep_better(memory, members)
