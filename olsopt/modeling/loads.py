"""Blocks for the loads: how much of each is shed, and what it then draws."""

from collections.abc import Iterable, Sequence

import numpy as np
import pyomo.environ as pyo

from olsopt.errors import InputError
from olsopt.grid.network import Network
from olsopt.modeling.inlining import inlined


def shedding(
    m: pyo.Block,
    grid: Network,
    *,
    buses: Iterable[int] | None = None,
    min_shed: float = 0.0,
    max_shed: float = 1.0,
    reactive_apart: bool = False,
) -> None:
    """Add `shed[bus]`, the fraction shed of each load with Pd > 0, and the total `shed_mw`.

    Only `buses` may shed, if given. A load table's max_shed overrides the argument. Load without a
    source is fixed at 1. `reactive_apart` adds `shed_q[bus]`; otherwise the power factor is constant.
    """
    if min_shed > max_shed:
        raise InputError(f"min_shed ({min_shed:g}) is above max_shed ({max_shed:g})")
    bus, numbers = grid.bus, grid.bus.number.tolist()
    loaded = bus.pd > 0
    allowed = loaded
    if buses is not None:
        chosen = grid.positions(np.array(list(buses), dtype=int))
        if not loaded[chosen].all():
            raise InputError(f"bus {bus.number[chosen[~loaded[chosen]][0]]} has no load to shed")
        allowed = np.isin(np.arange(len(bus)), chosen)
    most = np.where(np.isnan(bus.max_shed), max_shed, bus.max_shed).tolist()

    m.pd = pyo.Param(numbers, initialize=by_bus(grid, bus.pd / grid.base_mva), mutable=True, within=pyo.Reals)
    m.qd = pyo.Param(numbers, initialize=by_bus(grid, bus.qd / grid.base_mva), mutable=True, within=pyo.Reals)
    m.load_buses = pyo.Set(initialize=bus.number[loaded].tolist())
    m.shed = pyo.Var(m.load_buses, bounds=(0, 1))
    if reactive_apart:
        m.shed_q = pyo.Var(m.load_buses, bounds=(0, 1))
    for row in np.flatnonzero(loaded).tolist():
        for shed in [m.shed[numbers[row]], *([m.shed_q[numbers[row]]] if reactive_apart else [])]:
            if not grid.topology.bus_on[row]:
                shed.fix(1.0)
            elif not allowed[row]:
                shed.fix(0.0)
            else:
                shed.bounds = min(min_shed, most[row]), most[row]
                shed.value = shed.lb
    m.shed_mw = inlined(expr=grid.base_mva * sum(m.pd[b] * m.shed[b] for b in m.load_buses))


def on_off_loads(m: pyo.Block) -> None:
    """Let each load be only served or shed whole. One whose max_shed is under 1 then stays on."""
    if m.component("shed") is None:
        raise InputError("on/off loads need a model with the variable `shed`")
    for name in ("shed", "shed_q"):
        if m.component(name) is not None:
            m.component(name).domain = pyo.Binary


def demand(
    block: pyo.Block,
    grid: Network,
    *,
    zip_shares: Sequence[float] | None = None,
    factor: float = 1.0,
    added: float = 0.0,
) -> None:
    """Add `p_load[bus]` and `q_load[bus]`: (factor·(1 − shed) + added)·load·(z·V² + i·V + p), in p.u.

    `zip_shares` is (z, i, p). A load table's shares override it. `block.v` must exist already.
    """
    m, bus = block.model(), grid.bus
    if zip_shares is not None and (len(zip_shares) != 3 or abs(sum(zip_shares) - 1) > 1e-9):
        raise InputError(f"the ZIP shares must be three numbers that add up to 1, not {tuple(zip_shares)}")
    z, i, _ = zip_shares or (0.0, 0.0, 1.0)
    from_table = ~(np.isnan(bus.z_share) & np.isnan(bus.i_share))
    # A negative load is generation, which does not follow the voltage.
    z_share = by_bus(grid, np.where(from_table, np.nan_to_num(bus.z_share), z * (bus.pd >= 0)))
    i_share = by_bus(grid, np.where(from_table, np.nan_to_num(bus.i_share), i * (bus.pd >= 0)))
    shed_q = m.shed if m.component("shed_q") is None else m.shed_q

    def drawn(load: pyo.Param, shed: pyo.Var, b: int) -> pyo.Expression:
        served = factor * (1 - shed[b]) + added if b in m.load_buses else factor + added
        z, i, v = z_share[b], i_share[b], block.v[b]
        return load[b] * served * (z * v**2 + i * v + (1 - z - i)) if z or i else load[b] * served

    block.p_load = inlined(block.buses, rule=lambda _, b: drawn(m.pd, m.shed, b))
    block.q_load = inlined(block.buses, rule=lambda _, b: drawn(m.qd, shed_q, b))


def by_bus(grid: Network, values: Iterable[float]) -> dict[int, float]:
    """A column of the bus table by bus number, such as `by_bus(grid, grid.bus.priority)`."""
    return dict(zip(grid.bus.number.tolist(), np.asarray(values).tolist(), strict=True))
