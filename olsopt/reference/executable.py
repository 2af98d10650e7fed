"""An Ipopt executable, found where IDAES puts it or on the PATH, and run through Pyomo's own interface."""

import logging
import os
import platform
import shutil
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from olsopt.errors import InputError, install_command

if TYPE_CHECKING:
    from olsopt.modeling.problem import Problem
    from olsopt.reference.attempt import Attempt
    from olsopt.symbolic.program import Program

HOW_TO_GET = f"{install_command('idaes')} and then `idaes get-extensions`, or put `ipopt` on the PATH"


class Executable(NamedTuple):
    path: str
    origin: str  # IDAES, PATH or given


def idaes_folder() -> Path:
    """Where `idaes get-extensions` installs. Importing IDAES to ask would take seconds."""
    if "IDAES_DATA" in os.environ:
        return Path(os.environ["IDAES_DATA"]) / "bin"
    if platform.system() == "Windows":
        return Path(os.environ.get("LOCALAPPDATA", "")) / "idaes" / "bin"
    return Path.home() / ".idaes" / "bin"


def find_ipopt() -> Executable | None:
    if find_spec("idaes") and (path := shutil.which("ipopt", path=idaes_folder())):
        return Executable(path, "IDAES")
    return Executable(path, "PATH") if (path := shutil.which("ipopt")) else None


def choose(solver: str) -> Executable | None:
    """The executable that "auto", "embedded", "executable" or a path means; None for the embedded Ipopt."""
    if solver == "embedded":
        return None
    if solver in ("auto", "executable", "ipopt"):
        found = find_ipopt()
        if found is None and solver == "executable":
            raise InputError(f"no Ipopt executable was found: {HOW_TO_GET}")
        return found
    if path := shutil.which(solver):
        return Executable(path, "given")
    raise InputError(f"unknown solver '{solver}': use auto, embedded, executable, or the path of an Ipopt")


def run_executable(executable: Executable, problem: "Problem", program: "Program") -> "Attempt":
    """Solve a clone, so that the model keeps its values."""
    import numpy as np
    import pyomo.environ as pyo
    from pyomo.common.log import LoggingIntercept

    from olsopt.reference.attempt import IPOPT_OPTIONS, Attempt
    from olsopt.symbolic.translate import model_variables

    if executable.origin == "IDAES":
        import idaes  # noqa: F401  (importing it puts the binaries' libraries on the search path)

    name, variables, constraints = f"ipopt ({executable.path})", program.variables, program.constraints
    model = problem.model.clone()
    members = list(model_variables(model).values())
    start = np.clip(variables.start, variables.lower, variables.upper)
    for variable, value in zip(members, start.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
    for suffix in ("dual", "ipopt_zL_out", "ipopt_zU_out"):
        model.del_component(suffix)
        model.add_component(suffix, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    try:
        with LoggingIntercept(module="pyomo", level=logging.WARNING):
            solver = pyo.SolverFactory("ipopt", executable=executable.path)
            results = solver.solve(model, options=IPOPT_OPTIONS, load_solutions=False)
            if not pyo.check_optimal_termination(results):
                return Attempt.failure(name, str(results.solver.termination_condition), program, start)
            model.solutions.load_from(results)
    except Exception as error:  # whatever is wrong with an outside program, the embedded one can go on
        return Attempt.failure(name, f"{type(error).__name__}: {error}", program, start)

    # AMPL's multipliers are the objective's rate of change as a limit rises.
    sign = -program.objective.sense
    on_variables, on_constraints = np.zeros(len(variables)), np.zeros(len(constraints))
    for k, variable in enumerate(members):
        on_variables[k] = sign * (model.ipopt_zL_out.get(variable, 0.0) + model.ipopt_zU_out.get(variable, 0.0))
    components = {component.name: component for component in model.component_objects(pyo.Constraint)}
    for k, (component, key) in enumerate(constraints.labels):
        on_constraints[k] = sign * model.dual.get(components[component][key], 0.0)
    x = np.array([variable.value for variable in members], dtype=float)
    return Attempt("solved", name, "Solve_Succeeded", x, on_variables, on_constraints).checked(program)
