"""Read a `Problem`, as it stands now, into a `Program`."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import PowExpression, SumExpression

from olsopt.collector import collector_paused
from olsopt.errors import InputError
from olsopt.modeling.marks import snapshots
from olsopt.modeling.problem import Problem
from olsopt.symbolic.graph import Graph, Term
from olsopt.symbolic.program import Constraints, Label, Objective, Program, Variables
from olsopt.symbolic.walker import Untranslatable, Walker

_UNDERSTOOD = (
    *(pyo.Block, pyo.Constraint, pyo.Expression, pyo.Objective, pyo.Param, pyo.Var, pyo.Suffix),
    *(pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.BuildAction, pyo.BuildCheck, pyo.ExternalFunction),
)
_REPORTED = "pd qd closed p_load q_load p_extra q_extra p_from q_from p_to q_to".split()  # noqa: SIM905


def model_variables(model: pyo.Block) -> dict[Label, Any]:
    """Every variable once, in the order of a program's."""
    found = {}
    for component in model.component_objects(pyo.Var, active=None):
        if not component.is_reference():
            name = component.name
            found.update({Label(name, key): variable for key, variable in component.items()})
    return found


@collector_paused()
def translate(problem: Problem) -> Program:
    """Translate the model without changing it. What has no translation is refused by name."""
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem from olsopt.build, not {type(problem).__name__}")
    model = problem.model
    for component in model.component_objects(active=True):
        if component.ctype not in _UNDERSTOOD:
            kind = component.ctype.__name__
            raise InputError(f"{component.name} is a {kind}, which cannot be translated: use Constraints")
    members = model_variables(model)
    position_of = {id(variable): position for position, variable in enumerate(members.values())}
    walker = Walker(Graph(), position_of)
    variables = _variables(problem, members)
    constraints = _constraints(model, walker)
    objectives = {
        name: Objective(_term(walker, goal.expr, goal), int(goal.sense), goal.parent_component().doc or "")
        for name, goal in problem.objectives.items()
    }
    reported = {
        Label(prefix + name, key): _term(walker, member, member)
        for prefix, block in snapshots(model).items()
        for name in _REPORTED
        if block.component(name) is not None
        for key, member in block.component(name).items()
    }
    controls, search_ranges = [], {}
    for control in problem._control_variables():
        position = position_of[id(control)]
        if variables.lower[position] < variables.upper[position]:
            controls.append(position)
            if hasattr(control.parent_component(), "search_range"):
                search_ranges[position] = control.parent_component().search_range
        else:
            variables.is_fixed[position] = True
    return Program(
        walker.graph,
        variables,
        np.array(walker.parameters),
        constraints,
        objectives,
        problem.objective_name,
        np.array(controls, dtype=np.int64),
        search_ranges,
        reported,
    )


def _term(walker: Walker, expression: Any, owner: Any) -> Term:
    try:
        return walker.term(expression)
    except Untranslatable as error:
        raise InputError(f"{owner.name} uses {error}") from None
    except RecursionError:
        raise InputError(f"{owner.name} is nested too deeply: name its parts with variables") from None


def _variables(problem: Problem, members: dict[Label, Any]) -> Variables:
    rows = []
    for label, variable in members.items():
        is_continuous = variable.is_continuous()
        if variable.fixed:
            if variable.value is None:
                raise InputError(f"{label} is fixed without a value")
            lower = upper = variable.value
        elif is_continuous or variable.is_integer():
            lower, upper = variable.bounds
        else:
            raise InputError(f"{label} has the domain {variable.domain}: use reals, integers or binaries")
        # A state that is fixed later stays a state, with equal bounds: the balances still need it.
        first, was_fixed = problem._first_state(variable)
        rows.append((lower, upper, variable.value, first, variable.fixed and was_fixed, not is_continuous))
    lower, upper, start, base, is_fixed, is_integer = np.array(rows, dtype=float).reshape(-1, 6).T
    lower, upper = np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
    rounded = (is_integer > 0) & (is_fixed == 0)
    lower, upper = np.where(rounded, np.ceil(lower), lower), np.where(rounded, np.floor(upper), upper)
    # Without a value, start away from zero, where roots, logarithms and quotients are undefined.
    with np.errstate(invalid="ignore"):
        guess = np.where(np.isfinite(upper - lower), (lower + upper) / 2, np.clip(1.0, lower + 1, upper - 1))
    start, base = np.where(np.isnan(start), guess, start), np.where(np.isnan(base), guess, base)
    return Variables(list(members), lower, upper, start, base, is_fixed > 0, is_integer > 0)


def _is_sum_of_squares(body: Any) -> bool:
    return isinstance(body, SumExpression) and all(type(a) is PowExpression and a.args[1] == 2 for a in body.args)


def _constraints(model: pyo.Block, walker: Walker) -> Constraints:
    labels, bodies, rows = [], [], []
    for component in model.component_objects(pyo.Constraint, active=True):
        if component.is_reference():
            continue
        name = component.name
        defines_states, is_squared = (getattr(component, mark, False) for mark in ("defines_states", "is_squared"))
        for key, constraint in component.items():
            if not constraint.active:
                continue
            try:
                lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            except ValueError as error:
                raise InputError(f"{constraint.name} has a limit that is not a number: {error}") from None
            labels.append(Label(name, key))
            bodies.append(_term(walker, body, constraint))
            marks = defines_states, is_squared and _is_sum_of_squares(body)
            rows.append((-math.inf if lower is None else lower, math.inf if upper is None else upper, *marks))
    lower, upper, defines_states, is_squared = np.array(rows, dtype=float).reshape(-1, 4).T
    return Constraints(labels, lower.copy(), upper.copy(), bodies, defines_states > 0, is_squared > 0)
