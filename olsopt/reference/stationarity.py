"""Hold a solver's point and multipliers to the first-order conditions, with the program's own derivatives."""

from typing import NamedTuple

import numpy as np

from olsopt.grid.tables import Floats
from olsopt.symbolic.functions import gradient, jacobian
from olsopt.symbolic.program import Program, Values

_ROUNDING = 1e-12  # of the objective's slopes, in the sum of the Lagrangian's


class FirstOrder(NamedTuple):
    error: float  # the most that one variable or limit could still gain, as a share of `scale`
    scale: float
    variable_multipliers: Floats
    constraint_multipliers: Floats


def first_order(program: Program, x: Floats, values: Values, multipliers: Floats) -> FirstOrder:
    """Stationarity and complementarity as one figure: each multiplier times the room left to its limit.

    A variable's multiplier is the slope that the constraints' leave, so a slope away from any bound counts in full.
    The figure is not scaled by the multipliers, as Ipopt's is: that passes any point once they are huge.
    """
    variables, constraints = program.variables, program.constraints
    multipliers = np.where(np.isfinite(_pressed(constraints.lower, constraints.upper, multipliers)), multipliers, 0.0)
    # Without the rows that do not count, as their slopes may be undefined.
    counted = np.flatnonzero(multipliers)
    on_variables = -(gradient(program, x) + jacobian(program, x)[counted].T @ multipliers[counted])
    is_free = variables.lower < variables.upper
    room = np.minimum(np.abs(x - _pressed(variables.lower, variables.upper, on_variables)), _reach(x))
    slack = np.abs(values.bodies - _pressed(constraints.lower, constraints.upper, multipliers))
    limits = counted[constraints.lower[counted] < constraints.upper[counted]]
    gains = np.append(np.abs(on_variables[is_free]) * room[is_free], np.abs(multipliers[limits]) * slack[limits])

    steepest = _steepest(program, x)
    scale = min(steepest, max(abs(values.objectives[program.objective_name]), 1.0))
    # Where the objective is constant, every feasible point is an optimum.
    error = max(float(gains.max(initial=0)) - _ROUNDING * steepest, 0.0) / scale if scale else 0.0
    is_defined = not np.isnan(gains).any()
    return FirstOrder(error if is_defined else np.inf, scale or 1.0, np.nan_to_num(on_variables), multipliers)


def _pressed(lower: Floats, upper: Floats, multipliers: Floats) -> Floats:
    return np.where(multipliers > 0, upper, lower)


def _reach(x: Floats) -> Floats:
    """A large step for each variable."""
    return np.maximum(np.abs(x), 1.0)


def _steepest(program: Program, x: Floats) -> float:
    """What one variable's step can change in the objective. At an optimum alone that may be nothing."""
    lower, upper = program.variables.lower, program.variables.upper
    aside = _reach(x) * np.random.default_rng(0).uniform(-1, 1, len(x))
    probes = (np.clip(point, lower, upper) for point in (x, x + aside, x - aside))
    slopes = np.abs([gradient(program, point) * _reach(x) for point in probes])[:, lower < upper]
    return float(slopes[np.isfinite(slopes)].max(initial=0))
