"""The five papers' models. The expected figures come from an independent prototype of each formulation."""

from functools import cache

import pytest
from pytest import approx

import olsopt
from olsopt.heuristics.catalog import SINGLE_OBJECTIVE
from tests.cases import case
from tests.papers import PAPERS, arya, larik, mageshvaran, nakawiro

OTHER_NETWORKS = {
    "schur_margin": ("case9", 1.5),
    "least_squares": ("case39", 1.2),
    "weak_bus_uvls": ("case30", 1.2),
    "interruption_cost": ("case14", 1.2),
    "breaker_pareto": ("case9", 1.4),
}


@cache
def solved(model, on_another_network):
    if on_another_network:
        name, scale = OTHER_NETWORKS[model]
        problem = olsopt.build(model, case(name).scaled(scale))
    else:
        problem = PAPERS[model]()
    return problem, olsopt.solve(problem, time_limit=5)


@pytest.mark.parametrize("on_another_network", [False, True])
@pytest.mark.parametrize("model", OTHER_NETWORKS)
def test_the_optimum_is_feasible_in_the_black_box_with_the_same_objective(model, on_another_network):
    problem, best = solved(model, on_another_network)
    assert best.status == "locally_optimal"
    out = olsopt.black_box(problem).evaluate(best.controls)
    assert out.feasible.all()
    assert out.objective == approx([best.objective], rel=1e-7, abs=1e-7)


@pytest.mark.parametrize("model", PAPERS)
def test_all_algorithms_run_within_their_budget(model):
    result = olsopt.compare(PAPERS[model](), "all", runs=1, budget=1013, bound=False, time_limit=2)
    assert result.summary().evaluations.to_dict() == dict.fromkeys(SINGLE_OBJECTIVE, 1013)
    assert result.plans
    assert all(plan.feasible for plan in result.plans.values())
    assert not [note for note in result.notes if "independent check" in note]


@pytest.mark.parametrize("model", OTHER_NETWORKS)
def test_verify_accepts_the_table_of_the_optimum(model):
    problem, best = solved(model, True)
    verdict = olsopt.verify(problem, best.table, time_limit=5)
    assert verdict.feasible
    assert verdict.objective == approx(best.objective, rel=1e-6, abs=1e-7)


def test_schur_margin_meets_its_threshold():
    narrow, wide = solved("schur_margin", False)[1], olsopt.solve(arya(load_voltages=(0.90, 1.05)))
    assert olsopt.schur(narrow.grid).tau == approx(0.2218, abs=5e-5)
    assert [narrow.objective, wide.objective] == approx([0.5159, 0.4385], abs=5e-5)
    assert wide.findings["tau_predicted"] == approx(0.32, abs=1e-6)
    assert olsopt.schur(wide.network).tau >= 0.32


@pytest.mark.parametrize(("model", "options"), [("schur_margin", {}), ("min_shed", {"tau": 0.1})])
def test_tau_on_a_large_network_is_refused_with_what_to_use(model, options):
    with pytest.raises(olsopt.InputError, match=r"limit is 110.*margin"):
        olsopt.build(model, case("case1354pegase"), **options)


@pytest.mark.parametrize(
    ("scale", "second_unit", "supplied"), [(1, 0, 191.478), (1.5, 200, 379.933), (2.4, 200, 377.076)]
)
def test_least_squares_supplies_the_known_load(scale, second_unit, supplied):
    best = olsopt.solve(mageshvaran(scale, second_unit))
    assert best.findings["supplied_mw"] == approx(supplied, abs=1e-3)
    assert scale > 1 or best.objective == approx(0.04994, abs=5e-6)


def test_weak_bus_uvls_reaches_the_known_objective():
    best = solved("weak_bus_uvls", False)[1]
    assert best.objective == approx(0.287142, abs=1e-6)
    assert best.shed_mw == approx(3.329, abs=5e-4)
    limited = olsopt.solve(larik(limits=["generator_p", "voltage"]))
    assert limited.status == "infeasible"
    assert "output of generator 1 (bus 1)" in limited.violations.limit.tolist()


def test_interruption_cost_restores_the_true_margin():
    exact, linear = solved("interruption_cost", False)[1], olsopt.solve(nakawiro(form="linear"))
    ranking = olsopt.rank(exact.grid, "margin")
    assert ranking.figures["lambda_max"] == approx(0.7586, abs=5e-5)
    assert ranking.buses[:5] == [30, 29, 26, 24, 23]
    assert 1 <= olsopt.margin(exact.network).lambda_max == exact.findings["lambda_max"] < 1.001
    assert linear.findings["lambda_linear"] == approx(1, abs=1e-6)
    assert linear.findings["lambda_max"] == olsopt.margin(linear.network).lambda_max


def test_a_bus_without_influence_on_the_margin_is_not_priced():
    best = olsopt.solve(olsopt.build("interruption_cost", case("case4_dist").scaled(1.2)))
    assert best.feasible
    assert best.loads.shed_mw[400] == 0


def test_the_breaker_objectives_are_those_of_the_power_flow():
    problem = olsopt.build("breaker_pareto", case("case14").scaled(1.4), weights={"shed": 1, "losses": 20})
    best = olsopt.solve(problem, time_limit=5)
    flow, found = olsopt.power_flow(best.network), best.objectives
    assert 0 < best.shed_mw == approx(found["shed"])
    assert found["losses"] == approx(flow.losses_mw)
    assert found["voltage_variation"] == approx((flow.buses.v_pu - 1).abs().sum())
    assert found["stability"] == approx(olsopt.line_indices(best.network).chakravorty_das.min())
    assert best.objective == approx(found["shed"] + 20 * found["losses"])
