"""What the blocks record on Pyomo components, for the black box and the independent check."""

from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from olsopt.grid.network import Network


@dataclass(frozen=True, eq=False)
class Snapshot:
    """One AC power flow in a model. `built` holds its flows and balances as made, with their buses."""

    grid: Network
    built: list[tuple[Any, Any, tuple[int, ...]]]

    def rewritten_buses(self) -> set[int]:
        """Where one of them has since been changed, switched off or deleted."""
        return {
            bus
            for member, expression, buses in self.built
            if member.parent_block() is None or not member.active or member.expr is not expression
            for bus in buses
        }


def defines_states(constraint: pyo.Constraint) -> None:
    """Mark equalities that determine state variables. The black box solves these before any others."""
    constraint.defines_states = True


def snapshots(model: pyo.Block) -> dict[str, pyo.Block]:
    """The blocks that hold a power flow, by the prefix of their components' names ("" for the model)."""
    return {
        "" if block is model else f"{block.name}.": block
        for block in model.block_data_objects(active=True)
        if isinstance(getattr(block, "snapshot", None), Snapshot)
    }
