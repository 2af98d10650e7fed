"""Islands: which parts of a network are energised, and which unit balances each."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from olsopt.grid.elements import Elements
from olsopt.grid.tables import ISOLATED, PQ, REFERENCE, Bools, Floats, Ints

OUT_OF_SERVICE = "bus out of service"
NO_SOURCE = "island without a running source"
NO_LOAD = "island without load"


@dataclass(frozen=True, eq=False)
class Island:
    """Buses joined by AC branches. All indices are positions in the tables, from 0."""

    buses: Ints
    dead_because: str | None = None
    reference: int = -1  # the bus whose angle is fixed
    slack: int = -1  # the generator that balances the island


@dataclass(frozen=True, eq=False)
class Topology:
    islands: tuple[Island, ...]
    island_of: Ints
    bus_on: Bools
    gen_on: Bools
    branch_on: Bools
    dcline_on: Bools
    gen_at: Ints  # positions in the bus table, as are the next four
    branch_from: Ints
    branch_to: Ints
    dcline_from: Ints
    dcline_to: Ints

    @property
    def live_islands(self) -> list[Island]:
        return [island for island in self.islands if island.dead_because is None]


def find_topology(grid: Elements, *, ignore_limits: bool = False) -> Topology:
    """Split a network into islands. One is live if it has a running source of active power and a load.

    A power flow uses `ignore_limits`: a running unit at a reference bus is then a source whatever its
    Pmax, and keeps an unloaded network energised. A DC line needs a live island at both ends.
    """
    bus, gen = grid.bus, grid.gen
    gen_at = grid.positions(gen.bus)
    start, end = grid.positions(grid.branch.from_bus), grid.positions(grid.branch.to_bus)
    dc_start, dc_end = grid.positions(grid.dcline.from_bus), grid.positions(grid.dcline.to_bus)
    present = bus.type != ISOLATED
    closed = grid.branch.status & present[start] & present[end]
    count, island_of = connected_components(_links(len(bus), start[closed], end[closed]), directed=False)

    def islands_with(buses: Ints | Bools) -> Bools:
        return np.bincount(island_of[buses], minlength=count) > 0

    running = gen.status & present[gen_at]
    machine = running & ~gen.is_load
    swing = machine & (bus.type[gen_at] == REFERENCE) & ignore_limits
    source = (machine & (gen.pmax > 0)) | swing
    has_source = islands_with(gen_at[source])
    dcline_on = grid.dcline.status & has_source[island_of[dc_start]] & has_source[island_of[dc_end]]
    has_load = islands_with(bus.pd > 0) | islands_with(gen_at[running & gen.is_load])
    has_load |= islands_with(dc_start[dcline_on]) | islands_with(dc_end[dcline_on])
    has_load |= islands_with(gen_at[swing]) & islands_with(start[closed])

    members = np.split(np.argsort(island_of, kind="stable"), np.cumsum(np.bincount(island_of))[:-1])
    islands = []
    for number, buses in enumerate(members):
        if not has_source[number]:
            islands.append(Island(buses, NO_SOURCE if present[buses[0]] else OUT_OF_SERVICE))
        elif not has_load[number]:
            islands.append(Island(buses, NO_LOAD))
        else:
            units = np.flatnonzero(source & (island_of[gen_at] == number))
            islands.append(_live_island(grid, buses, units, gen_at))
    bus_on = (has_source & has_load)[island_of]
    return Topology(
        tuple(islands),
        island_of.astype(np.int64),
        bus_on,
        running & bus_on[gen_at],
        closed & bus_on[start],
        dcline_on,
        gen_at,
        start,
        end,
        dc_start,
        dc_end,
    )


def _live_island(grid: Elements, buses: Ints, units: Ints, gen_at: Ints) -> Island:
    """The slack has the widest P range at the reference bus, or in the island if that bus has no range."""
    p_range = (grid.gen.pmax - grid.gen.pmin)[units]
    at_reference = (grid.bus.type[gen_at[units]] == REFERENCE) & (p_range > 0)
    slack = int(units[np.lexsort((-grid.gen.pmax[units], -p_range, ~at_reference))[0]])
    references = buses[grid.bus.type[buses] == REFERENCE]
    reference = gen_at[slack] if at_reference.any() or not len(references) else references[0]
    return Island(buses, None, int(reference), slack)


def _links(buses: int, start: Ints, end: Ints) -> coo_array:
    return coo_array((np.ones(len(start)), (start, end)), shape=(buses, buses))


def voltage_setpoints(grid: Elements, topology: Topology) -> Floats:
    """The voltage that each bus is held at in a power flow, and NaN where none holds it.

    A generator on a PQ bus holds nothing unless it is the slack. Where units on one bus disagree, the last
    counts, as in MATPOWER. A DC converter holds a bus that no generator does.
    """
    setpoint = np.full(len(grid.bus), np.nan)
    setpoint[topology.dcline_from[topology.dcline_on]] = grid.dcline.vf[topology.dcline_on]
    setpoint[topology.dcline_to[topology.dcline_on]] = grid.dcline.vt[topology.dcline_on]
    holds = topology.gen_on & ~grid.gen.is_load & (grid.bus.type[topology.gen_at] != PQ)
    holds[[island.slack for island in topology.live_islands]] = True
    setpoint[topology.gen_at[holds]] = grid.gen.vg[holds]
    return setpoint


def flat_angles(grid: Elements, topology: Topology) -> Floats:
    """Starting angles in radians: each island's reference angle, carried through its phase shifters."""
    angle = np.zeros(len(grid.bus))
    on = topology.branch_on
    start, end = topology.branch_from[on], topology.branch_to[on]
    shift = np.radians(grid.branch.shift[on])
    # Small shifters steer flows within a mesh; only vector groups move whole parts of the network.
    large = np.abs(shift) >= np.radians(29)
    drop = dict(zip(zip(start[large], end[large], strict=True), shift[large], strict=True))
    links = _links(len(grid.bus), start, end).tocsr()
    for island in topology.live_islands:
        angle[island.buses] = np.radians(grid.bus.va[island.reference])
        if drop:
            order, parent = breadth_first_order(links, island.reference, directed=False)
            for child in order[1:]:
                above = parent[child]
                angle[child] = angle[above] - drop.get((above, child), 0.0) + drop.get((child, above), 0.0)
    return angle


def starting_voltages(grid: Elements, topology: Topology) -> tuple[Floats, Floats]:
    """Magnitudes and angles (radians) to start from: the case's own if they look solved, else flat."""
    bus, on = grid.bus, topology.branch_on
    across = bus.va[topology.branch_from] - bus.va[topology.branch_to]
    twist = np.abs(across - grid.branch.shift)[on]
    if across[on].any() and twist.max() < 60 and (np.abs(bus.vm - 1) < 0.5)[topology.bus_on].all():
        magnitude, angle = bus.vm, np.radians(bus.va)
    else:
        magnitude, angle = np.ones(len(bus)), flat_angles(grid, topology)
    setpoint = voltage_setpoints(grid, topology)
    return np.where(np.isnan(setpoint), magnitude, setpoint), angle
