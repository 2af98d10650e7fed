"""Read a power flow out of a model's values, and check it with the independent equations."""

from dataclasses import dataclass, replace

import numpy as np

from olsopt.analysis.check import Audit, OperatingPoint, audit
from olsopt.grid.network import Network
from olsopt.grid.tables import Floats
from olsopt.modeling.marks import Snapshot
from olsopt.symbolic.program import Program, Values


class Readout:
    """The values of a model's components as columns in the order of the network's tables."""

    def __init__(self, program: Program, x: Floats, values: Values) -> None:
        self._by_component: dict[str, dict[int, float]] = {}
        for (component, key), value in [
            *zip(program.variables.labels, x.tolist(), strict=True),
            *values.reported.items(),
        ]:
            self._by_component.setdefault(component, {})[key] = value

    def has(self, component: str) -> bool:
        return component in self._by_component

    def by_bus(self, grid: Network, component: str) -> Floats:
        found = self._by_component.get(component, {})
        return np.array([found.get(bus, 0.0) for bus in grid.bus.number.tolist()], dtype=float)

    def by_row(self, rows: int, component: str) -> Floats:
        found = self._by_component.get(component, {})
        return np.array([found.get(row, 0.0) for row in range(1, rows + 1)], dtype=float)


@dataclass(frozen=True, eq=False)
class Checked:
    grid: Network  # with the branches as the model has them
    point: OperatingPoint
    audit: Audit
    disagreement: float  # p.u., the most by which the balances or the model's flows are off
    unchecked_buses: list[int]


def check_snapshot(readout: Readout, prefix: str, snapshot: Snapshot) -> Checked:
    grid = snapshot.grid
    topology, base, branches = grid.topology, grid.base_mva, len(grid.branch)
    closed = readout.by_row(branches, prefix + "closed") > 0
    if (closed != topology.branch_on).any():
        topology = replace(topology, branch_on=closed)
        grid = replace(grid, branch=grid.branch.replace(status=closed))

    def at_buses(name: str) -> Floats:
        return readout.by_bus(grid, prefix + name)

    point = OperatingPoint(
        vm=at_buses("v"),
        va=np.degrees(at_buses("va")),
        pg=base * readout.by_row(len(grid.gen), prefix + "pg"),
        qg=base * at_buses("qg"),
        pd=base * (at_buses("p_load") - at_buses("p_extra")),
        qd=base * (at_buses("q_load") - at_buses("q_extra")),
        dc=base * readout.by_row(len(grid.dcline), prefix + "dc"),
    )
    found = audit(grid, point, topology)
    unchecked = sorted(snapshot.rewritten_buses())
    as_built = ~np.isin(grid.bus.number, unchecked)
    errors = [found.p_mismatch[as_built], found.q_mismatch[as_built]]
    for end, flow in (("from", found.s_from), ("to", found.s_to)):
        modelled = readout.by_row(branches, f"{prefix}p_{end}") + 1j * readout.by_row(branches, f"{prefix}q_{end}")
        errors.append(np.abs(modelled - flow / base)[as_built[topology.branch_from] & as_built[topology.branch_to]])
    disagreement = float(np.nan_to_num(np.abs(np.concatenate(errors)), nan=np.inf, posinf=np.inf).max(initial=0))
    return Checked(grid, point, found, disagreement, unchecked)
