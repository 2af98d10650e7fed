"""What the blocks record on Pyomo components, for the black box and the independent check."""

from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from olsopt.grid.network import Network


@dataclass(frozen=True, eq=False)
class Snapshot:
    """One AC power flow in a model. `balances` holds its equations as built, to notice a rewritten one."""

    grid: Network
    balances: list[tuple[Any, Any]]

    def rewritten(self) -> list[Any]:
        """The balance constraints that have been changed, switched off or deleted since."""
        return [
            balance
            for balance, built in self.balances
            if balance.parent_component() is None
            or balance.parent_block() is None
            or not balance.active
            or balance.expr is not built
        ]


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
