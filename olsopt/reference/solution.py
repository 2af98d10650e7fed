"""The reference answer to a problem."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from olsopt.display import Displayed
from olsopt.errors import InputError
from olsopt.grid.tables import Floats
from olsopt.modeling.problem import Problem
from olsopt.reference import limit_tables
from olsopt.reference.continuous import Optimum, Status
from olsopt.reference.deadline import Deadline
from olsopt.reference.elastic import widened
from olsopt.reference.optimise import optimise
from olsopt.reference.plan import Plan, describe
from olsopt.stored import stored
from olsopt.symbolic.auxiliaries import tightest_values
from olsopt.symbolic.program import Program
from olsopt.symbolic.rewriting import folded
from olsopt.symbolic.schedule import Schedule
from olsopt.symbolic.translate import model_variables


@stored
@dataclass(eq=False, repr=False, kw_only=True)
class Solution(Displayed, Plan):
    """A plan with its status. If infeasible, `violations` lists the limits that would have to give."""

    status: Status
    solver: str
    message: str
    model: str
    objective_name: str
    objective_unit: str
    sense: int
    infeasibility: str | None = None  # "proved" or "local"
    binding: pd.DataFrame = field(default_factory=pd.DataFrame)
    islands: pd.DataFrame = field(default_factory=pd.DataFrame)
    continuous_objective: float | None = None  # with on/off variables free to take any fraction
    lower_bound: float | None = None
    bound_gap: float | None = None
    bound_note: str | None = None  # the method, or why there is no bound
    local_optima: pd.DataFrame = field(default_factory=pd.DataFrame)
    seconds: float = 0.0
    provenance: dict[str, object] = field(default_factory=dict)
    _problem: Problem | None = None
    _solver_notes: tuple[str, ...] = ()  # those of `notes` that tell of a second solve
    _values: dict[object, float] = field(default_factory=dict)

    def __repr__(self) -> str:
        found = "" if self.objective is None else f", objective {self.objective:.6g}"
        return f"<Solution of {self.model}: {self.status}{found}>"

    def apply(self) -> None:
        """Write the solution into the model's variables, for `pyo.value`."""
        if self._problem is None or not self.feasible:
            raise InputError("only a feasible solution, fresh from `solve`, can be written into its model")
        for label, variable in model_variables(self._problem.model).items():
            if label in self._values and not variable.fixed:
                variable.set_value(self._values[label], skip_validation=True)


def solution_of(problem: Problem, program: Program, optimum: Optimum, deadline: Deadline) -> Solution:
    """`deadline` is for solving the other islands, if one is infeasible."""
    grid, goal = problem.grid, program.objective
    plan, status, message = Plan(grid=grid, load_mw=grid.load_mw if grid else None), optimum.status, optimum.message
    x = optimum.x
    if x is not None and status != "infeasible":
        x = tightened(program, x)
        checked = describe(problem, program, x)
        if checked.feasible:
            plan = checked
        else:
            status, message = (
                "failed",
                f"the solver's point fails the independent check by {checked.max_violation:.1e} p.u.",
            )
    elif x is not None:
        plan.violations, plan.notes = (
            limit_tables.violations(program, grid, x, program.evaluate(x)),
            list(problem.notes),
        )
    plan.notes += optimum.notes
    solution = Solution(
        **vars(plan),
        status=status,
        solver=optimum.solver,
        message=message,
        model=problem.name,
        objective_name=program.objective_name,
        objective_unit=goal.unit,
        sense=goal.sense,
        continuous_objective=optimum.continuous_objective,
        _problem=problem,
        _solver_notes=optimum.notes,
    )
    if x is not None and plan.feasible:
        solution._values = dict(zip(program.variables.labels, x.tolist(), strict=True))
        if optimum.attempt is not None:
            solution.binding = limit_tables.binding(program, grid, optimum.attempt)
    if status == "infeasible":
        solution.infeasibility = "proved" if optimum.is_proved else "local"
    if grid is not None:
        solution.islands = _islands(problem, program, solution, x, deadline)
    return solution


def tightened(program: Program, x: Floats) -> Floats:
    """Nothing pushes the auxiliaries of an inactive objective to their bounds, so put them there."""
    if len(program.objectives) > 1:
        with suppress(InputError):
            numeric = folded(program, program.variables.is_fixed)
            values = tightest_values(numeric)
            x = x.copy()
            x[list(values)] = Schedule(numeric.graph, list(values.values())).evaluate(x)
    return x


def _islands(
    problem: Problem, program: Program, solution: Solution, x: Floats | None, deadline: Deadline
) -> pd.DataFrame:
    """Each island's own status. One that is infeasible does not hide the others' answers."""
    grid = problem.grid
    assert grid is not None
    topology, loads, at_fault = grid.topology, solution.loads, set(range(len(grid.topology.islands)))
    if solution.feasible:
        at_fault = set()
    elif x is not None and len(topology.live_islands) > 1 and solution.status == "infeasible":
        eased = widened(program.relaxed(), x)
        if solution.violations.bus.notna().all() and not program.has_free_integers:
            others = optimise(eased, x, deadline=deadline, persist=False)
            if others.x is not None and others.status != "infeasible":
                loads = describe(problem, eased, others.x, findings=False).loads
                at_fault = set(topology.island_of[grid.positions(solution.violations.bus.to_numpy(int))].tolist())
    rows = []
    for number, island in enumerate(topology.islands):
        buses, demand = grid.bus.number[island.buses], grid.bus.pd[island.buses]
        if island.dead_because:
            status, shed = island.dead_because, float(demand[demand > 0].sum())
        elif number in at_fault:
            status, shed = solution.status, np.nan
        else:
            status, shed = "locally_optimal", float(loads.shed_mw[loads.index.isin(buses)].sum())
        rows.append((int(buses.min()), len(buses), float(demand.sum()), shed, status))
    return pd.DataFrame(rows, columns=["first_bus", "buses", "load_mw", "shed_mw", "status"])
