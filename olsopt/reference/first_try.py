"""The embedded Ipopt's first try, with short cuts for a large program. Each answer is checked with every limit."""

from typing import Any, NamedTuple

import numpy as np

from olsopt.grid.tables import Bools, Floats
from olsopt.reference.attempt import Attempt, first_barrier
from olsopt.reference.deadline import Deadline
from olsopt.reference.embedded import linear_algebra, run_ipopt
from olsopt.symbolic.program import Program

_LARGE = 300  # variables; about a hundred buses
_FEWER_STEPS = {"barrier_tol_factor": 100.0}  # at each weight of the barrier

# At this weight the barrier still shapes the path more than the objective does, so a neighbouring program that
# joins it there goes on as it would have from its own start.
_BARRIER = 0.1
_LIMITS = "dual_inf_tol", "compl_inf_tol", "constr_viol_tol"
_UP_TO_THE_BARRIER = {"mu_target": _BARRIER, "tol": 10 * _BARRIER, "acceptable_iter": 0} | dict.fromkeys(_LIMITS, 1e9)
_PUSHES = "bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push"
_FROM_THE_BARRIER = {"warm_start_init_point": "yes", "mu_init": _BARRIER} | {f"warm_start_{p}": 1e-9 for p in _PUSHES}
_MOST_STEPS_FROM_A_WAYPOINT = 60
_NO_PRICE = 1e-3  # of a balance, as in a network that sheds nothing


class Waypoint(NamedTuple):
    """A point early on Ipopt's path, for programs that differ from its own in parameters alone."""

    x: Floats
    multipliers: tuple[Floats, Floats]


def waypoint_of(program: Program, deadline: Deadline) -> Waypoint | None:
    if len(program.variables) < _LARGE or program.variables.is_integer.any():
        return None
    found = _eased(program, program.variables.start, deadline, _UP_TO_THE_BARRIER)
    multipliers = found.variable_multipliers, found.constraint_multipliers
    return Waypoint(found.x, multipliers) if found.outcome == "solved" else None


def embedded_try(program: Program, start: Floats, deadline: Deadline, waypoint: Waypoint | None = None) -> Attempt:
    if len(program.variables) < _LARGE:
        return run_ipopt(program, start, deadline).checked(program)
    if waypoint and list(map(len, waypoint.multipliers)) == [len(program.variables), len(program.constraints)]:
        options = _FROM_THE_BARRIER | {"max_iter": _MOST_STEPS_FROM_A_WAYPOINT}
        attempt = _eased(program, waypoint.x, deadline, options, waypoint.multipliers).checked(program)
        prices = np.abs(attempt.constraint_multipliers[program.constraints.defines_states])
        # Where power costs nothing, many plans are as good, and only the same start gives the same one.
        if attempt.outcome == "solved" and prices.max(initial=0) > _NO_PRICE:
            return attempt
    attempt = _eased(program, start, deadline, {}).checked(program)
    if attempt.outcome in ("solved", "infeasible"):
        return attempt
    return run_ipopt(program, start, deadline).checked(program)


def _eased(
    program: Program,
    start: Floats,
    deadline: Deadline,
    options: dict[str, Any],
    multipliers: tuple[Floats, Floats] | None = None,
) -> Attempt:
    """Without the limits that seldom bind."""
    rows: Bools = ~program.constraints.seldom_binds
    options = linear_algebra(program) | first_barrier(program, start) | _FEWER_STEPS | options
    return run_ipopt(program, start, deadline, options, multipliers=multipliers, rows=rows)
