"""What real cases hold, each on a small network of our own, through pf, solve, the bound and the black box."""

import numpy as np
import pytest

import olsopt
from tests.networks import ring
from tests.peers import pandapower_voltages, pypower_voltages

pytestmark = pytest.mark.filterwarnings("ignore::olsopt.InputWarning")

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
    "a tie without impedance": "mpc.branch(3, 3:4) = 0;",
    "a storage": "mpc.storage = [3 -2 1 10 20 5 5 0.9 0.9 6 -2 2 0 0 0 0 1];",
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


FED = """mpc.branch([2 4], 11) = 0; mpc.branch(:, 6) = 0;
mpc.dcline = [{ends} 1 10 0 0 0 1.02 1.02 {limits} -60 60 -60 60 0.5 0.02];"""


@pytest.mark.parametrize(("ends", "limits", "most"), [("2 3", "0 100", 97.5), ("3 2", "-100 0", 100)])
def test_an_island_that_a_dc_line_feeds_is_served_as_far_as_the_line_allows(tmp_path, ends, limits, most):
    grid = ring(tmp_path, FED.format(ends=ends, limits=limits))
    flow = olsopt.power_flow(grid)
    taken = 120 + flow.branches.loc[3, ["p_from_mw", "p_to_mw"]].sum()
    sent = (taken + 0.5) / 0.98 if ends == "2 3" else taken * 0.98 + 0.5
    as_slack = "mpc.branch([2 4], 11) = 0; mpc.bus(3, 2) = 3;" + UNIT + "[3 0 0 60 -60 1.02 100 1 999 0];"
    right = pypower_voltages(ring(tmp_path, as_slack + f"mpc.bus(2, 3) = 30 + {sent!s};"))
    assert flow.point.voltage == pytest.approx(right, abs=1e-8)
    assert flow.mismatch < 1e-8
    best = solved_every_way(grid)
    assert best.islands.shed_mw[1] == pytest.approx(
        120 - most + best.branches.loc[3, ["p_from_mw", "p_to_mw"]].sum(), abs=1e-4
    )
    assert olsopt.power_flow(best.network).point.voltage == pytest.approx(best.point.voltage, abs=1e-7)
    exported = pandapower_voltages(olsopt.to_pandapower(best.network))
    assert exported.tolist() == pytest.approx(best.point.voltage.tolist(), abs=1e-6)
    for options, served in (({"margin": 1.05}, most / 1.05), ({"fixed_dispatch": True}, most)):
        assert olsopt.solve(olsopt.build("min_shed", grid, **options)).shed_mw == pytest.approx(120 - served, abs=0.2)


def test_the_margins_sensitivities_reach_through_a_dc_line(tmp_path):
    grid = ring(tmp_path, FED.format(ends="2 3", limits="0 100") + "mpc.branch(1, 4) = 0.5;")
    found = olsopt.margin(grid)
    for bus in (3, 4):
        eased = olsopt.margin(grid.with_values(bus={bus: {"pd": grid.buses.pd[bus] - 0.001}}))
        assert found.sensitivities.per_p[bus] == pytest.approx((eased.lambda_max - found.lambda_max) / 1e-5, rel=1e-3)


def test_an_island_stays_dark_if_its_dc_line_only_sends_away_or_its_sender_is_dark(tmp_path):
    assert ring(tmp_path, FED.format(ends="3 2", limits="0 100")).topology.bus_on.tolist() == [True, True, False, False]
    assert not ring(tmp_path, FED.format(ends="2 3", limits="0 100") + "mpc.gen(:, 8) = 0;").topology.bus_on.any()


@pytest.mark.parametrize("scale", [1.0, 1.3])
def test_dispatchable_loads_are_shed_as_the_loads_that_they_were_made_from(tmp_path, scale):
    plain, dispatchable = (ring(tmp_path, text).scaled(scale) for text in ("", "mpc = load2disp(mpc);"))
    assert (dispatchable.bus.pd.sum(), dispatchable.load_mw) == (0, pytest.approx(150 * scale))
    assert olsopt.power_flow(dispatchable).point.voltage == pytest.approx(pypower_voltages(plain), abs=1e-8)
    right = solved_every_way(plain).loads.shed_mw.to_dict()
    assert solved_every_way(dispatchable).loads.shed_mw.to_dict() == pytest.approx(right, abs=1e-4)
    rows = olsopt.sweep(olsopt.build("min_shed", dispatchable), scenarios=["branch:3", "gen:4"]).scenarios
    assert rows.shed_mw.iloc[0] == pytest.approx(solved_every_way(plain.without("branch:3")).shed_mw, abs=1e-4)
    assert rows.load_mw.tolist() == pytest.approx([150 * scale, 80 * scale])


def test_generation_beside_a_dispatchable_load_is_not_shed_with_it(tmp_path):
    grid = ring(tmp_path, "mpc.bus(3, 3:4) = [-10 0];" + UNIT + "[3 -90 -9 0 -9 1 100 1 0 -90];")
    best = solved_every_way(grid)
    assert (best.loads.load_mw[3], best.generators.p_mw[3]) == pytest.approx((90, 10))


def test_current_ratings_are_met_checked_and_bounded(tmp_path):
    grid = ring(tmp_path).with_values(branch={"all": {"rates_current": 1}})
    best = solved_every_way(grid)
    flows, voltage = best.branches, best.buses.v_pu
    currents = [
        np.hypot(flows[f"p_{end}_mw"], flows[f"q_{end}_mvar"]) / voltage[flows[f"{end}_bus"]].to_numpy()
        for end in ("from", "to")
    ]
    assert (np.max(currents, axis=0) / grid.branch.rate_a).max() == pytest.approx(1, abs=1e-6)
    assert best.shed_mw < solved_every_way(ring(tmp_path)).shed_mw - 1
    assert olsopt.solve(olsopt.build("min_shed", grid), bound=True).status == "optimal"
    lifted = olsopt.solve(olsopt.build("min_shed", grid, limits=("voltage", "generator_p")))
    assert lifted.unenforced.limit[0].startswith("current rating of branch")


@pytest.mark.parametrize(
    "tie", ["mpc.branch(5, :) = [4 3 0 0 0 0 0 0 0 0 1 0 0];", "mpc.switch = [4 3 0 0 1 0 1; 1 2 0 0 0 0 1];"]
)
def test_a_tie_or_a_closed_switch_is_the_limit_of_a_short_branch(tmp_path, tie):
    beside = "mpc.branch(3, 9) = 1.02; mpc.bus(4, 12) = 1.05;"
    with pytest.warns(olsopt.InputWarning, match="merge bus 4 into 3"):
        grid = ring(tmp_path, beside + tie)
    right = pypower_voltages(ring(tmp_path, beside + "mpc.branch(5, :) = [4 3 0 1e-5 0 0 0 0 0 0 1 0 0];"))
    assert olsopt.power_flow(grid).point.voltage == pytest.approx(right[:3], abs=1e-5)
    assert grid.buses.loc[3, ["pd", "vmax"]].tolist() == [120, 1.05]


@pytest.mark.parametrize(("energy", "hours", "given"), [(100, 1, 8), (5, 1, 4.5), (5, 2, 2.25)])
def test_a_storage_gives_what_its_rating_and_its_energy_allow(tmp_path, energy, hours, given):
    short = "mpc.branch(:, [3 6]) = 0; mpc.gen(1, 9) = 70; mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 20 0];"
    grid = ring(
        tmp_path,
        f"{short} mpc.time_elapsed = {hours}; mpc.storage = [3 0 0 {energy} 200 8 8 0.8 0.9 10 -5 5 0 0 0 0 1];",
    )
    assert solved_every_way(grid).shed_mw == pytest.approx(20 - given, abs=1e-4)
    assert len(grid.gencost) == 3
    assert not grid.without("branch:2", "branch:3").topology.bus_on[2]
