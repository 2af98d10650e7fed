import json
import sys

import numpy as np
import pandapower as pp
import pandapower.networks
import pypower.api
import pytest
from scipy.io import savemat

import olsopt
from tests.cases import DATA, case
from tests.peers import pandapower_voltages, pypower_voltages

pytestmark = pytest.mark.filterwarnings("ignore::olsopt.InputWarning")


def substation():
    """Switches, a three-winding transformer, a static generator and scaling, on indices of its own."""
    net = pp.create_empty_network()
    for index, kv in {10: 110, 11: 110, 20: 20, 21: 20, 22: 20, 30: 10}.items():
        pp.create_bus(net, kv, index=index, min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_ext_grid(net, 10, vm_pu=1.02, max_p_mw=8, min_p_mw=0)
    pp.create_line(net, 10, 11, 25, "149-AL1/24-ST1A 110.0")
    pp.create_transformer3w(net, 11, 20, 30, "63/25/38 MVA 110/20/10 kV", tap_pos=2)
    pp.create_switch(net, 20, 21, "b", closed=True)
    pp.create_line(net, 21, 22, 4, "NA2XS2Y 1x185 RM/25 12/20 kV")
    spare = pp.create_line(net, 20, 22, 6, "NA2XS2Y 1x185 RM/25 12/20 kV")
    pp.create_switch(net, 22, spare, "l", closed=False)
    pp.create_load(net, 22, 6, 2, scaling=0.8)
    pp.create_load(net, 30, 9, 3)
    pp.create_load(net, 30, 50, 0, in_service=False)
    pp.create_sgen(net, 22, 3, 0.5, scaling=0.5)
    pp.create_shunt(net, 30, -1.5)
    return net


def assert_same_voltages(grid, net):
    ours, theirs = olsopt.power_flow(grid).buses, pandapower_voltages(net)
    shared = ours.index.intersection(theirs.index)
    assert len(shared) >= 5
    assert (ours.v_pu * np.exp(1j * np.radians(ours.angle_deg)))[shared].tolist() == pytest.approx(
        theirs[shared].tolist(), abs=1e-6
    )


@pytest.mark.parametrize(
    "make",
    [substation, *(getattr(pandapower.networks, name) for name in ("example_multivoltage", "mv_oberrhein", "case39"))],
)
def test_pandapowers_own_power_flow_agrees(make, tmp_path):
    net = make()
    pp.to_json(net, str(tmp_path / "net.json"))
    for source in (net, tmp_path / "net.json"):
        assert_same_voltages(olsopt.read_case(source), net)


def test_the_sheddable_load_is_not_netted_against_static_generation():
    grid = olsopt.read_case(substation())
    assert grid.buses.pd[grid.buses.pd > 0].to_dict() == pytest.approx({22: 4.8, 30: 9})
    best = olsopt.solve(olsopt.build("min_shed", grid))
    assert best.shed_mw == pytest.approx(13.8 - 8 - 1.5 + best.losses_mw, abs=1e-4)


def test_an_element_that_cannot_be_modelled_is_refused_by_name():
    net = substation()
    pp.create_asymmetric_load(net, 22, p_a_mw=0.1)
    with pytest.raises(olsopt.InputError, match="asymmetric_load 0"):
        olsopt.read_case(net)


def test_a_pandapower_file_cannot_import_anything(tmp_path, monkeypatch):
    (tmp_path / "planted.py").write_text("class Thing: pass")
    monkeypatch.syspath_prepend(tmp_path)
    document = json.loads(pp.to_json(substation()))
    document["_object"]["extra"] = {"_module": "planted", "_class": "Thing", "_object": "{}"}
    (tmp_path / "net.json").write_text(json.dumps(document))
    assert olsopt.read_case(tmp_path / "net.json").load_mw == pytest.approx(13.8)
    assert "planted" not in sys.modules


def test_a_pypower_dict_and_mat_files(tmp_path):
    ppc = pypower.api.case14()
    savemat(tmp_path / "struct.mat", {"net": ppc})
    savemat(tmp_path / "apart.mat", ppc)
    for source in (ppc, tmp_path / "struct.mat", tmp_path / "apart.mat"):
        assert olsopt.power_flow(olsopt.read_case(source)).point.voltage == pytest.approx(pypower_voltages(ppc))


def test_a_raw_file_has_the_elements_that_it_lists():
    with pytest.warns(olsopt.InputWarning, match="star points"):
        grid = olsopt.read_case(DATA / "five_bus.raw")
    assert grid.buses.pd.to_dict() == {1: 0, 2: 30, 3: 40, 4: 0, 7: 15, 8: 0}
    assert grid.buses.loc[3, ["qd", "z_share", "i_share", "bs"]].tolist() == pytest.approx([10, 0.3, 0.2, 6])
    assert grid.branches.loc[2, ["r", "x", "ratio", "shift"]].tolist() == pytest.approx([0.008, 0.2, 1.03, 5])
    # The star of 0.10, 0.12 / 0.8 and 0.08 / 0.4 p.u. between the windings.
    assert grid.branch.x[2:] == pytest.approx([0.075, 0.025, 0.125])
    assert olsopt.solve(olsopt.build("min_shed", grid)).feasible


def test_a_raw_file_written_from_case14_has_its_power_flow(tmp_path):
    import powerio

    olsopt.write_case(case("case14").with_values(bus={"all": {"base_kv": 100}}), tmp_path / "case.m")
    (tmp_path / "case.raw").write_text(powerio.emit(powerio.parse(tmp_path / "case.m"), "psse").text)
    flow = olsopt.power_flow(olsopt.read_case(tmp_path / "case.raw"))
    assert flow.point.voltage == pytest.approx(pypower_voltages(case("case14")), abs=1e-7)


def test_a_missing_package_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandapower", None)
    with pytest.raises(olsopt.InputError, match=r'pip install "\.\[pandapower\]"'):
        olsopt.write_case(case("case9"), "never.json")


@pytest.mark.parametrize("suffix", [".m", ".mat", ".json", ".raw", ".xlsx"])
@pytest.mark.parametrize("content", [b"", b"PK\x03\x04\0\1\2", b"hello, world\n"])
def test_a_damaged_file_is_refused(tmp_path, suffix, content):
    (tmp_path / f"broken{suffix}").write_bytes(content)
    with pytest.raises(olsopt.InputError, match="broken"):
        olsopt.read_case(tmp_path / f"broken{suffix}")
