"""The thirteen algorithms with their defaults: their gaps to Ipopt, their own overhead, and two processes."""

import numpy as np

import olsopt
from benchmarks.measuring import case, process, table
from olsopt.heuristics.catalog import SINGLE_OBJECTIVE

SCENARIOS = [("case30", 1.4), ("pglib_opf_case14_ieee", 1.6), ("case39", 1.2)]
RUNS, BUDGET = 30, 50_000


def quality() -> None:
    results = [
        olsopt.compare(olsopt.build("min_shed", case(name).scaled(scale)), "all", runs=RUNS, budget=BUDGET, jobs=2)
        for name, scale in SCENARIOS
    ]

    def cell(figures) -> str:
        gaps = ["-" if np.isnan(gap) else f"{100 * gap:,.2f}" for gap in (figures.gap_median, figures.gap_best)]
        missing = int(figures.runs - figures.feasible_runs)
        return "{} ({})".format(*gaps) + f", {missing} infeasible" * bool(missing)

    def overhead(name: str) -> str:
        runs = results[0].runs[name]
        return f"{1 - sum(run.evaluation_seconds for run in runs) / sum(run.seconds for run in runs):.0%}"

    summaries = [result.summary() for result in results]
    headings = [f"{result.reference.grid.title}: {result.reference.objective:.3f} MW" for result in results]
    table(
        f"Median (and best) gap in %, over {RUNS} runs of {BUDGET:,} evaluations. The times are those of the first",
        " | ".join(["Algorithm", *headings, "s a run", "outside evaluations"]),
        (
            [name, *(cell(summary.loc[name]) for summary in summaries), summaries[0].seconds[name], overhead(name)]
            for name in SINGLE_OBJECTIVE
        ),
    )


def processes() -> None:
    line = f"-m olsopt compare case30 --scale 1.4 --algorithms {','.join(SINGLE_OBJECTIVE[:10])} --runs 30 --jobs"
    one, two = (process(*line.split(), jobs).seconds for jobs in (1, 2))
    title = "The papers' ten algorithms × 30 runs × 20,000 evaluations, as a whole command"
    table(title, "one process, s | two, s | ratio", [(one, two, one / two)])


if __name__ == "__main__":
    quality()
    processes()
