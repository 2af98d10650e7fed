"""A convex quadratic form stays convex in the relaxation, although its products by themselves are not."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from olsopt.bounds.columns import ONE, Columns, Form
from olsopt.bounds.phasors import Polynomial

_ROUNDING = 1e-13


def convex_parts(columns: Columns, body: Polynomial, sign: int) -> list[list[Form]]:
    """For each group of terms in sign·body that is convex and has a product: their sum is at least |L·x|²."""
    terms = {
        (monomial[0][0], monomial[-1][0]): (monomial, sign * k)
        for monomial, k in body.items()
        if [power for _, power in monomial] in ([2], [1, 1])
    }
    if not any(a != b and (a, a) in terms and (b, b) in terms for a, b in terms):
        return []
    atoms, ends = np.unique(list(terms), return_inverse=True)
    half = sparse.csr_array(([k / 2 for _, k in terms.values()], tuple(ends.reshape(-1, 2).T)), (len(atoms),) * 2)
    matrix, found = half + half.T, []
    count, group_of = connected_components(matrix)
    for members in (np.flatnonzero(group_of == group) for group in range(count)):
        spectrum, vectors = np.linalg.eigh(matrix[members][:, members].toarray())
        if len(members) == 1 or spectrum[0] < -_ROUNDING * spectrum[-1]:
            continue
        inside, largest = atoms[members].tolist(), spectrum[-1]
        total = columns.form({monomial: k / largest for (a, _), (monomial, k) in terms.items() if a in inside})
        x = [columns.column(((atom, 1),)) for atom in inside]
        roots = (2 * vectors * np.sqrt(np.maximum(spectrum / largest - _ROUNDING, 0))).T
        sides = [dict(zip(x, root.tolist(), strict=True)) for root in roots if root.any()]
        found.append([total | {ONE: 1.0}, total | {ONE: -1.0}, *sides])
    return found
