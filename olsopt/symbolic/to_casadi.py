"""A graph as CasADi expressions."""

from collections.abc import Sequence

import casadi as ca

from olsopt.symbolic.graph import INPUTS, Graph, Term
from olsopt.symbolic.schedule import Schedule

_RENAMED = {"abs": "fabs", "max": "fmax", "pow": "power", "at_most": "le"}


def to_casadi(graph: Graph, outputs: Sequence[Term], variables: ca.SX, parameters: ca.SX) -> ca.SX:
    """The outputs as a column. One call into CasADi builds a whole layer, as each call costs microseconds."""
    schedule = Schedule(graph, outputs)
    inputs = {"one": ca.SX(1.0), "variable": variables, "parameter": parameters}
    values = new = ca.SX(0, 1)
    for kind, operands, weights in [*schedule.layers, schedule.outputs]:
        values = ca.vertcat(values, new)
        if not operands.size:
            return ca.SX(0, 1)
        source = inputs[kind] if kind in INPUTS else values
        arguments = [ca.vec(source.nz[row]) for row in operands.tolist()]
        if kind == "sum":
            matrix = weights.tocsc()
            pattern = ca.Sparsity(*matrix.shape, matrix.indptr.tolist(), matrix.indices.tolist())
            new = ca.densify(ca.mtimes(ca.DM(pattern, matrix.data), arguments[0] * arguments[1]))
        elif kind == "only_if":
            new = ca.if_else(arguments[1], arguments[0], 0)
        elif kind == "inverse":
            new = 1 / arguments[0]
        else:
            new = arguments[0] if kind in INPUTS else getattr(ca, _RENAMED.get(kind, kind))(*arguments)
    return new
