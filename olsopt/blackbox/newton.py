"""The rules of Newton's method that both paths follow, and the arrays that they fill."""

import numpy as np

from olsopt.grid.tables import Floats

CONVERGED = 1e-10
MOST_STEPS = 40  # at the nose of a PV curve each step only quarters the mismatch
MOST_SETBACKS = 2  # steps that do not lower the least mismatch so far, before a point is given up
HUGE = 1e9  # stands for a mismatch or a violation that is undefined

# The figures, with a column for each point, and the violations, with a row for each. Both are taken at the iterate
# with the least mismatch. The violations begin as zeros, and their first two columns are left for the caller.
Answers = tuple[Floats, Floats]
MISMATCH, TOTAL, WORST, NEEDS_PIVOTING, FIRST_OBJECTIVE = range(5)


def no_answers(points: int, objectives: int, limits: int) -> Answers:
    return np.empty((FIRST_OBJECTIVE + objectives, points)), np.zeros((points, 2 + limits))
