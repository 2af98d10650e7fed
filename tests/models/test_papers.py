"""The five papers' models. The expected figures come from an independent prototype of each formulation."""

from functools import cache

import pytest
from pytest import approx

import olsopt
from olsopt.heuristics.catalog import SINGLE_OBJECTIVE
from olsopt.support.bundled import bundled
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
    assert wide.findings["tau"] == olsopt.schur(wide.network).tau
    assert 0.32 < wide.findings["tau"] < narrow.findings["tau"]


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


def nominal_in_the_case(grid, **options):
    return olsopt.build("least_squares", grid, nominal="case", controls="shedding", limits=["generator_p"], **options)


def test_a_load_that_is_nominal_at_the_cases_voltage_follows_the_papers_polynomial():
    own_shares = {9: {"z_share": 1.0}, 14: {"z_share": 0.1, "i_share": 0.6, "z_share_q": 0.9, "i_share_q": 0.0}}
    grid = case("case14").with_values(bus=own_shares).scaled(1.5)
    best = olsopt.solve(nominal_in_the_case(grid, available_mw=300), bound=False)
    ratio, connected = best.buses.v_pu / grid.buses.vm, grid.buses
    p_shape = 0.2 + 0.3 * ratio + 0.5 * ratio**2
    p_shape[9], p_shape[14] = ratio[9] ** 2, 0.3 + 0.6 * ratio[14] + 0.1 * ratio[14] ** 2
    q_shape = p_shape.copy()
    q_shape[14] = 0.1 + 0.9 * ratio[14] ** 2
    served = 1 - best.loads.shed_fraction.reindex(connected.index, fill_value=0)
    p, q = served * connected.pd * p_shape, served * connected.qd * q_shape
    assert best.buses.drawn_mw.tolist() == approx(p.tolist())
    assert best.buses.drawn_mvar.tolist() == approx(q.tolist())
    assert best.objective == approx(((p - connected.pd) ** 2 + (q - connected.qd) ** 2).sum() / 100**2)
    assert [best.findings[f"supplied_{unit}"] for unit in ("mw", "mvar")] == approx([p.sum(), q.sum()])
    assert best.findings["lowest_v_pu"] == approx(best.buses.v_pu.min())
    assert (best.unchecked, best.findings["highest_v_pu"]) == ([], approx(1.09))


@pytest.mark.parametrize(("name", "in_the_paper"), [("case14", 257.8), ("case_ieee30", 281.579)])
def test_only_nominal_voltages_from_the_case_give_the_papers_normal_supply(name, in_the_paper):
    def supplied(nominal):
        options = {"nominal": nominal, "controls": "shedding", "max_shed": 0, "limits": []}
        return olsopt.solve(olsopt.build("least_squares", case(name), **options)).findings["supplied_mw"]

    assert supplied("case") == approx(in_the_paper, rel=0.01)
    assert supplied("unity") > 1.03 * in_the_paper


def test_with_the_shedding_alone_the_units_share_the_load_by_capacity():
    grid = case("case14").with_values(gen={"all": {"pmax": 0}, 1: {"pmax": 200}, 2: {"pmax": 200}})
    problem = nominal_in_the_case(grid, available_mw=160)
    best, box = olsopt.solve(problem), olsopt.black_box(problem)
    assert best.findings["supplied_mw"] == approx(155.913, abs=1e-3)
    assert best.generators.p_mw.tolist() == approx([80, 80, 0, 0, 0], abs=1e-4)
    assert best.generators.v_pu.tolist() == approx(grid.gen.vg.tolist())
    assert box.names == [f"shed[{bus}]" for bus in best.loads.index]
    assert box.evaluate(best.controls).objective == approx([best.objective])


def test_each_island_shares_its_own_load():
    grid = case("case14").with_values(bus={8: {"pd": 30}}).without("branch:7-8")
    made = olsopt.solve(nominal_in_the_case(grid)).generators
    shares = made.p_mw / made.p_max_mw
    assert shares[[2, 3, 4]].tolist() == approx([shares[1]] * 3)
    assert made.p_mw[5] == approx(30, abs=0.01)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [({"gen": {2: {"pmax": float("inf")}}}, "Pmax, which must be finite"), ({"bus": {4: {"vm": 0}}}, "bus 4 has no")],
)
def test_a_case_without_capacities_or_voltages_is_refused(cells, cause):
    with pytest.raises(olsopt.InputError, match=cause):
        nominal_in_the_case(case("case14").with_values(**cells))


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


def test_sensitivities_at_the_nose_estimate_the_margin_of_the_papers_plan():
    plan = bundled("data/published") / "nakawiro_table2.csv"
    base, nose = (olsopt.verify(nakawiro(sensitivity=per), plan, bound=False) for per in ("base", "nose"))
    assert nose.plan.findings == approx({"lambda_max": 1.009, "lambda_linear": 1.011}, abs=5e-4)
    assert base.plan.findings["lambda_linear"] == approx(0.950, abs=5e-4)
    assert nose.objective / base.objective == approx(0.7586, abs=5e-5)


def test_a_linear_optimum_still_has_a_power_flow():
    """The estimate reaches 1 a little before the true margin does, and there the network has no solution."""
    best = olsopt.solve(nakawiro(form="linear", sensitivity="nose"))
    assert best.findings["lambda_max"] == approx(1, abs=1e-5)
    assert best.findings["lambda_linear"] > 1.001
    assert best.shed_mw == approx(solved("interruption_cost", False)[1].shed_mw, rel=1e-3)


def test_limits_at_maximum_loading_hold_in_a_power_flow_there():
    options = {"margin": 1.06, "loaded_limits": ["voltage"], "load_voltages": (0.9, 1.1), "max_shed": 1.0}
    best = olsopt.solve(nakawiro(**options))
    assert olsopt.power_flow(best.network.scaled(1.0601, 1.0601)).v_min_pu == approx(0.9, abs=1e-5)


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
