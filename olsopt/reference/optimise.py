"""Find a local optimum of a program, or show that none is near, trying more than one way."""

import time
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from olsopt.grid.tables import Floats, Ints
from olsopt.reference.attempt import Attempt
from olsopt.reference.bonmin import BONMIN, ENDED, OUT_OF_TIME, run_bonmin
from olsopt.reference.elastic import elastic
from olsopt.reference.embedded import IPOPT, run_ipopt
from olsopt.symbolic.program import Program
from olsopt.tolerances import FEASIBILITY

Status = Literal["locally_optimal", "optimal", "infeasible", "failed"]
DEFAULT_TIME_LIMIT = 30.0
_WHOLE = 1e-4  # the distance from a whole number at which a relaxed variable counts as one

# Ipopt's own defaults, then a different barrier rule with slightly relaxed bounds, for a thin interior.
# Neither asks for more than is checked: beside a tiny impedance, rounding alone leaves a mismatch of 1e-7.
_AS_CHECKED: dict[str, object] = {"constr_viol_tol": FEASIBILITY / 2, "acceptable_constr_viol_tol": FEASIBILITY}
_CAUTIOUS = (_AS_CHECKED, _AS_CHECKED | {"mu_strategy": "adaptive", "bound_relax_factor": 1e-10})


@dataclass(frozen=True, eq=False)
class Optimum:
    """If infeasible, `x` is the least-violating point found. `attempt` has an optimum's multipliers."""

    status: Status
    solver: str
    message: str
    x: Floats | None = None
    attempt: Attempt | None = None
    continuous_objective: float | None = None
    is_proved: bool = False  # that it is infeasible

    @classmethod
    def of(cls, attempt: Attempt) -> "Optimum":
        return cls("locally_optimal", attempt.solver, attempt.message, attempt.x, attempt)


def optimise(program: Program, start: Floats | None = None, time_limit: float = DEFAULT_TIME_LIMIT) -> Optimum:
    """`time_limit` is in seconds, for the search over integer variables, and again for rounding if it runs out."""
    start = program.variables.start if start is None else start
    continuous = _continuous(program.relaxed() if program.variables.is_integer.any() else program, start)
    if not program.has_free_integers:
        return continuous
    if continuous.status != "locally_optimal" or continuous.x is None:
        return replace(continuous, message=f"{continuous.message} (with the on/off variables continuous)")
    relaxed_value = objective_at(program, continuous.x)
    return replace(_discrete(program, continuous.x, time_limit), continuous_objective=relaxed_value)


def objective_at(program: Program, x: Floats) -> float:
    return program.evaluate(x).objectives[program.objective_name]


def _continuous(program: Program, start: Floats) -> Optimum:
    variables, constraints = program.variables, program.constraints
    contradictory = bool((variables.lower > variables.upper).any() or (constraints.lower > constraints.upper).any())
    if (variables.lower == variables.upper).all():
        return _without_freedom(program)
    first = None if contradictory else run_ipopt(program, start).checked(program)
    if first and first.outcome == "solved":
        return Optimum.of(first)

    nearest, least = None, np.inf
    for number, (point, options) in enumerate(_retries(program, start)):
        if number and not contradictory:
            attempt = run_ipopt(program, point, options).checked(program)
            if attempt.outcome == "solved":
                return Optimum.of(attempt)
        if (x := least_violating(program, point, options=options)) is None:
            continue
        violation = program.evaluate(x).max_violation
        if violation <= FEASIBILITY:
            nearest, least = None, 0.0
            for settings in _CAUTIOUS:
                if (attempt := run_ipopt(program, x, settings).checked(program)).outcome == "solved":
                    return Optimum.of(attempt)
        elif violation < least:
            nearest, least = x, violation
        # Two methods that agree are enough. After a mere failure, every start is tried.
        if nearest is not None and (first is None or first.outcome == "infeasible" or number):
            break
    if nearest is not None:
        message = "two limits contradict each other" if contradictory else "no feasible point was found"
        return Optimum("infeasible", IPOPT, message, nearest, is_proved=contradictory)
    cause = first.message if first else "two limits contradict each other"
    return Optimum("failed", IPOPT, f"Ipopt failed from every start: {cause}")


def least_violating(
    program: Program, start: Floats, *, hard: Collection[int] = (), options: Mapping[str, object] | None = None
) -> Floats | None:
    """A local minimum of the sum of violations, or None if Ipopt fails."""
    softened, soft_start = elastic(program, start, hard)
    # Not the tuned options: their strong first barrier can end at a minimum with hundreds of violations.
    attempt = run_ipopt(softened, soft_start, options or _AS_CHECKED).checked(softened)
    return attempt.x[: len(program.variables)] if attempt.outcome == "solved" else None


def _retries(program: Program, start: Floats) -> Iterator[tuple[Floats, dict[str, object] | None]]:
    """The same start, the middle of the bounds, then a seeded point near the start."""
    lower, upper = program.variables.lower, program.variables.upper
    with np.errstate(invalid="ignore"):
        middle = np.where(np.isfinite(upper - lower), (lower + upper) / 2, start)
    yield start, None
    yield middle, dict(_CAUTIOUS[0])
    yield start + 0.02 * np.random.default_rng(0).standard_normal(len(start)), dict(_CAUTIOUS[1])


def _without_freedom(program: Program) -> Optimum:
    x = program.variables.lower
    if program.evaluate(x).max_violation > FEASIBILITY:
        return Optimum("infeasible", "none", "every variable is fixed", x, is_proved=True)
    return Optimum("optimal", "none", "every variable is fixed", x)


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
        nearest = _continuous(program.holding(integers, np.round(relaxed[integers])).relaxed(), relaxed)
        if nearest.status != "failed":
            return replace(nearest, solver=BONMIN)
    cause = f"nothing feasible within the time limit of {time_limit:g} s" if stopped else search.message
    cause = "Ipopt does not confirm its point" if search.outcome == "solved" and not stopped else cause
    return Optimum("failed", BONMIN, f"Bonmin failed: {cause}")


def _held(program: Program, positions: Ints, values: Floats, start: Floats) -> Attempt:
    """Holding the integers may leave no freedom at all, where the tuned options can fail."""
    held = program.holding(positions, values)
    attempt = run_ipopt(held, start).checked(held)
    return run_ipopt(held, start, _CAUTIOUS[1]).checked(held) if attempt.outcome == "failed" else attempt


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
    return Optimum.of(attempt) if attempt.outcome == "solved" else _continuous(held, x)
