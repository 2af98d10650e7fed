"""What each outage means for a plan, or for the lack of one."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from olsopt.grid.tables import Floats
from olsopt.plans.plan import Plan
from olsopt.support.errors import listed
from olsopt.support.tolerances import STATIONARITY
from olsopt.symbolic.program import Program

BINDS, HOLDS = "binds", "holds"
UNSECURABLE, CONFLICTS, SECURABLE, UNKNOWN = "cannot be secured", "conflicts with others", "can be secured", "not known"
IDLE = (SECURABLE, HOLDS)
_ORDER = [UNSECURABLE, CONFLICTS, UNKNOWN, BINDS, SECURABLE, HOLDS]


def under_plan(program: Program, plan: Plan, binding: pd.DataFrame, multipliers: Floats) -> pd.DataFrame:
    """One binds if a limit in it does, or if its power flow has a price, as at the nose of a PV curve.

    Those with the highest prices come first.
    """
    prices = pd.Series(np.abs(multipliers)).groupby([mark.state or "" for mark in program.constraints.marks]).max()
    least_price = np.sqrt(STATIONARITY) * max(prices.max(), 1.0)
    rows, states = {}, plan.states
    for state in sorted(program.contingencies, key=lambda state: -prices.get(state, 0.0)):
        limits = _limits_in(binding, state)
        verdict = BINDS if limits or prices.get(state, 0.0) > least_price else HOLDS
        rows[state] = verdict, limits, float(states[state]._stranded.sum())
    return _table(rows)


def without_plan(program: Program, plan: Plan, securable: Mapping[str, bool | None]) -> pd.DataFrame:
    rows = {}
    for state, can_be in securable.items():
        grid, limits = program.layouts[state].grid, _limits_in(plan.violations, state)
        verdict = UNKNOWN if can_be is None else (CONFLICTS if limits else SECURABLE) if can_be else UNSECURABLE
        rows[state] = verdict, limits, float(np.maximum(grid.bus.pd, 0)[~grid.topology.bus_on].sum())
    return _table(rows)


def _limits_in(table: pd.DataFrame, state: str) -> str:
    own = table.limit[table.component.str.startswith(f"{state}.")] if len(table) else ()
    return listed([limit.removesuffix(f", {state} state").removeprefix(f"{state}.") for limit in own], 3)


def _table(rows: dict[str, tuple[str, str, float]]) -> pd.DataFrame:
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="state"), ["verdict", "limits", "stranded_mw"])
    return table.sort_values("verdict", key=lambda verdicts: verdicts.map(_ORDER.index), kind="stable")
