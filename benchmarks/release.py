"""Whole commands beside those of the first release. It needs uv, git and the project's history."""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measuring import Usage, command, table
from tests.cases import case_path

FIRST_RELEASE, ROOT, TURNS = "cf0d65d", Path(__file__).parents[1], 5
MAIN_JOB = "compare case30 --scale 1.4"
_SET_UP = """
import sys, time, olsopt
problem, black_box = olsopt.build("min_shed", olsopt.read_case(sys.argv[1])), olsopt.black_box
began = time.perf_counter()
black_box(problem)
print(time.perf_counter() - began)
"""


def clone(folder: Path, commit: str) -> Path:
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, folder], check=True)
    subprocess.run(["git", "-C", folder, "checkout", "--quiet", commit], check=True)
    return folder


def row(title: str, turns: list[list[Usage]]) -> list[object]:
    """Each turn has the release's usage, and then ours."""
    (theirs, their_mb), (ours, our_mb) = np.array([[usage[:2] for usage in turn] for turn in turns]).min(axis=0)
    return [title, theirs, ours, ours / theirs, their_mb, our_mb]


def rows(scratch: Path) -> Iterator[list[object]]:
    def fresh(turn: int) -> list[Path]:
        return [clone(scratch / f"{commit}-{turn}", commit) for commit in (FIRST_RELEASE, "HEAD")]

    def run(folder: Path, *words: object, cores: int) -> Usage:
        return command(folder / ".venv" / "bin" / "python", *words, folder=folder, cores=cores)

    def in_turns(line: str, case: str = "", cores: int = 1) -> list[object]:
        words = [case_path(case) if word == "CASE" else word for word in line.split()]
        turns = [[run(folder, "-m", "olsopt", *words, cores=cores) for folder in folders] for _ in range(TURNS)]
        return row(f"`{line.replace('CASE', case)}`" + ", on two cores" * (cores == 2), turns)

    firsts = [
        [command("uv", "run", "olsopt", *MAIN_JOB.split(), folder=one, cores=2) for one in fresh(n)] for n in range(3)
    ]
    yield [*row("The README's first command in a fresh clone, on two cores", firsts)[:4], "-", "-"]
    turns = []
    for turn in range(3, 6):
        for folder in (folders := fresh(turn)):
            subprocess.run(["uv", "sync", "--quiet", "--compile-bytecode"], cwd=folder, check=True)
        turns.append([run(folder, "-m", "olsopt", *MAIN_JOB.split(), cores=2) for folder in folders])
    yield row(f"`{MAIN_JOB}`, the first time after an installation, on two cores", turns)
    yield in_turns(MAIN_JOB, cores=2)
    yield in_turns("compare case39 --scale 1.2 --algorithms de --runs 30")
    yield in_turns("solve CASE --scale 1.4", "pglib_opf_case2869_pegase")
    set_ups = [[run(one, "-c", _SET_UP, case_path("case9241pegase"), cores=1) for one in folders] for _ in range(3)]
    yield row(
        "`black_box` of case9241pegase", [[u._replace(seconds=float(u.output)) for u in turn] for turn in set_ups]
    )


if __name__ == "__main__":
    for name in ("VIRTUAL_ENV", "PYTHONPATH", "UV_NO_SYNC"):
        os.environ.pop(name, None)
    with tempfile.TemporaryDirectory() as temporary:
        headings = "Job | the release, s | now, s | ratio | the release, peak MB | now, peak MB"
        table("Beside the first release", headings, rows(Path(temporary)))
