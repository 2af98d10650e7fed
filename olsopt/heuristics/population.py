"""Evaluated points as arrays, and as DEAP individuals."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from deap import base

from olsopt.heuristics.protocol import Bools, Floats


@dataclass(eq=False)
class Population:
    """A row for each individual. Indexing and assigning act on all columns at once."""

    points: Floats  # in the unit cube
    cost: Floats  # the objective, negated if it is maximised; a column for each in a Pareto search
    violation: Floats  # zero if feasible
    violations: Floats
    solved: Bools

    def _columns(self) -> list[np.ndarray]:
        return [self.points, self.cost, self.violation, self.violations, self.solved]

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: Any) -> "Population":
        return Population(*(column[rows] for column in self._columns()))

    def __setitem__(self, rows: Any, other: "Population") -> None:
        for mine, theirs in zip(self._columns(), other._columns(), strict=True):
            mine[rows] = theirs

    def __add__(self, other: "Population") -> "Population":
        return Population(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))

    def picked(self, rows: np.ndarray) -> "Population":
        return Population(*(picked(column, rows) for column in self._columns()))

    def adopt(self, other: "Population", where: Bools) -> None:
        """As `self[where] = other[where]`, but quicker."""
        rows, flat_rows = where.nonzero(), where.ravel().nonzero()[0]
        for mine, theirs in zip(self._columns(), other._columns(), strict=True):
            mine[rows] = theirs.reshape(where.size, *theirs.shape[where.ndim :]).take(flat_rows, axis=0)

    def copy(self) -> "Population":
        return Population(*(column.copy() for column in self._columns()))

    @property
    def feasible(self) -> Bools:
        return self.violation == 0


def picked(column: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """These rows of a population's column. Where there is a first axis for runs, each takes its own."""
    if rows.ndim == 1:
        return column.take(rows, axis=0)
    runs, size, *rest = column.shape
    return column.reshape(runs * size, *rest).take(rows + np.arange(0, runs * size, size)[:, None], axis=0)


class RankedFitness(base.Fitness):
    """DEAP compares values in order, so (violation, cost) gives the feasibility rules."""

    weights = (-1.0, -1.0)


class Individual(list[float]):
    """An ordinary class: those from `deap.creator` are rebound when they are unpickled."""

    def __init__(self, genes: Any = (), fitness: base.Fitness | None = None) -> None:
        super().__init__(genes)
        self.fitness = RankedFitness() if fitness is None else fitness

    def __deepcopy__(self, memo: dict[int, Any]) -> "Individual":
        fitness = type(self.fitness)()
        fitness.wvalues = self.fitness.wvalues
        return Individual(self, fitness)
