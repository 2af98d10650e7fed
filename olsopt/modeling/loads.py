"""Blocks for the loads: how much of each is shed, and what it then draws."""

import warnings
from collections.abc import Iterable, Sequence

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData

from olsopt.grid.network import Network
from olsopt.grid.tables import Floats
from olsopt.modeling import meanings
from olsopt.modeling.inlining import inlined
from olsopt.modeling.marks import mark_of
from olsopt.modeling.seal import opened, watch
from olsopt.modeling.snapshot import add, snapshot_for, snapshot_on
from olsopt.support.errors import InputError, InputWarning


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

    The fraction of a load without a source is fixed at 1.

    Args:
        buses: The only buses that may shed; by default, all that have load.
        min_shed, max_shed (share): The bounds of each fraction. A load table's `max_shed` overrides the argument.
        reactive_apart: Also add `shed_q[bus]`, a fraction of its own for Q. Otherwise the power factor is constant.
    """
    if min_shed > max_shed:
        raise InputError(f"min_shed ({min_shed:g}) is above max_shed ({max_shed:g})")
    if (snapshot := snapshot_on(m)) and snapshot.shedding is not None:
        raise InputError(f"shedding on {m.name} comes too late for its loads: call it before demand or ac_network")
    m._olsopt_loads = grid = opened(grid)
    bus, numbers = grid.bus, grid.bus.number.tolist()
    loaded = bus.pd > 0
    allowed = loaded
    if buses is not None:
        chosen = grid.positions(np.array(list(buses), dtype=int))
        if not loaded[chosen].all():
            raise InputError(f"bus {bus.number[chosen[~loaded[chosen]][0]]} has no load to shed")
        allowed = np.isin(np.arange(len(bus)), chosen)
    most = np.where(np.isnan(bus.max_shed), max_shed, bus.max_shed).tolist()

    _connected_loads(m, grid)
    m.load_buses = pyo.Set(initialize=bus.number[loaded].tolist())
    made = [
        add(m, grid, meaning, pyo.Var(m.load_buses, bounds=(0, 1)))
        for meaning in [meanings.SHED, meanings.SHED_Q][: 1 + bool(reactive_apart)]
    ]
    for row in np.flatnonzero(loaded).tolist():
        for shed in (share[numbers[row]] for share in made):
            if not grid.topology.bus_on[row]:
                shed.fix(1.0)
            elif not allowed[row]:
                shed.fix(0.0)
            else:
                shed.bounds = min(min_shed, most[row]), most[row]
                shed.value = shed.lb
    m.shed_mw = inlined(expr=grid.base_mva * sum(m.pd[b] * m.shed[b] for b in m.load_buses))


def _connected_loads(block: pyo.Block, grid: Network) -> None:
    for meaning, column in ((meanings.LOAD, grid.bus.pd), (meanings.REACTIVE_LOAD, grid.bus.qd)):
        loads = by_bus(grid, column / grid.base_mva)
        parameter = pyo.Param(list(loads), initialize=loads, mutable=True, within=pyo.Reals)
        watch(add(block, grid, meaning, parameter), grid)


def has_shedding(block: pyo.Block) -> bool:
    return isinstance(block, BlockData) and all(block.component(name) is not None for name in ("shed", "load_buses"))


def shedding_around(block: pyo.Block) -> pyo.Block | None:
    """The block itself, or the nearest one around it, that has shedding."""
    while block is not None and not has_shedding(block):
        block = block.parent_block()
    return block


def shares(block: pyo.Block) -> list[pyo.Var]:
    return [found for name in ("shed", "shed_q") if (found := block.component(name)) is not None]


def on_off_loads(m: pyo.Block) -> None:
    """Let each load, in sub-blocks too, be only served or shed whole. One whose max_shed is under 1 then stays on."""
    keys = meanings.SHED.key, meanings.SHED_Q.key
    found = [*shares(m), *(share for share in m.component_objects(pyo.Var) if mark_of(share).key in keys)]
    if not found:
        raise InputError("on/off loads need a model with the variable `shed`")
    for share in found:
        share.domain = pyo.Binary


def demand(
    block: pyo.Block,
    grid: Network,
    *,
    zip_shares: Sequence[float] | None = None,
    factor: float = 1.0,
    added: float = 0.0,
    shedding: pyo.Block | None = None,
) -> None:
    """Add `p_load[bus]` and `q_load[bus]`: (factor·(1 − shed) + added)·load·(z·V² + i·V + p), in p.u.

    `block.v` must exist already. The loads are those of `grid`, as `pd` and `qd` on this block.

    Args:
        zip_shares: (z, i, p), the shares of constant impedance, current and power at 1 p.u.; by default (0, 0, 1).
            A load table's shares override them.
        factor: A multiple of the load that is left after shedding.
        added: A further multiple of the connected load, which cannot be shed.
        shedding: The block whose fractions are shed: by default this one, or else the nearest around it that has any.
    """
    snapshot = snapshot_for(block, grid := opened(grid))
    m, bus = shedding_around(block) if shedding is None else shedding, grid.bus
    if m is None or not has_shedding(m):
        place = getattr(block if m is None else m, "name", m)
        raise InputError(f"there is no shedding for these loads: call shedding on {place} first")
    if zip_shares is not None and (len(zip_shares) != 3 or abs(sum(zip_shares) - 1) > 1e-9):
        raise InputError(f"the ZIP shares must be three numbers that add up to 1, not {tuple(zip_shares)}")
    _own_loads(block, grid, m)
    snapshot.shedding, snapshot.factor, snapshot.added = m, factor, added
    snapshot.zip_shares = None if zip_shares is None else tuple(zip_shares)
    # A negative load is generation, which does not follow the voltage.
    usual = np.outer(bus.pd >= 0, (snapshot.zip_shares or (0.0, 0.0))[:2])
    of_p = _shares_or(bus.z_share, bus.i_share, usual)
    of_q = _shares_or(bus.z_share_q, bus.i_share_q, of_p)
    row_of, p_shares, q_shares = by_bus(grid, range(len(bus))), of_p.tolist(), of_q.tolist()

    def drawn(load: pyo.Param, shed: pyo.Var, z_and_i: list[list[float]], b: int) -> pyo.Expression:
        served = factor * (1 - shed[b]) + added if b in m.load_buses else factor + added
        (z, i), v = z_and_i[int(row_of[b])], block.v[b]
        return load[b] * served * (z * v**2 + i * v + (1 - z - i)) if z or i else load[b] * served

    shed_q = shares(m)[-1]
    add(block, grid, meanings.P_DRAWN, inlined(block.buses, rule=lambda s, b: drawn(s.pd, m.shed, p_shares, b)))
    add(block, grid, meanings.Q_DRAWN, inlined(block.buses, rule=lambda s, b: drawn(s.qd, shed_q, q_shares, b)))


def _shares_or(z_share: Floats, i_share: Floats, otherwise: Floats) -> Floats:
    """The two shares of each bus, where the table has either."""
    own = np.column_stack([z_share, i_share])
    return np.where(np.isnan(own).all(axis=1, keepdims=True), otherwise, np.nan_to_num(own))


def _own_loads(block: pyo.Block, grid: Network, shedding: pyo.Block) -> None:
    """Where they are the very loads that the shedding was made for, they stand for its own, and follow its edits."""
    theirs = getattr(shedding, "_olsopt_loads", None) or getattr(snapshot_on(shedding), "grid", None)
    are_same = theirs is not None and np.array_equal(_loads_of(theirs), _loads_of(grid))
    if block is shedding:
        if not are_same:
            message = f"{block.name} draws the loads that its shedding was made for, not those of {grid.title}"
            warnings.warn(message, InputWarning, stacklevel=3)
    elif has_shedding(block):
        raise InputError(f"{block.name} has shedding of its own, and so cannot take that of {shedding.name}")
    elif are_same:
        for meaning, loads in ((meanings.LOAD, shedding.pd), (meanings.REACTIVE_LOAD, shedding.qd)):
            add(block, grid, meaning, inlined(list(loads), initialize=dict(loads.items())))
    else:
        _connected_loads(block, grid)


def _loads_of(grid: Network) -> list[np.ndarray]:
    return [grid.bus.number, grid.bus.pd / grid.base_mva, grid.bus.qd / grid.base_mva]


def by_bus(grid: Network, values: Iterable[float]) -> dict[int, float]:
    """Key `values`, a column of the bus table, by bus number: `by_bus(grid, grid.bus.priority)`."""
    return dict(zip(grid.bus.number.tolist(), np.asarray(values).tolist(), strict=True))
