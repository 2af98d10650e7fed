"""The numbers that define a least-shedding problem, apart from any modelling language."""

from dataclasses import dataclass, replace
from typing import Any

from olsopt.grid.network import Network
from olsopt.grid.tables import Floats


@dataclass(frozen=True, eq=False)
class SheddingProblem:
    """Minimise shed_cost·shed + pg_cost·pg + constant subject to the AC equations and these limits.

    Arrays are in p.u. and in table order. Any bound may be infinite or equal to its partner. What
    `grid.topology` leaves dead has no equations: its `shed` and `pg` count only in the objective.
    """

    grid: Network
    shed_lower: Floats  # a bus draws (1 − shed)·(Pd + jQd)
    shed_upper: Floats
    v_lower: Floats
    v_upper: Floats
    qg_lower: Floats  # per bus: the total of its machines and DC converters
    qg_upper: Floats
    pg_lower: Floats  # a dispatchable load also injects Q = load_q_ratio·pg
    pg_upper: Floats
    dc_lower: Floats  # what leaves the from bus
    dc_upper: Floats
    rating: Floats  # two rows: at the from ends, and at the to ends
    angle_lower: Floats  # radians, on va_from − va_to
    angle_upper: Floats
    shed_cost: Floats
    pg_cost: Floats
    constant: float = 0.0

    def eased(self, room: float) -> "SheddingProblem":
        """With every limit wider by this much."""
        wider: dict[str, Any] = {name: values + room for name, values in vars(self).items() if name.endswith("_upper")}
        wider |= {name: values - room for name, values in vars(self).items() if name.endswith("_lower")}
        wider["v_lower"] = wider["v_lower"].clip(min=0)
        return replace(self, **wider, rating=self.rating + room)
