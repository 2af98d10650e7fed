import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from pytest import approx

import olsopt
from olsopt.experiments import template
from olsopt.experiments.scenarios import Scenario, scale_range
from tests.cases import case, overloaded
from tests.networks import NETWORKS


def check_against_separate_solves(model, grid, options, **scenarios):
    rows = olsopt.sweep(olsopt.build(model, grid, **options), **scenarios).scenarios
    for name, row in rows.iterrows():
        problem = olsopt.build(model, Scenario.parse(name, grid).applied(grid), **options)
        alone = olsopt.solve(problem, solver="embedded")
        assert row.status == alone.status
        assert not alone.feasible or (row.objective, row.shed_mw, row.losses_mw) == (
            alone.objective,
            alone.shed_mw,
            alone.losses_mw,
        )
    return rows


@pytest.mark.parametrize(
    ("model", "options"),
    [("min_shed", {}), ("min_shed", {"zip_shares": (0.2, 0.3, 0.5), "fixed_voltages": True}), ("least_squares", {})],
)
def test_each_row_is_a_separate_solve(model, options):
    rows = check_against_separate_solves(model, case("pglib_opf_case14_ieee"), options, n_1="all", scales=[1.3])
    assert len(rows) == 25


@settings(max_examples=6)
@given(NETWORKS)
def test_each_row_is_a_separate_solve_on_random_networks(grid):
    check_against_separate_solves("min_shed", grid, {}, n_1="branches", scales=[0, 3])


def test_outages_and_scales_share_one_translation(monkeypatch):
    real, calls = template.translate, []
    monkeypatch.setattr(template, "translate", lambda problem: calls.append(problem) or real(problem))
    monkeypatch.setattr("olsopt.experiments.solve.translate", None)
    result = olsopt.sweep(overloaded(), scenarios=["base", "branch:6-8"], scales="1:1.1:0.1", solver="embedded")
    assert (len(calls), result.scenarios.status.tolist()) == (1, ["locally_optimal"] * 4)
    assert result.worst().index[0] == "branch:6-8 scale:1.1"
    assert result.buses().index[0] == 8


def test_one_failure_is_a_row_with_its_cause():
    def edit(problem):
        problem.model.hospital = pyo.Constraint(expr=problem.model.v[14] >= 1)

    rows = olsopt.sweep(olsopt.build("min_shed", case("case14")), scenarios=["bus:14", "base"], edit=edit).scenarios
    assert rows.status.tolist() == ["failed", "locally_optimal"]
    assert "14" in rows.cause["bus:14"]


def test_an_edited_model_is_refused_as_its_edit_would_be_lost():
    problem = overloaded()
    problem.model.shed[8].setub(0.25)
    with pytest.raises(olsopt.InputError, match="edit="):
        olsopt.sweep(problem, scales=[1])
    rows = olsopt.sweep(overloaded(), scales=[1], edit=lambda problem: problem.model.shed[8].setub(0.25)).scenarios
    assert rows.shed_mw.tolist() == approx([34.534], abs=5e-4)


def test_heuristics_stand_beside_each_reference():
    result = olsopt.sweep(overloaded(), scales=[1, 1.1], algorithms="de,pso", runs=1, budget=3000)
    assert len(result.heuristics) == 4
    assert np.all(result.heuristics.gap_median > 0)


def test_a_range_of_scales_has_both_its_ends():
    assert scale_range("1:1.6:0.2") == [1, 1.2, 1.4, 1.6]
    for text in ("2:1:0.1", "1:2:0", "1:2", "a:b:c", "-1:1:1", "0:1e9:1"):
        with pytest.raises(olsopt.InputError):
            scale_range(text)


@pytest.mark.parametrize("how", [{}, {"edit": lambda problem: None}, {"jobs": 2}, {"algorithms": "de", "budget": 50}])
def test_added_findings_are_columns(how):
    problem = overloaded()
    problem.findings["served"] = lambda after: after.load_mw
    rows = olsopt.sweep(problem, scenarios=["base", "scale:1.1", "gen:2"], **how).scenarios
    assert rows.served.tolist() == approx((rows.load_mw - rows.shed_mw).tolist())


def test_a_models_own_finding_can_be_replaced_or_dropped():
    problem = olsopt.build("min_shed", case("case9"), margin=1.1)
    assert olsopt.sweep(problem, scales=[1]).scenarios.lambda_max.item() > 1.1
    problem.findings["lambda_max"] = lambda after: -1
    assert olsopt.sweep(problem, scales=[1]).scenarios.lambda_max.item() == -1
    problem.findings.clear()
    assert "lambda_max" not in olsopt.sweep(problem, scales=[1]).scenarios
