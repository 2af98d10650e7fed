import json
import os
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from tests.manual import ROOT

# Tests run in parallel processes, where BLAS threads only get in each other's way.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


class Finished(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def required(found, what):
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"there is no {what}")
    return found


@pytest.fixture(scope="session")
def ipopt():
    """The path of a real Ipopt executable: the one that `.ci/run` installs, or one on the PATH."""
    return required(shutil.which("ipopt", path=ROOT / ".ipopt" / "bin") or shutil.which("ipopt"), "Ipopt executable")


@pytest.fixture(scope="session")
def octave():
    return required(shutil.which("octave-cli") or shutil.which("octave"), "Octave")


@pytest.fixture(scope="session")
def perl():
    return required(shutil.which("perl"), "Perl")


@pytest.fixture(scope="session")
def python_with_mealpy():
    """That of the environment which `.ci/run` makes, as mealpy pins an old NumPy."""
    return required(shutil.which("python", path=ROOT / ".mealpy" / "bin"), "environment with mealpy")


@pytest.fixture
def ipopt_on_path(ipopt, monkeypatch, tmp_path):
    monkeypatch.setenv("IDAES_DATA", str(tmp_path / "no_idaes"))
    monkeypatch.setenv("PATH", str(Path(ipopt).parent), prepend=os.pathsep)
    return ipopt


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Run a command line in this process, in an empty folder."""
    from olsopt.cli import main

    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        capfd.readouterr()
        with pytest.raises(SystemExit) as ending:
            main([*line.split(), *map(str, more)])
        return Finished(ending.value.code, *capfd.readouterr())

    return run
