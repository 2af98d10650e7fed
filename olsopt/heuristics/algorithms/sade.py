"""Self-adaptive differential evolution: it learns which of two strategies works (Arya et al., after Qin)."""

import numpy as np

from olsopt.heuristics.operators import STRATEGIES, DifferentialSize, differential_toolbox
from olsopt.heuristics.search import Search
from olsopt.heuristics.stopping import each_generation
from olsopt.support.options import Count

FIRST, SECOND = STRATEGIES.index("best/1"), STRATEGIES.index("best/2")


def first_probability(successes: np.ndarray, trials: np.ndarray) -> float:
    """Equation (34), kept off 0 and 1 so that neither strategy dies out."""
    weights = successes * trials[::-1]
    return float(np.clip(weights[0] / weights.sum(), 0.05, 0.95)) if weights.any() else 0.5


def search(
    run: Search,
    *,
    population: DifferentialSize = 50,
    learning_period: Count = 40,
    generations: Count | None = None,
    stagnation: Count | None = None,
) -> None:
    rng, toolbox = run.rng, differential_toolbox(run.rng)
    members, probability, mean_rate = run.first_population(population), 0.5, 0.5
    successes, trials, good_rates = np.zeros(2), np.zeros(2), []
    for number, _ in enumerate(each_generation(run, generations, stagnation), 1):
        uses_second = (rng.random(population) > probability).astype(int)
        scale = rng.normal(0.5, 0.3, population).clip(0.05, 2)
        rate = rng.normal(mean_rate, 0.1, population).clip(0, 1)
        mutated = toolbox.mutate(members.points, run.order(members)[0], np.where(uses_second, SECOND, FIRST), scale)
        won = run.keep_better(members, run.score(toolbox.mate(members.points, mutated, rate)))
        successes += np.bincount(uses_second[won], minlength=2)
        trials += np.bincount(uses_second, minlength=2)
        good_rates += rate[won].tolist()
        if number % learning_period == 0:
            probability = first_probability(successes, trials)
            mean_rate = float(np.mean(good_rates)) if good_rates else mean_rate
            successes, trials, good_rates = np.zeros(2), np.zeros(2), []
