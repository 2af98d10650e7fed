import pandas as pd
import pytest
from pytest import approx

import olsopt
from tests.cases import case, overloaded
from tests.networks import two_buses


def verdict(problem=None, tolerance=1e-6, **columns):
    return olsopt.verify(problem or overloaded(), pd.DataFrame(columns), tolerance=tolerance)


def test_a_feasible_plan_gets_its_gap_and_says_what_was_chosen():
    found = verdict(bus=[8], shed_mw=[14.1])
    assert found.feasible
    assert found.gap == approx(14.1 / 12.768 - 1, abs=1e-4)
    assert {name.partition("[")[0] for name in found.chosen} == {"pg", "v"}


def test_a_rejected_plan_names_the_branch_and_the_nearest_feasible_plan():
    found = verdict(bus=[8], shed_mw=[11.0])
    assert not found.feasible
    assert not found.within_rounding
    assert found.rejection == "proved"
    assert (found.violations.limit[0], found.violations.unit[0]) == ("rating of branch 10 (6-8)", "MVA")
    assert found.nearest.feasible
    assert 12.767 < found.nearest.shed_mw < 20


def test_a_violation_has_its_size_in_the_users_units():
    found = verdict(olsopt.build("min_shed", two_buses(pd=100, x=0.001, rating=60)), bus=[2], shed_percent=[25])
    assert found.violations.excess.tolist() == approx([15], abs=1e-3)
    assert found.nearest.shed_mw == approx(40, abs=1e-3)


def test_given_controls_are_held_and_states_compared():
    found = verdict(bus=[8, 1, 2], shed_mw=[20, None, None], pg_mw=[None, 1.0, 70], v_pu=[None, None, 1.03])
    assert (found.plan.generators.p_mw[2], found.plan.buses.v_pu[2]) == approx((70, 1.03))
    assert {"pg[2]", "v[2]"}.isdisjoint(found.chosen)
    assert found.compared.claimed.tolist() == [1.0]
    assert found.compared.computed[0] == approx(found.plan.generators.p_mw[1])


def test_a_value_without_its_control_is_not_dropped_in_silence():
    assert "names no control" in verdict(bus=[8], shed_mw=[14.1], value=[0.05]).notes[0]


def test_a_rounded_optimum_is_not_failed_in_silence():
    printed = olsopt.solve(overloaded()).table.round(3)
    found = olsopt.verify(overloaded(), printed)
    assert not found.feasible
    assert found.within_rounding
    assert "Rounding can explain" in str(found)
    assert olsopt.verify(overloaded(), printed, tolerance=1.01 * found.plan.max_violation).feasible


def test_a_plan_without_a_power_flow_is_rejected():
    problem = olsopt.build("min_shed", case("case14").scaled(6), fixed_dispatch=True, fixed_voltages=True, limits=())
    assert not verdict(problem, bus=[3], shed_mw=[1]).feasible


@pytest.mark.parametrize(
    ("command", "table"),
    [("solve", "plan"), ("solve", "loads"), ("compare --runs 1 --budget 3000", "plan_de")],
)
def test_the_tables_that_we_write_are_plans(cli, command, table):
    assert cli(f"{command} case30 --scale 1.4 --out out").code == 0
    assert cli(f"verify case30 --scale 1.4 --json --plan out/{table}.csv").json["feasible"]
