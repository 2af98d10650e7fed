"""Islands on droop, and the generators that are added to make one."""

from pathlib import Path

import numpy as np
import pandapower.networks
import pytest
from pytest import approx

import olsopt
from tests.cases import case
from tests.extensions import DROOP, UNITS, islanded
from tests.networks import two_buses
from tests.peers import confirm_with_pypower


def on_droop(grid, **options):
    return olsopt.solve(olsopt.build("microgrid", grid, **DROOP | options))


def lossless(load, **unit):
    return two_buses(pd=load, x=0.01).with_values(gen={1: {"pg": 20, "pmax": 100, "qmin": -50, "qmax": 50} | unit})


def test_the_frequency_is_the_closed_forms():
    light, heavy = (on_droop(lossless(load), droop=0.05, frequency=(0.98, 1.02)) for load in (30, 90))
    assert heavy.findings == {"frequency": approx(0.98)}
    assert heavy.shed_mw == approx(90 - 20 - 100 * 0.02 / 0.05, abs=1e-5)
    assert heavy.binding.limit.tolist() == ["frequency in the island of bus 1"]
    assert (light.shed_mw, light.findings["frequency"]) == (approx(0, abs=1e-6), approx(1 - 0.05 * 10 / 100))


def test_each_unit_follows_both_droops_and_shedding_is_the_only_control():
    best = olsopt.solve(problem := olsopt.build("microgrid", islanded(), **DROOP))
    units, pmax = best.generators.loc[2:], np.array([unit["pmax"] for unit in UNITS])
    assert units.p_mw.tolist() == approx(pmax * (1 - best.findings["frequency"]) / 0.02)
    assert units.q_mvar.tolist() == approx((0.75 * pmax * (1 - units.v_pu) / 0.05).tolist())
    assert all(name.startswith("shed[") for name in olsopt.black_box(problem).names)


def test_the_substations_pin_is_released_and_said_so():
    best = on_droop(islanded())
    assert best.notes[0].startswith("bus 1 was pinned at 1 p.u. as the substation, and is released")
    assert (best.buses.v_min_pu[1], best.buses.v_max_pu[1], len(best.unenforced)) == (0.9, 1.1, 0)
    assert 0.9 < best.buses.v_pu[1] < 0.99


@pytest.mark.filterwarnings("ignore::olsopt.InputWarning")
def test_pandapowers_copy_of_the_feeder_gives_the_same():
    units = [unit | {"bus": unit["bus"] - 1} for unit in UNITS]
    grid = olsopt.read_case(pandapower.networks.case33bw()).with_generators(units).without("gen:1")
    assert on_droop(grid).objective == approx(1.1581, abs=1e-4)


def test_priorities_on_off_and_voltage_dependent_loads():
    plain = on_droop(islanded())
    worst = int(plain.loads.shed_mw.idxmax())
    assert on_droop(islanded().with_values(bus={worst: {"priority": 10}})).loads.shed_mw[worst] == approx(0, abs=1e-6)
    assert 0 < on_droop(islanded(), zip_shares=(1, 0, 0)).shed_mw < plain.shed_mw - 0.1
    whole = olsopt.solve(olsopt.build("microgrid", islanded(), discrete=True, **DROOP), time_limit=3)
    assert set(whole.loads.shed_fraction) == {0, 1}
    assert whole.shed_mw > plain.shed_mw - 1e-6
    assert 0.984 - 1e-6 < whole.findings["frequency"] < 1.01


def test_each_island_has_its_frequency_and_one_that_cannot_run_goes_dark():
    grid = islanded().without("branch:3-23")
    best = on_droop(grid.with_values(bus={24: {"pd": 0.1}, 25: {"pd": 0.1}}))
    assert best.findings == {"frequency": approx(0.984), "frequency_at_bus_25": approx(1 - 0.02 * 0.29 / 0.8, abs=1e-4)}
    confirm_with_pypower(best.network, best)
    dark = on_droop(grid.with_values(gen={4: {"pmin": 0.7}}))  # it would need a frequency under 0.984
    assert dark.findings == {"frequency": approx(0.984)}
    assert dark.loads.cause[25].startswith("blacked out")


def test_an_inverter_and_a_unit_without_a_range_keep_their_schedules():
    more = [
        {"bus": 18, "pg": 0.1, "pmax": 0.3, "forms_grid": 0},
        {"bus": 22, "pg": 0.2, "pmin": 0.2, "pmax": 0.2, "qmin": 0, "qmax": 0},
    ]
    best = on_droop(islanded().with_generators(more))
    assert best.generators.loc[6:, ["p_mw", "q_mvar"]].to_numpy() == approx(np.array([[0.1, 0], [0.2, 0]]))


def test_units_are_added_alike_from_the_command_line_and_a_study_file(cli):
    flags = " ".join("--generator " + ",".join(f"{name}={value}" for name, value in unit.items()) for unit in UNITS)
    done = cli(
        f"solve case33bw --model microgrid --outage gen:1 {flags} --set droop=0.02 --set frequency=0.984,1.01 --json"
    )
    assert done.json["findings"] == {"frequency": approx(0.984)}
    assert done.json["objective"] == approx(1.1581, abs=1e-4)
    Path("one.toml").write_text(
        'format_version = 1\ncase = "case9"\nscale = 3\ngenerators = [{ bus = 5, pmax = 50 }]\n'
    )
    grid = case("case9").scaled(3).with_generators([{"bus": 5, "pmax": 50}])
    assert olsopt.study("one.toml").results["experiment"].grid.checksum == grid.checksum
    assert (len(grid.gencost), len(grid.unstressed.gen), grid.bus.type[4]) == (4, 4, 2)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--set droop=0", "droop='0'"),
        ("--set voltage_droop=0", "voltage_droop='0'"),
        ("--set frequency=1.01,0.98", "frequency is empty"),
        ("--generator bus=34,pmax=1", "added generator 1: the case has no bus 34"),
        ("--generator bus=6", "added generator 1: pmax is missing"),
        ("--generator bus=6,pmax=1,pmin=2", "pmin is above pmax"),
        ("--generator bus=6,pmax=1,qmix=2", "unknown gen column 'qmix'"),
        ("--generator bus=6,pmax=1,bus=7", "once for each"),
        ("--generator 6,1.2", "write column=number"),
        ("--generator bus=6,pmax=1", "Qmax, which is infinite for generator 2 (bus 6)"),
        ("--outage gen:1 --generator bus=6,pmax=1,pmin=1,qmax=1", "none can follow a droop"),
    ],
)
def test_bad_input_is_refused_by_name(cli, flags, cause):
    done = cli(f"solve case33bw --model microgrid {flags}")
    assert done.code == 2
    assert cause in done.err
