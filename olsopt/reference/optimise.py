"""The optimum of any program: the continuous one, and from it a search over the integer variables."""

import time
from dataclasses import replace

import numpy as np

from olsopt.grid.tables import Floats, Ints
from olsopt.reference.attempt import Attempt
from olsopt.reference.bonmin import BONMIN, ENDED, OUT_OF_TIME, run_bonmin
from olsopt.reference.continuous import CAUTIOUS, Optimum, continuous_optimum, objective_at
from olsopt.reference.embedded import run_ipopt
from olsopt.symbolic.program import Program

DEFAULT_TIME_LIMIT = 30.0
_WHOLE = 1e-4  # the distance from a whole number at which a relaxed variable counts as one


def optimise(program: Program, start: Floats | None = None, time_limit: float = DEFAULT_TIME_LIMIT) -> Optimum:
    """`time_limit` is in seconds, for the search over integer variables, and again for rounding if it runs out."""
    start = program.variables.start if start is None else start
    continuous = continuous_optimum(program.relaxed() if program.variables.is_integer.any() else program, start)
    if not program.has_free_integers:
        return continuous
    if continuous.status != "locally_optimal" or continuous.x is None:
        return replace(continuous, message=f"{continuous.message} (with the on/off variables continuous)")
    relaxed_value = objective_at(program, continuous.x)
    return replace(_discrete(program, continuous.x, time_limit), continuous_objective=relaxed_value)


def _discrete(program: Program, relaxed: Floats, time_limit: float) -> Optimum:
    integers = np.flatnonzero(program.variables.is_integer)
    search = run_bonmin(program, relaxed, time_limit)
    # Bonmin's point is polished with its integers held. If its search did not end, rounding may do better.
    points = [(search.x, np.round(search.x))] if search.outcome == "solved" else []
    if search.message != ENDED and search.outcome != "infeasible":
        dived = _dive(program, relaxed, time.perf_counter() + time_limit)
        roundings = [(x, np.ceil(x - threshold)) for x in (relaxed, dived) for threshold in (0.5, 0.1, _WHOLE)]
        points += {tuple(rounded[integers]): (x, rounded) for x, rounded in roundings}.values()
    attempts = (_held(program.relaxed(), integers, rounded[integers], point) for point, rounded in points)
    found = [attempt for attempt in attempts if attempt.outcome == "solved"]
    stopped = search.message == OUT_OF_TIME
    if found:
        best = min(found, key=lambda attempt: program.objective.sense * objective_at(program, attempt.x))
        ending = (
            "ended" if search.message == ENDED else f"failed ({search.message}), so the continuous optimum was rounded"
        )
        ending = f"stopped at the time limit of {time_limit:g} s" if stopped else ending
        message = f"branch and bound {ending}; the problem is not convex, so this is no proof"
        return replace(Optimum.of(best), solver=BONMIN, message=message)
    if search.outcome == "infeasible":
        nearest = continuous_optimum(program.holding(integers, np.round(relaxed[integers])).relaxed(), relaxed)
        if nearest.status != "failed":
            return replace(nearest, solver=BONMIN)
    cause = f"nothing feasible within the time limit of {time_limit:g} s" if stopped else search.message
    cause = "Ipopt does not confirm its point" if search.outcome == "solved" and not stopped else cause
    return Optimum("failed", BONMIN, f"Bonmin failed: {cause}")


def _held(program: Program, positions: Ints, values: Floats, start: Floats) -> Attempt:
    """Holding the integers may leave no freedom at all, where the tuned options can fail."""
    held = program.holding(positions, values)
    attempt = run_ipopt(held, start).checked(held)
    return run_ipopt(held, start, CAUTIOUS[1]).checked(held) if attempt.outcome == "failed" else attempt


def _dive(program: Program, x: Floats, deadline: float) -> Floats:
    """Round one fraction at a time, up if that is feasible, and solve again for the others."""
    integers, relaxed = np.flatnonzero(program.variables.is_integer), program.relaxed()
    while time.perf_counter() < deadline:
        fractions = integers[np.abs(x - np.round(x))[integers] > _WHOLE]
        if not len(fractions):
            break
        position = fractions[[np.argmax(x[fractions] % 1)]]
        for value in (np.ceil(x[position]), np.floor(x[position])):
            if (attempt := _held(relaxed, position, value, x)).outcome == "solved":
                relaxed, x = relaxed.holding(position, value), attempt.x
                break
        else:
            break
    return x


def polished(program: Program, x: Floats) -> Optimum:
    """The local optimum next to a feasible point, with its integers held. A small barrier keeps Ipopt near."""
    integers = np.flatnonzero(program.variables.is_integer)
    held = program.holding(integers, x[integers]).relaxed()
    attempt = run_ipopt(held, x, {"mu_init": 1e-6, "bound_push": 1e-6, "bound_frac": 1e-6}).checked(held)
    return Optimum.of(attempt) if attempt.outcome == "solved" else continuous_optimum(held, x)
