import json
import os
from typing import NamedTuple

import pytest
from hypothesis import settings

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
