import pandas as pd
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import olsopt
from olsopt import blocks
from olsopt.bounds.bound import Bound, lower_bound
from olsopt.bounds.recognition import shedding_problem
from olsopt.symbolic.translate import translate
from tests.cases import case, matpower_rows, overloaded, row_name, scenario
from tests.networks import NETWORKS, two_buses


def raw_bound(problem, seconds=0.0, incumbent=None):
    """As the relaxation gives it, without `solve`'s own comparison with the plan."""
    return lower_bound(shedding_problem(translate(problem)), incumbent=incumbent, time_limit=seconds).value


@pytest.mark.parametrize("row", matpower_rows("min_shed"), ids=row_name)
def test_the_bound_is_below_matpowers_optimum(row):
    assert 0 <= raw_bound(olsopt.build("min_shed", scenario(row))) <= float(row["shed_mw"]) + 5e-4


@pytest.mark.parametrize(("name", "scale"), [("pglib_opf_case14_ieee", 1.6), ("pglib_opf_case30_ieee", 1.3)])
def test_a_tight_bound_proves_the_optimum(name, scale):
    best = olsopt.solve(olsopt.build("min_shed", case(name).scaled(scale)), bound=True)
    assert best.status == "optimal"
    assert best.lower_bound == approx(best.objective, rel=1e-4)


def test_tightening_closes_the_gap_and_stays_valid():
    problem = overloaded()
    optimum = olsopt.solve(problem).objective
    assert raw_bound(problem) < 0.999 * optimum
    assert olsopt.solve(problem, bound=True, time_limit=120).status == "optimal"
    # A poor incumbent cuts nothing off, so the optimum itself must survive the tightening.
    assert raw_bound(problem, 3.0, incumbent=1.05 * optimum) <= optimum


@given(NETWORKS, st.floats(0.5, 6), st.sets(st.integers(1, 5), max_size=2), st.booleans())
def test_the_bound_never_exceeds_a_feasible_objective(grid, scale, outages, fixed_voltages):
    stressed = grid.scaled(scale).without(*(f"branch:{row}" for row in outages))
    problem = olsopt.build("min_shed", stressed, fixed_voltages=fixed_voltages)
    best = olsopt.solve(problem)
    if best.feasible:
        assert raw_bound(problem, 0.2, 1.1 * best.objective + 1) <= best.objective + 1e-6
    else:
        assert best.status == "infeasible"


def test_an_infeasible_relaxation_is_a_proof():
    best = olsopt.solve(olsopt.build("min_shed", two_buses(pd=100, rating=50), max_shed=0.2), bound=True)
    assert (best.status, best.infeasibility) == ("infeasible", "proved")


FOLLOWED = {
    "a constraint added": lambda m: m.add_component("hospital", pyo.Constraint(expr=m.shed[8] <= 0.25)),
    "a bound tightened": lambda m: m.shed[8].setub(0.26),
    "a bound widened": lambda m: [v.setub(1.2) for v in m.v.values()],
    "a limit removed": lambda m: m.flow_limit.deactivate(),
    "a limit rewritten": lambda m: [
        m.flow_limit[10, end].set_value(m.flow_limit[10, end].body <= 0.2) for end in ("from", "to")
    ],
    "other weights": lambda m: m.objective.set_value(m.objective.expr - 30 * m.shed[8] + 7),
    "a balance written anew": lambda m: m.p_balance[2].set_value(m.p_balance[2].body == 0),
    "a rating as a current": lambda m: m.flow_limit[10, "to"].set_value(m.flow_limit[10, "to"].body <= m.v[8] ** 2),
    "a variable freed": lambda m: m.va.unfix(),
}
DECLINED = {
    "a parameter": lambda m: m.pd[8].set_value(0.2),
    "a branch opened": lambda m: m.closed[1].set_value(0),
    "a balance removed": lambda m: m.q_balance[8].deactivate(),
    "a device added": lambda m: m.q_extra[8].set_value(0.2),
    "a load rewritten": lambda m: m.p_load[8].set_value(0),
    "a flow rewritten": lambda m: m.p_from[10].set_value(0.9 * m.p_from[10].expr),
    "a balance shifted": lambda m: m.p_balance[8].set_value(m.p_balance[8].body == 0.1),
    "an injection": lambda m: blocks.inject(m, 8, p=m.v[8] - 1),
    "a shunt varied": lambda m: blocks.vary(m, bus={8: {"bs": 5}}),
    "a nonlinear objective": lambda m: m.objective.set_value(m.objective.expr**2),
}


@pytest.mark.parametrize("edit", FOLLOWED)
def test_the_bound_follows_an_edit(edit):
    problem = overloaded()
    FOLLOWED[edit](problem.model)
    assert raw_bound(problem) <= olsopt.solve(problem).objective + 1e-6


@pytest.mark.parametrize("edit", DECLINED)
def test_the_bound_declines_an_edit_that_it_cannot_follow(edit):
    problem = overloaded()
    DECLINED[edit](problem.model)
    best = olsopt.solve(problem, bound=True)
    assert best.lower_bound is None
    assert best.bound_note.startswith("declined: ")
    assert best.status != "optimal"


def test_voltage_dependent_loads_decline_with_the_reason():
    assert "depend on the voltage" in olsopt.solve(overloaded(zip_shares=(0.5, 0.3, 0.2)), bound=True).bound_note


def test_a_unit_that_the_model_restarts_is_no_proof_of_infeasibility():
    problem = olsopt.build("min_shed", case("case9").scaled(2.2).without("gen:3"), max_shed=0.15)
    assert olsopt.solve(problem, bound=True).infeasibility == "proved"
    for variable, bounds in ((problem.model.pg[3], (0.1, 2.7)), (problem.model.qg[3], (-3, 3))):
        variable.unfix()
        variable.bounds = bounds
    best = olsopt.solve(problem, bound=True)
    assert (best.feasible, best.lower_bound) == (True, None)
    assert "generator 3 is off in the case" in best.bound_note
    assert olsopt.verify(problem, pd.DataFrame({"bus": [5], "shed_mw": [0]})).rejection != "proved"


@pytest.mark.parametrize("value", [12.8, float("inf")])
def test_a_bound_above_a_checked_plan_is_an_error(monkeypatch, cli, value):
    monkeypatch.setattr("olsopt.experiments.proof.lower_bound", lambda *_, **__: Bound(value, ""))
    with pytest.raises(RuntimeError, match=r"above a checked plan of 12\.76"):
        olsopt.solve(overloaded(), bound=True)
    done = cli("solve case30 --scale 1.4 --bound")
    assert (done.code, done.out, "above a checked plan" in done.err) == (2, "", True)


def test_a_bound_above_a_heuristics_plan_is_an_error(monkeypatch):
    problem = olsopt.build("min_shed", two_buses(pd=100, x=0.01, rating=95))
    shed = problem.model.shed[2]
    problem.model.gap = pyo.Constraint(expr=(shed - 0.3) * (shed - 0.6) >= 0)
    shed.value = 0.9
    assert olsopt.solve(problem, solver="embedded").objective == approx(60, abs=1e-4)
    monkeypatch.setattr("olsopt.experiments.proof.lower_bound", lambda *_, **__: Bound(50.0, ""))
    with pytest.raises(RuntimeError, match="above a checked plan"):
        olsopt.compare(problem, "de", runs=1, budget=1000, solver="embedded")
