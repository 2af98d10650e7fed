"""The limits that a point misses or presses against, in the user's words and units."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from olsopt.analysis.check import Exceeded
from olsopt.grid.edits import element_name
from olsopt.grid.network import Network
from olsopt.grid.tables import Floats
from olsopt.reference.attempt import Attempt
from olsopt.symbolic.program import Label, Program, Values
from olsopt.tolerances import FEASIBILITY

VIOLATION_COLUMNS = ["limit", "component", "bus", "side", "value", "bound", "excess", "unit", "excess_pu"]
BINDING_COLUMNS = ["limit", "component", "side", "bound", "unit", "saving"]

# The component's table, what it limits, and its unit.
_KNOWN = {
    "v": ("bus", "voltage at", "p.u."),
    "qg": ("bus", "reactive generation at", "MVAr"),
    "shed": ("bus", "share shed at", "share"),
    "shed_q": ("bus", "share of Q shed at", "share"),
    "p_balance": ("bus", "active power balance at", "MW"),
    "q_balance": ("bus", "reactive power balance at", "MVAr"),
    "pg": ("gen", "output of", "MW"),
    "dc": ("dcline", "flow on", "MW"),
    "flow_limit": ("branch", "rating of", "MVA"),
    "angle_limit": ("branch", "angle across", "degrees"),
}
_COMPONENT_OF = {
    "voltage": "v",
    "generator_p": "pg",
    "generator_q": "qg",
    "flow": "flow_limit",
    "angle": "angle_limit",
    "dcline": "dc",
}


class Wording(NamedTuple):
    name: str
    unit: str = ""
    factor: float = 1.0  # the user's units in one of the model's
    bus: int | None = None


def wording(label: Label, grid: Network | None) -> Wording:
    """A user's own constraint keeps its name and its units."""
    key = label.key[0] if isinstance(label.key, tuple) else label.key
    if grid is None or label.local_name not in _KNOWN or not isinstance(key, int):
        return Wording(str(label))
    kind, what, unit = _KNOWN[label.local_name]
    table = getattr(grid, kind)
    if not (key in grid.bus.number if kind == "bus" else 1 <= key <= len(table)):
        return Wording(str(label))
    bus = key if kind == "bus" else int((table.bus if kind == "gen" else table.from_bus)[key - 1])
    name = f"{what} {f'bus {key}' if kind == 'bus' else element_name(grid, kind, key - 1)}"
    block = label.component.rpartition(".")[0]
    factor = grid.base_mva if unit.startswith("M") else math.degrees(1) if unit == "degrees" else 1.0
    return Wording(f"{name}, {block} state" if block else name, unit, factor, bus)


def _side_by_side(program: Program, x: Floats, values: Values) -> tuple[list[Label], Floats, Floats, Floats]:
    """Variables, then constraints: their labels, values and limits, with squares undone."""
    variables, constraints = program.variables, program.constraints
    body, upper = (np.where(constraints.is_squared, np.sqrt(np.abs(a)), a) for a in (values.bodies, constraints.upper))
    return (
        [*variables.labels, *constraints.labels],
        np.append(x, body),
        np.append(variables.lower, constraints.lower),
        np.append(variables.upper, upper),
    )


def _violation_table(rows: list[tuple[object, ...]]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=VIOLATION_COLUMNS).sort_values("excess_pu", ascending=False, kind="stable")
    # The worse end of a branch speaks for both.
    return table.drop_duplicates(["limit", "side"]).astype({"bus": "Int64"}).reset_index(drop=True)


def violations(program: Program, grid: Network | None, x: Floats, values: Values) -> pd.DataFrame:
    """The model's own limits that are missed, the worst first."""
    labels, value, lower, upper = _side_by_side(program, x, values)
    missed = np.append(values.outside, values.missed)
    rows: list[tuple[object, ...]] = []
    for k in np.flatnonzero(missed > FEASIBILITY):
        name, unit, factor, bus = wording(labels[k], grid)
        side, bound = ("lower", lower[k]) if value[k] < lower[k] else ("upper", upper[k])
        if lower[k] <= value[k] <= upper[k]:
            side, bound = "on/off", np.round(value[k])
        sizes = factor * value[k], factor * bound, factor * missed[k]
        rows.append((name, str(labels[k]), bus, side, *sizes, unit, missed[k]))
    return _violation_table(rows)


def exceeded_table(grid: Network, exceeded: list[Exceeded]) -> pd.DataFrame:
    """The case's limits that the independent check finds exceeded."""
    rows: list[tuple[object, ...]] = []
    for found in exceeded:
        component = _COMPONENT_OF[found.group]
        key = int(grid.bus.number[found.row]) if _KNOWN[component][0] == "bus" else found.row + 1
        label = Label(component, (key, found.side) if found.group == "flow" else key)
        name, unit, _, bus = wording(label, grid)
        side = "upper" if found.group == "flow" else found.side
        sizes = found.value, found.limit, abs(found.value - found.limit)
        rows.append((name, str(label), bus, side, *sizes, unit, found.amount_pu))
    return _violation_table(rows)


def binding(program: Program, grid: Network | None, attempt: Attempt) -> pd.DataFrame:
    """The active limits. `saving` is the gain in the objective for each unit that a limit is eased."""
    variables, constraints = program.variables, program.constraints
    labels, value, lower, upper = _side_by_side(program, attempt.x, program.evaluate(attempt.x))
    decided = variables.is_fixed | variables.is_integer
    rating = np.sqrt(np.where(constraints.is_squared, constraints.upper, 0.25))
    multipliers = np.append(
        np.where(decided, 0, attempt.variable_multipliers),
        np.where(constraints.defines_states, 0, attempt.constraint_multipliers * 2 * rating),
    )
    bound = np.where(multipliers > 0, upper, lower)
    slack = np.abs(value - bound)
    # An interior-point method leaves slack × multiplier near zero, so the larger of the two tells.
    rows = []
    for k in np.flatnonzero((np.abs(multipliers) > np.maximum(100 * slack, 1e-6)) & (slack < 1e-4)):
        if not (labels[k].local_name in ("shed", "shed_q") and bound[k] in (0, 1)):
            name, unit, factor, _ = wording(labels[k], grid)
            side = "upper" if multipliers[k] > 0 else "lower"
            rows.append((name, str(labels[k]), side, factor * bound[k], unit, abs(multipliers[k]) / factor))
    table = pd.DataFrame(rows, columns=BINDING_COLUMNS)
    # One rating limits both ends of a branch.
    table["saving"] = table.groupby(["limit", "side"])["saving"].transform("sum")
    table = table.drop_duplicates(["limit", "side"])
    return table.sort_values("saving", ascending=False, kind="stable").reset_index(drop=True)
