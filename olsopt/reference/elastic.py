"""The least-violation problem: which limits must give for a plan to exist."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from olsopt.grid.tables import Floats
from olsopt.symbolic.graph import Term, constant, scaled
from olsopt.symbolic.program import Constraints, Label, Objective, Program

# A limit costs 1 per p.u. These give way only where no limit can: more shedding than is allowed, and
# then the power balance itself, when there is no power flow at all.
_WEIGHT = {"shed": 100.0, "shed_q": 100.0, "p_balance": 1000.0, "q_balance": 1000.0}
_LARGEST_SQUARE = 1e4  # a rating that stands for none would leave more rounding in its row than the tolerance
_MEANINGFUL = {"shed": (0.0, 1.0), "shed_q": (0.0, 1.0), "v": (0.0, np.inf)}


def elastic(program: Program, start: Floats, hard: Collection[int] = ()) -> tuple[Program, Floats]:
    """A program that minimises the sum of violations, and its start. Its first variables are the same.

    The bounds of fixed variables, and of those in `hard`, do not give.
    """
    graph, variables, constraints = program.graph.copy(), program.variables, program.constraints
    lower, upper = variables.lower.copy(), variables.upper.copy()
    start = np.where(variables.is_fixed, lower, np.clip(start, lower, upper))
    costs: list[Term] = []
    slack_starts: list[float] = []
    rows: list[tuple[Label, float, Term, float]] = []

    def slack(label: Label, needed: float, weight: float = 1.0) -> Term:
        term = graph.variable(len(variables) + len(costs))
        costs.append(scaled(_WEIGHT.get(label.local_name, weight), term))
        slack_starts.append(needed if 0 < needed < np.inf else 0.0)
        return term

    def soften(label: Label, least: float, body: Term, most: float, value: float) -> None:
        if least > most:
            soften(label, least, body, np.inf, value)
            least = -np.inf
        parts = [body]
        if least > -np.inf:
            # Running a unit below its Pmin is a smaller step than running another one as a motor.
            parts.append(slack(label, least - value, 2.0 if label.local_name == "pg" and least == 0 else 1.0))
        if most < np.inf:
            parts.append(scaled(-1.0, slack(label, value - most)))
        rows.append((label, least, graph.sum(parts), most))

    for k in sorted(set(np.flatnonzero(~variables.is_fixed | (lower > upper)).tolist()) - set(hard)):
        label = variables.labels[k]
        floor, ceiling = _MEANINGFUL.get(label.local_name, (-np.inf, np.inf))
        least, most = lower[k] if lower[k] > floor else -np.inf, upper[k] if upper[k] < ceiling else np.inf
        if least > -np.inf or most < np.inf:
            soften(label, least, graph.variable(k), most, start[k])
        lower[k], upper[k] = floor, ceiling

    for k, value in enumerate(program.evaluate(start).bodies.tolist()):
        label, body = constraints.labels[k], constraints.bodies[k]
        least, most = constraints.lower[k], constraints.upper[k]
        if constraints.defines_states[k] and label.local_name not in _WEIGHT:
            rows.append((label, least, body, most))
        elif constraints.is_squared[k] and least == -np.inf and 0 <= most < np.inf:
            raised = graph.sum([constant(np.sqrt(most)), slack(label, np.sqrt(value) - np.sqrt(most))])
            excess = graph.difference(body, graph.product(raised, raised))
            rows.append((label, least, scaled(_LARGEST_SQUARE / max(most, _LARGEST_SQUARE), excess), 0.0))
        else:
            soften(label, least, body, most, value)

    plain, slacks = np.zeros(len(rows), dtype=bool), [Label("slack", k) for k in range(len(costs))]
    softened = replace(
        program.relaxed().with_bounds(lower, upper),
        graph=graph,
        constraints=Constraints(
            [label for label, *_ in rows],
            np.array([least for _, least, _, _ in rows], dtype=float),
            np.array([most for *_, most in rows], dtype=float),
            [body for _, _, body, _ in rows],
            plain,
            plain,
        ),
        objectives={"violation": Objective(scaled(100.0, graph.sum(costs)), 1)},
        objective_name="violation",
        reported={},
    )
    variables = softened.variables.extended(slacks, np.zeros(len(slacks)))
    return replace(softened, variables=variables), np.append(start, slack_starts)


def widened(program: Program, x: Floats, room: float = 1e-5) -> Program:
    """The program with each limit that `x` misses moved out to it."""
    values, variables, constraints = program.evaluate(x), program.variables, program.constraints

    def admit(lower: Floats, upper: Floats, value: Floats, missed: Floats) -> dict[str, Any]:
        extra = room * (missed > 1e-7)
        return {"lower": np.minimum(lower, value - extra), "upper": np.maximum(upper, value + extra)}

    moved = values.missed > 1e-7
    bodies = np.where(moved, values.bodies, np.clip(values.bodies, constraints.lower, constraints.upper))
    return replace(
        program,
        variables=replace(variables, **admit(variables.lower, variables.upper, x, values.outside)),
        constraints=replace(constraints, **admit(constraints.lower, constraints.upper, bodies, values.missed)),
    )
