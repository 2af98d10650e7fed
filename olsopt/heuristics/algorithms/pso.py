"""Particle swarm optimisation with falling inertia and fly-back (Arya et al., Appendix A1)."""

import numpy as np
from deap import base

from olsopt.heuristics.operators import Size, velocities
from olsopt.heuristics.population import Population, picked
from olsopt.heuristics.protocol import Floats
from olsopt.heuristics.search import Search
from olsopt.heuristics.stopping import each_generation
from olsopt.support.options import Count, NonNegative, Positive

ADVANCES_TOGETHER = True
IDLE_WITH = {"keep_velocity": ("fly_back", False)}


def fly(run: Search, swarm: Population, velocity: Floats, fly_back: bool, keep_velocity: bool = False) -> Population:
    """Move the swarm in place, and return where it landed. A particle that leaves the feasible set flies back."""
    landed = run.score(swarm.points + velocity)
    stays = ~(fly_back & swarm.feasible & ~landed.feasible)
    swarm.adopt(landed, stays)
    if not keep_velocity:
        velocity[~stays] = 0  # or inertia would carry it straight out again
    return landed


def search(
    run: Search,
    *,
    population: Size = 50,
    w_max: NonNegative = 2.0,
    w_min: NonNegative = 0.5,
    c1: NonNegative = 2.0,
    c2: NonNegative = 2.0,
    v_max: Positive = 0.2,
    fly_back: bool = True,
    keep_velocity: bool = False,
    generations: Count | None = None,
    stagnation: Count | None = None,
) -> None:
    toolbox = base.Toolbox()
    toolbox.register("accelerate", velocities, run.rng, c1=c1, c2=c2, limit=v_max)
    swarm = run.first_population(population)
    memory, velocity = swarm.copy(), np.zeros_like(swarm.points)
    for progress in each_generation(run, generations, stagnation):
        inertia = w_max - (w_max - w_min) * progress
        leader = picked(memory.points, run.order(memory)[..., :1])
        velocity = toolbox.accelerate(inertia * velocity, swarm.points, memory.points, leader)
        run.keep_better(memory, fly(run, swarm, velocity, fly_back, keep_velocity))
