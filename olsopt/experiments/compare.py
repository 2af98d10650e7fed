"""Run heuristics at equal budgets on the very model that gives the reference."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from olsopt.blackbox.box import BlackBox
from olsopt.experiments.answer import solution_of
from olsopt.experiments.blackouts import after_blackouts
from olsopt.experiments.comparison import Comparison
from olsopt.experiments.journal import Journal, require_complete
from olsopt.experiments.proof import carry_bound, known_bound, require_below
from olsopt.experiments.provenance import problem_checksum, provenance, solver_checksum
from olsopt.experiments.solve import solve
from olsopt.heuristics import catalog
from olsopt.heuristics.runs import Run, most_together, run_together
from olsopt.modeling.problem import Problem
from olsopt.plans.describe import describe
from olsopt.plans.inspection import Inspection
from olsopt.reference.deadline import Deadline
from olsopt.reference.optimise import polished
from olsopt.support.errors import InputError, WorkerLost, checked_effort
from olsopt.support.executors import Executor, Progress
from olsopt.support.tolerances import OPTIMALITY
from olsopt.symbolic.program import Program
from olsopt.symbolic.translate import translate

_WORKERS_OF_A_CLUSTER = 8  # a guess, as a cluster may grow while it works


def run_seeds(seed: int, runs: int) -> list[int]:
    """Run k has the same seed for every algorithm, and for any number of runs."""
    return [int(np.random.SeedSequence([seed, run]).generate_state(1)[0]) for run in range(runs)]


_Shared = tuple[BlackBox, list[catalog.Algorithm], int]
_Task = tuple[int, int]  # the number of an algorithm, and a seed


def _run(shared: _Shared, tasks: list[_Task]) -> list[tuple[Run, list[str]]]:
    """With their uses, which a saved `Run` does not hold."""
    box, algorithms, budget = shared
    runs = run_together(box, algorithms[tasks[0][0]], budget=budget, seeds=[seed for _, seed in tasks])
    return [(run, run._uses) for run in runs]


def _in_groups(executor: Executor, shared: _Shared, tasks: dict[Any, _Task]) -> Iterator[tuple[Any, Any]]:
    """The runs of an algorithm go together as far as they can, with some left for each worker."""
    (box, algorithms, budget), groups = shared, list[tuple[Any, ...]]()
    for number, algorithm in enumerate(algorithms):
        keys = [key for key, task in tasks.items() if task[0] == number]
        workers = _WORKERS_OF_A_CLUSTER if executor.scheduler else executor.jobs
        count = workers * math.ceil(len(keys) / most_together(box, algorithm, budget) / workers)
        groups += [tuple(keys[first::count]) for first in range(min(count, len(keys)))]
    groups.sort(key=lambda keys: keys[0][1])  # by run, so that interrupted work has some of every algorithm
    for group, results in executor.run(_run, shared, {keys: [tasks[key] for key in keys] for keys in groups}):
        yield from zip(group, [results] * len(group) if isinstance(results, WorkerLost) else results, strict=True)


def compare(
    problem: Problem,
    algorithms: Any = ("de", "pso"),
    *,
    runs: int = 5,
    budget: int = 20_000,
    seed: int = 1,
    target_gap: float = 0.01,
    bound: bool | None = None,
    starts: int = 1,
    solver: str = "auto",
    time_limit: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    resume: str | Path | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Each algorithm makes `runs` runs of `budget` evaluations. Finished runs are kept in `resume`.

    An algorithm is anything that `olsopt.algorithm` takes. `bound` is as in `solve`.
    """
    runs, budget, seed = checked_effort(runs, budget, seed)
    chosen, seeds, executor = catalog.algorithms(algorithms), run_seeds(seed, runs), Executor(jobs, scheduler)
    if not chosen or not 0 <= target_gap < np.inf:
        raise InputError("compare needs at least one algorithm, and a target gap of zero or more")
    program = after_blackouts(translate(problem), time_limit, prove=bound is not False)
    box = BlackBox(program)
    for entry in chosen:
        entry.require_effect(box)
    asked: dict[str, Any] = {"starts": starts, "seed": seed, "solver": solver, "time_limit": time_limit}

    def inputs() -> dict[str, Any]:
        found = {"model": problem_checksum(problem, program), "algorithms": {a.name: a.fingerprint for a in chosen}}
        effort = {"runs": runs, "budget": budget, "bound": bound, "target": target_gap}
        return found | asked | effort | {"solver": solver_checksum(solver)}

    def reference() -> Any:
        return solve(problem, bound=bound, jobs=jobs, scheduler=scheduler, **asked)

    tasks = {(entry.name, run): (k, seeds[run]) for run in range(runs) for k, entry in enumerate(chosen)}
    with Journal(resume, inputs) as journal:
        solution = journal.remembered("reference", reference)
        finished = journal.complete_by(partial(_in_groups, executor, (box, chosen, budget)), tasks, progress)
        require_complete(finished)
        by_name = {entry.name: [finished[entry.name, run][0] for run in range(runs)] for entry in chosen}
        result = Comparison(solution, by_name, {}, box.names, budget, target_gap)
        _check_runs(result, problem, program, box)
        _challenge_reference(result, problem, program, box, time_limit)
    uses = {name: {use for run in range(runs) for use in finished[name, run][1]} for name in by_name}
    settings = {entry.name: entry.settings_in_effect(box, uses[entry.name]) for entry in chosen}
    result.provenance = provenance(problem, runs=runs, budget=budget, seed=seed, run_seeds=seeds, algorithms=settings)
    return result


def _check_runs(result: Comparison, problem: Problem, program: Program, box: BlackBox) -> None:
    """A run counts as feasible only if the independent check agrees."""
    for name, runs in result.runs.items():
        for number, run in enumerate(runs, 1):
            if run.feasible and not (found := Inspection(program, box._all_variables(run.controls))).passes:
                run.feasible, run.violation = False, min(found.worst, 1e9)
                result.notes.append(f"run {number} of {name} fails the independent check, and counts as infeasible")
        if feasible := [run for run in runs if run.feasible]:
            best = min(feasible, key=lambda run: program.objective.sense * run.objective)
            result.plans[name] = describe(problem, program, box._all_variables(best.controls))


def _challenge_reference(
    result: Comparison, problem: Problem, program: Program, box: BlackBox, time_limit: float | None
) -> None:
    """Polish the best run if it beats the reference. If the gain holds, the reference was only local."""
    if not result.plans:
        return
    name, plan = min(result.plans.items(), key=lambda entry: program.objective.sense * (entry[1].objective or 0.0))
    assert plan.objective is not None and plan.controls is not None
    first = result.reference
    if first.feasible and result.gap(plan.objective) >= -OPTIMALITY:
        return
    require_below(program, known_bound(first), plan.objective)
    deadline = Deadline.of(program, time_limit)
    better = solution_of(problem, program, polished(program, box._all_variables(plan.controls), deadline), deadline)
    if better.objective is None or (first.feasible and result.gap(better.objective) >= -OPTIMALITY):
        result.notes.append(
            f"{name} reached {plan.objective:.6g}, beyond the reference, but Ipopt does not confirm it from that "
            "point: the run may be living on the feasibility tolerance"
        )
        return
    carry_bound(first, better)
    better.provenance, better.seconds = first.provenance, first.seconds
    result.reference, result.first_reference, result.reference_was_local = better, first.objective, True
    was = f"{first.objective:.6g}" if first.feasible else first.status
    result.notes.append(
        f"the first reference ({was}) was only local: {name} reached {plan.objective:.6g}, and Ipopt polished "
        f"that to {better.objective:.6g}, which is the reference here"
    )
