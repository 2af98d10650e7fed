"""Slips that are easy to make in Python are understood, or refused with their cause."""

import pyomo.environ as pyo
import pytest
from pytest import approx

import olsopt
from olsopt import blocks
from tests.cases import case


@pytest.mark.parametrize("name", ["power_flow", "margin", "solvable", "schur", "line_indices", "rank"])
def test_an_analysis_refuses_the_name_of_a_case(name):
    with pytest.raises(olsopt.InputError, match=r"expected a network from olsopt\.read_case, not str"):
        getattr(olsopt, name)("case9")


def test_an_export_refuses_a_plan_in_place_of_its_network(tmp_path):
    best = olsopt.solve(olsopt.build("min_shed", case("case9")))
    with pytest.raises(olsopt.InputError, match=r"expected a network .*, not Solution"):
        olsopt.write_case(best, tmp_path / "after.m")


@pytest.mark.parametrize("settings", [{"t_value": 0}, {"t_value": -2}, {"sense": 0}])
def test_statistics_refuse_what_would_give_a_wrong_figure(settings):
    with pytest.raises(olsopt.InputError, match=next(iter(settings))):
        olsopt.statistics([1, 2, 4], **settings)


def test_a_sweep_takes_one_scale_and_one_network_without_a_list():
    swept = olsopt.sweep(olsopt.build("min_shed", case("case9")), scales=1.25, scenarios=case("case9").scaled(2))
    alone = olsopt.solve(olsopt.build("min_shed", case("case9").scaled(2.5)))
    assert swept.scenarios.shed_mw.to_dict() == {"case9, load × 2 scale:1.25": approx(alone.shed_mw)}


def test_one_group_of_limits_needs_no_list():
    m, grid = pyo.ConcreteModel(), case("case9")
    blocks.shedding(m, grid)
    blocks.ac_network(m, grid)
    blocks.limits(m, grid, "voltage")
    assert (m.v[5].bounds, m.pg[1].bounds) == ((0.9, 1.1), (None, None))
