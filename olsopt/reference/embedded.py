"""The Ipopt and Bonmin that the CasADi wheel carries."""

import ctypes
import os
import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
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

IPOPT, BONMIN = "ipopt (embedded)", "bonmin (embedded)"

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


def _solver(program: Program, plugin: str, options: Mapping[str, Any]) -> ca.Function:
    functions, solvers = _translation(program)
    discrete = program.variables.is_integer.tolist() if plugin == "bonmin" else []
    key = plugin, tuple(sorted(options.items())), tuple(discrete)
    if key not in solvers:
        settings = {
            plugin: {"print_level": 0, "sb": "yes", **options},
            "discrete": discrete,
            "print_time": False,
            "show_eval_warnings": False,
            "calc_lam_p": False,
            "no_nlp_grad": True,
            "calc_multipliers": False,
            "inputs_check": False,
            **{name: functions[name] for name in ("grad_f", "jac_g", "hess_lag")},
        }
        solvers[key] = ca.nlpsol("reference", plugin, functions["nlp"], settings)
    return solvers[key]


def run_ipopt(program: Program, start: Floats, options: Mapping[str, Any] | None = None) -> Attempt:
    """Solve from one start, with any integer variable taken as continuous. `options` replace the tuned ones."""
    if options is None:
        options = _linear_algebra(program) | {"mu_init": _first_barrier(program, start)}
    return _run(program, start, "ipopt", IPOPT_OPTIONS | dict(options))


def _linear_algebra(program: Program) -> dict[str, Any]:
    is_small = len(program.variables) <= _MOST_UNSCALED_VARIABLES
    return {"min_refinement_steps": 0, "mumps_mem_percent": 100, **(_UNSCALED if is_small else {})}


def _first_barrier(program: Program, start: Floats) -> float:
    """Ipopt's 0.1 suits slopes near 1. Beside an objective in MW it is so weak that the steps stall at bounds."""
    slopes = _translation(program)[0]["grad_f"](start, program.parameters)[1].full()
    return 10.0 if np.abs(slopes).max() > 10 else 0.1


def run_bonmin(program: Program, start: Floats, time_limit: float) -> Attempt:
    """Branch and bound. At the time limit the best point so far counts as solved."""
    options = {
        "time_limit": time_limit,
        "bb_log_level": 0,
        "nlp_log_level": 0,
        "max_iter": 300,
        "nlp_failure_behavior": "fathom",
    }
    return _run(program, start, "bonmin", _linear_algebra(program) | options)


def _run(program: Program, start: Floats, plugin: str, options: Mapping[str, Any]) -> Attempt:
    variables, constraints = program.variables, program.constraints
    arguments = {
        "x0": np.clip(start, variables.lower, variables.upper),
        "p": program.parameters,
        "lbx": variables.lower,
        "ubx": variables.upper,
        "lbg": constraints.lower,
        "ubg": constraints.upper,
    }
    name = IPOPT if plugin == "ipopt" else BONMIN
    with _one_at_a_time, _silenced():
        solver = _solver(program, plugin, options)
        try:
            with _blas().limit(limits=1), _interruptible():
                found = solver(**arguments)
        except RuntimeError as error:
            cause = str(error).strip().splitlines()[-1]
            return Attempt("failed", name, cause, start, np.zeros(len(variables)), np.zeros(len(constraints)))
        message = solver.stats()["return_status"]
    x, on_variables, on_constraints = (found[key].full().ravel() for key in ("x", "lam_x", "lam_g"))
    has_incumbent = message == "LIMIT_EXCEEDED" and abs(float(found["f"])) < 1e20
    if message in _SOLVED or has_incumbent:
        return Attempt("solved", name, message, x, on_variables, on_constraints)
    outcome = "infeasible" if message in _INFEASIBLE else "failed"
    return Attempt(outcome, name, message, x, on_variables, on_constraints)  # type: ignore[arg-type]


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


@contextmanager
def _silenced() -> Iterator[None]:
    """Bonmin prints whatever its log level, through Python and through the file descriptor."""
    sys.stdout.flush()
    saved = os.dup(1)
    try:
        with open(os.devnull, "w") as nowhere, redirect_stdout(StringIO()), redirect_stderr(StringIO()):
            os.dup2(nowhere.fileno(), 1)
            yield
    finally:
        with suppress(OSError, TypeError):  # no C library by that name on Windows
            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
