"""How long algorithms take: name `octave`, `suite` or `processes` to run one part alone."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import olsopt
from benchmarks.measuring import fastest, process, run_parts, table
from olsopt.heuristics.runs import run_once
from olsopt.support.bundled import bundled
from tests.cases import overloaded
from tests.manual import ROOT, block

OF_THE_PAPERS = "de,sade,epsde,pso,capso,ga,dfp,sfla,ga_pso,acor"
IN_MATLAB = """function sampling(run, batch, signed)
while true
    points = run.lower + rand(batch, run.size) .* (run.upper - run.lower);
    run.fitness(points);
    if signed, run.constraints(points); end
end
end
"""


@contextmanager
def saved(name: str, text: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, name)).write_text(text)
        yield path


def in_python(run, batch, signed):
    while True:
        run.fitness(points := run.rng.uniform(run.lower, run.upper, (batch, run.size)))
        if signed:
            run.constraints(points)


def octave() -> None:
    box = olsopt.black_box(overloaded())

    def row(batch: int, signed: bool, budget: int) -> list[object]:
        def work(source: object) -> None:
            run_once(box, olsopt.algorithm(source, batch=batch, signed=signed), budget=budget, seed=1)

        theirs, ours = fastest((work, served), (work, in_python), repeats=5)
        return [f"{batch}" + ", with their constraints" * signed, budget / theirs, theirs / ours]

    with saved("sampling.m", IN_MATLAB) as path:
        served = olsopt.algorithm(path)
        rows = [row(50, False, 50_000), row(50, True, 50_000), row(1, False, 5000)]
    table("Under Octave", "Points in a call | Evaluations a second | Time ÷ that of the same loop in Python", rows)


def suite() -> None:
    with saved("pymoo_ga.py", block("python", "# pymoo_ga.py")) as pymoo:
        quick = {
            "`de`": "de",
            "The Python template": bundled("data/templates") / "algorithm.py",
            "pymoo's GA": pymoo,
            "`examples/gwo.m`, a point at a time under Octave": ROOT / "examples" / "gwo.m",
        }
        seconds = {name: process("-m", "olsopt", "bench", one, "--quick").seconds for name, one in quick.items()}
    seconds["`de`, the whole suite with `--jobs 2`"] = process("-m", "olsopt", "bench", "de", "--jobs", 2).seconds
    rows = [(name, taken, taken / seconds["`de`"]) for name, taken in seconds.items()]
    table("`olsopt bench`, with --quick but for the last", "Algorithm | Time, s | ÷ the first", rows)


def processes() -> None:
    line = f"-m olsopt compare case30 --scale 1.4 --algorithms {OF_THE_PAPERS} --runs 30 --jobs"
    one, two = (process(*line.split(), jobs).seconds for jobs in (1, 2))
    title = "The papers' ten algorithms × 30 runs × 20,000 evaluations, as a whole command"
    table(title, "One process, s | Two, s | Ratio", [(one, two, one / two)])


if __name__ == "__main__":
    run_parts(octave, suite, processes)
