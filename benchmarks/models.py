"""Each model on its paper's network: the reference solve, and the speed of its black box."""

import olsopt
from benchmarks.measuring import table, timed
from olsopt.heuristics.runs import run_once
from tests.papers import PAPERS


def measure(model: str) -> list[object]:
    problem = PAPERS[model]()
    solving, best = timed(olsopt.solve, problem, solver="embedded")
    set_up, box = timed(olsopt.black_box, problem)
    run = run_once(box, olsopt.algorithm("de"), budget=20_000, seed=1)
    rate = run.evaluations / run.evaluation_seconds
    return [model, problem.grid.name, best.solver.split()[0].title(), solving, set_up, rate, run.seconds]


if __name__ == "__main__":
    olsopt.compare(PAPERS["min_shed"](), runs=1, budget=100)  # load the libraries
    headings = (
        "Model | Network | Solver | solve, s | box set-up, s | evaluations a second | 20,000 evaluations of de, s"
    )
    table("The models", headings, map(measure, PAPERS))
