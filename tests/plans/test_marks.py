"""A part is known by its mark, never by its name."""

import pandas as pd
import pyomo.environ as pyo
import pytest
from pytest import approx

import olsopt
from olsopt import blocks
from tests.cases import case, overloaded
from tests.edits import control
from tests.networks import two_buses


def test_every_component_may_be_renamed():
    def results(problem):
        best = olsopt.solve(problem, bound=True, time_limit=1e-3)
        verdict = olsopt.verify(problem, pd.DataFrame({"bus": [8, 2], "shed_mw": [11, 0], "v_pu": [None, 1.02]}))
        assert 12.7 < best.lower_bound < best.objective
        tables = best.loads, best.buses, best.branches, best.table, best.binding, verdict.violations
        return (
            best.lower_bound,
            verdict.rejection,
            *(t.drop(columns="component", errors="ignore").to_csv() for t in tables),
        )

    problem = overloaded()
    m = problem.model
    for k, component in enumerate(list(m.component_objects((pyo.Var, pyo.Param, pyo.Expression, pyo.Constraint)))):
        m.del_component(component)
        m.add_component(f"part_{k}", component)
    assert results(problem) == results(overloaded())


def test_a_clone_keeps_its_marks_and_is_edited_apart():
    first = overloaded()
    m = first.model.clone()
    blocks.vary(m, bus={8: {"bs": 5}})
    best = olsopt.solve(olsopt.Problem(m, blocks.controls(m, first.grid)))
    assert (best.settings.plan.tolist(), best.unchecked) == ([5], [])
    assert "rating of branch 10 (6-8)" in best.binding.limit.tolist()
    assert 0 < best.objective < 12.7 < olsopt.solve(first, bound=True, time_limit=1e-3).lower_bound < 12.768


def test_a_name_of_the_blocks_means_nothing_on_a_users_block():
    problem = overloaded()
    m = problem.model
    m.battery = pyo.Block()
    m.battery.v = pyo.Var([3], bounds=(0, 0.02))
    m.battery.shed = pyo.Var([8], bounds=(0, 0.01))
    blocks.inject(m, 8, p=m.battery.v[3] + m.battery.shed[8])
    problem.controls += [m.battery.v, m.battery.shed]
    best = olsopt.solve(problem)
    assert best.binding.set_index("limit").unit[["battery.v[3]", "battery.shed[8]"]].tolist() == ["", ""]
    assert best.table.control.dropna().tolist() == ["battery.v[3]", "battery.shed[8]"]


def test_a_rating_rewritten_as_a_current_is_reported_as_written():
    problem = olsopt.build("min_shed", two_buses(pd=100, rating=60))
    m = problem.model
    m.flow_limit[1, "from"].deactivate()
    m.flow_limit[1, "to"].set_value((m.p_to[1] / m.v[2]) ** 2 + (m.q_to[1] / m.v[2]) ** 2 <= 0.36)
    best = olsopt.solve(problem)
    assert best.loads.served_mw[2] / best.buses.v_pu[2] == approx(60, abs=1e-4)
    limit = best.binding.set_index("limit").loc["flow_limit[1,to]"]
    assert (limit.bound, limit.unit) == (0.36, "")


def test_a_rating_that_is_only_changed_stays_one():
    problem = olsopt.build("min_shed", two_buses(pd=100, rating=60))
    m = problem.model
    m.flow_limit[1, "from"].set_value(m.p_from[1] ** 2 + m.q_from[1] ** 2 <= 0.25)
    limit = olsopt.solve(problem).binding.set_index("limit").loc["rating of branch 1 (1-2)"]
    assert (limit.bound, limit.unit) == (approx(50), "MVA")


def test_a_users_mark_gives_words_and_units():
    def solved(most):
        problem = overloaded()
        m = problem.model
        m.capacitor = pyo.Var([8], bounds=(0, most))
        blocks.mark(m.capacitor, "capacitor at", unit="MVAr", scale=100, table="bus")
        blocks.inject(m, 8, q=m.capacitor[8])
        problem.controls.append(m.capacitor)
        return olsopt.solve(problem)

    best = solved(0.05)
    limit = best.binding.set_index("limit").loc["capacitor at bus 8"]
    assert (limit.bound, limit.unit) == (5, "MVAr")
    assert limit.saving == approx((solved(0.0499).objective - solved(0.0501).objective) / 0.02, rel=1e-3)
    assert best.quantities.values.tolist() == [["capacitor at bus 8", "capacitor[8]", approx(5, abs=1e-5), "MVAr"]]


@pytest.mark.parametrize("weights", [(1, 5), (5, 1)])
def test_the_lighter_of_two_marked_limits_gives(weights):
    problem = olsopt.build("min_shed", case("case9"))
    m, x = problem.model, control(problem, "x", (None, None), 0)
    m.floor, m.ceiling = pyo.Constraint(expr=x >= 2), pyo.Constraint(expr=x <= 1)
    blocks.mark(m.floor, "the floor", weight=weights[0])
    blocks.mark(m.ceiling, "the ceiling", weight=weights[1])
    assert olsopt.solve(problem).violations.limit.tolist() == [["the floor", "the ceiling"][weights.index(1)]]


@pytest.mark.parametrize(
    ("component", "settings", "cause"),
    [
        (lambda m: m.mine[1], {}, "whole"),
        (lambda m: m.v, {}, "marked already"),
        (lambda m: m.mine, {"table": "buses"}, "Did you mean 'bus'"),
        (lambda m: m.mine, {"column": "ratio"}, "unknown table"),
        (lambda m: m.mine, {"table": "branch", "column": "from_bus"}, "unknown branch column"),
        (lambda m: m.mine, {"scale": 0}, "above zero"),
        (lambda m: m.mine, {"table": "gen"}, r"mine\[7\].*gen row"),
    ],
)
def test_a_mark_that_makes_no_sense_is_refused(component, settings, cause):
    problem = overloaded()
    problem.model.mine = pyo.Var([1, 7], initialize=0)
    with pytest.raises(olsopt.InputError, match=cause):
        blocks.mark(component(problem.model), "mine", **settings)
        olsopt.solve(problem)
