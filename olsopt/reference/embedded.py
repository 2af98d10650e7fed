"""The Ipopt that the CasADi wheel carries."""

import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from functools import cache, lru_cache
from io import StringIO
from typing import Any

import casadi as ca
import numpy as np
from threadpoolctl import ThreadpoolController

from olsopt.collector import collector_paused
from olsopt.grid.tables import Floats
from olsopt.reference.attempt import IPOPT_OPTIONS, Attempt
from olsopt.symbolic.graph import Graph, Node, Term, scaled
from olsopt.symbolic.program import Program
from olsopt.symbolic.to_casadi import nlp_functions

IPOPT = "ipopt (embedded)"

# Without its scaling MUMPS is a fifth quicker, but on some large networks its delayed pivots then take minutes.
_UNSCALED = {"mumps_pivot_order": 0, "mumps_permuting_scaling": 0, "mumps_scaling": 0}
_MOST_UNSCALED_VARIABLES = 1500
_SOLVED = ("Solve_Succeeded", "Solved_To_Acceptable_Level", "Feasible_Point_Found", "SUCCESS")
_INFEASIBLE = ("Infeasible_Problem_Detected", "INFEASIBLE")

# A solver object keeps the state of its last call, and the output guard is process-wide.
_one_at_a_time = threading.RLock()


@lru_cache(maxsize=4)
@collector_paused()
def _functions(
    nodes: tuple[Node, ...], objective: Term, bodies: tuple[Term, ...], sizes: tuple[int, int]
) -> tuple[dict[str, ca.Function], dict[Any, ca.Function]]:
    """Scenarios that differ in parameters and bounds alone share these functions and their solvers."""
    return nlp_functions(Graph(nodes), objective, bodies, *sizes), {}


def _translation(program: Program) -> tuple[dict[str, ca.Function], dict[Any, ca.Function]]:
    goal, sizes = program.objective, (len(program.variables), len(program.parameters))
    return _functions(
        tuple(program.graph.nodes), scaled(goal.sense, goal.body), tuple(program.constraints.bodies), sizes
    )


def nlp_settings(program: Program, plugin: str, options: Mapping[str, Any]) -> tuple[ca.Function, dict[str, Any]]:
    """What `casadi.nlpsol` takes."""
    functions = _translation(program)[0]
    return functions["nlp"], {
        plugin: {"print_level": 0, "sb": "yes", **options},
        "print_time": False,
        "show_eval_warnings": False,
        "calc_lam_p": False,
        "no_nlp_grad": True,
        "calc_multipliers": False,
        "inputs_check": False,
        **{name: functions[name] for name in ("grad_f", "jac_g", "hess_lag")},
    }


def call_arguments(program: Program, start: Floats) -> dict[str, Floats]:
    variables, constraints = program.variables, program.constraints
    return {
        "x0": np.clip(start, variables.lower, variables.upper),
        "p": program.parameters,
        "lbx": variables.lower,
        "ubx": variables.upper,
        "lbg": constraints.lower,
        "ubg": constraints.upper,
    }


def attempt_of(solver: str, message: str, found: Mapping[str, ca.DM], *, solved: bool = False) -> Attempt:
    point_and_multipliers = (found[key].full().ravel() for key in ("x", "lam_x", "lam_g"))
    if solved or message in _SOLVED:
        return Attempt("solved", solver, message, *point_and_multipliers)
    return Attempt("infeasible" if message in _INFEASIBLE else "failed", solver, message, *point_and_multipliers)


def run_ipopt(program: Program, start: Floats, options: Mapping[str, Any] | None = None) -> Attempt:
    """Solve from one start, with any integer variable taken as continuous. `options` replace the tuned ones."""
    if options is None:
        options = linear_algebra(program) | {"mu_init": _first_barrier(program, start)}
    solvers, key = _translation(program)[1], tuple(sorted(options.items()))
    with _one_at_a_time, redirect_stdout(StringIO()), redirect_stderr(StringIO()):  # CasADi prints its warnings
        if key not in solvers:
            solvers[key] = ca.nlpsol(
                "reference", "ipopt", *nlp_settings(program, "ipopt", IPOPT_OPTIONS | dict(options))
            )
        try:
            with _blas().limit(limits=1), _interruptible():
                found = solvers[key](**call_arguments(program, start))
        except RuntimeError as error:
            return Attempt.failure(IPOPT, str(error).strip().splitlines()[-1], program, start)
        return attempt_of(IPOPT, solvers[key].stats()["return_status"], found)


def linear_algebra(program: Program) -> dict[str, Any]:
    is_small = len(program.variables) <= _MOST_UNSCALED_VARIABLES
    return {"min_refinement_steps": 0, "mumps_mem_percent": 100, **(_UNSCALED if is_small else {})}


def _first_barrier(program: Program, start: Floats) -> float:
    """Ipopt's 0.1 suits slopes near 1. Beside an objective in MW it is so weak that the steps stall at bounds."""
    slopes = _translation(program)[0]["grad_f"](start, program.parameters)[1].full()
    return 10.0 if np.abs(slopes).max() > 10 else 0.1


@cache
def _blas() -> ThreadpoolController:
    """Threads only slow MUMPS's small fronts down, and would make results depend on the machine's load."""
    return ThreadpoolController()


@contextmanager
def _interruptible() -> Iterator[None]:
    """CasADi reports Ctrl-C as a failed solve, which would be retried. Raise it again instead."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous, pressed = signal.getsignal(signal.SIGINT), []
    if previous is not signal.default_int_handler:
        yield
        return

    def note(*_: object) -> None:
        pressed.append(True)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        if pressed:
            raise KeyboardInterrupt
