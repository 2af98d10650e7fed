"""A reduced program as a list of instructions on numbered registers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from olsopt.blackbox.elimination import newton_step
from olsopt.blackbox.nodes import CODES, INPUT, Nodes
from olsopt.blackbox.pivots import pivot_order
from olsopt.blackbox.reduction import Reduction
from olsopt.grid.tables import Bools, Floats, Ints
from olsopt.symbolic.graph import Term

ONE_REGISTER, SPARE_REGISTER = 0, 1
# The sections of a tape. Each may read those before it, but the outputs read only the first.
RESIDUALS, FACTORS, STEP, OUTPUTS = range(4)

Indices = NDArray[np.uint32]


class Tape(NamedTuple):
    """An instruction is (code, target, the end of its terms), and a term is two registers, a and b, with a factor.

    A sum adds factor·a·b over its terms. A function has one term, and "sin" writes the cosine into its b.
    """

    instructions: Indices  # the first only marks where the terms begin
    operands: Indices
    factors: Floats
    sections: Indices  # the first instruction of each, the end of the last, and the number of registers
    controls: Indices
    control_lower: Floats
    control_upper: Floats
    unknowns: Indices
    start: Floats
    residuals: Indices  # up to their signs
    steps: Indices
    objectives: Indices
    limits: Indices
    limit_lower: Floats
    limit_upper: Floats
    pivoted: Indices


def record(reduction: Reduction, controls: Ints, lower: Floats, upper: Floats) -> Tape:
    graph = reduction.graph

    def nodes_of(terms: list[Term]) -> Ints:
        return np.array([graph.node(term) for term in terms], dtype=np.int64)

    control_nodes, unknowns = (nodes_of(list(map(graph.variable, v))) for v in (controls.tolist(), reduction.unknowns))
    residuals = nodes_of([(abs(k), a, b) for k, a, b in reduction.residuals])
    outputs = [nodes_of(terms) for terms in (reduction.objectives, reduction.limit_values, [reduction.pivoted])]
    ranks = pivot_order(graph, reduction.jacobian, len(unknowns), reduction.start)
    nodes, factors, steps = newton_step(Nodes.of(graph), reduction.jacobian, reduction.residuals, ranks)

    is_input, reported = nodes.codes == INPUT, np.concatenate(outputs)
    first = nodes.needed(residuals, is_input)
    second = nodes.needed(factors, is_input | first)
    third = nodes.needed(steps, is_input | first | second)
    last = nodes.needed(reported, is_input | first)
    writer = _Writer(nodes, np.append(control_nodes, unknowns))
    writer.write(first, np.append(residuals, reported), read_by=second | third | last)
    writer.write(second, factors, read_by=third)
    writer.write(third, steps)
    writer.write(last, reported)
    objectives, limits, pivoted = (writer.register[group] for group in outputs)
    return Tape(
        *writer.finish(),
        writer.register[control_nodes],
        lower,
        upper,
        writer.register[unknowns],
        reduction.start[reduction.unknowns],
        writer.register[residuals],
        writer.register[steps],
        objectives,
        limits,
        reduction.limit_lower,
        reduction.limit_upper,
        pivoted,
    )


class _Writer:
    def __init__(self, nodes: Nodes, inputs: Ints) -> None:
        self._nodes, self._size = nodes, SPARE_REGISTER + 1 + len(inputs)
        self.register = np.full(len(nodes), ONE_REGISTER, dtype=np.uint32)
        self.register[inputs] = np.arange(SPARE_REGISTER + 1, self._size)
        self._scratch: list[int] = []
        self._written: list[tuple[Ints, Indices, Floats]] = []

    def write(self, section: Bools, kept: Ints, read_by: Bools | None = None) -> None:
        """Append the instructions of these nodes. Those that are `kept`, or `read_by` later ones, keep a register."""
        nodes, is_kept, last_reader = self._nodes, np.zeros_like(section), np.zeros(len(section), dtype=np.int64)
        is_kept[kept] = True
        if read_by is not None:
            later = read_by[nodes.terms.owners]
            is_kept[nodes.terms.a[later]] = is_kept[nodes.terms.b[later]] = True
        order, is_partner = self._with_waves_paired(np.flatnonzero(section))
        terms, counts = nodes.terms_of(order), nodes.counts[order]
        for operands in (terms.a, terms.b):
            np.maximum.at(last_reader, operands, np.repeat(np.arange(len(order)), counts))
        self._allocate(order, is_kept[order], last_reader[order])

        codes, targets, last_terms = nodes.codes[order], self.register[order], np.cumsum(counts) - 1
        registers = np.column_stack([self.register[terms.a], self.register[terms.b]])
        sines, cosines = np.flatnonzero(codes == CODES["sin"]), np.flatnonzero(codes == CODES["cos"])
        registers[last_terms[sines], 1] = SPARE_REGISTER
        registers[last_terms[cosines - is_partner[cosines]], 1] = targets[cosines]
        codes[cosines], targets[cosines] = CODES["sin"], SPARE_REGISTER
        used = np.repeat(~is_partner, counts)
        instructions = np.column_stack([codes, targets, counts])[~is_partner]
        self._written.append((instructions, registers[used], terms.factors[used]))

    def _with_waves_paired(self, order: Ints) -> tuple[Ints, Bools]:
        """Move the sine and the cosine of an angle together, in that order, and say which are such cosines."""
        codes, places = self._nodes.codes[order], order.copy()
        waves = np.flatnonzero((codes == CODES["sin"]) | (codes == CODES["cos"]))
        _, first, inverse = np.unique(self._nodes.terms_of(order[waves]).a, return_index=True, return_inverse=True)
        places[waves] = order[waves[first[inverse]]]
        paired = np.lexsort((codes, places))
        return order[paired], np.diff(places[paired], prepend=-1) == 0

    def _allocate(self, order: Ints, is_kept: Bools, last_reader: Ints) -> None:
        """A value that is not kept gives up its register to its last reader, so that the work stays in the caches."""
        free, given = self._scratch, []
        freed_by: dict[int, list[int]] = {}
        for place, (keep, reader) in enumerate(zip(is_kept.tolist(), last_reader.tolist(), strict=True)):
            if place in freed_by:
                free += freed_by.pop(place)
            if keep or not free:
                given.append(self._size)
                self._size += 1
            else:
                given.append(free.pop())
            if not keep:
                freed_by.setdefault(reader, []).append(given[-1])
        self.register[order] = given

    def finish(self) -> tuple[Indices, Indices, Floats, Indices]:
        instructions, operands, factors = zip(*self._written, strict=True)
        table = np.vstack([[0, 0, 0], *instructions])
        table[:, 2] = np.cumsum(table[:, 2])
        sections = [*np.cumsum([1, *map(len, instructions)]), self._size]
        return table.astype(np.uint32), np.vstack(operands), np.concatenate(factors), np.array(sections, np.uint32)
