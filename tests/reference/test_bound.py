import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import olsopt
from olsopt.reference.certificate import shedding_problem
from olsopt.reference.relaxation.bound import lower_bound
from olsopt.symbolic.translate import translate
from tests.cases import case, matpower_rows, overloaded, row_name, scenario
from tests.networks import NETWORKS, two_buses


def raw_bound(problem, seconds=0.0, incumbent=None):
    """Before `solve` caps it at the objective, which would hide an overshoot."""
    return lower_bound(shedding_problem(problem, translate(problem)), incumbent=incumbent, time_limit=seconds).value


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
    "a variable freed": lambda m: m.va.unfix(),
}
DECLINED = {
    "a parameter": lambda m: m.pd[8].set_value(0.2),
    "a branch opened": lambda m: m.closed[1].set_value(0),
    "a balance removed": lambda m: m.q_balance[8].deactivate(),
    "a device added": lambda m: m.q_extra[8].set_value(0.2),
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
