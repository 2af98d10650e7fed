"""Discrete multi-objective PSO with a bounded archive on an adaptive grid (Delavari et al., after Coello)."""

import numpy as np
from deap import base

from olsopt.heuristics.fronts import FrontSearch, dominates, non_dominated
from olsopt.heuristics.operators import Size, velocities
from olsopt.heuristics.population import Population
from olsopt.heuristics.protocol import Floats
from olsopt.heuristics.stopping import each_generation
from olsopt.support.options import Count, NonNegative, Share

MULTI_OBJECTIVE = True
USES = ("first_population",)
_BINARY_SPEED = 4.0  # the usual limit: a settled bit still flips 2 % of the time


def crowds(costs: Floats, divisions: int) -> np.ndarray:
    """How many members share each one's cell, on a grid that spans the archive."""
    cells = np.minimum(
        (costs - costs.min(axis=0)) / np.maximum(np.ptp(costs, axis=0), 1e-300) * divisions, divisions - 1
    )
    _, cell_of, counts = np.unique(cells.astype(int), axis=0, return_inverse=True, return_counts=True)
    return counts[cell_of.ravel()]


def _archived(rng: np.random.Generator, candidates: Population, size: int, divisions: int) -> Population:
    kept = candidates[candidates.violation == candidates.violation.min()]
    kept = kept[non_dominated(kept.cost)]
    while len(kept) > size:
        crowding = crowds(kept.cost, divisions) ** 2.0
        kept = kept[np.arange(len(kept)) != rng.choice(len(kept), p=crowding / crowding.sum())]
    return kept


def search(
    run: FrontSearch,
    *,
    population: Size = 100,
    archive: Count = 100,
    divisions: Count = 10,
    inertia: NonNegative = 1.0,
    c1: NonNegative = 2.0,
    c2: NonNegative = 2.0,
    pressure: NonNegative = 2.0,
    mutation: Share = 0.1,
    generations: Count | None = None,
) -> None:
    rng, binary, toolbox = run.rng, run.is_binary, base.Toolbox()
    toolbox.register("accelerate", velocities, rng, c1=c1, c2=c2, limit=np.where(binary, _BINARY_SPEED, 0.2))
    swarm = run.first_population(population)
    swarm.points[:, binary] = swarm.points[:, binary].round()
    memory, velocity, leaders = swarm.copy(), np.zeros_like(swarm.points), _archived(rng, swarm, archive, divisions)
    # A bit's velocity is its memory, so it keeps it whole. A real control needs damping to settle.
    kept = np.where(binary, inertia, 0.4 * inertia)
    for _ in each_generation(run, generations):
        appeal = crowds(leaders.cost, divisions) ** -(1.0 + pressure)
        guides = leaders.points[rng.choice(len(leaders), population, p=appeal / appeal.sum())]
        velocity = toolbox.accelerate(kept * velocity, swarm.points, memory.points, guides)
        points = np.where(binary, rng.random(velocity.shape) < 1 / (1 + np.exp(-velocity)), swarm.points + velocity)
        rows = np.flatnonzero(rng.random(population) < mutation)
        columns = rng.integers(run.size, size=len(rows))
        points[rows, columns] = np.where(binary[columns], 1 - points[rows, columns], rng.random(len(rows)))
        swarm = run.score(points)
        moves_on = dominates(swarm, memory) | (~dominates(memory, swarm) & (rng.random(population) < 0.5))
        memory[moves_on] = swarm[moves_on]
        leaders = _archived(rng, leaders + swarm, archive, divisions)
