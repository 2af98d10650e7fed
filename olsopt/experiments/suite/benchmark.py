"""The result of `bench`: every run on the suite, and the figures that follow from them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from olsopt.experiments.statistics import LEVEL, holm, mann_whitney, quantile
from olsopt.experiments.suite.friedman import Friedman, friedman, ranked
from olsopt.experiments.suite.records import target_columns
from olsopt.support.display import Displayed
from olsopt.support.stored import stored
from olsopt.support.tolerances import OPTIMALITY


def _as_ranked(gaps: ArrayLike) -> np.ndarray:
    """Runs that reach the optimum tie, and so do plans that differ only in the order of a sum."""
    return np.maximum(gaps, OPTIMALITY).round(7)


@stored
@dataclass(eq=False, repr=False)
class Benchmark(Displayed):
    """`runs` has a row for each run, shipped or `yours`, with the evaluations that it took to reach each target."""

    suite: int
    is_whole: bool  # every problem and every run
    gaps: list[float]
    problems: pd.DataFrame
    runs: pd.DataFrame
    yours: list[str]
    notes: list[str] = field(default_factory=list)
    provenance: dict[str, object] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Benchmark of {', '.join(self.yours) or 'the shipped algorithms'} on suite {self.suite}>"

    @cached_property
    def _final_gaps(self) -> dict[tuple[str, str], np.ndarray]:
        """By problem and algorithm. That of an infeasible run is infinite."""
        gaps = (self.runs.objective / self.runs.problem.map(self.problems.optimum) - 1).fillna(np.inf)
        groups = gaps.groupby([self.runs.problem, self.runs.algorithm], sort=False)
        return {key: group.to_numpy() for key, group in groups}

    def by_problem(self) -> pd.DataFrame:
        """A row for each problem and algorithm. An infeasible run ranks last, so a gap that is one's is NaN.

        Algorithms are ranked by their median gap, and where the median run is infeasible, by their feasible runs.
        """
        pairs = pd.MultiIndex.from_product([self.problems.index, self.runs.algorithm.unique()])
        gaps = np.array([self._final_gaps[pair] for pair in pairs]).T
        best, median, worst = (quantile(gaps, share) for share in (0, 0.5, 1))
        feasible = np.isfinite(gaps).sum(axis=0)
        order = np.where(np.isfinite(median), _as_ranked(median), 1e12 - feasible)
        reached = self.runs[target_columns(self.gaps)].notna().mean(axis=1)
        columns = {
            "runs": len(gaps),
            "feasible_runs": feasible,
            "gap_best": best,
            "gap_median": median,
            "gap_worst": worst,
            "score": reached.groupby([self.runs.problem, self.runs.algorithm]).mean().loc[pairs].to_numpy(),
            "rank": ranked(order.reshape(len(self.problems), -1)).ravel(),
        }
        table = pd.DataFrame(columns, index=pairs.set_names(["problem", "algorithm"]))
        return table.replace(np.inf, np.nan).reset_index()

    def summary(self) -> pd.DataFrame:
        """A row for each algorithm, by falling `score`: the share of the targets that its runs reached.

        `rank` is its mean rank, and `within_1_percent` the number of problems on which its median run is.
        """
        table = self.by_problem()
        table["feasible_rate"] = table.feasible_runs / table.runs
        groups = table.assign(within_1_percent=table.gap_median <= 0.01).groupby("algorithm", sort=False)
        summary = groups[["score", "rank", "feasible_rate"]].mean().join(groups.within_1_percent.sum())
        summary["shipped"] = ~summary.index.isin(self.yours)
        return summary.sort_values(["score", "rank"], ascending=[False, True], kind="stable")

    def targets_reached(self, evaluations: ArrayLike) -> pd.DataFrame:
        """For each algorithm, the share of all targets of all runs that is reached within so many evaluations."""
        counts, shares = np.atleast_1d(evaluations), {}
        for name, runs in self.runs.groupby("algorithm", sort=False):
            needed = np.sort(runs[target_columns(self.gaps)].to_numpy(float), axis=None)
            shares[name] = np.searchsorted(needed, counts, "right") / len(needed)
        return pd.DataFrame(shares, index=pd.Index(counts, name="evaluations"))

    def friedman(self) -> Friedman:
        return friedman(self.by_problem()["rank"].to_numpy().reshape(len(self.problems), -1))

    def duels(self) -> pd.DataFrame:
        """On how many problems each of yours is better than each other algorithm, not shown to differ, or worse.

        These are Mann-Whitney tests of the final gaps, at the 5 % level after Holm's correction over the problems.
        """
        rows, names, gaps = [], self.summary().index, self._final_gaps
        for own, other in ((own, other) for own in self.yours for other in names if other != own):
            tests = [mann_whitney(*(_as_ranked(gaps[p, name]) for name in (own, other))) for p in self.problems.index]
            effects, p_values = np.transpose(tests)
            differs = holm(p_values) < LEVEL
            rows.append((own, other, *map(sum, (differs & (effects > 0.5), ~differs, differs & (effects < 0.5)))))
        return pd.DataFrame(rows, columns=["algorithm", "against", "better", "not_shown_to_differ", "worse"])
