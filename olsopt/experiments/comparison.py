"""The result of `compare`: every run beside the reference, and the tables that follow from them."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from olsopt.experiments.statistics import quantile, rank_tests, runs_needed, statistics
from olsopt.grid.tables import Floats
from olsopt.heuristics.runs import Run
from olsopt.plans.plan import Plan
from olsopt.plans.solution import Solution
from olsopt.support import tolerances
from olsopt.support.display import Displayed
from olsopt.support.stored import stored


@stored
@dataclass(eq=False, repr=False)
class Comparison(Displayed):
    """`runs` and `plans` (each algorithm's best feasible one) go by the algorithm's name."""

    reference: Solution
    runs: dict[str, list[Run]]
    plans: dict[str, Plan]
    control_names: list[str]
    budget: int
    target_gap: float
    first_reference: float | None = None  # Ipopt's own objective, if a run led to a better optimum
    reference_was_local: bool = False
    notes: list[str] = field(default_factory=list)
    provenance: dict[str, object] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.runs)} on {self.reference.model}>"

    @property
    def gap_kind(self) -> str | None:
        return None if self.reference.objective is None else tolerances.gap_kind(self.reference.objective)

    def gap(self, objective: float) -> float:
        """How much worse an objective is than the reference. NaN without a reference."""
        reference = self.reference.objective
        return np.nan if reference is None else tolerances.gap(objective, reference, self.reference.sense)

    def _costs(self, name: str) -> Floats:
        return np.array([self.reference.sense * run.objective if run.feasible else np.inf for run in self.runs[name]])

    def _evaluations_to_target(self, run: Run) -> float:
        reached = [
            n
            for n, value in zip(run.trace_evaluations, run.trace_objective, strict=True)
            if self.gap(value) <= self.target_gap
        ]
        return reached[0] if reached and run.feasible else np.inf

    def summary(self) -> pd.DataFrame:
        """A row for each algorithm. Infeasible runs rank last, so a median or worst that is one is NaN.

        The mean and deviation are those of the feasible runs. `seconds` is per run; `evaluations` is the most
        that a run made, and is blank for runs made elsewhere. `proved_gap_median` is the gap to the bound, which
        the true optimum's cannot exceed.
        """
        sense, open_gap, rows = self.reference.sense, self.reference.bound_gap, {}
        for name, runs in self.runs.items():
            costs = self._costs(name)
            found = sense * costs[np.isfinite(costs)]
            best, median, worst = (sense * float(quantile(costs, share)) for share in (0, 0.5, 1))
            needed = np.array([self._evaluations_to_target(run) for run in runs])
            at_target = sum(run.feasible and self.gap(run.objective) <= self.target_gap for run in runs)
            counts = [run.evaluations for run in runs if run.budget_counted]
            rows[name] = {
                "runs": len(runs),
                "feasible_runs": len(found),
                "feasible_rate": len(found) / len(runs),
                "best": best,
                "median": median,
                "mean": found.mean() if len(found) else np.nan,
                "std": found.std(ddof=1) if len(found) > 1 else np.nan,
                "worst": worst,
                "gap_best": self.gap(best),
                "gap_median": self.gap(median),
                "runs_at_target": int(at_target),
                "evaluations_to_target": float(quantile(needed, 0.5)),
                "evaluations": max(counts, default=None),
                "seconds": np.mean([run.seconds for run in runs]),
                "fewest_evaluations": min(counts, default=None),
                "proved_gap_median": self.gap(median) + (np.nan if open_gap is None else open_gap),
                "budget_counted": bool(counts),
            }
        table = pd.DataFrame.from_dict(rows, orient="index").replace([np.inf, -np.inf], np.nan)
        return self._with_blanks(table, "evaluations", "fewest_evaluations").rename_axis("algorithm")

    def _with_blanks(self, table: pd.DataFrame, *columns: str) -> pd.DataFrame:
        """Whole numbers stay whole beside those that are unknown."""
        return table.astype(dict.fromkeys(columns, "Int64")) if self.uncounted else table

    @property
    def uncounted(self) -> list[str]:
        """The algorithms whose runs were made elsewhere, with a budget that nobody here has counted."""
        return [name for name, runs in self.runs.items() if not runs[0].budget_counted]

    def run_table(self) -> pd.DataFrame:
        """A row for each run."""
        rows = [
            {
                "algorithm": name,
                "run": number,
                **{key: getattr(run, key) for key in ("seed", "feasible", "objective", "violation")},
                "evaluations": run.evaluations if run.budget_counted else None,
                "gap": self.gap(run.objective) if run.feasible else np.nan,
                "seconds": run.seconds,
            }
            for name, runs in self.runs.items()
            for number, run in enumerate(runs, 1)
        ]
        return self._with_blanks(pd.DataFrame(rows), "seed", "evaluations")

    def points(self, name: str) -> pd.DataFrame:
        """The final point of each run, as a table that can join another comparison."""
        runs, numbers = self.runs[name], pd.RangeIndex(1, len(self.runs[name]) + 1, name="run")
        return pd.DataFrame([run.controls for run in runs], index=numbers, columns=self.control_names)

    def statistics(self) -> pd.DataFrame:
        """The 95 % interval of the mean and the frequency of convergence, over the feasible runs."""
        columns = ["count", "mean", "std", "standard_error", "interval_low", "interval_high", "better_than_mean"]
        rows = {
            name: vars(statistics(found, sense=self.reference.sense))
            for name, runs in self.runs.items()
            if (found := [run.objective for run in runs if run.feasible])
        }
        return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="algorithm"), columns=columns)

    def histogram(self) -> pd.DataFrame:
        """The feasible runs of each algorithm in 1 + 3.3·log₁₀ n equal classes."""
        rows = []
        for name, runs in self.runs.items():
            if found := [run.objective for run in runs if run.feasible]:
                sample = statistics(found)
                rows += [
                    (name, *cells)
                    for cells in zip(sample.class_edges, sample.class_edges[1:], sample.frequencies, strict=False)
                ]
        return pd.DataFrame(rows, columns=["algorithm", "from", "to", "frequency"])

    def tests(self) -> pd.DataFrame:
        """Rank tests of each pair with Holm's correction. `better` names the winner at the 5 % level."""

        def key(run: Run) -> tuple[float, float]:
            if not run.feasible or self.reference.objective is None:
                return run.violation, self.reference.sense * run.objective * run.feasible
            # Runs that reach the reference tie: their last digits only show who leans on the tolerance.
            return 0.0, max(self.gap(run.objective), tolerances.OPTIMALITY)

        return rank_tests({name: np.array([key(run) for run in runs]) for name, runs in self.runs.items()})

    @property
    def runs_needed(self) -> int | None:
        """If there are too few runs for any rank test to succeed, the fewest that would do."""
        runs = min(map(len, self.runs.values()))
        needed = runs_needed(len(self.runs), runs)
        return needed if needed > runs and not (self.tests().better != "").any() else None

    def convergence(self, name: str, evaluations: Floats) -> Floats:
        """The lower quartile, median and upper quartile of the best objective so far. NaN until feasible.

        Of runs made elsewhere only the end is known, and it stands for any number of evaluations.
        """
        sense = self.reference.sense
        costs = np.array(
            [
                np.append(np.inf, sense * run.trace_objective)[
                    np.searchsorted(run.trace_evaluations, evaluations, "right")
                ]
                if run.budget_counted
                else np.full(len(evaluations), final)
                for run, final in zip(self.runs[name], self._costs(name), strict=True)
            ]
        )
        bands = sense * np.array([quantile(costs, share) for share in (0.25, 0.5, 0.75)])
        return np.where(np.isfinite(bands), bands, np.nan)
