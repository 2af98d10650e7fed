"""Mageshvaran, Jayabarathi, Shah and Sood: supply as nearly as possible what is connected.

Equation numbers are those of "Optimum steady state load shedding using shuffled frog leaping algorithm
to avert blackout in power systems during overload and generation contingencies".
docs/models/least_squares.md lists the assumptions.
"""

import pyomo.environ as pyo

import olsopt
from olsopt import blocks


def build(
    grid: olsopt.Network,
    *,
    alpha: blocks.NonNegative = 1.0,
    beta: blocks.NonNegative = 1.0,
    zip_shares: tuple[float, float, float] = (0.5, 0.3, 0.2),
    voltages: tuple[float, float] | None = (0.95, 1.10),
    max_angle: blocks.Positive | None = None,
    available_mw: blocks.NonNegative | None = None,
    limits: blocks.Limits = ("generator_p", "generator_q", "voltage", "angle"),
) -> olsopt.Problem:
    if voltages is not None:
        grid = grid.with_values(bus={"all": {"vmin": voltages[0], "vmax": voltages[1]}})
    if max_angle is not None:
        grid = grid.with_values(branch={"all": {"angmin": -max_angle, "angmax": max_angle}})

    m = pyo.ConcreteModel("least_squares")
    blocks.shedding(m, grid)
    blocks.ac_network(m, grid, zip_shares=zip_shares)  # (2) to (5), with the loads of (10) and (11)
    blocks.limits(m, grid, limits)  # (6) to (9)
    if available_mw is not None:
        m.generation_limit = pyo.Constraint(expr=sum(m.pg.values()) <= available_mw / grid.base_mva)

    def deviation(b: int) -> pyo.Expression:
        p, q = (m.p_load[b], m.q_load[b]) if b in m.buses else (0.0, 0.0)
        return alpha * (p - m.pd[b]) ** 2 + beta * (q - m.qd[b]) ** 2

    priority = blocks.by_bus(grid, grid.bus.priority)
    m.objective = pyo.Objective(expr=sum(priority[b] * deviation(b) for b in m.pd), doc="p.u.²")  # (1)
    return olsopt.Problem(m, blocks.controls(m, grid), findings={"supplied_mw": lambda after: after.load_mw})
