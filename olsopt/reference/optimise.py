"""Find a local optimum of a program, or show that none is near, trying more than one way."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from olsopt.grid.tables import Floats
from olsopt.reference.attempt import Attempt
from olsopt.reference.elastic import elastic
from olsopt.reference.embedded import BONMIN, IPOPT, run_bonmin, run_ipopt
from olsopt.symbolic.program import Program
from olsopt.tolerances import FEASIBILITY

Status = Literal["locally_optimal", "optimal", "infeasible", "failed"]
DEFAULT_TIME_LIMIT = 30.0

# Ipopt's own defaults, then a different barrier rule with slightly relaxed bounds, for a thin interior.
_CAUTIOUS: tuple[dict[str, object], ...] = ({}, {"mu_strategy": "adaptive", "bound_relax_factor": 1e-10})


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
    """`time_limit` is in seconds, and applies to the search over integer variables."""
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
    attempt = run_ipopt(softened, soft_start, options).checked(softened)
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
    # Bonmin's point is polished with its integers held. Rounding stands in if time ran out without one.
    points = [(search.x, np.round(search.x))] if search.outcome == "solved" else []
    if search.message != "SUCCESS":
        points += [(relaxed, np.ceil(relaxed - threshold)) for threshold in (0.5, 0.1, 1e-4)]
    found = []
    for point, rounded in points:
        held = program.holding(integers, rounded[integers]).relaxed()
        if (attempt := run_ipopt(held, point).checked(held)).outcome == "solved":
            found.append(attempt)
    stopped = search.message == "LIMIT_EXCEEDED"
    if found:
        best = min(found, key=lambda attempt: program.objective.sense * objective_at(program, attempt.x))
        ending = f"stopped at the time limit of {time_limit:g} s" if stopped else "ended"
        message = f"branch and bound {ending}; the problem is not convex, so this is no proof"
        return replace(Optimum.of(best), solver=BONMIN, message=message)
    if search.outcome == "infeasible":
        nearest = _continuous(program.holding(integers, np.round(relaxed[integers])).relaxed(), relaxed)
        if nearest.status != "failed":
            return replace(nearest, solver=BONMIN)
    cause = f"nothing feasible within the time limit of {time_limit:g} s" if stopped else search.message
    return Optimum("failed", BONMIN, f"Bonmin failed: {cause}")


def polished(program: Program, x: Floats) -> Optimum:
    """The local optimum next to a feasible point, with its integers held. A small barrier keeps Ipopt near."""
    integers = np.flatnonzero(program.variables.is_integer)
    held = program.holding(integers, x[integers]).relaxed()
    attempt = run_ipopt(held, x, {"mu_init": 1e-6, "bound_push": 1e-6, "bound_frac": 1e-6}).checked(held)
    return Optimum.of(attempt) if attempt.outcome == "solved" else _continuous(held, x)
