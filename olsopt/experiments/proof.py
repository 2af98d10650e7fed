"""Set a solution beside the lower bound, and call it proved where the two meet."""

from contextlib import suppress

import numpy as np

from olsopt.bounds.bound import DEFAULT_TIME_LIMIT, lower_bound
from olsopt.bounds.recognition import Declined, shedding_problem
from olsopt.plans.solution import Solution
from olsopt.support import tolerances
from olsopt.support.errors import FalseBound
from olsopt.symbolic.program import Program

_ON_THE_TOLERANCE = "no plan as good meets the limits exactly: this one holds only within the tolerance"


def add_bound(solution: Solution, program: Program, *, tighten: bool = True, time_limit: float | None = None) -> None:
    """Fill in the bound, and raise the status to a proof where the bound gives one."""
    try:
        relaxed = shedding_problem(program)
    except Declined as reason:
        solution.bound_note = f"declined: {reason}"
        return
    bound = lower_bound(relaxed, incumbent=solution.objective, time_limit=(time_limit or DEFAULT_TIME_LIMIT) * tighten)
    solution.bound_note = bound.note
    if bound.value == np.inf and not solution.feasible:
        solution.status, solution.infeasibility = "infeasible", "proved"
    elif _is_above(bound.value, solution.objective):
        require_below(program, bound.value, solution.objective)
        solution.bound_note = _ON_THE_TOLERANCE
    elif bound.value > -np.inf:
        solution.lower_bound = bound.value
        _judge(solution)


def carry_bound(source: Solution, target: Solution) -> None:
    """Give a better solution of the same problem the bound that is already known."""
    bound, objective = known_bound(source), target.objective
    if objective is None or not _is_above(bound, objective):
        target.lower_bound, target.bound_note = source.lower_bound, source.bound_note
        _judge(target)
    elif bound - objective > tolerances.ZERO_REFERENCE:  # Ipopt's point gains no more than this from the tolerance
        raise _false_bound(bound, objective)
    else:
        target.bound_note = _ON_THE_TOLERANCE


def known_bound(solution: Solution) -> float:
    if solution.infeasibility == "proved":
        return np.inf
    return -np.inf if solution.lower_bound is None else solution.lower_bound


def require_below(program: Program, bound: float, objective: float | None) -> None:
    """A checked plan may miss each limit by the tolerance. With that much play, a bound must hold for it."""
    if objective is not None and _is_above(bound, objective):
        with suppress(Declined):
            eased = shedding_problem(program).eased(tolerances.FEASIBILITY)
            if _is_above(lower_bound(eased, time_limit=0).value, objective):
                raise _false_bound(bound, objective)


def _is_above(bound: float, objective: float | None) -> bool:
    return objective is not None and tolerances.gap(bound, objective) > tolerances.OPTIMALITY


def _false_bound(bound: float, objective: float) -> FalseBound:
    return FalseBound(
        f"the lower bound of {bound:.6g} is above a checked plan of {objective:.6g}, which is a fault of olsopt: "
        "please report it, and solve without the bound"
    )


def _judge(solution: Solution) -> None:
    if solution.objective is not None and solution.lower_bound is not None:
        gap = -tolerances.gap(solution.lower_bound, solution.objective)
        if gap < 0:  # by no more than the gap within which two objectives are equal
            solution.lower_bound, gap = solution.objective, 0.0
        solution.bound_gap = gap + 0.0
        if gap <= tolerances.OPTIMALITY:
            solution.status = "optimal"


def proves_infeasible(program: Program) -> bool:
    try:
        return lower_bound(shedding_problem(program, with_objective=False), time_limit=0).value == np.inf
    except Declined:
        return False
