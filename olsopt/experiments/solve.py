"""The reference optimum of a problem, with more starts and a lower bound on request."""

import time

from olsopt.errors import require_count, require_positive
from olsopt.executors import Executor, Progress
from olsopt.experiments.provenance import provenance
from olsopt.modeling.problem import Problem
from olsopt.reference.continuous import Optimum
from olsopt.reference.executable import choose, run_executable
from olsopt.reference.multistart import best_and_distinct, from_random_start
from olsopt.reference.optimise import DEFAULT_TIME_LIMIT, optimise
from olsopt.reference.solution import Solution, solution_of
from olsopt.symbolic.program import Program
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

    `solver` is "auto", "embedded", "executable" or the path of an Ipopt. `time_limit`, in seconds, is
    for Bonmin's search (30 by default) and for tightening the bound (8).
    """
    began = time.perf_counter()
    require_count("starts", starts)
    require_count("seed", seed, 0)
    if time_limit is not None:
        require_positive("the time limit", time_limit)
    executor, program, limit = Executor(jobs, scheduler), translate(problem), time_limit or DEFAULT_TIME_LIMIT
    first, notes = first_optimum(problem, program, solver, limit)
    optima = {0: first}
    tasks = {number: number for number in range(1, starts)}
    for number, found in executor.run(from_random_start, (program, seed, limit), tasks):
        optima[number] = found if isinstance(found, Optimum) else Optimum("failed", first.solver, str(found))
        if progress:
            progress(len(optima), starts)
    best, distinct = best_and_distinct(program, [optima[k] for k in range(starts)]) if tasks else (first, None)
    solution = solution_of(problem, program, best)
    solution.notes += notes
    if distinct is not None:
        solution.local_optima = distinct
    if bound:
        from olsopt.reference.certificate import add_bound

        add_bound(solution, problem, program, time_limit=time_limit)
    solution.provenance = provenance(problem, starts=starts, seed=seed)
    solution.seconds = time.perf_counter() - began
    return solution


def first_optimum(problem: Problem, program: Program, solver: str, time_limit: float) -> tuple[Optimum, list[str]]:
    """The executable's answer if there is one and it succeeds; else the embedded solvers'. And any note."""
    executable, variables = choose(solver), program.variables
    is_ordinary = (variables.lower <= variables.upper).all() and (variables.lower < variables.upper).any()
    if executable is None or program.has_free_integers or not is_ordinary:
        return optimise(program, time_limit=time_limit), []
    attempt = run_executable(executable, problem, program)
    if attempt.outcome == "solved":
        return Optimum.of(attempt), []
    return optimise(program), [f"{attempt.solver} gave no optimum ({attempt.message}), so the embedded one took over"]
