"""The embedded Ipopt's first try, with a short cut for a large program."""

from olsopt.grid.tables import Floats
from olsopt.reference.attempt import Attempt, first_barrier
from olsopt.reference.deadline import Deadline
from olsopt.reference.embedded import linear_algebra, run_ipopt
from olsopt.symbolic.program import Program

_LARGE = 300  # variables; about a hundred buses
_FEWER_STEPS = {"barrier_tol_factor": 100.0}  # at each weight of the barrier but the last


def embedded_try(program: Program, start: Floats, deadline: Deadline) -> Attempt:
    """The short cut leaves out the limits that seldom bind. Its answer stands only if it passes the check with all."""
    if len(program.variables) >= _LARGE:
        options = linear_algebra(program) | first_barrier(program, start) | _FEWER_STEPS
        attempt = run_ipopt(program, start, deadline, options, rows=~program.constraints.seldom_binds).checked(program)
        if attempt.outcome in ("solved", "infeasible"):
            return attempt
    return run_ipopt(program, start, deadline).checked(program)
