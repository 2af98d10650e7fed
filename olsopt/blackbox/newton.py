"""The rules of Newton's method that both paths follow, and the arrays that they fill."""

from typing import NamedTuple

import numpy as np

from olsopt.grid.tables import Bools, Floats

CONVERGED = 1e-10
MOST_STEPS = 40  # at the nose of a PV curve each step only quarters the mismatch
MOST_SETBACKS = 2  # steps that do not lower the least mismatch so far, before a point is given up
HUGE = 1e9  # stands for a mismatch or a violation that is undefined


class Answers(NamedTuple):
    """A row for each point, taken at the iterate with the least mismatch."""

    mismatch: Floats
    objectives: Floats
    violations: Floats  # the first two columns are left for the caller
    total: Floats
    worst: Floats
    unknowns: Floats  # no columns, unless they are asked for
    needs_pivoting: Bools

    @classmethod
    def empty(cls, points: int, objectives: int, limits: int, unknowns: int) -> "Answers":
        mismatch, total, worst = np.zeros((3, points))
        return cls(
            mismatch,
            np.empty((points, objectives)),
            np.zeros((points, 2 + limits)),
            total,
            worst,
            np.empty((points, unknowns)),
            np.zeros(points, dtype=bool),
        )
