"""Plots of one network: what is shed, its voltages, its PV curves, and a drawing of it."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from olsopt.analysis.power_flow import power_flow
from olsopt.grid.network import Network
from olsopt.report.style import COLOURS, canvas, label_by_bus, legend, literal, series
from olsopt.support.errors import InputError, NotConverged

if TYPE_CHECKING:
    from olsopt.analysis.continuation import Margin
    from olsopt.plans.plan import Plan

_MOST_STATES = 6


def _by_name(given: Any, name: str) -> dict[str, Any]:
    return dict(given) if isinstance(given, Mapping) else {name: given}


def _states(plan: Any, badness: Callable[[Any], float]) -> dict[str, Any]:
    """Of a plan with several states, its own and those that are worst by some measure, in the model's order."""
    states = {name: state for name, state in plan.states.items() if len(state.buses)}
    worst = sorted(states, key=lambda name: (name != plan.state_name, -badness(states[name])))[:_MOST_STATES]
    return {name: state for name, state in states.items() if name in worst}


def _has_several(plans: Any) -> bool:
    return bool(getattr(plans, "other_states", None))


def _sag(state: Any) -> float:
    return -np.nan_to_num(state.buses.v_pu.min(), nan=np.inf)


def shedding(plans: "Plan | Mapping[str, Plan]") -> Figure:
    """The MW that one plan, or several by name, shed at the (up to 25) buses that shed the most.

    One plan with several states is shown by those that shed the most.
    """
    plans = _states(plans, lambda state: state.shed_mw) if _has_several(plans) else plans
    table = pd.DataFrame(
        {name: plan.loads.shed_mw for name, plan in _by_name(plans, "plan").items() if len(plan.loads)}
    )
    largest = table.max(axis=1)
    table = table.loc[largest[largest > 1e-3].nlargest(25).index].sort_index()
    figure, axes = canvas(3.6)
    width = 0.8 / max(len(table.columns), 1)
    for k, name in enumerate(table):
        look = {"color": COLOURS[k % len(COLOURS)], "hatch": ("", "//", "..", "\\\\")[k % 4], "edgecolor": "white"}
        axes.bar(np.arange(len(table)) - 0.4 + (k + 0.5) * width, table[name], width, label=literal(name), **look)
    axes.set_xticks(
        range(len(table)), map(str, table.index), rotation=90 * (len(table) > 15 and max(table.index) > 999)
    )
    axes.set(xlabel="Bus", ylabel="Load shed (MW)")
    if table.empty:
        axes.text(0.5, 0.5, "nothing is shed", ha="center", transform=axes.transAxes)
    elif len(table.columns) > 1:
        legend(figure, axes)
    return figure


def voltages(plans: "Plan | Mapping[str, Plan]") -> Figure:
    """Voltages after each plan or power flow, beside the case's own power flows where those exist.

    One plan with several states is shown by those with the lowest voltages.
    """
    named = {}
    for name, plan in (_states(plans, _sag) if _has_several(plans) else _by_name(plans, "after shedding")).items():
        if len(plan.buses):
            named[name] = plan
        elif _has_several(plan) and (states := _states(plan, _sag)):
            lowest = max(states, key=lambda state: _sag(states[state]))
            named[f"{name}, {lowest}"] = states[lowest]
    if not named:
        raise InputError("there is no plan whose voltages could be drawn")
    first = next(iter(named.values()))
    figure, axes = canvas()
    places, grid = np.arange(len(first.buses)), first.grid
    earlier = {"before the stress": grid.unstressed} if grid.unstressed is not grid else {}
    for dashes, (label, state) in zip((":", "-"), (earlier | {"before shedding": grid}).items(), strict=False):
        with suppress(NotConverged):
            if hasattr(first, "loads") and not getattr(plans, "summed", None):
                axes.plot(
                    places,
                    power_flow(state).buses.v_pu,
                    dashes if earlier else "-",
                    color="0.4",
                    linewidth=1,
                    label=label,
                )
    for k, (name, plan) in enumerate(named.items()):
        found = plan.buses.v_pu.reindex(first.buses.index)
        axes.plot(places, found, label=literal(name), linewidth=1.2, **series(k, marker=len(places) <= 60))
    low, high = first.buses.v_min_pu, first.buses.v_max_pu
    if np.isfinite(high).all() and (low > 0).all():
        axes.fill_between(
            places, low, high, step="mid", color="#009E73", alpha=0.08, linewidth=0, label="the case's limits"
        )
    label_by_bus(axes, first.buses.index.tolist())
    axes.set_ylabel("Voltage (p.u.)")
    legend(figure, axes)
    return figure


def pv_curves(margins: "Margin | Mapping[str, Margin]", bus: int | None = None) -> Figure:
    """The four lowest curves of one margin, or one bus (by default the first's critical one) in several."""
    named = _by_name(margins, "")
    first = next(iter(named.values()))
    figure, axes = canvas()
    if len(named) == 1:
        buses = first.curves.iloc[-1].nsmallest(4).index if bus is None else [bus]
        curves = {f"bus {b}": first.curves[b] for b in buses}
        axes.axvline(
            first.lambda_max, color="black", linewidth=1, linestyle=":", label=f"λ max = {first.lambda_max:.4f}"
        )
    else:
        bus = bus or first.critical_bus
        curves = {f"{name}: λ max = {m.lambda_max:.4f}": m.curves[bus] for name, m in named.items() if bus in m.curves}
    for k, (label, curve) in enumerate(curves.items()):
        axes.plot(curve.index, curve, label=literal(label), markevery=[-1], **series(k, marker=True))
    axes.axvline(1, color="0.6", linewidth=0.8)
    axes.set(
        xlabel="Loading factor λ (1 is the case's own load)",
        ylabel="Voltage (p.u.)" if len(named) == 1 else f"Voltage at bus {bus} (p.u.)",
    )
    legend(figure, axes)
    return figure


def network(grid: Network, values: pd.Series | None = None, label: str = "") -> Figure:
    """A drawing with buses coloured by `values` (by bus number). Squares have a generator."""
    if len(grid.bus) > 500:
        raise InputError("a drawing is limited to 500 buses")
    topology = grid.topology
    figure, axes = canvas(6)
    ends = np.column_stack([topology.branch_from, topology.branch_to])
    places = _layout(len(grid.bus), ends)
    dashes = ["-" if closed else ":" for closed in grid.branch.status]
    axes.add_collection(LineCollection(list(places[ends]), colors="0.55", linestyles=dashes, linewidths=1.2, zorder=1))
    shown = np.zeros(len(places)) if values is None else values.reindex(grid.bus.number).to_numpy(float)
    has_unit = np.isin(np.arange(len(places)), topology.gen_at[grid.gen.status])
    for rows, marker, name in ((has_unit, "s", "bus with a generator"), (~has_unit, "o", "other bus")):
        look = {"marker": marker, "s": 150 if len(places) <= 60 else 40, "edgecolors": "black", "zorder": 2}
        axes.scatter(*places[rows].T, color="white", label=name, **look)
        if values is not None:
            dots = axes.scatter(
                *places[rows].T, c=shown[rows], cmap="cividis", vmin=np.nanmin(shown), vmax=np.nanmax(shown), **look
            )
    for number, place in zip(grid.bus.number if len(places) <= 120 else (), places, strict=False):
        axes.annotate(
            str(number), place, xytext=(7, 6), textcoords="offset points", fontsize=9 if len(places) <= 60 else 6
        )
    if values is not None:
        figure.colorbar(dots, ax=axes, label=literal(label), shrink=0.7)
    axes.set_axis_off()
    legend(figure, axes)
    return figure


def _layout(buses: int, ends: np.ndarray) -> np.ndarray:
    """Stress majorisation: distances on the page follow the numbers of branches between buses."""
    links = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(buses, buses)).tocsr()
    hops = shortest_path(links, directed=False, unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    centred = hops**2 - (hops**2).mean(axis=0)
    vectors = np.linalg.eigh(centred - centred.mean(axis=1, keepdims=True))[1]
    places = np.resize(vectors[:, :2], (buses, 2)) * hops.max() + np.random.default_rng(0).normal(0, 0.05, (buses, 2))
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)[..., None]
    for _ in range(300 * (buses > 1)):
        apart = places[:, None] - places
        directions = apart / np.maximum(np.linalg.norm(apart, axis=2, keepdims=True), 1e-9)
        places = (places + (weights * (places + hops[..., None] * directions)).sum(axis=1) / weights.sum(axis=1)) / 2
    return places
