"""Blocks for the limits of the case, in groups that a model can switch off."""

from collections.abc import Iterable
from typing import Literal, get_args

import numpy as np
import pyomo.environ as pyo

from olsopt.errors import InputError, unknown_name
from olsopt.grid.network import Network
from olsopt.grid.topology import voltage_setpoints
from olsopt.modeling.loads import by_bus
from olsopt.modeling.network import finite, reactive_sources

LimitGroup = Literal["generator_p", "generator_q", "voltage", "flow", "angle"]
Limits = tuple[LimitGroup, ...]
ALL_LIMITS: Limits = get_args(LimitGroup)


def limits(
    block: pyo.Block,
    grid: Network,
    groups: Iterable[str] = ALL_LIMITS,
    *,
    ignore_pmin: bool = False,
    load_voltages: tuple[float, float] | None = None,
) -> None:
    """Add these groups of limits. `load_voltages` replaces the case's at the buses without a setpoint."""
    groups = set(groups)
    for group in groups - set(ALL_LIMITS):
        raise unknown_name("group of limits", group, ALL_LIMITS)
    # The range of a dispatchable load or a DC line says what it is, so no switch lifts it.
    limited = grid.topology.gen_on & (grid.gen.is_load | ("generator_p" in groups))
    _active_power_limits(block, grid, limited, ignore_pmin)
    if "generator_q" in groups:
        for b, (_, least, most) in reactive_sources(grid).items():
            block.qg[b].bounds = finite(least), finite(most)
    if "voltage" in groups:
        _voltage_limits(block, grid, load_voltages)
    if "flow" in groups:
        _flow_limits(block, grid)
    if "angle" in groups:
        _angle_limits(block, grid)


def _active_power_limits(block: pyo.Block, grid: Network, limited: np.ndarray, ignore_pmin: bool) -> None:
    gen, line, base = grid.gen, grid.dcline, grid.base_mva
    pmin = np.minimum(gen.pmin, 0) if ignore_pmin else gen.pmin
    for row in np.flatnonzero(limited).tolist():
        block.pg[row + 1].bounds = finite(pmin[row] / base), finite(gen.pmax[row] / base)
    for row in block.dc_lines:
        block.dc[row].bounds = finite(line.pmin[row - 1] / base), finite(line.pmax[row - 1] / base)


def _voltage_limits(block: pyo.Block, grid: Network, load_voltages: tuple[float, float] | None) -> None:
    vmin, vmax = grid.bus.vmin, grid.bus.vmax
    if load_voltages is not None:
        if load_voltages[0] > load_voltages[1]:
            raise InputError(f"load_voltages must be (lowest, highest), not {load_voltages}")
        is_load_bus = np.isnan(voltage_setpoints(grid, grid.topology))
        vmin, vmax = np.where(is_load_bus, np.reshape(load_voltages, (2, 1)), [vmin, vmax])
    lowest, highest = by_bus(grid, np.maximum(vmin, 0)), by_bus(grid, vmax)
    for b, v in block.v.items():
        v.bounds = lowest[b], finite(highest[b])


def _flow_limits(block: pyo.Block, grid: Network) -> None:
    rating = (grid.branch.rating / grid.base_mva).tolist()
    flows = {"from": (block.p_from, block.q_from), "to": (block.p_to, block.q_to)}

    def within_rating(_: pyo.Block, row: int, end: str) -> pyo.Expression:
        p, q = flows[end]
        return p[row] ** 2 + q[row] ** 2 <= rating[row - 1] ** 2

    ends = [(row, end) for row in block.branches if finite(rating[row - 1]) is not None for end in flows]
    block.flow_limit = pyo.Constraint(ends, rule=within_rating)
    block.flow_limit.is_squared = True  # so that a violation is measured as apparent power


def _angle_limits(block: pyo.Block, grid: Network) -> None:
    lower, upper = np.radians(grid.branch.angle_limits)
    inside = np.clip(0.0, lower + 1e-3, upper - 1e-3).tolist()
    starts, ends = grid.branch.from_bus.tolist(), grid.branch.to_bus.tolist()

    def within_angles(_: pyo.Block, row: int) -> tuple[object, ...]:
        k, closed = row - 1, block.closed[row]
        difference = closed * (block.va[starts[k]] - block.va[ends[k]])
        if inside[k]:
            difference += (1 - closed) * inside[k]  # an open branch limits nothing
        return finite(lower[k]), difference, finite(upper[k])

    limited = (np.isfinite(lower) | np.isfinite(upper)).tolist()
    block.angle_limit = pyo.Constraint([k for k in block.branches if limited[k - 1]], rule=within_angles)
