from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

import olsopt
from olsopt.analysis.check import audit
from tests.cases import case, matpower_rows, row_name
from tests.networks import NETWORKS, ring, two_buses
from tests.peers import pypower_voltages


@pytest.mark.parametrize("row", matpower_rows("power_flow"), ids=row_name)
def test_matpowers_power_flows(row):
    flow = olsopt.power_flow(case(row["case"]), q_limits=row["q_limits"] == "yes")
    assert flow.losses_mw == pytest.approx(float(row["losses_mw"]), abs=1e-4)
    assert [flow.v_min_pu, flow.v_max_pu] == pytest.approx([float(row["v_min_pu"]), float(row["v_max_pu"])], abs=1e-6)
    assert flow.v_min_bus == int(row["v_min_bus"])


@given(NETWORKS)
def test_pypower_agrees_on_random_networks(grid):
    assert olsopt.power_flow(grid).point.voltage == pytest.approx(pypower_voltages(grid), abs=1e-9)


def test_a_q_limit_is_that_of_the_whole_bus(tmp_path):
    needed = olsopt.power_flow(ring(tmp_path)).point.qg[1]
    for share, limited in ((0.6, []), (0.4, [2])):
        grid = ring(tmp_path, f"mpc.gen(2, [2 4]) = [20 {share * needed}]; mpc.gen(3, :) = mpc.gen(2, :);")
        flow = olsopt.power_flow(grid, q_limits=True)
        assert flow.q_limited_buses == limited
        assert flow.point.qg[1] == pytest.approx(min(1, 2 * share) * needed)


@pytest.mark.parametrize(("scale", "at_qmax", "at_qmin"), [(1, 1, 5), (1.3, 11, 0)])
def test_a_bus_at_its_limit_is_on_the_right_side_of_its_setpoint(scale, at_qmax, at_qmin):
    grid = case("case118").scaled(scale, scale)
    flow = olsopt.power_flow(grid, q_limits=True)
    units = grid.generators.join(flow.generators[["q_mvar", "v_pu"]]).query("bus != 69")
    assert len(flow.q_limited_buses) == at_qmax + at_qmin
    assert units.q_mvar.between(units.qmin - 1e-5, units.qmax + 1e-5).all()
    for side, limit, count in (("v_pu < vg - 1e-7", "qmax", at_qmax), ("v_pu > vg + 1e-7", "qmin", at_qmin)):
        assert len(held := units.query(side)) == count
        assert np.allclose(held.q_mvar, held[limit])


def test_stranded_load_is_counted_and_a_blackout_is_a_result():
    assert olsopt.power_flow(case("case14").without("bus:14")).unserved_mw == 14.9
    dark = olsopt.power_flow(case("case9").without("gen:1", "gen:2", "gen:3"))
    assert (dark.unserved_mw, dark.v_min_pu) == (315, None)


def test_beyond_the_nose_there_is_a_mismatch_and_no_answer():
    with pytest.raises(olsopt.NotConverged, match="mismatch") as failure:
        olsopt.power_flow(two_buses(pd=260))
    assert 1e-3 < failure.value.mismatch < 3


def test_the_check_sees_a_wrong_voltage_and_an_overload():
    grid = two_buses(rating=90)
    point = olsopt.power_flow(grid).point
    found = audit(grid, point)
    assert found.mismatch < 1e-9
    assert {limit.side: limit.value for limit in found.exceeded} == pytest.approx(
        {"from": 100 / point.vm[1], "to": 100}
    )
    assert audit(grid, replace(point, vm=point.vm + np.array([0, 1e-5]))).mismatch > 1e-5
