import pandapower
import pytest
from hypothesis import given, settings
from scipy.io import loadmat

import olsopt
from tests.cases import case
from tests.networks import NETWORKS
from tests.peers import pandapower_voltages, pypower_voltages


@pytest.mark.parametrize("name", ["net.m", "net.mat", "tables"])
@settings(max_examples=15)
@given(grid=NETWORKS)
def test_a_random_network_comes_back_to_the_last_bit(tmp_path_factory, name, grid):
    path = tmp_path_factory.mktemp("export") / name
    olsopt.write_case(grid, path)
    assert olsopt.read_case(path).checksum == grid.checksum


def test_a_workbook_keeps_the_load_table_too(tmp_path):
    grid = case("case14").with_values(bus={9: {"priority": 3, "max_shed": 0.25, "z_share": 0.5}})
    olsopt.write_case(grid, tmp_path / "net.xlsx")
    assert olsopt.read_case(tmp_path / "net.xlsx").checksum == grid.checksum
    with pytest.warns(olsopt.InputWarning, match="priorities"):
        olsopt.write_case(grid, tmp_path / "net.m")
    with pytest.raises(olsopt.InputError, match="exists already"):
        olsopt.write_case(grid, tmp_path / "net.xlsx")


@pytest.mark.parametrize(
    ("name", "scale", "outages"),
    [
        ("case30", 1.3, "branch:6-9 branch:6-10 branch:4-12 branch:28-27"),
        ("case14", 1, "branch:9-14 branch:13-14"),
        ("case24_ieee_rts", 1.3, ""),
        ("pglib_opf_case300_ieee", 1.2, ""),
    ],
)
def test_other_tools_find_our_voltages_in_an_exported_result(tmp_path, name, scale, outages):
    grid = case(name).scaled(scale).without(*outages.split())
    best, live = olsopt.solve(olsopt.build("min_shed", grid)), grid.topology.bus_on
    for suffix in (".mat", ".json"):
        olsopt.write_case(best.network, tmp_path / f"after{suffix}")
    by_pypower = pypower_voltages(loadmat(tmp_path / "after.mat", simplify_cells=True)["mpc"])
    by_pandapower = pandapower_voltages(pandapower.from_json(str(tmp_path / "after.json")))[grid.bus.number]
    for theirs in (by_pypower, by_pandapower.to_numpy()):
        assert theirs[live] == pytest.approx(best.point.voltage[live], abs=1e-6)
