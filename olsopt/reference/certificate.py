"""Hand a model to the convex relaxation, if the relaxation is sure to be one of it, and use its bound."""

import numpy as np

from olsopt import tolerances
from olsopt.modeling.problem import Problem
from olsopt.modeling.recipe import Recipe
from olsopt.reference.relaxation.bound import DEFAULT_TIME_LIMIT, lower_bound
from olsopt.reference.relaxation.problem import SheddingProblem
from olsopt.reference.solution import Solution
from olsopt.symbolic.derivatives import Gradients
from olsopt.symbolic.graph import ZERO, Graph, Term, constant
from olsopt.symbolic.program import Label, Program
from olsopt.symbolic.rewriting import Substitution
from olsopt.symbolic.translate import translate


class Declined(Exception):
    """The message says why the relaxation may not hold for this model."""


def add_bound(
    solution: Solution, problem: Problem, program: Program, *, tighten: bool = True, time_limit: float | None = None
) -> None:
    """Fill in the bound, and raise the status to a proof where the bound gives one."""
    try:
        relaxed = shedding_problem(problem, program)
    except Declined as reason:
        solution.bound_note = f"declined: {reason}"
        return
    bound = lower_bound(relaxed, incumbent=solution.objective, time_limit=(time_limit or DEFAULT_TIME_LIMIT) * tighten)
    solution.bound_note = bound.note
    if bound.value == np.inf and not solution.feasible:
        solution.status, solution.infeasibility = "infeasible", "proved"
    elif bound.value == np.inf:
        solution.bound_note = "no plan meets the limits exactly: this one holds only within the tolerance"
    elif bound.value > -np.inf:
        solution.lower_bound = bound.value
        _judge(solution)


def carry_bound(source: Solution, target: Solution) -> None:
    """Give a better solution of the same problem the bound that is already known."""
    target.lower_bound, target.bound_note = source.lower_bound, source.bound_note
    _judge(target)


def _judge(solution: Solution) -> None:
    if solution.objective is not None and solution.lower_bound is not None:
        # A lower bound may always be lowered, and the plan may use the feasibility tolerance.
        solution.lower_bound = min(solution.lower_bound, solution.objective)
        solution.bound_gap = -tolerances.gap(solution.lower_bound, solution.objective) + 0.0
        if solution.bound_gap <= tolerances.OPTIMALITY:
            solution.status = "optimal"


def proves_infeasible(problem: Problem, program: Program) -> bool:
    try:
        return lower_bound(shedding_problem(problem, program, with_objective=False), time_limit=0).value == np.inf
    except Declined:
        return False


def shedding_problem(problem: Problem, program: Program, *, with_objective: bool = True) -> SheddingProblem:
    """The program's own bounds, ratings and linear objective, on the network's equations.

    Those equations must be the very ones of a freshly built min_shed. Any other constraint is left out,
    which can only lower the optimum, and so is a limit that has been rewritten.
    """
    grid = problem.grid
    if grid is None:
        raise Declined("the model has no network")
    if (grid.bus.z_share > 0).any() or (grid.bus.i_share > 0).any():
        raise Declined("the loads depend on the voltage, and the relaxation has constant powers")
    same = _Sameness(program, translate(Recipe.of("min_shed", {}).build(grid)))
    for name in ("p_balance", "q_balance"):
        for bus in same.fresh.constraints.of(name):
            if same.limits(Label(name, bus)) != (0.0, 0.0):
                raise Declined(
                    f"{name}[{bus}] is not that of constant-power loads on this network: the loads depend on the "
                    "voltage or shed Q apart, or the balance or one of its parameters has been changed"
                )
    variables, topology = program.variables, grid.topology
    keys = {"bus": grid.bus.number.tolist(), "gen": range(1, len(grid.gen) + 1), "dc": range(1, len(grid.dcline) + 1)}

    def column(component: str, table: str, values: np.ndarray) -> np.ndarray:
        positions = variables.of(component)
        return np.array([values[positions[key]] if key in positions else 0.0 for key in keys[table]], dtype=float)

    slopes, offset = (
        _linear_objective(program, same.copy_edited(program.objective.body), same.graph)
        if with_objective
        else (np.zeros(len(variables)), 0.0)
    )
    rows = range(1, len(grid.branch) + 1)
    flow = np.array([[same.limits(Label("flow_limit", (row, end)))[1] for row in rows] for end in ("from", "to")])
    angle = np.array([same.limits(Label("angle_limit", row)) for row in rows]).reshape(-1, 2)
    bounds = {
        f"{name}_{side}": column(name, table, getattr(variables, side))
        for name, table in (("shed", "bus"), ("v", "bus"), ("qg", "bus"), ("pg", "gen"), ("dc", "dc"))
        for side in ("lower", "upper")
    }
    if not (np.isfinite(bounds["v_upper"]) & (bounds["v_lower"] >= 0))[topology.bus_on].all():
        raise Declined("the relaxation needs a finite upper limit on every voltage, and no negative lower one")
    return SheddingProblem(
        grid=grid,
        **bounds,
        rating=np.sqrt(np.maximum(flow, 0)).reshape(2, -1),
        angle_lower=angle[:, 0],
        angle_upper=angle[:, 1],
        shed_cost=column("shed", "bus", slopes),
        pg_cost=column("pg", "gen", slopes),
        constant=offset,
    )


class _Sameness:
    """Both programs in one graph, with parameters as numbers, where equal expressions are equal terms."""

    def __init__(self, edited: Program, fresh: Program) -> None:
        self.edited, self.fresh, self.graph = edited, fresh, Graph()
        position_of = {label: k for k, label in enumerate(edited.variables.labels)}

        def copier(program: Program) -> Substitution:
            def term_for(kind: str, index: int) -> Term:
                if kind == "parameter":
                    return constant(program.parameters[index])
                return self.graph.variable(position_of.setdefault(program.variables.labels[index], len(position_of)))

            return Substitution(program.graph, self.graph, term_for)

        self.copy_edited, self.copy_fresh = copier(edited), copier(fresh)

    def limits(self, label: Label) -> tuple[float, float]:
        """The edited model's limits on this expression of the fresh one; infinite if it has none."""
        mine, theirs = (p.constraints.of(label.component).get(label.key) for p in (self.edited, self.fresh))
        constraints = self.edited.constraints
        if mine is None or theirs is None:
            return -np.inf, np.inf
        if self.copy_edited(constraints.bodies[mine]) != self.copy_fresh(self.fresh.constraints.bodies[theirs]):
            return -np.inf, np.inf
        return float(constraints.lower[mine]), float(constraints.upper[mine])


def _linear_objective(program: Program, objective: Term, graph: Graph) -> tuple[np.ndarray, float]:
    """Its slope by each variable, and its constant."""
    slopes, labels = np.zeros(len(program.variables)), program.variables.labels
    kinds = {graph.nodes[number][0] for number in graph.needed(objective[1:])}
    gradient = Gradients(graph)(objective)
    is_linear = kinds <= {"one", "variable", "sum"} and not any(slope[1] for slope in gradient.values())
    if program.objective.sense < 0 or not is_linear or any(labels[k].component not in ("shed", "pg") for k in gradient):
        raise Declined("the objective is not a linear cost of `shed` and `pg` to minimise")
    slopes[list(gradient)] = [slope[0] for slope in gradient.values()]
    return slopes, Substitution(graph, graph, lambda *_: ZERO)(objective)[0]
