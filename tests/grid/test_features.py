"""What real cases hold, each on a small network of our own, through pf, solve, the bound and the black box."""

import numpy as np
import pytest

import olsopt
from tests.networks import ring
from tests.peers import pypower_voltages

UNIT = "mpc.gen(end+1, :) = "
FEATURES = {
    "negative load": "mpc.bus(2, 3) = -10;",
    "reactive load alone": "mpc.bus(2, 3) = 0;",
    "capacitive load": "mpc.bus(4, 4) = -12;",
    "two units on a bus": UNIT + "[2 10 0 20 -20 1.02 100 1 15 0];",
    "a unit that is off": UNIT + "[3 50 0 20 -20 1.05 100 0 80 0];",
    "a branch that is off": "mpc.branch(end+1, :) = [1 3 0.01 0.05 0 0 0 0 0 0 0 -360 360];",
    "an isolated bus": "mpc.bus(5, :) = [9 4 7 2 0 0 1 1 0 132 1 1.1 0.9];",
    "gaps in unsorted numbers": """n = [70; 8; 1001; 15]; mpc.bus(:, 1) = n; mpc.gen(:, 1) = n(mpc.gen(:, 1));
        mpc.branch(:, 1) = n(mpc.branch(:, 1)); mpc.branch(:, 2) = n(mpc.branch(:, 2));""",
    "opposite parallel branches": "mpc.branch(end+1, :) = [3 2 0.05 0.3 0 12 0 0 1.01 0 1 -360 360];",
    "a shift with ratio zero": "mpc.branch(2, 10) = 2;",
    "negative r": "mpc.branch(3, 3) = -0.005;",
    "negative x": "mpc.branch(3, 4) = -0.03;",
    "no x": "mpc.branch(3, 4) = 0;",
    "a tiny impedance": "mpc.branch(3, 3:4) = [1e-6 1e-5];",
    "infinite limits": "mpc.gen(1, [4 9]) = Inf; mpc.gen(1, 5) = -Inf;",
    "Pmin equal to Pmax": "mpc.gen(2, 9:10) = 40;",
    "Qmin equal to Qmax": "mpc.gen(2, 4:5) = 10;",
    "Vmin equal to Vmax": "mpc.bus(1, 12:13) = 1.03;",
    "two reference buses": "mpc.bus(2, 2) = 3;",
    "two islands with a reference each": "mpc.bus(2, 2) = 3; mpc.branch([1 3], 11) = 0;",
    "a reference bus without a running unit": "mpc.gen(1, 8) = 0;",
    "a PV bus without a unit": "mpc.bus(3, 2) = 2;",
    "a unit on a PQ bus": "mpc.bus(2, 2) = 1; mpc.gen(2, 3) = 9;",
    "a setpoint outside the limits": "mpc.gen(2, 6) = 1.1;",
    "a dispatchable load": UNIT + "[3 -20 -5 0 -5 1 100 1 0 -20];",
    "a unit that looks like a load": UNIT + "[2 -5 0 20 -20 1.02 100 1 0 -10];",
    "costs": "mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 20 0];",
    "extra columns": "mpc.bus(:, 17) = 5; mpc.gen(:, 25) = 5; mpc.branch(:, 21) = 5;",
    "version 1": "mpc.version = '1'; mpc.branch(:, 12:13) = [];",
    "angle limits": "mpc.branch(:, 12) = -2; mpc.branch(:, 13) = 2;",
    "angle limits of zero": "mpc.branch(:, 12:13) = 0;",
}


def solved_every_way(grid):
    problem = olsopt.build("min_shed", grid)
    best = olsopt.solve(problem, bound=True, time_limit=0.3)
    assert best.feasible
    assert best.lower_bound == pytest.approx(best.objective, rel=0.05, abs=1e-4)
    out = olsopt.black_box(problem).evaluate(best.controls)
    assert out.feasible[0]
    assert out.objective[0] == pytest.approx(best.objective, abs=1e-6)
    return best


@pytest.mark.parametrize("feature", FEATURES)
def test_pypower_confirms_the_power_flow_and_the_optimum(tmp_path, feature):
    grid = ring(tmp_path, FEATURES[feature])
    live = grid.topology.bus_on
    ours, theirs = olsopt.power_flow(grid).point.voltage[live], pypower_voltages(grid)[live]
    assert ours == pytest.approx(theirs, abs=1e-8)
    best = solved_every_way(grid)
    assert best.shed_mw > 1
    assert best.point.voltage[live] == pytest.approx(pypower_voltages(best.network)[live], abs=1e-7)
    assert best.unenforced.empty


def test_a_150_degree_transformer_only_turns_the_angles_behind_it(tmp_path):
    radial = "mpc.branch(3, 11) = 0;"
    plain, turned = ring(tmp_path, radial), ring(tmp_path, radial + "mpc.branch(2, 10) = 150;")
    expected = olsopt.power_flow(plain).point.voltage * np.exp(-1j * np.radians([0, 0, 150, 0]))
    assert olsopt.power_flow(turned).point.voltage == pytest.approx(expected, abs=1e-9)
    assert solved_every_way(turned).shed_mw == pytest.approx(solved_every_way(plain).shed_mw, abs=1e-5)


def test_total_pmin_above_the_load_is_infeasible_unless_ignored(tmp_path):
    grid = ring(tmp_path, "mpc.gen(1, 10) = 190; mpc.branch(:, 6) = 0;")
    assert olsopt.power_flow(grid).losses_mw > 0
    best = olsopt.solve(olsopt.build("min_shed", grid))
    assert (best.status, best.violations.limit[0]) == ("infeasible", "output of generator 1 (bus 1)")
    assert olsopt.solve(olsopt.build("min_shed", grid, ignore_pmin=True)).shed_mw == pytest.approx(0, abs=1e-4)


def test_a_dc_line_acts_as_two_units_and_relieves_the_ratings(tmp_path):
    linked = ring(tmp_path, "mpc.dcline = [1 3 1 10 0 0 0 1.03 0.99 0 12 -10 10 -30 30 0.5 0.02];")
    as_units = ring(
        tmp_path, "mpc.bus(3, 2) = 2; mpc.bus(1, 3) = 10;" + UNIT + "[3 10*0.98-0.5 0 30 -30 0.99 100 1 99 0];"
    )
    assert olsopt.power_flow(linked).point.voltage == pytest.approx(pypower_voltages(as_units), abs=1e-8)
    best = solved_every_way(linked)
    assert best.point.dc == pytest.approx([12], abs=1e-4)
    assert best.shed_mw < solved_every_way(ring(tmp_path)).shed_mw - 11.26
