"""The reference solve and the N-1 sweep, beside MATPOWER under Octave."""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import olsopt
from benchmarks.measuring import case, process, table, timed
from tests.cases import MATPOWER, case_path

COLD, SWEPT = ("pglib_opf_case1354_pegase", 1.4), ("pglib_opf_case118_ieee", 1.5)
TURNS = 5

# A small solve comes first on both sides, to load the libraries. Nothing of it serves the large one.
_COLD_SOLVE = """
import sys, time, olsopt
olsopt.solve(olsopt.build("min_shed", olsopt.read_case("case9")), solver="embedded")
began = time.perf_counter()
grid = olsopt.read_case(sys.argv[1]).scaled(float(sys.argv[2]))
best = olsopt.solve(olsopt.build("min_shed", grid), solver="embedded")
print([time.perf_counter() - began, best.shed_mw])
"""


def octave(name: str, scale: float, work: str) -> tuple[float, np.ndarray]:
    """The seconds from reading the file to the end of `work`, which fills `answers` from `mpc`."""
    folders = [
        Path(__file__).parent,
        MATPOWER / "data",
        *(MATPOWER / p / "lib" for p in ("", "mips", "mp-opt-model", "mptest")),
    ]
    script = f"""
        crash_dumps_octave_core(false);
        warning('off', 'all'); addpath({", ".join(f"'{folder}'" for folder in folders)});
        least_shed(loadcase('case9')); began = tic;
        mpc = loadcase('{case_path(name)}'); mpc.bus(:, 3:4) *= {scale};
        {work}
        printf('%.9g ', toc(began), answers);"""
    with tempfile.TemporaryDirectory() as scratch:  # a signal during start-up still makes a dump
        line = ["octave-cli", "--quiet", "--eval", script]
        done = subprocess.run(line, cwd=scratch, capture_output=True, text=True, check=True)
    seconds, *answers = map(float, done.stdout.splitlines()[-1].split())
    return seconds, np.array(answers)


def cold_solve() -> list[object]:
    def turn() -> tuple[float, float, float, float]:
        theirs, answers = octave(*COLD, "answers = least_shed(mpc);")
        return *json.loads(process("-c", _COLD_SOLVE, case_path(COLD[0]), COLD[1]).output), theirs, answers[0]

    ours, shed, theirs, answer = np.min([turn() for _ in range(TURNS)], axis=0)
    return ["{} × {}, from the file".format(*COLD), ours, theirs, ours / theirs, f"{shed:.3f} and {answer:.3f} MW"]


def sweep() -> list[object]:
    """In each turn MATPOWER solves a share of the outages, and olsopt all of them. Its time is their mean."""
    olsopt.solve(olsopt.build("min_shed", case("case9")), solver="embedded")
    ours, theirs, answers = 0.0, 0.0, np.empty(len(case(SWEPT[0]).branch))
    for turn in range(TURNS):
        loop = f"""answers = []; for k = {turn + 1}:{TURNS}:size(mpc.branch, 1)
            out = mpc; out.branch(k, 11) = 0; [shed, solved] = least_shed(out);
            answers(end + 1) = merge(solved, shed, NaN);
        end"""
        their_share, answers[turn::TURNS] = octave(*SWEPT, loop)
        seconds, result = timed(
            lambda: olsopt.sweep(olsopt.build("min_shed", case(SWEPT[0]).scaled(SWEPT[1])), n_1="branches")
        )
        ours, theirs = ours + seconds / TURNS, theirs + their_share
    shed = result.scenarios.shed_mw.to_numpy()
    both = np.isfinite(shed - answers)
    agreement = (
        f"olsopt answers {np.isfinite(shed).sum()} of {len(shed)}, MATPOWER {np.isfinite(answers).sum()}; "
        f"where both do, they differ by at most {np.abs(shed - answers)[both].max():.3f} MW"
    )
    return ["{} × {}, every branch out".format(*SWEPT), ours, theirs, ours / theirs, agreement]


if __name__ == "__main__":
    table("Seconds", "Job | olsopt, s | MATPOWER, s | Ours ÷ theirs | Answers", (job() for job in (cold_solve, sweep)))
