"""The reference optimum of a problem, with more starts and a lower bound on request."""

import time
from dataclasses import replace
from functools import partial

from olsopt.experiments.answer import solution_of
from olsopt.experiments.provenance import provenance
from olsopt.modeling.problem import Problem
from olsopt.plans.solution import Solution
from olsopt.reference.continuous import Optimum
from olsopt.reference.deadline import Deadline
from olsopt.reference.executable import choose
from olsopt.reference.multistart import best_and_distinct, from_random_start
from olsopt.reference.nl_route import run_executable
from olsopt.reference.optimise import optimise
from olsopt.support.errors import checked_count, require_positive
from olsopt.support.executors import Executor, Progress
from olsopt.symbolic.translate import translate


def solve(
    problem: Problem,
    *,
    bound: bool = False,
    starts: int = 1,
    seed: int = 1,
    solver: str = "auto",
    time_limit: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Solve with Ipopt, or with Bonmin if a variable is binary. The model is left as it is.

    `solver` is "auto", "embedded", "executable" or the path of an Ipopt. `time_limit` is the seconds for each
    stage: the continuous solve with its retries and diagnosis (by default 30, and more for a large model),
    Bonmin's search (30), and tightening the bound (8).
    """
    began = time.perf_counter()
    starts, seed = checked_count("starts", starts), checked_count("seed", seed, 0)
    if time_limit is not None:
        require_positive("the time limit", time_limit)
    executor, program, executable = Executor(jobs, scheduler), translate(problem), choose(solver)
    deadline = Deadline.of(program, time_limit, before_bound=bound)
    first_try = None
    if executable and not program.has_free_integers:
        first_try = partial(run_executable, executable, problem, program)
    first = optimise(program, None, time_limit, deadline=deadline, first_try=first_try)
    optima = {0: first}
    tasks = {number: number for number in range(1, starts)}
    for number, found in executor.run(from_random_start, (program, seed, time_limit), tasks):
        optima[number] = found if isinstance(found, Optimum) else Optimum("failed", first.solver, str(found))
        if progress:
            progress(len(optima), starts)
    best, distinct = best_and_distinct(program, [optima[k] for k in range(starts)]) if tasks else (first, None)
    solution = solution_of(problem, program, replace(best, notes=first.notes), deadline)
    if distinct is not None:
        solution.local_optima = distinct
    if bound:
        from olsopt.experiments.proof import add_bound

        add_bound(solution, program, time_limit=time_limit)
    solution.provenance = provenance(problem, starts=starts, seed=seed)
    solution.seconds = time.perf_counter() - began
    return solution
