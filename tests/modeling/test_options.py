import pandas as pd
import pytest
from pytest import approx

import olsopt
from tests.cases import case, overloaded
from tests.networks import two_buses


def test_only_the_listed_buses_shed_and_no_more_than_allowed():
    shares = olsopt.solve(overloaded(buses=[8, 21, 30], max_shed=0.3)).loads.shed_fraction
    assert not shares.drop([8, 21, 30]).any(skipna=False)
    assert 0.3 - 1e-6 < shares.max(skipna=False) <= 0.3


def test_priorities_weigh_the_objective_and_move_the_shedding():
    grid = case("case9").scaled(3)
    first = olsopt.solve(olsopt.build("min_shed", grid)).loads.shed_mw
    weighed = grid.with_loads(pd.DataFrame({"bus": [first.idxmax()], "priority": [50]}))
    best = olsopt.solve(olsopt.build("min_shed", weighed))
    assert 0 <= best.loads.shed_mw[first.idxmax()] < first.max() - 1
    assert best.objective == approx((best.loads.shed_mw * weighed.buses.priority).sum())


def test_an_impedance_load_draws_the_square_of_its_voltage():
    best = olsopt.solve(olsopt.build("min_shed", two_buses(pd=100, x=0.2), zip_shares=(1, 0, 0)))
    assert best.loads.served_mw[2] == approx(100 / (1 + 0.2**2), abs=1e-4)


def test_fixed_dispatch_and_voltages_are_the_cases_own():
    grid = case("case14").scaled(1.3)
    best = olsopt.solve(
        olsopt.build(
            "min_shed", grid, fixed_dispatch=True, fixed_voltages=True, limits=["voltage"], load_voltages=(1, 1.1)
        )
    )
    assert best.network.gen.pg[1:] == approx(grid.gen.pg[1:])
    assert best.buses.v_pu[grid.gen.bus].tolist() == approx(grid.gen.vg)


def test_limits_that_are_switched_off_are_still_reported():
    best = olsopt.solve(olsopt.build("min_shed", two_buses(rating=50), limits=["voltage"]))
    assert best.shed_mw == approx(0, abs=1e-4)
    assert best.unenforced.limit.tolist() == ["rating of branch 1 (1-2)"]


def test_a_required_margin_gives_the_closed_form():
    best = olsopt.solve(olsopt.build("min_shed", two_buses(pd=200, x=0.2, vmin=0.5), margin=2))  # the nose is at 250 MW
    assert best.shed_mw == approx(75, abs=0.01)
    assert 2 <= best.findings["lambda_max"] < 2.001


def test_tau_is_an_option_of_min_shed():
    best = olsopt.solve(
        olsopt.build(
            "min_shed", case("case14").scaled(1.5), tau=0.5, fixed_dispatch=True, fixed_voltages=True, limits=()
        )
    )
    assert best.shed_mw > 1
    assert olsopt.schur(best.network).tau == approx(0.5, abs=1e-6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"maxshed": 1}, "max_shed"),
        ({"max_shed": 2}, "less than or equal to 1"),
        ({"buses": [99]}, "no bus 99"),
        ({"buses": [1]}, "bus 1 has no load"),
        ({"zip_shares": (1, 1, 1)}, "add up to 1"),
        ({"limits": ["volts"]}, "voltage"),
    ],
)
def test_a_bad_option_is_refused(options, cause):
    with pytest.raises(olsopt.InputError, match=cause):
        overloaded(**options)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("def build(grid):\n    return 1 / 0", "line 2: ZeroDivisionError"),
        ("def build(grid:\n", "line 1"),
        ("import no_such_module", "line 1: ModuleNotFoundError"),
        ("x = 1", "must define build"),
        ("def build(grid): pass", "must return an olsopt.Problem"),
    ],
)
def test_a_fault_in_a_model_file_is_given_with_its_line(tmp_path, text, cause):
    (tmp_path / "mine.py").write_text(text)
    with pytest.raises(olsopt.InputError, match=f"mine.py.*{cause}"):
        olsopt.build(tmp_path / "mine.py", case("case9"))
