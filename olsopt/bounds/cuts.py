"""Linear inequalities that every AC solution in a box satisfies, and the relaxation does not."""

import numpy as np

from olsopt.bounds.conic import NONNEGATIVE, Cones
from olsopt.bounds.equations import Terminals
from olsopt.bounds.lifting import Lifting
from olsopt.bounds.problem import SheddingProblem
from olsopt.grid.tables import Floats


def angle_cuts(problem: SheddingProblem, lifting: Lifting, ends: Terminals, lower: Floats) -> list[Cones]:
    """V_from·V_to* lies in the wedge of the angle limits, and beyond the chord at the least voltages."""
    least, most = problem.angle_lower[lifting.branches], problem.angle_upper[lifting.branches]
    start, count = np.flatnonzero((most - least <= np.pi) & (least <= most)), len(lifting.branches)
    end, least, most = start + count, least[start], most[start]
    product = lifting.product(ends.pair[start], ends.voltage[:, start], ends.voltage[:, end])
    shortest = np.sqrt(lower[lifting.w[ends.bus[start]]] * lower[lifting.w[ends.bus[end]]])

    def turned(angle: Floats) -> "np.ndarray":
        return product * np.exp(-1j * angle)[:, None]

    return [
        Cones.of(NONNEGATIVE, turned(least).imag),
        Cones.of(NONNEGATIVE, -turned(most).imag),
        Cones.of(NONNEGATIVE, turned((least + most) / 2).real, -shortest * np.cos((most - least) / 2)),
    ]


def current_cuts(lifting: Lifting, ends: Terminals, lower: Floats, upper: Floats) -> Cones:
    """|I|² = |S|²/w is at most the rating² times the chord of 1/w."""
    w = lifting.w[ends.bus]
    rated = np.isfinite(ends.rating) & (ends.rating > 0) & (lower[w] > 0)
    w, current = w[rated], ends.current[:, rated]
    squared = lifting.product(ends.pair[rated], current, current).real * (ends.rating[rated] ** -2)[:, None]
    return Cones.of(NONNEGATIVE, -squared - lifting.rows((w, 1 / (lower[w] * upper[w]))), 1 / lower[w] + 1 / upper[w])


def rank_cuts(lifting: Lifting, pairs: np.ndarray, lower: Floats, upper: Floats) -> list[Cones]:
    """w·ℓ = p² + q². So McCormick's planes under w·ℓ lie below the chords of p² and q²."""
    w, ell, p, q = lifting.w[lifting.first[pairs]], lifting.ell[pairs], lifting.p[pairs], lifting.q[pairs]
    chords = (p, lower[p] + upper[p]), (q, lower[q] + upper[q])
    offset = -lower[p] * upper[p] - lower[q] * upper[q]
    return [
        Cones.of(
            NONNEGATIVE, lifting.rows(*chords, (ell, -corner[w]), (w, -corner[ell])), offset + corner[w] * corner[ell]
        )
        for corner in (lower, upper)
    ]
