"""The executable and the embedded Ipopt. `pounce` stands in for an executable, as it speaks the same NL and SOL."""

import os
import shutil
import subprocess
import sys
import sysconfig

import pyomo.environ as pyo
import pytest
from pytest import approx

import olsopt
from olsopt.reference.executable import find_ipopt, idaes_folder
from tests.cases import overloaded

POUNCE = shutil.which("pounce", path=sysconfig.get_path("scripts"))


def install(folder, script=f'exec "{POUNCE}" "$@"'):
    folder.mkdir(parents=True)
    (folder / "ipopt").write_text(f"#!/bin/sh\n{script}\n")
    (folder / "ipopt").chmod(0o755)
    return str(folder / "ipopt")


@pytest.fixture
def places(tmp_path, monkeypatch):
    monkeypatch.setenv("IDAES_DATA", str(tmp_path / "idaes"))
    monkeypatch.setenv("PATH", str(tmp_path / "path"))
    return tmp_path / "idaes" / "bin", tmp_path / "path"


def test_an_executable_gives_the_same_optimum_and_multipliers():
    outside, embedded = (olsopt.solve(overloaded(), solver=solver) for solver in (POUNCE, "embedded"))
    assert POUNCE in outside.solver
    assert outside.shed_mw == approx(embedded.shed_mw, abs=1e-4)
    savings = [best.binding.set_index("limit").saving["rating of branch 10 (6-8)"] for best in (outside, embedded)]
    assert savings[0] == approx(savings[1], rel=1e-3)


@pytest.mark.parametrize("data", [None, "elsewhere"])
def test_we_look_where_idaes_installs(tmp_path, monkeypatch, data):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("IDAES_DATA", raising=False)
    if data:
        monkeypatch.setenv("IDAES_DATA", str(tmp_path / data))
    asked = subprocess.check_output([sys.executable, "-c", "import idaes; print(idaes.bin_directory)"], text=True)
    assert os.path.samefile(tmp_path, os.path.commonpath([tmp_path, idaes_folder()]))
    assert str(idaes_folder()) == asked.splitlines()[-1]


def test_idaes_comes_before_the_path_and_that_before_the_embedded_one(places, cli):
    assert cli("doctor --json").json["route"] == "embedded"
    with pytest.raises(olsopt.InputError, match="idaes get-extensions"):
        olsopt.solve(overloaded(), solver="executable")
    on_path = install(places[1])
    assert find_ipopt() == (on_path, "PATH")
    assert cli("doctor --json").json["route"] == "executable"
    assert (install(places[0]), "IDAES") == find_ipopt()


def test_a_broken_executable_hands_over_and_says_so(places):
    install(places[1], "exit 3")
    best = olsopt.solve(overloaded())
    assert (best.solver, round(best.shed_mw, 3)) == ("ipopt (embedded)", 12.768)
    assert "took over" in best.notes[-1]


def test_the_embedded_ipopt_is_a_pyomo_solver():
    m = pyo.ConcreteModel()  # Hock and Schittkowski's problem 71
    m.x = x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    m.goal = pyo.Objective(expr=x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
    m.product = pyo.Constraint(expr=pyo.prod(x.values()) >= 25)
    m.sphere = pyo.Constraint(expr=sum(value**2 for value in x.values()) == 40)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert pyo.check_optimal_termination(pyo.SolverFactory(olsopt.register_solver()).solve(m))
    assert pyo.value(m.goal) == approx(17.0140173)
    assert [m.dual[m.product], m.dual[m.sphere]] == approx([0.5522937, -0.1614686], abs=1e-6)
