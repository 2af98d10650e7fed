"""The power balance and the ratings as a conic program, inside a box that holds every AC solution."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from olsopt.bounds.conic import SECOND_ORDER, ZERO, Cones, ConicProgram
from olsopt.bounds.lifting import Lifting, Phasors, interleaved
from olsopt.bounds.problem import SheddingProblem
from olsopt.grid.tables import Floats, Ints


@dataclass(frozen=True, eq=False)
class Terminals:
    """The from ends of the energised branches, then their to ends."""

    bus: Ints
    pair: Ints
    voltage: Phasors
    current: Phasors  # into the branch
    rating: Floats


def terminals(problem: SheddingProblem, lifting: Lifting) -> Terminals:
    on, branch = problem.grid.topology, problem.grid.branch
    rows, pair = lifting.branches, lifting.pair_of
    start, end = on.branch_from[rows], on.branch_to[rows]
    ratio = (np.exp(-1j * np.radians(branch.shift)) / branch.tap)[rows]
    v_from, v_to = lifting.voltage(pair, start), lifting.voltage(pair, end)
    series = (ratio * v_from - v_to) / (branch.r + 1j * branch.x)[rows]
    shunt_from = (branch.g_from + 1j * (branch.b_from + branch.b / 2))[rows]
    shunt_to = (branch.g_to + 1j * (branch.b_to + branch.b / 2))[rows]
    return Terminals(
        np.concatenate([start, end]),
        np.tile(pair, 2),
        np.hstack([v_from, v_to]),
        np.hstack([(series + shunt_from * ratio * v_from) * ratio.conj(), shunt_to * v_to - series]),
        problem.rating[:, rows].ravel(),
    )


def magnitude_limits(problem: SheddingProblem) -> tuple[Floats, Floats]:
    """Dead buses get zero."""
    live = problem.grid.topology.bus_on
    return np.where(live, problem.v_lower, 0.0), np.where(live, problem.v_upper, 0.0)


def network_program(problem: SheddingProblem, lifting: Lifting, ends: Terminals) -> ConicProgram:
    """The relaxation without cuts. Every energised bus must have a finite upper voltage limit."""
    flow = lifting.product(ends.pair, ends.voltage, ends.current)
    balance = _balance(problem, lifting, ends, flow)
    rated = np.isfinite(ends.rating)
    limited = flow[rated]
    radius = np.outer(ends.rating[rated], [1, 0, 0]).ravel()
    ratings = Cones.of(SECOND_ORDER, interleaved(0 * limited.real, limited.real, limited.imag), radius, 3)

    cost = np.zeros(lifting.size)
    cost[lifting.shed], cost[lifting.pg] = problem.shed_cost, problem.pg_cost
    lower, upper = _box(problem, lifting, ends)
    imposed = np.arange(lifting.size) < lifting.size - 3 * len(lifting.p)
    _close_box(balance, lower, upper)
    return ConicProgram(cost, Cones.join([balance, *lifting.consistency(), ratings]), lower, upper, imposed)


def _balance(problem: SheddingProblem, lifting: Lifting, ends: Terminals, flow: sparse.csr_array) -> Cones:
    grid = problem.grid
    bus, on, base = grid.bus, grid.topology, grid.base_mva

    def summed_at(buses: Ints, rows: sparse.csr_array) -> sparse.csr_array:
        count = len(buses)
        return sparse.csr_array((np.ones(count), (buses, np.arange(count))), (len(bus), count)) @ rows

    load = (bus.pd + 1j * bus.qd) / base
    shunt = (bus.gs - 1j * bus.bs) / base
    sent = lifting.rows((lifting.dc, 1.0 * on.dcline_on))
    surplus = (
        lifting.rows((lifting.shed, load), (lifting.qg, np.full(len(bus), 1j)), (lifting.w, -shunt))
        + summed_at(on.gen_at, lifting.rows((lifting.pg, on.gen_on * (1 + 1j * grid.gen.load_q_ratio))))
        + summed_at(on.dcline_to, sent * (1 - grid.dcline.loss1)[:, None])
        - summed_at(on.dcline_from, sent)
        - summed_at(ends.bus, flow)
    ).tocsr()[on.bus_on]
    standing_loss = np.bincount(on.dcline_to, on.dcline_on * grid.dcline.loss0 / base, len(bus))
    demand = (load + standing_loss)[on.bus_on]
    return Cones.join([Cones.of(ZERO, surplus.real, -demand.real), Cones.of(ZERO, surplus.imag, -demand.imag)])


def _box(problem: SheddingProblem, lifting: Lifting, ends: Terminals) -> tuple[Floats, Floats]:
    v_lower, v_upper = magnitude_limits(problem)
    on = problem.grid.topology
    drop = _largest_drops(problem, lifting, ends)
    power = v_upper[lifting.first] * drop
    lower, upper = np.zeros((2, lifting.size))
    for columns, least, most in [
        (lifting.w, v_lower**2, v_upper**2),
        (lifting.shed, problem.shed_lower, problem.shed_upper),
        (lifting.qg[on.bus_on], problem.qg_lower[on.bus_on], problem.qg_upper[on.bus_on]),
        (lifting.pg, problem.pg_lower, problem.pg_upper),
        (lifting.dc[on.dcline_on], problem.dc_lower[on.dcline_on], problem.dc_upper[on.dcline_on]),
        (lifting.p, -power, power),
        (lifting.q, -power, power),
        (lifting.ell, 0 * drop, drop**2),
    ]:
        lower[columns], upper[columns] = least, most
    return lower, upper


def _largest_drops(problem: SheddingProblem, lifting: Lifting, ends: Terminals) -> Floats:
    """Limits on |D| of each pair, from the voltage limits and the ratings."""
    v_lower, v_upper = magnitude_limits(problem)
    near = v_upper[lifting.first]
    drop = (np.abs(lifting.turn) * near + v_upper[lifting.second]) / np.abs(lifting.step)
    with np.errstate(divide="ignore", invalid="ignore"):
        current = ends.rating / v_lower[ends.bus]
        np.fmin.at(drop, ends.pair, (current + np.abs(ends.current[0]) * near[ends.pair]) / np.abs(ends.current[1]))
    return drop


def _close_box(equations: Cones, lower: Floats, upper: Floats) -> None:
    """Replace infinite bounds, in place, by the finite ones that the equations imply."""
    entries = equations.matrix.tocoo()
    row, column, value = entries.row, entries.col, entries.data
    count = len(equations.offset)
    while (open_sides := np.isinf([lower, upper]).sum()) > 0:
        for sign in (1, -1):
            # sign·value·x ≤ −sign·offset − (the least that the row's other terms can add up to)
            slope = sign * value
            least = slope * np.where(slope > 0, lower[column], upper[column])
            is_open = np.isinf(least)
            least[is_open] = 0.0
            room = (-sign * equations.offset - np.bincount(row, least, count))[row] + least
            limit = (room + 1 + 1e-6 * np.bincount(row, np.abs(least), count)[row]) / slope
            known = np.bincount(row, is_open, count)[row] == is_open
            for side, narrow, faces in ((upper, np.minimum, slope > 0), (lower, np.maximum, slope < 0)):
                use = known & faces & np.isinf(side[column])
                narrow.at(side, column[use], limit[use])
        if np.isinf([lower, upper]).sum() == open_sides:
            return
