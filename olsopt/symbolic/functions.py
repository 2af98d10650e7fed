"""A program's CasADi functions, and its first derivatives at a point."""

from functools import lru_cache

import casadi as ca
import numpy as np
from scipy.sparse import csc_array

from olsopt.grid.tables import Floats
from olsopt.support.collector import collector_paused
from olsopt.symbolic.graph import Graph, Node, Term, scaled
from olsopt.symbolic.program import Program
from olsopt.symbolic.to_casadi import nlp_functions


@lru_cache(maxsize=1)
def functions_of(program: Program) -> dict[str, ca.Function]:
    """Under the names that `casadi.nlpsol` takes. A maximised objective is negated."""
    goal, sizes = program.objective, (len(program.variables), len(program.parameters))
    return _shared(tuple(program.graph.nodes), scaled(goal.sense, goal.body), tuple(program.constraints.bodies), sizes)


@lru_cache(maxsize=4)
@collector_paused()
def _shared(
    nodes: tuple[Node, ...], objective: Term, bodies: tuple[Term, ...], sizes: tuple[int, int]
) -> dict[str, ca.Function]:
    """Scenarios that differ in parameters and bounds alone have the same functions."""
    return nlp_functions(Graph(nodes), objective, bodies, *sizes)


def gradient(program: Program, x: Floats) -> Floats:
    """Of the objective as it is minimised."""
    return functions_of(program)["grad_f"](x, program.parameters)[1].full().ravel()


def jacobian(program: Program, x: Floats) -> csc_array:
    """A row for each constraint."""
    found = functions_of(program)["jac_g"](x, program.parameters)[1]
    pattern = found.sparsity()
    return csc_array((np.array(found.nonzeros()), pattern.row(), pattern.colind()), shape=found.shape)
