"""The names that a user reads: of a model's states, and of its variables and constraints."""

from dataclasses import replace
from numbers import Integral
from typing import NamedTuple

from olsopt.grid.edits import element_name
from olsopt.grid.network import Network
from olsopt.modeling.marks import Mark
from olsopt.modeling.meanings import full_name
from olsopt.plans.plan import BASE
from olsopt.symbolic.program import Label, Program


def state_name(program: Program, block: str) -> str:
    """A sub-block may have taken the usual name of the model's own state."""
    return block or (BASE if BASE not in program.layouts else "(model)")


def shedding_states(program: Program) -> list[str]:
    """The blocks of the states that do not share the shedding of an earlier one."""
    first: dict[object, str] = {}
    for block, layout in program.layouts.items():
        first.setdefault((block,) if layout.shedding is None else layout.shedding, block)
    return list(first.values())


def own_state(program: Program) -> str | None:
    """The block of the state whose tables a plan has."""
    leading = shedding_states(program)
    return leading[0] if len(leading) == 1 or "" in leading else None


class Wording(NamedTuple):
    name: str
    unit: str = ""
    factor: float = 1.0  # the user's units in one of the model's
    bus: int | None = None


def wording(program: Program, label: Label, mark: Mark) -> Wording:
    """A component without a mark keeps its name and its units."""
    layout = program.layouts.get(mark.state or "") or next(iter(program.layouts.values()), None)
    index = list(label.key) if isinstance(label.key, tuple) else [] if label.key is None else [label.key]
    if not mark.what or (mark.table and (layout is None or not _is_element(layout.grid, mark.table, index[0]))):
        return Wording(str(label))
    bus = None
    if mark.table and layout is not None:
        grid, element = layout.grid, int(index[0])
        table = getattr(grid, mark.table)
        bus = (
            element if mark.table == "bus" else int((table.bus if mark.table == "gen" else table.from_bus)[element - 1])
        )
        index[0] = f"bus {element}" if mark.table == "bus" else element_name(grid, mark.table, element - 1)
        index = index if mark.is_users else index[:1]  # one rating limits both ends of a branch
    name = f"{mark.what} {', '.join(map(str, index))}".rstrip()
    place = f", {mark.block}{' state' * (mark.block == mark.state)}" * bool(mark.block)
    return Wording(name + place, mark.unit, mark.scale, bus)


def _is_element(grid: Network, table: str, key: object) -> bool:
    if not isinstance(key, Integral):
        return False
    return bool(key in grid.bus.number) if table == "bus" else 1 <= int(key) <= len(getattr(grid, table))


def as_a_block_has_it(meaning: Mark, block: str, key: object) -> tuple[Label, Mark]:
    """For a limit of the case, which the model may not have at all."""
    return Label(full_name(block, meaning), key), replace(meaning, block=block, state=block)
