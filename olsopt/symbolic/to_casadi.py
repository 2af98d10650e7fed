"""A graph as CasADi functions for an NLP solver, with exact first and second derivatives.

Each layer of the graph becomes a few operations on sparse matrices, so set-up costs almost nothing.
Scalar expressions with CasADi's own differentiation take seconds to set up on a thousand buses.

With L the derivatives of a layer by the earlier nodes, its derivatives by x are D·L, where D holds
those of the earlier nodes. The Hessian is D·S·Dᵀ, where S holds each node's second derivatives by its
operands, weighted by the Lagrangian's derivative by that node.
"""

from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import casadi as ca
import numpy as np
from scipy.sparse import csc_array

from olsopt.grid.tables import Bools, Floats, Ints
from olsopt.symbolic.graph import INPUTS, Graph, Term
from olsopt.symbolic.schedule import Layer, Schedule

_SCALAR = {
    "inverse": lambda a: 1 / a,
    "abs": ca.fabs,
    "max": ca.fmax,
    "pow": ca.power,
    "at_most": ca.le,
    "only_if": lambda a, condition: ca.if_else(condition, a, 0),
}


def nlp_functions(
    graph: Graph, objective: Term, bodies: Sequence[Term], variables: int, parameters: int
) -> dict[str, ca.Function]:
    """The problem and its derivatives, under the names that `casadi.nlpsol` takes."""
    x, p = ca.MX.sym("x", variables), ca.MX.sym("p", parameters)
    on_objective, on_constraints = ca.MX.sym("lam_f"), ca.MX.sym("lam_g", len(bodies))
    # Apart, so that the solver's many calls for the objective do not evaluate the constraints.
    goal, constraints = _Sweep(Schedule(graph, [objective]), x, p), _Sweep(Schedule(graph, bodies), x, p)
    hessian = ca.triu(goal.hessian(on_objective) + constraints.hessian(on_constraints))
    return {
        "nlp": ca.Function("nlp", [x, p], [goal.outputs, constraints.outputs], ["x", "p"], ["f", "g"]),
        "grad_f": ca.Function("grad_f", [x, p], [goal.outputs, ca.densify(goal.output_slopes)]),
        "jac_g": ca.Function("jac_g", [x, p], [constraints.outputs, constraints.output_slopes.T]),
        "hess_lag": ca.Function("hess_lag", [x, p, on_objective, on_constraints], [hessian]),
    }


class _Step(NamedTuple):
    layer: Layer
    local: ca.MX  # (earlier nodes, this layer's nodes)
    curvatures: ca.MX | None  # of a function, by each pair of operands in turn


class _Sweep:
    def __init__(self, schedule: Schedule, x: ca.MX, p: ca.MX) -> None:
        self._has_branches = any(layer.kind == "only_if" for layer in schedule.layers)
        self._inputs = {"one": ca.MX(1.0), "variable": x, "parameter": p}
        self._values, self._slopes = ca.MX(0, 1), ca.MX(x.numel(), 0)
        self._varies: Bools = np.zeros(0, dtype=bool)
        self._steps: list[_Step] = []
        for layer in schedule.layers:
            self._append(layer)
        self.outputs, self.output_slopes = self._apply(schedule.outputs)

    def _append(self, layer: Layer) -> None:
        if layer.kind in INPUTS:
            indices = layer.operands[0]
            values = _gather(self._inputs[layer.kind], indices)
            count = len(indices) if layer.kind == "variable" else 0
            shape = self._slopes.size1(), len(indices)
            slopes = ca.MX(_constant(np.ones(count), indices[:count], np.arange(count), shape))
        else:
            values, slopes = self._apply(layer)
        self._values, self._slopes = ca.vertcat(self._values, values), ca.horzcat(self._slopes, slopes)
        self._varies = np.append(self._varies, np.diff(slopes.sparsity().colind()) > 0)

    def _apply(self, layer: Layer) -> tuple[ca.MX, ca.MX]:
        """The values of a layer, and their derivatives by x, a column for each."""
        arguments = [_gather(self._values, row) for row in layer.operands]
        curvatures = None
        if layer.kind == "sum":
            k, node, a, b = _terms(layer)
            weights = layer.weights.tocoo()
            count = weights.shape[0]
            values = ca.mtimes(_constant(k, node, weights.col, weights.shape), arguments[0] * arguments[1])
            entries = np.tile(k, 2), np.append(a, b), np.tile(node, 2), np.append(b, a)
            source = self._values
        else:
            count = layer.operands.shape[1]
            value, slope, curvature = (f.map(count) for f in _function(layer.kind, len(arguments)))
            rows = ca.horzcat(*arguments).T
            values, source, curvatures = value(rows).T, ca.vec(slope(rows).T), ca.vec(curvature(rows).T)
            operand = layer.operands.ravel()
            nodes = np.tile(np.arange(count), len(arguments))
            entries = np.ones(len(operand)), operand, nodes, np.arange(len(operand))
        kept = self._varies[entries[1]]
        factors, rows, columns, places = entries
        shape = len(self._varies), count
        local = _assemble(factors[kept], rows[kept], columns[kept], places[kept], self._defined(source), shape)
        self._steps.append(_Step(layer, local, curvatures))
        return ca.densify(values), ca.mtimes(self._slopes, local)

    def _defined(self, values: ca.MX) -> ca.MX:
        """Zero what is undefined, as it may belong to the branch of an Expr_if that is not taken."""
        return ca.if_else(ca.fabs(values) < np.inf, values, 0) if self._has_branches else values

    def hessian(self, multipliers: ca.MX) -> ca.MX:
        size = len(self._varies)
        weights = ca.vertcat(ca.MX.zeros(size), multipliers)
        sources, entries, filled = [], [], 0
        for layer, local, curvatures in reversed(self._steps):
            earlier, own = ca.vertsplit(weights, [0, local.size1(), weights.numel()])
            weights = earlier + ca.densify(ca.mtimes(local, own))
            if curvatures is None:
                k, node, a, b = _terms(layer)
                entries += [(k, a, b, node + filled), (k, b, a, node + filled)]
                sources.append(own)
            else:
                pairs = list(product(layer.operands, repeat=2))
                a, b = np.concatenate(pairs, axis=1)
                entries.append((np.ones(len(a)), a, b, np.arange(len(a)) + filled))
                sources.append(ca.repmat(own, len(pairs)) * self._defined(curvatures))
            filled += sources[-1].numel()
        k, a, b, place = (np.concatenate(column) for column in zip(*entries, strict=True))
        kept = self._varies[a] & self._varies[b]
        second = _assemble(k[kept], a[kept], b[kept], place[kept], ca.vertcat(*sources), (size, size))
        return ca.mtimes(ca.mtimes(self._slopes, second), self._slopes.T)


@cache
def _function(kind: str, operands: int) -> tuple[ca.Function, ...]:
    """A function of one column of operands, its gradient and its flattened Hessian."""
    arguments = ca.SX.sym("a", operands)
    value = (_SCALAR.get(kind) or getattr(ca, kind))(*ca.vertsplit(arguments))
    curvature, slope = ca.hessian(value, arguments)
    return tuple(ca.Function("f", [arguments], [ca.vec(ca.densify(y))]) for y in (value, slope, curvature))


def _terms(layer: Layer) -> tuple[Floats, Ints, Ints, Ints]:
    """For each term of a layer of sums: its factor, its node within the layer, and its two operands."""
    weights = layer.weights.tocoo()
    return weights.data, weights.row, *layer.operands[:, weights.col]


def _gather(column: ca.MX, positions: Ints) -> ca.MX:
    return ca.vec(column.nz[positions.tolist()]) if len(positions) else ca.MX(0, 1)


def _constant(values: Floats, rows: Ints, columns: Ints, shape: tuple[int, int]) -> ca.DM:
    matrix = csc_array((values, (rows, columns)), shape)
    return ca.DM(ca.Sparsity(*shape, matrix.indptr.tolist(), matrix.indices.tolist()), matrix.data.tolist())


def _assemble(k: Floats, rows: Ints, columns: Ints, places: Ints, source: ca.MX, shape: tuple[int, int]) -> ca.MX:
    """The sparse matrix that gets k·source[place] added at each (row, column)."""
    if not len(k):
        return ca.MX(*shape)
    cells, cell_of = np.unique(columns.astype(np.int64) << 32 | rows, return_inverse=True)
    starts = np.searchsorted(cells >> 32, np.arange(shape[1] + 1))
    pattern = ca.Sparsity(*shape, starts.tolist(), (cells & 0xFFFFFFFF).tolist())
    nonzeros = ca.mtimes(_constant(k, cell_of, places, (len(cells), source.numel())), source)
    return ca.MX(pattern, ca.densify(nonzeros))
