"""The embedded Ipopt and Bonmin as a Pyomo solver, for any model."""

from typing import Any, Self

import casadi
import pyomo.environ as pyo
from pyomo.opt import SolverResults, SolverStatus, TerminationCondition

from olsopt.errors import InputError
from olsopt.modeling.problem import Problem
from olsopt.reference.attempt import Attempt
from olsopt.reference.continuous import Optimum
from olsopt.reference.embedded import run_ipopt
from olsopt.reference.optimise import optimise
from olsopt.symbolic.program import Program
from olsopt.symbolic.translate import model_variables, translate

NAME = "olsopt"
_ENDINGS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "locally_optimal": (SolverStatus.ok, TerminationCondition.locallyOptimal),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "failed": (SolverStatus.error, TerminationCondition.solverFailure),
}


class EmbeddedSolver:
    """With `options`, Ipopt runs once with them; without, it is retried as in `olsopt.solve`."""

    def __init__(self, options: dict[str, Any] | None = None) -> None:
        self.options = dict(options or {})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        return bool(casadi.has_nlpsol("ipopt"))

    def solve(self, model: pyo.ConcreteModel, *, tee: bool = False, options: dict[str, Any] | None = None) -> Any:
        program = translate(Problem(model, []))
        optimum = _optimum(program, self.options | (options or {}))
        results = SolverResults()
        results.solver.name, results.solver.message = optimum.solver, optimum.message
        results.solver.status, results.solver.termination_condition = _ENDINGS[optimum.status]
        if optimum.x is not None and results.solver.status == SolverStatus.ok:
            for variable, value in zip(model_variables(model).values(), optimum.x.tolist(), strict=True):
                if not variable.fixed:
                    variable.set_value(value, skip_validation=True)
            if optimum.attempt is not None and isinstance(model.component("dual"), pyo.Suffix):
                _write_duals(model, program, optimum.attempt)
        if tee:
            print(f"{optimum.solver}: {optimum.status}, {optimum.message}")
        return results


def _optimum(program: Program, options: dict[str, Any]) -> Optimum:
    if not options:
        return optimise(program)
    if program.has_free_integers:
        raise InputError("Ipopt's options do not apply to a model with integer variables")
    attempt = run_ipopt(program, program.variables.start, options).checked(program)
    if attempt.outcome == "solved":
        return Optimum.of(attempt)
    return Optimum(attempt.outcome, attempt.solver, attempt.message)


def _write_duals(model: pyo.ConcreteModel, program: Program, attempt: Attempt) -> None:
    components = {component.name: component for component in model.component_objects(pyo.Constraint)}
    for (name, key), multiplier in zip(program.constraints.labels, attempt.constraint_multipliers, strict=True):
        model.dual[components[name][key]] = -program.objective.sense * float(multiplier)


def register_solver() -> str:
    """Make `pyo.SolverFactory("olsopt")` give the embedded solvers, and return that name."""
    pyo.SolverFactory.register(NAME, doc="The Ipopt and Bonmin that olsopt embeds")(EmbeddedSolver)
    return NAME
