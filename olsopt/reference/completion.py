"""The values that a part of a program takes once the rest is decided."""

import numpy as np
from scipy.sparse.linalg import splu

from olsopt.grid.tables import Floats, Ints
from olsopt.reference.continuous import least_violating
from olsopt.reference.deadline import Deadline
from olsopt.support.errors import raise_if_out_of_memory
from olsopt.support.tolerances import FEASIBILITY
from olsopt.symbolic.functions import jacobian
from olsopt.symbolic.parts import Part
from olsopt.symbolic.program import Program

_NEWTON_STEPS, _SOLVED = 12, FEASIBILITY / 100


def completed(part: Part, x: Floats, decided: Ints, deadline: Deadline) -> tuple[Floats, float]:
    """The point with this part as near to its limits as the `decided` variables allow, and by how much it misses."""
    own, held = x[part.variables], np.flatnonzero(np.isin(part.variables, decided))
    program = part.program.holding(held, own[held]).relaxed()
    choices = np.setdiff1d(program.controls, held)
    found = _by_newton(program.holding(choices, own[choices]), own)
    if found is None or (len(choices) and program.evaluate(found).max_violation > FEASIBILITY):
        found = least_violating(program, own if found is None else found, deadline)
    return (x, np.inf) if found is None else (part.put(x, found), program.evaluate(found).max_violation)


def _by_newton(program: Program, start: Floats) -> Floats | None:
    """If the equalities determine the free variables, this takes a small share of Ipopt's time."""
    constraints, x = program.constraints, start.copy()
    rows, free = np.flatnonzero(constraints.lower == constraints.upper), np.flatnonzero(~program.variables.is_fixed)
    for _ in range(_NEWTON_STEPS if len(rows) == len(free) else 0):
        residuals = program.evaluate(x).bodies[rows] - constraints.lower[rows]
        if np.abs(residuals).max(initial=0) <= _SOLVED:
            return x
        try:
            x[free] -= splu(jacobian(program, x)[rows][:, free].tocsc()).solve(residuals)
        except RuntimeError as error:  # singular
            raise_if_out_of_memory(error)
            break
    return None
