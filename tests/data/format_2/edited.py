"""A model that fills every field which format 2 added."""

import pyomo.environ as pyo

import olsopt
from olsopt import blocks


def build(grid):
    problem = olsopt.build("min_shed", grid)
    m = problem.model
    m.reserve = pyo.Var(bounds=(0, 0.1))
    blocks.mark(m.reserve, "reserve", unit="MW", scale=grid.base_mva)
    blocks.inject(m, 5, p=m.reserve)
    m.outage = pyo.Block()
    blocks.loaded_snapshot(m.outage, grid.without("branch:5-6"))
    blocks.snapshot_limits(m.outage, grid.without("branch:5-6"), ["voltage"])
    blocks.vary(m.outage, bus={7: {"bs": 10}})
    m.outage.q_out[9] = m.outage.q_out[9].expr - 0.05
    problem.controls.append(m.reserve)
    return problem
