"""A reduced program as lists of instructions on numbered registers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from olsopt.blackbox.factorisation import Factorisation
from olsopt.blackbox.reduction import Reduction
from olsopt.grid.tables import Floats, Ints
from olsopt.symbolic.graph import FUNCTIONS, Graph

# An instruction is (code, target, a, b, c) with a number k. Code 0 is target = k·a·b + c. The others apply
# a function to a and b, except that "sin" writes the cosine into c as well.
CODES = {name: code for code, name in enumerate(["sum", *FUNCTIONS])}
ONE_REGISTER, ZERO_REGISTER, SPARE_REGISTER = 0, 1, 2

Registers = NDArray[np.uint32]


class Tape(NamedTuple):
    """Three sections: the residuals, then either Newton's step or the outputs."""

    instructions: Registers
    factors: Floats
    section_ends: Ints
    size: int
    controls: Registers
    unknowns: Registers
    start: Floats
    residuals: Registers
    steps: Registers
    objectives: Registers
    limits: Registers
    limit_lower: Floats
    limit_upper: Floats
    pivoted: int


def record(reduction: Reduction, controls: Ints) -> Tape:
    graph = reduction.graph
    factorisation = Factorisation(graph, reduction.jacobian, len(reduction.unknowns), reduction.start)
    terms = (reduction.residuals, factorisation.solve(reduction.residuals), reduction.objectives)
    residuals, steps, objectives, limits = (
        [graph.node(term) for term in group] for group in (*terms, reduction.limit_values)
    )
    pivoted = graph.node(reduction.pivoted)
    control_nodes = [graph.variable(index)[1] for index in controls.tolist()]
    unknown_nodes = [graph.variable(index)[1] for index in reduction.unknowns]

    writer = _Writer(graph, [*control_nodes, *unknown_nodes])
    first = graph.needed(residuals, writer.register)
    computed = {*writer.register, *first}
    outputs = [*objectives, *limits, pivoted]
    later = [graph.needed(roots, computed) for roots in (steps, outputs)]
    used_later = {operand for section in later for node in section for operand in graph.operands(node)}
    ends = [writer.write(first, used_later.union(residuals, steps, outputs))]

    def registers(nodes: list[int]) -> Registers:
        return np.array([writer.register[node] for node in nodes], dtype=np.uint32)

    ends.append(writer.write(later[0], set(steps)))
    step_registers = registers(steps)
    writer.release(later[0])
    ends.append(writer.write(later[1], set(outputs)))
    return Tape(
        np.array(writer.instructions, dtype=np.uint32).reshape(-1, 5),
        np.array(writer.factors, dtype=float),
        np.array(ends),
        writer.size,
        registers(control_nodes),
        registers(unknown_nodes),
        reduction.start[reduction.unknowns],
        registers(residuals),
        step_registers,
        registers(objectives),
        registers(limits),
        reduction.limit_lower,
        reduction.limit_upper,
        writer.register[pivoted],
    )


class _Writer:
    """Reuses a register once its value has been read for the last time, to stay within the caches."""

    def __init__(self, graph: Graph, inputs: list[int]) -> None:
        self.graph = graph
        self.register = {0: ONE_REGISTER} | {node: k for k, node in enumerate(inputs, SPARE_REGISTER + 1)}
        self.size = SPARE_REGISTER + 1 + len(inputs)
        self.instructions: list[tuple[int, int, int, int, int]] = []
        self.factors: list[float] = []
        self._free: list[int] = []

    def _allocate(self, node: int) -> int:
        if not self._free:
            self._free.append(self.size)
            self.size += 1
        self.register[node] = self._free.pop()
        return self.register[node]

    def release(self, nodes: list[int]) -> None:
        self._free += [self.register.pop(node) for node in nodes if node in self.register]

    def write(self, section: list[int], kept: set[int]) -> int:
        """Append the instructions of these nodes, and return where they end."""
        graph, register, instructions = self.graph, self.register, self.instructions
        last_reader = {operand: node for node in section for operand in graph.operands(node)}
        read_last_by: dict[int, list[int]] = {}
        for node in section:
            if node not in kept:
                read_last_by.setdefault(last_reader[node], []).append(node)
        waves = {graph.nodes[node]: node for node in section if graph.nodes[node][0] in ("sin", "cos")}
        for node in section:
            kind, content = graph.nodes[node]
            if kind == "sum":
                target, so_far = self._allocate(node), ZERO_REGISTER
                for k, a, b in content:
                    instructions.append((0, target, register[a], register[b], so_far))
                    self.factors.append(k)
                    so_far = target
            elif node not in register:
                if kind in ("sin", "cos"):
                    pair = [waves.get((wave, content)) for wave in ("sin", "cos")]
                    target, second = (SPARE_REGISTER if n is None else self._allocate(n) for n in pair)
                else:
                    target, second = self._allocate(node), SPARE_REGISTER
                code = CODES["sin" if kind == "cos" else kind]
                instructions.append((code, target, register[content[0]], register[content[-1]], second))
                self.factors.append(0.0)
            if node in read_last_by:
                self.release(read_last_by[node])
        return len(instructions)
