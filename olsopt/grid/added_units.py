"""Generators that a case does not have: their rows, and their costs."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from olsopt.grid.edits import plain_spelling, with_cells
from olsopt.grid.elements import Elements
from olsopt.grid.tables import POLYNOMIAL, Floats, Generators, RowError
from olsopt.support.errors import InputError


def checked_units(grid: Elements, units: Iterable[Mapping[str, float]]) -> Generators:
    rows: list[Any] = list(units) if isinstance(units, Iterable) and not isinstance(units, Mapping) else [units]
    if not all(isinstance(row, Mapping) for row in rows):
        raise InputError('give each generator by its columns, as in [{"bus": 6, "pmax": 1.2}]')
    try:
        for number, row in enumerate(rows):
            for name in sorted({"bus", "pmax"} - set(map(plain_spelling, row))):
                raise RowError("gen", number, f"{name} is missing")
        added = with_cells(Generators(bus=np.zeros(len(rows))), enumerate(rows))
        added.require(np.isin(added.bus, grid.bus.number), "the case has no bus {}", added.bus)
        added.require(added.pmin <= added.pmax, "pmin is above pmax, {}", added.pmax)
        added.require(added.qmin <= added.qmax, "qmin is above qmax, {}", added.qmax)
        added.require(added.vg > 0, "vg must be above zero, not {}", added.vg)
    except RowError as error:
        raise InputError(f"added generator {error.row + 1}: {error.cause}") from None
    return added


def with_free_units(gencost: Floats | None, units: int, added: int) -> Floats | None:
    """The costs of P, and of Q if there are any, with rows of no cost for more units."""
    if gencost is None or not units or len(gencost) not in (units, 2 * units) or gencost.shape[1] < 5:
        return gencost
    free = np.zeros((added, gencost.shape[1]))
    free[:, [0, 3]] = POLYNOMIAL, 1
    return np.vstack([rows for part in np.split(gencost, len(gencost) // units) for rows in (part, free)])
