"""Steps that tests of edited models share."""

import numpy as np
import pyomo.environ as pyo
from pytest import approx

import olsopt
from tests.peers import pypower_voltages


def control(problem, name, bounds, start=None, **more):
    variable = pyo.Var(bounds=bounds, initialize=start, **more)
    problem.model.add_component(name, variable)
    problem.controls.append(variable)
    return variable


def flows(block):
    return block.p_from, block.q_from, block.p_to, block.q_to


def least_shed(grid, **options):
    """Of the unedited model."""
    best = olsopt.solve(olsopt.build("min_shed", grid, **options), solver="embedded")
    assert best.feasible  # or its figures are None, which equals another None
    return best


def check_that_a_power_flow_gives(state):
    """PYPOWER's voltages on the exported network, and our own power flow's flows."""
    network, live = state.network, state.buses.energised.to_numpy()
    voltages = state.buses.v_pu * np.exp(1j * np.radians(state.buses.angle_deg))
    assert pypower_voltages(network)[live] == approx(voltages[live].to_numpy(), abs=1e-6)
    flow, columns = olsopt.power_flow(network), ["p_from_mw", "q_from_mvar", "p_to_mw", "q_to_mvar"]
    assert flow.branches[columns].to_numpy() == approx(state.branches[columns].to_numpy(), abs=1e-3)
    assert flow.generators.p_mw.tolist() == approx(state.generators.p_mw.tolist(), abs=1e-3)
    assert flow.losses_mw == approx(state.losses_mw, abs=1e-3)


def check_that_the_black_box_has(problem, plan):
    outcome = olsopt.black_box(problem).evaluate([plan.controls])
    assert outcome.feasible.tolist() == [True]
    assert outcome.objective[0] == approx(plan.objective, abs=1e-5)
