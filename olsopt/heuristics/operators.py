"""Whole-population operators that DEAP lacks, for registering on its toolbox. All work in the unit cube."""

from typing import Annotated, Literal, get_args

import numpy as np
from deap import base
from pydantic import Field

from olsopt.heuristics.protocol import Floats

Strategy = Literal["rand/1", "best/1", "current-to-best/1", "best/2", "rand/2"]
STRATEGIES: tuple[Strategy, ...] = get_args(Strategy)
DifferentialSize = Annotated[int, Field(ge=7)]  # a target, the best and five others
Size = Annotated[int, Field(ge=2)]


def distinct_others(rng: np.random.Generator, size: int, count: int, best: int) -> np.ndarray:
    """For each individual, `count` different others, none of them the best. A row for each draw."""
    keys = rng.random((size, size))
    keys[:, best] = 2
    np.fill_diagonal(keys, 3)
    return keys.argsort(axis=1)[:, :count].T


def mutants(rng: np.random.Generator, points: Floats, best: int, strategies: np.ndarray, scale: Floats) -> Floats:
    """Arya's (25) to (29), each row by its own index into STRATEGIES, then bounced back by (32)."""
    a, b, c, d, e = points[distinct_others(rng, len(points), 5, best)]
    kind, scale = strategies[:, None], np.reshape(scale, (-1, 1))
    is_random, is_current, has_two = (kind == 0) | (kind == 4), kind == 2, kind >= 3
    origin = np.where(is_random, a, np.where(is_current, points, points[best]))
    mutated = origin + scale * (b - c + has_two * (d - e) + is_current * (points[best] - points))
    bounds = mutated.clip(0, 1)
    return np.where(mutated == bounds, mutated, origin + rng.random(points.shape) * (bounds - origin))


def binomial(rng: np.random.Generator, points: Floats, mutated: Floats, rate: Floats | float) -> Floats:
    """Arya's (30): each gene comes from the mutant with this probability, and one always does."""
    taken = rng.random(points.shape) <= np.reshape(rate, (-1, 1))
    taken[np.arange(len(points)), rng.integers(points.shape[1], size=len(points))] = True
    return np.where(taken, mutated, points)


def differential_toolbox(rng: np.random.Generator) -> base.Toolbox:
    toolbox = base.Toolbox()
    toolbox.register("mutate", mutants, rng)
    toolbox.register("mate", binomial, rng)
    return toolbox


def velocities(
    rng: np.random.Generator,
    kept: Floats,
    points: Floats,
    own: Floats,
    leader: Floats,
    *,
    c1: float,
    c2: float,
    limit: float,
) -> Floats:
    """Arya's (A-1): what inertia has `kept`, plus random pulls to a particle's own best and to a leader."""
    to_own, to_leader = rng.random((2, *points.shape))
    return (kept + c1 * to_own * (own - points) + c2 * to_leader * (leader - points)).clip(-limit, limit)
