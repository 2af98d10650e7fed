"""Read a `Problem`, as it stands now, into a `Program`."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import PowExpression, SumExpression
from pyomo.util.vars_from_expressions import get_vars_from_components

from olsopt.collector import collector_paused
from olsopt.errors import InputError
from olsopt.modeling.marks import snapshots
from olsopt.modeling.problem import Problem
from olsopt.symbolic.graph import ZERO, Graph, Term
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


def model_constraints(model: pyo.Block) -> dict[Label, Any]:
    """Every active constraint, in the order of a program's."""
    found = {}
    for component in model.component_objects(pyo.Constraint, active=True):
        if not component.is_reference():
            name = component.name
            found.update({Label(name, key): member for key, member in component.items() if member.active})
    return found


@collector_paused()
def translate(problem: Problem) -> Program:
    """Translate the model without changing it. What has no translation is refused by name."""
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem from olsopt.build, not {type(problem).__name__}")
    model = problem.model
    _require_understood(model)
    members = model_variables(model)
    position_of = {id(variable): position for position, variable in enumerate(members.values())}
    walker = Walker(Graph(), position_of)
    variables = _variables(list(members), list(members.values()), problem._first_state)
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


@collector_paused()
def translate_block(block: pyo.Block) -> tuple[Program, list[Any]]:
    """What a Pyomo solver is given, and its variables: those that the active parts use, wherever they are declared.

    A square model needs no objective.
    """
    _require_understood(block)
    goals = list(block.component_data_objects(pyo.Objective, active=True))
    if len(goals) > 1:
        raise InputError(f"the model has {len(goals)} active objectives: deactivate all but one")
    used = list(get_vars_from_components(block, (pyo.Constraint, pyo.Objective), active=True))
    walker = Walker(Graph(), {id(variable): position for position, variable in enumerate(used)})
    labels = [Label(variable.name) for variable in used]
    variables = _variables(labels, used, lambda variable: (variable.value, variable.fixed))
    constraints = _constraints(block, walker)
    goal = Objective(_term(walker, goals[0].expr, goals[0]), int(goals[0].sense)) if goals else Objective(ZERO, 1)
    parameters, controls = np.array(walker.parameters), np.zeros(0, dtype=np.int64)
    return Program(walker.graph, variables, parameters, constraints, {"objective": goal}, "objective", controls), used


def _require_understood(model: pyo.Block) -> None:
    for component in model.component_objects(active=True):
        if component.ctype not in _UNDERSTOOD:
            kind = component.ctype.__name__
            raise InputError(f"{component.name} is a {kind}, which cannot be translated: use Constraints")


def _term(walker: Walker, expression: Any, owner: Any) -> Term:
    try:
        return walker.term(expression)
    except Untranslatable as error:
        raise InputError(f"{owner.name} uses {error}") from None
    except RecursionError:
        raise InputError(f"{owner.name} is nested too deeply: name its parts with variables") from None


def _variables(
    labels: list[Label], members: list[Any], first_state: Callable[[Any], tuple[float | None, bool]]
) -> Variables:
    rows = []
    for label, variable in zip(labels, members, strict=True):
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
        first, was_fixed = first_state(variable)
        rows.append((lower, upper, variable.value, first, variable.fixed and was_fixed, not is_continuous))
    lower, upper, start, base, is_fixed, is_integer = np.array(rows, dtype=float).reshape(-1, 6).T
    lower, upper = np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
    rounded = (is_integer > 0) & (is_fixed == 0)
    lower, upper = np.where(rounded, np.ceil(lower), lower), np.where(rounded, np.floor(upper), upper)
    # Without a value, start away from zero, where roots, logarithms and quotients are undefined.
    with np.errstate(invalid="ignore"):
        guess = np.where(np.isfinite(upper - lower), (lower + upper) / 2, np.clip(1.0, lower + 1, upper - 1))
    start, base = np.where(np.isnan(start), guess, start), np.where(np.isnan(base), guess, base)
    return Variables(labels, lower, upper, start, base, is_fixed > 0, is_integer > 0)


def _is_sum_of_squares(body: Any) -> bool:
    return isinstance(body, SumExpression) and all(type(a) is PowExpression and a.args[1] == 2 for a in body.args)


def _constraints(model: pyo.Block, walker: Walker) -> Constraints:
    members, bodies, rows = model_constraints(model), [], []
    for constraint in members.values():
        try:
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        except ValueError as error:
            raise InputError(f"{constraint.name} has a limit that is not a number: {error}") from None
        bodies.append(_term(walker, body, constraint))
        component = constraint.parent_component()
        is_squared = getattr(component, "is_squared", False) and _is_sum_of_squares(body)
        marks = getattr(component, "defines_states", False), is_squared
        rows.append((-math.inf if lower is None else lower, math.inf if upper is None else upper, *marks))
    lower, upper, defines_states, is_squared = np.array(rows, dtype=float).reshape(-1, 4).T
    return Constraints(list(members), lower.copy(), upper.copy(), bodies, defines_states > 0, is_squared > 0)
