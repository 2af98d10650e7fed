"""A program as the numbers of a least-shedding problem, if the relaxation of those is sure to be one of it."""

from dataclasses import replace

import numpy as np

from olsopt.bounds.problem import SheddingProblem
from olsopt.grid.tables import Floats
from olsopt.modeling import meanings
from olsopt.modeling.marks import Mark
from olsopt.support.errors import InputError, listed
from olsopt.symbolic.derivatives import Gradients
from olsopt.symbolic.graph import ZERO
from olsopt.symbolic.layout import Layout
from olsopt.symbolic.program import Program
from olsopt.symbolic.rewriting import Substitution, Support, folded

_DECIDED = {
    "shed": meanings.SHED,
    "v": meanings.VOLTAGE,
    "qg": meanings.REACTIVE_OUTPUT,
    "pg": meanings.OUTPUT,
    "dc": meanings.DC_FLOW,
}


class Declined(Exception):
    """The message says why the relaxation may not hold for this model."""


def shedding_problem(program: Program, *, with_objective: bool = True) -> SheddingProblem:
    """The program's own bounds, ratings and linear objective, on the equations of its first power flow.

    Those must be as the blocks made them. Any other constraint is left out, which can only lower the optimum, and so
    is a limit that has been rewritten.
    """
    if not program.layouts:
        raise Declined("the model has no network")
    block, layout = next(iter(program.layouts.items()))
    grid, variables = layout.grid, program.variables
    _require_plain(program, layout)
    positions = {name: _positions(program, layout, meaning) for name, meaning in _DECIDED.items()}
    if len({k for found in positions.values() for k in found.values()}) < sum(map(len, positions.values())):
        raise Declined("one variable stands for two quantities of the network")

    def column(name: str, values: Floats) -> Floats:
        found = np.zeros(len(getattr(grid, _DECIDED[name].table)))
        found[list(positions[name])] = values[list(positions[name].values())]
        return found

    bounds = {
        f"{name}_{side}": column(name, getattr(variables, side)) for name in _DECIDED for side in ("lower", "upper")
    }
    if (restarted := ~grid.topology.gen_on & ((bounds["pg_lower"] != 0) | (bounds["pg_upper"] != 0))).any():
        raise Declined(
            f"generator {listed(np.flatnonzero(restarted) + 1)} is off in the case, but may run in the model"
        )
    if not (np.isfinite(bounds["v_upper"]) & (bounds["v_lower"] >= 0))[grid.topology.bus_on].all():
        raise Declined("the relaxation needs a finite upper limit on every voltage, and no negative lower one")
    priced = {*positions["shed"].values(), *positions["pg"].values()}
    slopes, offset = _linear_objective(program, priced) if with_objective else (np.zeros(len(variables)), 0.0)

    squares, angles = np.full((2, len(grid.branch)), np.inf), np.outer([-1, 1], np.full(len(grid.branch), np.inf))
    constraints = program.constraints
    for k, (label, mark) in enumerate(zip(constraints.labels, constraints.marks, strict=True)):
        if mark.state == block and mark.key == meanings.RATING.key:
            squares[int(label.key[1] == "to"), label.key[0] - 1] = constraints.upper[k]
        elif mark.state == block and mark.key == meanings.ANGLE_ACROSS.key:
            angles[:, label.key - 1] = constraints.lower[k], constraints.upper[k]
    return SheddingProblem(
        grid=grid,
        **bounds,
        rating=np.sqrt(squares),
        angle_lower=angles[0],
        angle_upper=angles[1],
        shed_cost=column("shed", slopes),
        pg_cost=column("pg", slopes),
        constant=offset,
    )


def _positions(program: Program, layout: Layout, meaning: Mark) -> dict[int, int]:
    found = program.inputs(layout, meaning)
    if meaning.key in layout.cells and len(found) < len(layout.cells[meaning.key].rows):
        raise Declined(f"the model's own {meanings.NAMES[meaning]} is no variable")
    return {row: position for row, (position, _) in found.items()}


def _require_plain(program: Program, layout: Layout) -> None:
    """Constant-power loads on the network as it was given, and nothing else."""
    grid, variables = layout.grid, program.variables
    shares = np.nan_to_num([grid.bus.z_share, grid.bus.i_share]).any(axis=0) | any((layout.zip_shares or ())[:2])
    if (shares & grid.topology.bus_on).any():
        raise Declined("the loads depend on the voltage, and the relaxation has constant powers")
    if meanings.SHED_Q.key in layout.cells and grid.topology.bus_on.any():
        raise Declined("Q is shed apart from P, and the relaxation has a constant power factor")
    if names := [name for rows in layout.rewritten.values() for name in rows.values()]:
        raise Declined(f"the relaxation cannot follow the rewritten {listed(names, 4)}")
    if layout.levers:
        raise Declined(f"the model sets {listed(f'{table}.{name}' for table, name in layout.levers)} of the network")

    reported = program.evaluate(np.clip(variables.start, variables.lower, variables.upper)).reported
    moves = Support(program.graph, (variables.lower < variables.upper).tolist().__getitem__)

    def slots(*parts: Mark) -> list[int]:
        return [slot for part in parts if part.key in layout.cells for slot in layout.cells[part.key].slots.tolist()]

    if any(reported[slot] or moves(program.reported[slot]) for slot in slots(*meanings.INJECTED)):
        raise Declined("a device of the model's own takes part in the power balance")
    given = [layout.factor, layout.added, *slots(meanings.LOAD, meanings.REACTIVE_LOAD, meanings.CLOSED)]
    try:
        is_as_given = layout.network(reported) is grid and reported[given[:2]].tolist() == [1, 0]
    except InputError:
        is_as_given = False
    if not is_as_given or layout.is_half_closed(reported).any() or any(moves(program.reported[slot]) for slot in given):
        raise Declined("a load or the status of a branch is not that of the network")


def _linear_objective(program: Program, priced: set[int]) -> tuple[Floats, float]:
    """Its slope by each variable, and its constant."""
    alone = replace(program, constraints=replace(program.constraints, bodies=[]))  # to fold them is most of the work
    numeric = folded(alone, program.variables.is_fixed)
    graph, objective, slopes = numeric.graph, numeric.objective.body, np.zeros(len(program.variables))
    kinds = {graph.nodes[number][0] for number in graph.needed(objective[1:])}
    gradient = Gradients(graph)(objective)
    is_linear = kinds <= {"one", "variable", "sum"} and not any(slope[1] for slope in gradient.values())
    if program.objective.sense < 0 or not is_linear or not priced.issuperset(gradient):
        raise Declined("the objective is not a linear cost of `shed` and `pg` to minimise")
    slopes[list(gradient)] = [slope[0] for slope in gradient.values()]
    return slopes, Substitution(graph, graph, lambda *_: ZERO)(objective)[0]
