"""How long algorithms take: name `octave`, `suite` or `processes` to run one part alone."""

import sys
import tempfile
from pathlib import Path

import olsopt
from benchmarks.measuring import fastest, process, table
from olsopt.heuristics.catalog import SINGLE_OBJECTIVE
from olsopt.heuristics.runs import run_once
from olsopt.support.bundled import bundled
from tests.cases import overloaded
from tests.manual import ROOT, block

IN_MATLAB = """function sampling(run, batch, signed)
while true
    points = run.lower + rand(batch, run.size) .* (run.upper - run.lower);
    run.fitness(points);
    if signed, run.constraints(points); end
end
end
"""


def in_python(run, batch, signed):
    while True:
        run.fitness(points := run.rng.uniform(run.lower, run.upper, (batch, run.size)))
        if signed:
            run.constraints(points)


def octave(folder: Path) -> None:
    (folder / "sampling.m").write_text(IN_MATLAB)
    box, served = olsopt.black_box(overloaded()), olsopt.algorithm(folder / "sampling.m")

    def row(batch: int, signed: bool, budget: int) -> list[object]:
        def work(source: object) -> None:
            run_once(box, olsopt.algorithm(source, batch=batch, signed=signed), budget=budget, seed=1)

        theirs, ours = fastest((work, served), (work, in_python), repeats=5)
        return [f"{batch}" + ", with their constraints" * signed, budget / theirs, budget / ours, theirs / ours]

    rows = [row(50, False, 50_000), row(50, True, 50_000), row(1, False, 5000)]
    table("Evaluations a second", "Points in a call | Octave | Python | Octave's time ÷ Python's", rows)


def suite(folder: Path) -> None:
    (folder / "pymoo_ga.py").write_text(block("python", "# pymoo_ga.py"))
    quick = {
        "de": "de",
        "the Python template": bundled("data/templates") / "algorithm.py",
        "pymoo's GA": folder / "pymoo_ga.py",
        "the grey wolves, a point at a time under Octave": ROOT / "examples" / "gwo.m",
    }
    seconds = {name: process("-m", "olsopt", "bench", source, "--quick").seconds for name, source in quick.items()}
    seconds["de, the whole suite with `--jobs 2`"] = process("-m", "olsopt", "bench", "de", "--jobs", 2).seconds
    rows = [(name, taken, taken / seconds["de"]) for name, taken in seconds.items()]
    table("`olsopt bench`, with --quick but for the last", "Algorithm | seconds | ÷ the first", rows)


def processes(_: Path) -> None:
    line = f"-m olsopt compare case30 --scale 1.4 --algorithms {','.join(SINGLE_OBJECTIVE[:10])} --runs 30 --jobs"
    one, two = (process(*line.split(), jobs).seconds for jobs in (1, 2))
    title = "The papers' ten algorithms × 30 runs × 20,000 evaluations, as a whole command"
    table(title, "one process, s | two, s | ratio", [(one, two, one / two)])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in (octave, suite, processes):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part(Path(scratch))
