"""Blocks for the AC network in polar form. Everything is in p.u., with angles in radians."""

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from olsopt.grid.network import Network
from olsopt.grid.topology import starting_voltages
from olsopt.modeling.inlining import inlined
from olsopt.modeling.loads import by_bus, demand
from olsopt.modeling.marks import Snapshot, defines_states


def ac_network(block: pyo.Block, grid: Network, *, zip_shares: Sequence[float] | None = None) -> None:
    """Add a whole power flow, without limits: the five blocks that models/min_shed.py calls one by one."""
    voltages(block, grid)
    generation(block, grid)
    demand(block, grid, zip_shares=zip_shares)
    branch_flows(block, grid)
    power_balance(block, grid)


def voltages(block: pyo.Block, grid: Network) -> None:
    """Add `v[bus]` and `va[bus]` on the live `buses`. Each island's reference angle is fixed."""
    topology = grid.topology
    magnitude, angle = (by_bus(grid, values) for values in starting_voltages(grid, topology))
    block.buses = pyo.Set(initialize=grid.bus.number[topology.bus_on].tolist())
    block.v = pyo.Var(block.buses, bounds=(0, None), initialize=lambda _, b: abs(magnitude[b]))
    block.va = pyo.Var(block.buses, initialize=lambda _, b: angle[b])
    for island in topology.live_islands:
        block.va[int(grid.bus.number[island.reference])].fix()


def generation(block: pyo.Block, grid: Network) -> None:
    """Add `pg[row]`, `qg[bus]` (all machines and converters of the bus together) and `dc[row]`.

    A unit that is off stays in the model, fixed at zero, so that outages share one translation.
    """
    gen, line, topology, base = grid.gen, grid.dcline, grid.topology, grid.base_mva
    block.generators = pyo.Set(initialize=range(1, len(gen) + 1))
    block.pg = pyo.Var(block.generators, initialize=lambda _, row: float(gen.pg[row - 1]) / base)
    for row in np.flatnonzero(~topology.gen_on).tolist():
        block.pg[row + 1].fix(0.0)

    block.dc_lines = pyo.Set(initialize=(np.flatnonzero(topology.dcline_on) + 1).tolist())
    block.dc = pyo.Var(block.dc_lines, initialize=lambda _, row: float(line.pf[row - 1]) / base)

    sources = reactive_sources(grid)
    machine_buses = gen.bus[~gen.is_load & topology.bus_on[topology.gen_at]].tolist()
    block.source_buses = pyo.Set(initialize=list(dict.fromkeys([*machine_buses, *sources])))
    block.qg = pyo.Var(block.source_buses, initialize=lambda _, b: float(sources.get(b, [0.0])[0]))
    for b in block.source_buses:
        if b not in sources:
            block.qg[b].fix()


def reactive_sources(grid: Network) -> dict[int, np.ndarray]:
    """For each bus with a running machine or converter: the sums of their Q, Qmin and Qmax in p.u."""
    gen, line, topology = grid.gen, grid.dcline, grid.topology
    totals: dict[int, np.ndarray] = {}
    for on, at, columns in (
        (topology.gen_on & ~gen.is_load, gen.bus, (gen.qg, gen.qmin, gen.qmax)),
        (topology.dcline_on, line.from_bus, (line.qf, line.qminf, line.qmaxf)),
        (topology.dcline_on, line.to_bus, (line.qt, line.qmint, line.qmaxt)),
    ):
        for b, values in zip(at[on].tolist(), np.transpose(columns)[on] / grid.base_mva, strict=True):
            totals[b] = totals.get(b, 0.0) + values
    return totals


def branch_flows(block: pyo.Block, grid: Network) -> None:
    """Add `p_from`, `q_from`, `p_to` and `q_to[row]`: the power that enters a π section at each end.

    An open branch between live buses stays in the model with `closed[row]` = 0, so that outages share
    one translation.
    """
    branch, topology = grid.branch, grid.topology
    usable = topology.bus_on[topology.branch_from] & topology.bus_on[topology.branch_to]
    usable &= ((branch.r != 0) | (branch.x != 0)) & (branch.from_bus != branch.to_bus)
    rows = (np.flatnonzero(usable) + 1).tolist()
    block.branches = pyo.Set(initialize=rows)
    closed = dict(zip(rows, topology.branch_on[usable].astype(int).tolist(), strict=True))
    block.closed = pyo.Param(block.branches, initialize=closed, mutable=True, within=pyo.Binary)

    columns = (
        branch.from_bus,
        branch.to_bus,
        branch.r + 1j * branch.x,
        branch.g_from + 1j * (branch.b_from + branch.b / 2),
        branch.g_to + 1j * (branch.b_to + branch.b / 2),
        branch.tap,
        np.radians(branch.shift),
    )
    v, va = dict(block.v.items()), dict(block.va.items())
    squared = {b: magnitude**2 for b, magnitude in v.items()}
    p_from, q_from, p_to, q_to = {}, {}, {}, {}
    for row, i, j, z, shunt_i, shunt_j, tap, shift in zip(
        rows, *(column[usable].tolist() for column in columns), strict=True
    ):
        own_i, own_j = (1 / z + shunt_i) / tap**2, 1 / z + shunt_j
        y_ij, y_ji = -cmath.rect(1 / tap, shift) / z, -cmath.rect(1 / tap, -shift) / z
        product, angle, on = v[i] * v[j], va[i] - va[j], block.closed[row]
        cos, sin = product * pyo.cos(angle), product * pyo.sin(angle)
        p_from[row] = on * (own_i.real * squared[i] + y_ij.real * cos + y_ij.imag * sin)
        q_from[row] = on * (-own_i.imag * squared[i] + -y_ij.imag * cos + y_ij.real * sin)
        p_to[row] = on * (own_j.real * squared[j] + y_ji.real * cos + -y_ji.imag * sin)
        q_to[row] = on * (-own_j.imag * squared[j] + -y_ji.imag * cos + -y_ji.real * sin)
    block.p_from = inlined(block.branches, initialize=p_from)
    block.q_from = inlined(block.branches, initialize=q_from)
    block.p_to = inlined(block.branches, initialize=p_to)
    block.q_to = inlined(block.branches, initialize=q_to)
    block.losses_mw = inlined(expr=grid.base_mva * sum(block.p_from[k] + block.p_to[k] for k in rows))


def power_balance(block: pyo.Block, grid: Network) -> None:
    """Add `p_balance[bus]` and `q_balance[bus]`: what leaves a bus equals what is put in.

    `p_out` and `q_out` go into the branches and the shunt. `p_extra` and `q_extra` are zero, and are
    there for a device of the user's own: `m.q_extra[8] = m.compensator`.
    """
    gen, line, base = grid.gen, grid.dcline, grid.base_mva
    p_out, q_out, p_in, q_in = (defaultdict[int, list[Any]](list) for _ in range(4))
    starts, ends = grid.branch.from_bus.tolist(), grid.branch.to_bus.tolist()
    for row in block.branches:
        p_out[starts[row - 1]].append(block.p_from[row])
        q_out[starts[row - 1]].append(block.q_from[row])
        p_out[ends[row - 1]].append(block.p_to[row])
        q_out[ends[row - 1]].append(block.q_to[row])
    for b, shunt in by_bus(grid, (grid.bus.gs - 1j * grid.bus.bs) / base).items():
        if shunt and b in block.buses:
            p_out[b].append(shunt.real * block.v[b] ** 2)
            q_out[b].append(shunt.imag * block.v[b] ** 2)
    for row, b, q_ratio in zip(block.generators, gen.bus.tolist(), gen.load_q_ratio.tolist(), strict=True):
        p_in[b].append(block.pg[row])
        if q_ratio:
            q_in[b].append(q_ratio * block.pg[row])
    for b in block.source_buses:
        q_in[b].append(block.qg[b])
    for row in block.dc_lines:
        lost = float(line.loss0[row - 1]) / base + float(line.loss1[row - 1]) * block.dc[row]
        p_in[int(line.from_bus[row - 1])].append(-block.dc[row])
        p_in[int(line.to_bus[row - 1])].append(block.dc[row] - lost)

    block.p_out = inlined(block.buses, rule=lambda _, b: sum(p_out[b]))
    block.q_out = inlined(block.buses, rule=lambda _, b: sum(q_out[b]))
    block.p_extra = inlined(block.buses, initialize=0.0)
    block.q_extra = inlined(block.buses, initialize=0.0)
    block.p_balance = pyo.Constraint(
        block.buses, rule=lambda s, b: s.p_out[b] + s.p_load[b] - s.p_extra[b] - sum(p_in[b]) == 0
    )
    block.q_balance = pyo.Constraint(
        block.buses, rule=lambda s, b: s.q_out[b] + s.q_load[b] - s.q_extra[b] - sum(q_in[b]) == 0
    )
    defines_states(block.p_balance)
    defines_states(block.q_balance)
    at_buses = (block.p_balance, block.q_balance, block.p_out, block.q_out)
    on_branches = (block.p_from, block.q_from, block.p_to, block.q_to)
    built: list[Any] = [(member, member.expr, (b,)) for group in at_buses for b, member in group.items()]
    built += [(f, f.expr, (starts[k - 1], ends[k - 1])) for group in on_branches for k, f in group.items()]
    block.snapshot = Snapshot(grid, built)


def finite(limit: float) -> float | None:
    """A limit as Pyomo wants it: None where there is none."""
    return float(limit) if math.isfinite(limit) else None
