"""The reference optimum, and heuristics on request, over many scenarios."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from olsopt.collector import collector_paused
from olsopt.display import Displayed
from olsopt.errors import InputError, WorkerLost, require_count, require_positive
from olsopt.executors import Executor, Progress
from olsopt.experiments.journal import Journal
from olsopt.experiments.provenance import program_checksum, provenance
from olsopt.experiments.scenarios import Scenario, list_scenarios
from olsopt.experiments.solve import solve
from olsopt.experiments.template import Template
from olsopt.grid.network import Network
from olsopt.heuristics import catalog
from olsopt.modeling.problem import Problem
from olsopt.modeling.recipe import Recipe
from olsopt.reference.deadline import Deadline
from olsopt.reference.executable import choose
from olsopt.reference.optimise import optimise
from olsopt.reference.solution import Solution, solution_of
from olsopt.stored import stored
from olsopt.symbolic.translate import translate

_COLUMNS = ["status", "shed_mw", "objective", "load_mw", "losses_mw", "scale", "changes", "cause", "seconds"]


@stored
@dataclass(eq=False, repr=False)
class Sweep(Displayed):
    """`scenarios` has a row for each, by name. `shed` has the MW of each bus that sheds in any of them."""

    scenarios: pd.DataFrame
    shed: pd.DataFrame
    heuristics: pd.DataFrame
    provenance: dict[str, object] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Sweep of {len(self.scenarios)} scenarios>"

    def worst(self) -> pd.DataFrame:
        """Those without an answer first, then by falling shed."""
        return self.scenarios.sort_values("shed_mw", ascending=False, na_position="first", kind="stable")

    def buses(self) -> pd.DataFrame:
        """How often and how much each bus sheds, the most often first."""
        columns = {"scenarios": (self.shed > 0).sum(), "mean_mw": self.shed.mean(), "most_mw": self.shed.max()}
        return pd.DataFrame(columns).rename_axis("bus").sort_values(["scenarios", "mean_mw"], ascending=False)


@dataclass(frozen=True)
class _Work:
    recipe: Recipe
    grid: Network
    edit: Callable[[Problem], Any] | None
    solving: dict[str, Any]
    searching: dict[str, Any] | None

    def problem(self, scenario: Scenario) -> Problem:
        problem = self.recipe.with_options(scenario.options).build(scenario.applied(self.grid))
        if self.edit is not None:
            self.edit(problem)
        return problem

    @cached_property
    def _template(self) -> Template | None:
        # An edit may be anything, and an executable is handed the Pyomo model itself.
        is_plain = self.edit is None and choose(self.solving["solver"]) is None
        return Template.of(self.recipe, self.grid) if is_plain else None

    def reference(self, scenario: Scenario, grid: Network) -> Solution:
        template = self._template
        if template is None or (program := template.program_for(scenario, grid)) is None:
            return solve(self.problem(scenario), **self.solving)
        deadline = Deadline.of(program, self.solving["time_limit"])
        optimum = optimise(program, None, self.solving["time_limit"], deadline=deadline)
        return solution_of(template.problem, program, optimum, deadline)


@collector_paused()
def _solve_scenario(work: _Work, scenario: Scenario) -> dict[str, Any]:
    began, grid = time.perf_counter(), scenario.applied(work.grid)
    changes = [
        *grid.changes[0 if scenario.network else len(work.grid.changes) :],
        *map("=".join, scenario.options.items()),
    ]
    row: dict[str, Any] = {"load_mw": grid.load_mw, "scale": scenario.scale, "changes": ", ".join(changes)}
    try:
        if work.searching is None:
            solution = work.reference(scenario, grid)
        else:
            from olsopt.experiments.compare import compare

            comparison = compare(work.problem(scenario), bound=False, **work.searching, **work.solving)
            solution, summary = comparison.reference, comparison.summary()
            summary["shed_mw"] = pd.Series({name: plan.shed_mw for name, plan in comparison.plans.items()}, dtype=float)
            row["heuristics"] = summary[["feasible_runs", "best", "median", "gap_median", "shed_mw"]]
    except Exception as error:  # one scenario's failure is a row, and the sweep goes on
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return row | {"status": "failed", "cause": cause}
    row |= {name: getattr(solution, name) for name in ("status", "shed_mw", "objective", "losses_mw", "findings")}
    if solution.feasible and not solution.loads.empty:
        row["shed"] = solution.loads.shed_mw[solution.loads.shed_mw > 1e-3].to_dict()
    elif solution.status == "infeasible":
        row["cause"] = "; ".join(solution.violations.limit[:3])
    elif solution.status == "failed":
        row["cause"] = solution.message
    return row | {"seconds": time.perf_counter() - began}


def sweep(
    problem: Problem,
    *,
    n_1: str | None = None,
    scales: Any = None,
    scenarios: Any = None,
    edit: Callable[[Problem], Any] | None = None,
    algorithms: Any = None,
    runs: int = 5,
    budget: int = 20_000,
    seed: int = 1,
    solver: str = "auto",
    time_limit: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    resume: str | Path | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Solve the problem's model on each scenario's network. Finished ones are kept in `resume`.

    `n_1` is "branches", "generators" or "all". `scales` is a list or "A:B:STEP", and multiplies each
    scenario's load. `scenarios` lists, or maps names to, networks or words such as "branch:6-8 scale:1.2".
    Changes to the model go into `edit(problem)`, which is called on each one.
    """
    recipe, grid = getattr(problem, "_recipe", None), getattr(problem, "_built_on", None)
    if recipe is None or grid is None:
        raise InputError("a sweep needs a problem from olsopt.build, as it builds the model again for each scenario")
    if program_checksum(translate(problem)) != program_checksum(translate(recipe.build(grid))):
        raise InputError("the model has been edited, and a sweep builds it anew: pass the changes as edit=function")
    tasks, executor = list_scenarios(grid, n_1, scales, scenarios), Executor(jobs, scheduler)
    chosen = catalog.algorithms(algorithms or [])
    for name, value, least in (("runs", runs, 1), ("the budget", budget, 1), ("seed", seed, 0)):
        require_count(name, value, least)
    if time_limit is not None:
        require_positive("the time limit", time_limit)
    choose(solver)
    for options in {tuple(scenario.options.items()) for scenario in tasks.values()}:
        recipe.with_options(dict(options))

    effort = {"runs": runs, "budget": budget, "seed": seed} if chosen else {}
    solving = {"solver": solver, "time_limit": time_limit}
    work = _Work(recipe, grid, edit, solving, {"algorithms": chosen, **effort} if chosen else None)
    record = provenance(problem, **effort, algorithms=[entry.name for entry in chosen])
    inputs = record | solving | {"algorithms": {entry.name: entry.fingerprint for entry in chosen}}
    if resume is not None:
        inputs["edits"] = edit and program_checksum(translate(work.problem(Scenario())))
        inputs["scenarios"] = [
            (name, repr(replace(s, network=None)), s.network and s.network.checksum) for name, s in tasks.items()
        ]
    finished = Journal(resume, inputs).complete(executor, _solve_scenario, work, tasks, progress)
    rows = {
        name: {"status": "failed", "cause": str(row)} if isinstance(row, WorkerLost) else row
        for name, row in finished.items()
    }
    return _tabulated(rows, record)


def _tabulated(rows: dict[str, dict[str, Any]], record: dict[str, Any]) -> Sweep:
    index = pd.Index(list(rows), name="name")
    table = pd.DataFrame([{name: row.get(name) for name in _COLUMNS} for row in rows.values()], index)
    table = table.astype({name: float for name in _COLUMNS if name not in ("status", "changes", "cause")})
    table[["changes", "cause"]] = table[["changes", "cause"]].fillna("")
    findings = pd.DataFrame([row.get("findings", {}) for row in rows.values()], index, dtype=float)
    shed = (
        pd.DataFrame([row.get("shed", {}) for row in rows.values()], index, dtype=float).sort_index(axis=1).fillna(0.0)
    )
    shed[table.shed_mw.isna()] = np.nan
    searched = {name: row["heuristics"] for name, row in rows.items() if "heuristics" in row}
    heuristics = pd.concat(searched, names=["name"]).reset_index() if searched else pd.DataFrame()
    findings = findings.rename(columns={name: f"{name}_found" for name in _COLUMNS})
    return Sweep(table.join(findings), shed, heuristics, record)
