"""A network as a pandapower network with the same power flow."""

from typing import Any

import numpy as np

from olsopt.grid.network import Network
from olsopt.grid.tables import ISOLATED, REFERENCE, Floats
from olsopt.grid.voltages import voltage_setpoints
from olsopt.support.extras import optional_module

_UNRATED = 1e5  # MVA


def _limit(values: Floats) -> Floats:
    return np.where(np.isinf(values), np.nan, values)


def to_pandapower(grid: Network) -> Any:
    """The buses keep their numbers. Buses without a base voltage get 100 kV, and loads are constant powers."""
    pp = optional_module("pandapower")
    bus = grid.bus
    net = pp.create_empty_network(name=grid.title, sn_mva=grid.base_mva)
    kv = np.where(bus.base_kv > 0, bus.base_kv, 100.0)
    limits = {"min_vm_pu": bus.vmin, "max_vm_pu": _limit(bus.vmax)}
    pp.create_buses(net, len(bus), kv, index=bus.number, in_service=bus.type != ISOLATED, **limits)
    loaded = (bus.pd != 0) | (bus.qd != 0)
    pp.create_loads(net, bus.number[loaded], bus.pd[loaded], bus.qd[loaded])
    shunt = bus.gs + 1j * bus.bs + _add_branches(pp, net, grid, kv)
    for row in np.flatnonzero(shunt):
        pp.create_shunt(net, bus.number[row], -shunt[row].imag, shunt[row].real)
    _add_units(pp, net, grid)
    return net


def _add_branches(pp: Any, net: Any, grid: Network, kv: Floats) -> np.ndarray:
    """Returns the MVA of shunt that each bus takes over from the ends of its branches."""
    branch, topology, base = grid.branch, grid.topology, grid.base_mva
    start, end = topology.branch_from, topology.branch_to
    rating, names = np.minimum(branch.rating, _UNRATED), np.array([f"branch {row + 1}" for row in range(len(branch))])
    is_line = (branch.tap == 1) & (branch.shift == 0) & (kv[start] == kv[end]) & (branch.x != 0)
    ohms = kv[start] ** 2 / base
    if (rows := np.flatnonzero(is_line)).size:
        pp.create_lines_from_parameters(
            net,
            branch.from_bus[rows],
            branch.to_bus[rows],
            length_km=1.0,
            r_ohm_per_km=(branch.r * ohms)[rows],
            x_ohm_per_km=(branch.x * ohms)[rows],
            c_nf_per_km=(branch.b / ohms * 1e9 / (2 * np.pi * net.f_hz))[rows],
            max_i_ka=(rating / (np.sqrt(3) * kv[start]))[rows],
            name=names[rows],
            in_service=branch.status[rows],
        )
    percent = 100 * rating / base
    if (rows := np.flatnonzero(~is_line & ((branch.r != 0) | (branch.x != 0)))).size:
        pp.create_transformers_from_parameters(
            net,
            branch.from_bus[rows],
            branch.to_bus[rows],
            sn_mva=rating[rows],
            vn_hv_kv=(kv[start] * branch.tap)[rows],
            vn_lv_kv=kv[end][rows],
            vkr_percent=(branch.r * percent)[rows],
            vk_percent=(np.where(branch.x < 0, -1, 1) * np.hypot(branch.r, branch.x) * percent)[rows],
            pfe_kw=0.0,
            i0_percent=0.0,
            shift_degree=branch.shift[rows],
            name=names[rows],
            in_service=branch.status[rows],
        )
    shunt, charging = np.zeros(len(kv), dtype=complex), ~is_line * branch.b / 2
    np.add.at(shunt, start, topology.branch_on * (branch.g_from + 1j * (branch.b_from + charging)) / branch.tap**2)
    np.add.at(shunt, end, topology.branch_on * (branch.g_to + 1j * (branch.b_to + charging)))
    return base * shunt


def _add_units(pp: Any, net: Any, grid: Network) -> None:
    gen, line, topology = grid.gen, grid.dcline, grid.topology
    setpoint, at = voltage_setpoints(grid, topology), topology.gen_at
    slacks = {island.slack for island in topology.live_islands}
    for row in range(len(gen)):
        common = {"bus": gen.bus[row], "name": f"gen {row + 1}", "in_service": bool(gen.status[row])}
        common |= {f"{side}_p_mw": _limit(getattr(gen, f"p{side}"))[row] for side in ("min", "max")}
        common |= {f"{side}_q_mvar": _limit(getattr(gen, f"q{side}"))[row] for side in ("min", "max")}
        if row in slacks:
            angle = grid.bus.va[at[row]] if grid.bus.type[at[row]] == REFERENCE else 0.0
            pp.create_ext_grid(net, vm_pu=setpoint[at[row]], va_degree=angle, controllable=True, **common)
        elif gen.is_load[row] or np.isnan(setpoint[at[row]]):
            q = gen.pg[row] * gen.load_q_ratio[row] if gen.is_load[row] else gen.qg[row]
            pp.create_sgen(net, p_mw=gen.pg[row], q_mvar=q, controllable=True, **common)
        else:
            pp.create_gen(net, p_mw=gen.pg[row], vm_pu=setpoint[at[row]], controllable=True, **common)
    for row in np.flatnonzero(topology.dcline_on).tolist():
        sent, ends = line.pf[row], [topology.dcline_from[row], topology.dcline_to[row]]
        lost = line.loss0[row] + line.loss1[row] * sent
        # pandapower's DC line sends one way only, and its losses are those of this operating point.
        start, end = ends if sent >= 0 else ends[::-1]
        power = sent if sent >= 0 else lost - sent
        pp.create_dcline(
            net, grid.bus.number[start], grid.bus.number[end], power, 0.0, lost, setpoint[start], setpoint[end]
        )
