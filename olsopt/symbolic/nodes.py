"""A graph as arrays, which take millions of terms where tuples would take too long."""

from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from olsopt.grid.tables import Bools, Floats, Ints
from olsopt.symbolic.graph import INPUTS, Graph, Term
from olsopt.symbolic.interpreter import CODES

INPUT = -1


class Terms(NamedTuple):
    """Each is factor·a·b, and belongs to its owner."""

    owners: Ints
    factors: Floats
    a: Ints
    b: Ints

    @classmethod
    def of(cls, owners: Ints, terms: list[Term]) -> "Terms":
        factors, a, b = np.fromiter(chain.from_iterable(terms), float, 3 * len(terms)).reshape(-1, 3).T
        return cls(owners, factors, a.astype(np.int32), b.astype(np.int32))

    @classmethod
    def joined(cls, *parts: tuple[object, ...]) -> "Terms":
        """A single number in a part stands for a whole column."""
        return cls(*map(np.concatenate, zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)))  # type: ignore[arg-type]

    def only(self, rows: Ints | Bools) -> "Terms":
        return Terms(*(column[rows] for column in self))  # type: ignore[arg-type]


def ranges(starts: Ints, counts: Ints) -> Ints:
    """So many numbers from each start on, one run after the other."""
    return np.repeat(starts + counts - np.cumsum(counts), counts) + np.arange(counts.sum())


class Nodes:
    """A sum node owns its terms. A function node owns one, whose a and b are its operands."""

    def __init__(self, codes: Ints, terms: Terms) -> None:
        self.codes, self.terms = codes, terms.only(np.argsort(terms.owners, kind="stable"))
        self.counts = np.bincount(terms.owners, minlength=len(codes))
        self.starts = np.cumsum(self.counts) - self.counts

    @classmethod
    def of(cls, graph: Graph) -> "Nodes":
        owned = [
            content if kind == "sum" else () if kind in INPUTS else ((0.0, content[0], content[-1]),)
            for kind, content in graph.nodes
        ]
        owners = np.repeat(np.arange(len(owned)), list(map(len, owned)))
        codes = np.array([CODES.get(kind, INPUT) for kind, _ in graph.nodes])
        return cls(codes, Terms.of(owners, list(chain.from_iterable(owned))))

    def __len__(self) -> int:
        return len(self.codes)

    def terms_of(self, nodes: Ints) -> Terms:
        return self.terms.only(ranges(self.starts[nodes], self.counts[nodes]))

    def opened(self, terms: Terms) -> Terms:
        """With each term that is a multiple of a sum replaced by that sum's terms."""
        is_sum = (terms.b == 0) & (self.codes[terms.a] == CODES["sum"])
        sums = terms.only(is_sum)
        parts, counts = self.terms_of(sums.a), self.counts[sums.a]
        factors = np.repeat(sums.factors, counts) * parts.factors
        return Terms.joined(terms.only(~is_sum), (np.repeat(sums.owners, counts), factors, parts.a, parts.b))

    def needed(self, roots: Ints, known: Bools) -> Bools:
        """Which nodes the roots rest on, short of those known already."""
        size, followed = len(self), ~known[self.terms.owners]
        operands = np.column_stack([self.terms.a[followed], self.terms.b[followed]])
        targets = np.append(operands, roots).astype(np.int32)
        starts = np.cumsum(np.concatenate([[0], 2 * self.counts * ~known, [len(roots)]]), dtype=np.int32)
        edges = csr_array((np.ones(len(targets)), targets, starts), shape=(size + 1, size + 1))
        found = np.zeros(size + 1, dtype=bool)
        found[breadth_first_order(edges, size, return_predecessors=False)] = True
        return found[:size] & ~known
