"""L-SHADE (Tanabe and Fukunaga): success-history adaptation, with a population that shrinks linearly."""

import numpy as np

from olsopt.heuristics.operators import DifferentialSize, differential_toolbox
from olsopt.heuristics.protocol import Floats
from olsopt.heuristics.search import Search
from olsopt.support.options import Count, NonNegative, Share

_SMALLEST = 4


def lehmer_mean(values: Floats, weights: Floats) -> float:
    return float(weights @ values**2 / (weights @ values)) if weights @ values > 0 else 0.0


def planned_size(first: int, progress: float) -> int:
    return round(first + (_SMALLEST - first) * progress)


def _scales(rng: np.random.Generator, centres: Floats) -> Floats:
    scale = np.zeros(len(centres))
    while (again := scale <= 0).any():
        scale[again] = centres[again] + 0.1 * rng.standard_cauchy(again.sum())
    return np.minimum(scale, 1)


def search(
    run: Search,
    *,
    population: DifferentialSize | None = None,
    memory: Count = 6,
    p_best: Share = 0.11,
    archive_rate: NonNegative = 2.6,
) -> None:
    rng, toolbox = run.rng, differential_toolbox(run.rng)
    # The source's 18 a control is for 10,000 evaluations a control. Smaller budgets need their generations.
    first = population or max(min(18 * run.size, run.budget // 400), 20)
    members, archive = run.first_population(first), np.empty((0, run.size))
    history, slot = np.full((2, memory), 0.5), 0
    while True:
        members = members[run.order(members)[: planned_size(first, run.progress)]]
        points, size = members.points, len(members)
        archive = archive[rng.permutation(len(archive))[: round(archive_rate * size)]]
        centres = history[:, rng.integers(memory, size=size)]
        scale, rate = _scales(rng, centres[0]), np.where(centres[1] > 0, rng.normal(centres[1], 0.1).clip(0, 1), 0)

        rows, pool = np.arange(size), np.vstack([points, archive])
        leaders = points[rng.integers(max(2, round(p_best * size)), size=size)]
        one, other = (rows + rng.integers(1, size, size)) % size, rng.integers(len(pool) - 2, size=size)
        other += other >= np.minimum(rows, one)
        other += other >= np.maximum(rows, one)
        mutated = points + scale[:, None] * (leaders - points + points[one] - pool[other])
        mutated = np.where(mutated < 0, points / 2, np.where(mutated > 1, (points + 1) / 2, mutated))
        trials = run.score(toolbox.mate(points, mutated, rate))

        improved = ~run.at_least_as_good(members, trials)
        if improved.any():
            gains = np.abs(np.where(members.feasible, members.cost - trials.cost, members.violation - trials.violation))
            history[:, slot] = [lehmer_mean(values[improved], gains[improved] + 1e-300) for values in (scale, rate)]
            slot, archive = (slot + 1) % memory, np.vstack([archive, points[improved]])
        run.keep_better(members, trials)
