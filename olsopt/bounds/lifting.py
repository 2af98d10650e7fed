"""The variables in which the AC equations are linear.

A bus has w = |V|². A pair of buses (i, j) writes V_j = turn·V_i − step·D and has p + jq = V_i·D* and
ℓ = |D|². For a branch, D is a multiple of its series current, so no flow is a small difference of large
numbers, as it would be in the products V_i·V_j* themselves.
"""

from collections import defaultdict
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from olsopt.bounds.chordal import maximal_cliques
from olsopt.bounds.conic import SECOND_ORDER, SEMIDEFINITE, ZERO, Cones, packed
from olsopt.grid.network import Network
from olsopt.grid.tables import Floats, Ints
from olsopt.grid.topology import flat_angles

Complexes = NDArray[np.complex128]
Phasors = Complexes  # two rows: the coefficients of V_i and of D, for one pair in each column


class Lifting:
    """The columns of a network's variables. The first `linked` pairs are joined by branches.

    The other pairs complete the cliques. Cliques of more than `largest_clique` buses are left out.
    """

    def __init__(self, grid: Network, largest_clique: int) -> None:
        on, branch = grid.topology, grid.branch
        impedance = branch.r + 1j * branch.x
        ratio = np.exp(-1j * np.radians(branch.shift)) / branch.tap
        self.branches = np.flatnonzero(on.branch_on)
        ends = list(zip(on.branch_from.tolist(), on.branch_to.tolist(), strict=True))

        # Among parallel branches, the one with the least impedance defines the pair.
        self._pair: dict[tuple[int, int], int] = {}
        pairs: list[tuple[int, int]] = []
        defining = []
        for row in self.branches[np.argsort(np.abs(impedance[self.branches]), kind="stable")]:
            if self._add_pair(pairs, *ends[row]):
                defining.append(row)
        self.linked = len(pairs)
        cliques = maximal_cliques(len(grid.bus), pairs) if largest_clique > 2 else []
        self.cliques = [clique for clique in cliques if 2 < len(clique) <= largest_clique]
        covered = set()
        for clique in self.cliques:
            for one, other in combinations(clique, 2):
                self._add_pair(pairs, one, other)
                covered.add(self._pair[one, other])
        self._uncovered = np.array([pair for pair in range(self.linked) if pair not in covered], dtype=int)
        self.first, self.second = np.array(pairs, dtype=int).reshape(-1, 2).T
        self.pair_of = np.array([self._pair[ends[row]] for row in self.branches], dtype=int)

        angle = flat_angles(grid, on)
        added = slice(self.linked, None)
        self.turn = np.concatenate([ratio[defining], np.exp(1j * (angle[self.second] - angle[self.first]))[added]])
        z = np.concatenate([impedance[defining], 1j * self._distances(len(grid.bus), np.abs(impedance[defining]))])
        self.step, self._length = z, np.abs(z)

        counts = [len(grid.bus)] * 3 + [len(grid.gen), len(grid.dcline)] + [len(pairs)] * 3
        self.size = sum(counts)
        columns = np.split(np.arange(self.size), np.cumsum(counts)[:-1])
        self.w, self.shed, self.qg, self.pg, self.dc, self.p, self.q, self.ell = columns

    def _add_pair(self, pairs: list[tuple[int, int]], one: int, other: int) -> bool:
        if (one, other) in self._pair:
            return False
        self._pair[one, other] = self._pair[other, one] = len(pairs)
        pairs.append((one, other))
        return True

    def _distances(self, buses: int, lengths: Floats) -> Floats:
        """The impedance of the shortest path between the buses of each added pair."""
        links = sparse.csr_array((lengths, (self.first[: self.linked], self.second[: self.linked])), (buses, buses))
        first, second = self.first[self.linked :], self.second[self.linked :]
        distance = np.empty(len(first))
        for bus in np.unique(first):
            distance[first == bus] = dijkstra(links, directed=False, indices=bus)[second[first == bus]]
        return distance

    def rows(self, *terms: tuple[ArrayLike, ArrayLike]) -> sparse.csr_array:
        """Linear expressions, one a row. A term gives a column and a coefficient for each."""
        count = np.size(terms[0][0])
        values = np.concatenate([np.broadcast_to(value, count) for _, value in terms])
        where = np.tile(np.arange(count), len(terms)), np.concatenate([column for column, _ in terms])
        return sparse.csr_array((values, where), shape=(count, self.size))

    def voltage(self, pairs: Ints, buses: Ints) -> Phasors:
        """The voltage at one end of each pair."""
        is_first = self.first[pairs] == buses
        return np.array([np.where(is_first, 1, self.turn[pairs]), np.where(is_first, 0, -self.step[pairs])])

    def product(self, pairs: Ints, one: Phasors, other: Phasors) -> sparse.csr_array:
        """one·other*, as complex linear expressions."""
        (a, b), (c, d) = one, other.conj()
        return self.rows(
            (self.w[self.first[pairs]], a * c),
            (self.p[pairs], a * d + b * c),
            (self.q[pairs], 1j * (a * d - b * c)),
            (self.ell[pairs], b * d),
        )

    def _drop_equations(self, pairs: Ints) -> sparse.csr_array:
        """|turn·V_i − step·D|² − w_j, which is zero."""
        far = self.voltage(pairs, self.second[pairs])
        return self.product(pairs, far, far).real - self.rows((self.w[self.second[pairs]], 1.0))

    def consistency(self) -> list[Cones]:
        """What makes the variables products of voltages, except that the matrix has rank one."""
        pairs = np.arange(len(self.first))
        lone = self._uncovered
        w, ell = self.rows((self.w[self.first[lone]], 1.0)), self.rows((self.ell[lone], 1.0))
        cone = interleaved(w + ell, w - ell, self.rows((self.p[lone], 2.0)), self.rows((self.q[lone], 2.0)))
        by_size = defaultdict(list)
        for clique in self.cliques:
            by_size[len(clique)].append(clique)
        blocks = [self._semidefinite(np.array(cliques)) for cliques in by_size.values()]
        return [Cones.of(ZERO, self._drop_equations(pairs)), Cones.of(SECOND_ORDER, cone, size=4), *blocks]

    def _semidefinite(self, cliques: Ints) -> Cones:
        """T·W·Tᴴ ⪰ 0 for cliques of one size, where W holds the products of their voltages."""
        count, order = cliques.shape
        one, other = np.repeat(cliques, order, axis=1).ravel(), np.tile(cliques, order).ravel()
        pairs = np.array([self._pair.get(ends, 0) for ends in zip(one.tolist(), other.tolist(), strict=True)])
        apart = (one != other)[:, None]
        products = self.product(pairs, self.voltage(pairs, one), self.voltage(pairs, other))
        # Subtracting half of an equation that holds anyway treats both buses alike, which conditions it.
        turn = np.where(self.first[pairs] == one, self.turn[pairs], self.turn[pairs].conj())
        products = products - self._drop_equations(pairs) * (0.5 / turn)[:, None]
        products = products * apart + self.rows((self.w[one], 1.0)) * ~apart
        bases = [self._basis(*clique) for clique in zip(cliques, pairs.reshape(count, order, order), strict=True)]
        entries = sparse.block_diag([sparse.csr_array(np.kron(t, t.conj())) for t in bases], format="csr") @ products

        # A Hermitian A + jB is semidefinite exactly when the real [[A, −B], [B, A]] is.
        row, column, weight = packed(2 * order)
        source = (np.arange(count)[:, None] * order**2 + row % order * order + column % order).ravel()
        factor = np.tile(np.where((row >= order) & (column < order), -1j, 1) * weight, count)
        return Cones.of(SEMIDEFINITE, (entries[source] * factor[:, None]).real, size=len(row))

    def _basis(self, clique: Ints, pairs: Ints) -> Complexes:
        """One voltage and the scaled drops along a shortest spanning tree. Any T would be valid."""
        basis = np.eye(len(clique), dtype=complex)
        length = self._length[pairs]
        reached = np.arange(len(clique)) == 0
        while not reached.all():
            candidates = np.where(reached[:, None] & ~reached, length, np.inf)
            old, new = np.unravel_index(np.argmin(candidates), length.shape)
            pair = pairs[old, new]
            near, far = (old, new) if self.first[pair] == clique[old] else (new, old)
            basis[new, [near, far]] = np.array([self.turn[pair], -1]) / length[old, new]
            reached[new] = True
        return basis


def interleaved(*parts: sparse.sparray) -> sparse.csr_array:
    """The first row of every part, then the second of every part, and so on."""
    stacked = sparse.vstack(parts, format="csr")
    return stacked[np.arange(stacked.shape[0]).reshape(len(parts), -1).T.ravel()]
