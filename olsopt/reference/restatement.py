"""Solve a program in the form that Ipopt needs: smooth, and with no equality that follows from the others."""

from collections.abc import Callable
from dataclasses import replace

from olsopt.grid.tables import Floats
from olsopt.reference.continuous import Optimum, objective_at
from olsopt.reference.redundancy import redundant_everywhere, without
from olsopt.symbolic.program import Program
from olsopt.symbolic.smoothing import SmoothForm, smooth_form
from olsopt.tolerances import FEASIBILITY, STATIONARITY


def solve_restated(program: Program, start: Floats, solve: Callable[[Program, Floats], Optimum]) -> Optimum:
    """Both changes relax the program, so an optimum that holds in it, with the same objective, is its own.

    Where the answer does not hold, what is at fault is put back as written, and `solve` is called again.
    """
    constraints, size = program.constraints, len(program.variables)
    # The blocks' own equalities are independent, so most models are spared the search.
    may_repeat = ((constraints.lower == constraints.upper) & ~constraints.defines_states).any()
    left_out, as_written = redundant_everywhere(program, start) if may_repeat else [], set[int]()
    while True:
        form = smooth_form(without(program, left_out), start, as_written)
        optimum = solve(form.program, form.lifted(start))
        if form.program is program:
            return optimum
        if optimum.x is None:
            if not form.doubtful:
                return optimum
            as_written |= form.doubtful
            continue
        missed = program.evaluate(optimum.x[:size]).missed
        still_out = [k for k in left_out if missed[k] <= FEASIBILITY]
        if optimum.status == "infeasible" or (still_out == left_out and _is_exact(form, optimum.x)):
            return _cut_back(optimum, program)
        loose = form.loose(optimum.x, FEASIBILITY / 10)
        if not loose and still_out == left_out:
            loose = set(form.kinks)
        left_out, as_written = left_out if loose else still_out, as_written | loose


def _is_exact(form: SmoothForm, x: Floats) -> bool:
    if not form.kinks:
        return True
    program = form.original
    values = program.evaluate(x[: len(program.variables)])
    value = values.objectives[program.objective_name]
    excess = program.objective.sense * (value - objective_at(form.program, x))
    return values.max_violation <= FEASIBILITY and excess <= STATIONARITY * max(abs(value), 1.0)


def _cut_back(optimum: Optimum, program: Program) -> Optimum:
    """Without the variables and constraints that were added."""
    assert optimum.x is not None
    attempt = optimum.attempt and optimum.attempt.cut_to(program)
    return replace(optimum, x=optimum.x[: len(program.variables)], attempt=attempt)
