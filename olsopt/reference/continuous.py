"""Find a local optimum with Ipopt, or show that none is near, trying more than one way."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from olsopt.grid.tables import Floats
from olsopt.reference.attempt import Attempt
from olsopt.reference.elastic import elastic
from olsopt.reference.embedded import IPOPT, run_ipopt
from olsopt.symbolic.program import Program
from olsopt.tolerances import FEASIBILITY

Status = Literal["locally_optimal", "optimal", "infeasible", "failed"]

# Ipopt's own defaults, then a different barrier rule with slightly relaxed bounds, for a thin interior.
# Neither asks for more than is checked: beside a tiny impedance, rounding alone leaves a mismatch of 1e-7.
_AS_CHECKED: dict[str, object] = {"constr_viol_tol": FEASIBILITY / 2, "acceptable_constr_viol_tol": FEASIBILITY}
CAUTIOUS = (_AS_CHECKED, _AS_CHECKED | {"mu_strategy": "adaptive", "bound_relax_factor": 1e-10})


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


def objective_at(program: Program, x: Floats) -> float:
    return program.evaluate(x).objectives[program.objective_name]


def continuous_optimum(program: Program, start: Floats) -> Optimum:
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
            for settings in CAUTIOUS:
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
    yield middle, dict(CAUTIOUS[0])
    yield start + 0.02 * np.random.default_rng(0).standard_normal(len(start)), dict(CAUTIOUS[1])


def _without_freedom(program: Program) -> Optimum:
    x = program.variables.lower
    if program.evaluate(x).max_violation > FEASIBILITY:
        return Optimum("infeasible", "none", "every variable is fixed", x, is_proved=True)
    return Optimum("optimal", "none", "every variable is fixed", x)
