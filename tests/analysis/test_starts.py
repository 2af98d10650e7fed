"""Newton's method starts where the ratios and shifts put the voltages, and ends on the upper branch."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import olsopt
from tests.cases import case
from tests.networks import two_buses


def regulated(ratio, shift, x, reference_angle=0.0):
    """A line, then a regulator before a load of 0.15 p.u."""
    bus = [[n, kind, p, 0, 0, 0, 1, 1, 0, 20, 1, 1.2, 0.8] for n, kind, p in ((1, 3, 0), (2, 1, 0), (3, 1, 1.5))]
    bus[0][8] = reference_angle
    branch = [[1, 2, 0, 0.3, 0, 0, 0, 0, 0, 0, 1], [2, 3, 0, x, 0, 0, 0, 0, ratio, shift, 1]]
    return olsopt.read_case({"baseMVA": 10, "bus": bus, "gen": [[1, 0, 0, 9, -9, 1, 10, 1, 9, 0]], "branch": branch})


def upper_voltage(e, x, p):
    return np.sqrt(e**2 / 2 + np.sqrt(e**4 / 4 - (x * p) ** 2))


@given(
    st.floats(0.88, 1.12),
    st.sampled_from([0, 10, -25, 150]),
    st.sampled_from([1e-2, 1e-3, 1e-5]),
    st.sampled_from([0, 20]),
)
def test_the_flow_the_curves_and_the_black_box_behind_a_regulator_are_the_closed_form(ratio, shift, x, angle):
    grid, source, reactance = regulated(ratio, shift, x, angle), 1 / ratio, 0.3 / ratio**2 + x
    assert olsopt.power_flow(grid).point.vm[2] == pytest.approx(upper_voltage(source, reactance, 0.15), abs=1e-7)
    assert olsopt.margin(grid).lambda_max == pytest.approx(source**2 / (2 * reactance) / 0.15, rel=1e-5)
    box = olsopt.black_box(olsopt.build("min_shed", grid))
    assert box.evaluate(np.array([0.0, 1.0])).feasible[0]


@pytest.mark.parametrize("load", [100.0, 245.0])
def test_a_case_that_was_saved_on_the_lower_branch_is_solved_on_the_upper(load):
    upper = upper_voltage(1, 0.2, load / 100)
    lower = np.sqrt(1 - upper**2)
    saved = {"vm": max(lower, 0.51), "va": -min(np.degrees(np.arccos(lower)), 59)}
    grid = two_buses(load).with_values(bus={2: saved}, gen={1: {"pg": 900}})
    flow = olsopt.power_flow(grid)
    assert (flow.v_min_pu, flow.notes) == (pytest.approx(upper), [])
    assert olsopt.margin(grid).lambda_max == pytest.approx(250 / load)


def test_a_lower_solution_that_cannot_be_left_is_reported(monkeypatch):
    grid = two_buses(245.0).with_values(bus={2: {"vm": 0.63, "va": -51}}, gen={1: {"pg": 900}})
    broken = np.array([1, np.nan]), np.zeros(2)
    monkeypatch.setattr("olsopt.analysis.equations.no_load_voltages", lambda *_: broken)
    flow = olsopt.power_flow(grid)
    assert flow.v_min_pu == pytest.approx(np.sqrt(1 - upper_voltage(1, 0.2, 2.45) ** 2))
    assert "lower branch" in flow.notes[0] and "lower branch" in str(flow)


def test_a_plan_with_a_collapsed_voltage_says_so():
    problem = olsopt.build("min_shed", two_buses(100.0), limits=())
    problem.model.v[2].setub(0.3)
    assert "under 0.5 p.u. at bus 2" in " ".join(olsopt.solve(problem).notes)


@pytest.mark.parametrize(
    ("name", "by_runcpf"),
    {
        "case9": 2.53828,
        "case14": 1.27503,
        "case30": 2.76823,
        "case39": 1.37887,
        "case57": 1.50301,
        "case118": 2.05598,
    }.items(),
)
def test_the_margin_with_the_slacks_q_limits_is_matpowers(name, by_runcpf):
    """MATPOWER 8.1 with cpf.enforce_q_lims, to twice the load and the generation."""
    assert olsopt.margin(case(name), slack_q_limits=True).lambda_max == pytest.approx(by_runcpf, abs=2e-5)
