"""The columns of a network, as read-only arrays in MATPOWER's units: MW, MVAr, p.u. and degrees."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from olsopt.support.errors import InputError, unknown_name

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

PQ, PV, REFERENCE, ISOLATED = 1, 2, 3, 4
PIECEWISE, POLYNOMIAL = 1, 2  # the kinds of a row of gencost
UNSET = np.nan
ZIP_COLUMNS = ("z_share", "i_share", "z_share_q", "i_share_q")
TAP_COLUMNS = ("tap_min", "tap_max", "ratio_at_min", "ratio_at_max", "tap_at_to_end", "shunt_before_tap")


class RowError(InputError):
    """A fault in one row of a table. Readers use `table` and `row` (from 0) to name the line."""

    def __init__(self, table: str, row: int, cause: str) -> None:
        super().__init__(f"{table} row {row + 1}: {cause}")
        self.table, self.row, self.cause = table, row, cause

    def __reduce__(self) -> tuple[Any, ...]:
        return RowError, (self.table, self.row, self.cause)


class Table:
    """Named columns of equal length. A subclass lists them as annotations, with defaults in `DEFAULTS`."""

    NAME: ClassVar[str]
    DEFAULTS: ClassVar[dict[str, float]]
    MAY_BE_INFINITE: ClassVar[tuple[str, ...]] = ()
    OPTIONAL: ClassVar[tuple[str, ...]] = ()  # at their defaults, these are no part of a checksum

    def __init__(self, **columns: ArrayLike) -> None:
        kinds = type(self).__annotations__
        for name in columns.keys() - kinds.keys():
            raise unknown_name(f"{self.NAME} column", name, kinds)
        rows = np.size(columns.get(next(iter(kinds)), ()))
        for name, kind in kinds.items():
            if rows and name not in columns and name not in self.DEFAULTS:
                raise InputError(f"the {self.NAME} table has no column '{name}'")
            given = np.asarray(columns.get(name, self.DEFAULTS.get(name, ())), dtype=float)
            values = self._typed(name, kind, np.broadcast_to(given, rows))
            values.flags.writeable = False
            self.__dict__[name] = values

    def _typed(self, name: str, kind: object, values: Floats) -> NDArray[Any]:
        if not np.isnan(self.DEFAULTS.get(name, 0.0)):
            self.require(~np.isnan(values), f"{name} is not a number")
        if name not in self.MAY_BE_INFINITE:
            self.require(~np.isinf(values), f"{name} is infinite")
        if kind == Bools:
            return values > 0
        if kind == Ints:
            whole = (values == np.round(values)) & (np.abs(values) < 2**53)
            self.require(whole, f"{name} must be a whole number, not {{}}", values)
            return values.astype(np.int64)
        return values + 0.0

    def require(self, holds: Bools, cause: str, values: NDArray[Any] | None = None) -> None:
        """Refuse the first row where `holds` is false. `{}` in the cause stands for its value."""
        if not holds.all():
            row = int(np.argmin(holds))
            raise RowError(self.NAME, row, cause if values is None else cause.format(f"{values[row]:.12g}"))

    def columns(self) -> dict[str, NDArray[Any]]:
        return dict(self.__dict__)

    def is_default(self, name: str) -> bool:
        return np.array_equal(getattr(self, name), np.full(len(self), self.DEFAULTS[name]), equal_nan=True)

    def replace(self, **columns: ArrayLike) -> Self:
        return type(self)(**(self.columns() | columns))

    def extended(self, *more: Self) -> Self:
        tables = (self, *more)
        return type(self)(**{name: np.concatenate([getattr(t, name) for t in tables]) for name in self.columns()})

    def __len__(self) -> int:
        return len(next(iter(self.__dict__.values())))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a network is immutable: use with_values, scaled or without")

    def __setstate__(self, state: Mapping[str, ArrayLike]) -> None:
        Table.__init__(self, **state)


class Buses(Table):
    NAME = "bus"
    DEFAULTS = {  # noqa: RUF012
        **dict.fromkeys(["pd", "qd", "gs", "bs", "va", "base_kv"], 0.0),
        **dict.fromkeys(["type", "area", "vm", "zone", "priority"], 1.0),
        **dict.fromkeys(["cost", "max_shed", *ZIP_COLUMNS], UNSET),
        "vmax": np.inf,
        "vmin": 0.0,
    }
    MAY_BE_INFINITE = ("vmax", "vmin")
    OPTIONAL = ("z_share_q", "i_share_q")

    number: Ints
    type: Ints
    pd: Floats
    qd: Floats
    gs: Floats
    bs: Floats
    area: Floats
    vm: Floats
    va: Floats
    base_kv: Floats
    zone: Floats
    vmax: Floats
    vmin: Floats
    # What a load table adds. A model's own default applies where a value is unset (NaN).
    priority: Floats
    cost: Floats  # $ per kW interrupted
    max_shed: Floats  # share of the load
    z_share: Floats  # constant-impedance and constant-current shares at 1 p.u.
    i_share: Floats
    z_share_q: Floats  # those of Q, where they are not those of P
    i_share_q: Floats


class Generators(Table):
    NAME = "gen"
    DEFAULTS = {  # noqa: RUF012
        **dict.fromkeys(["pg", "qg", "pmin", "vmin"], 0.0),
        **dict.fromkeys(["vg", "status", "forms_grid"], 1.0),
        **dict.fromkeys(["qmax", "pmax", "vmax"], np.inf),
        "qmin": -np.inf,
        "mbase": 100.0,
    }
    MAY_BE_INFINITE = ("qmax", "qmin", "pmax", "pmin", "vmax")
    OPTIONAL = ("forms_grid", "vmin", "vmax")

    bus: Ints
    pg: Floats
    qg: Floats
    qmax: Floats
    qmin: Floats
    vg: Floats
    mbase: Floats
    status: Bools
    pmax: Floats
    pmin: Floats
    forms_grid: Bools  # without it, as an inverter that follows the grid, a unit holds no voltage and no island
    vmin: Floats  # on the voltage of its bus, while it runs
    vmax: Floats

    @classmethod
    def fixed(cls, bus: ArrayLike, p: ArrayLike, q: ArrayLike) -> Self:
        """Units that inject just this, whatever the voltage."""
        return cls(bus=bus, pg=p, pmin=p, pmax=p, qg=q, qmin=q, qmax=q, forms_grid=0)

    @property
    def is_load(self) -> Bools:
        """MATPOWER's dispatchable loads. With a range of Q on both sides of zero it is a machine."""
        one_sided = ((self.qmin == 0) | (self.qmax == 0)) & np.isfinite(self.qmin) & np.isfinite(self.qmax)
        return (self.pmin < 0) & np.isfinite(self.pmin) & (self.pmax == 0) & one_sided & self.forms_grid

    @property
    def load_q_ratio(self) -> Floats:
        """Q / P of each dispatchable load, and zero for other rows."""
        q_limit = np.where(self.qmin == 0, self.qmax, self.qmin)
        return np.divide(q_limit, self.pmin, out=np.zeros(len(self)), where=self.is_load)


class Branches(Table):
    NAME = "branch"
    DEFAULTS = {  # noqa: RUF012
        **dict.fromkeys(["r", "b", "rate_a", "rate_b", "rate_c", "ratio", "shift"], 0.0),
        **dict.fromkeys(["g_from", "b_from", "g_to", "b_to", "rates_current", *TAP_COLUMNS], 0.0),
        **dict.fromkeys(["status", "rated_v_from", "rated_v_to"], 1.0),
        "angmin": -360.0,
        "angmax": 360.0,
    }
    MAY_BE_INFINITE = ("rate_a", "rate_b", "rate_c", "angmin", "angmax")
    OPTIONAL = ("rates_current", "rated_v_from", "rated_v_to", *TAP_COLUMNS)

    from_bus: Ints
    to_bus: Ints
    r: Floats
    x: Floats
    b: Floats
    rate_a: Floats
    rate_b: Floats
    rate_c: Floats
    ratio: Floats
    shift: Floats
    status: Bools
    angmin: Floats
    angmax: Floats
    # Shunts at the ends of the π section beside b/2, in p.u., such as a transformer's iron loss.
    # Like b/2, the one at the from end lies behind the tap.
    g_from: Floats
    b_from: Floats
    g_to: Floats
    b_to: Floats
    # With `rates_current`, each end may carry the current that is rate_a MVA at its rated voltage, in p.u.
    rates_current: Bools
    rated_v_from: Floats  # 0 if that end has no limit
    rated_v_to: Floats
    # A tap changer adds equal numbers of turns to one winding. Without the two ratios, it cannot be moved.
    tap_min: Ints
    tap_max: Ints
    ratio_at_min: Floats
    ratio_at_max: Floats
    tap_at_to_end: Bools  # r and x then go with the square of its turns
    shunt_before_tap: Bools  # g_from and b_from lie at the bus, and draw the same at any position

    @property
    def tap(self) -> Floats:
        return np.where(self.ratio == 0, 1.0, self.ratio)

    @property
    def tap_can_move(self) -> Bools:
        return (self.tap_min < self.tap_max) & (self.ratio_at_min != self.ratio_at_max)

    @property
    def tap_step(self) -> Floats:
        """The turns that one position adds to the winding, as a share of those that it has now."""
        first, last = self._turns_at_limits
        return (last - first) / np.maximum(self.tap_max - self.tap_min, 1)

    @property
    def tap_pos(self) -> Floats:
        """The position that gives the ratio, which may lie between two."""
        steps = np.divide(1 - self._turns_at_limits[0], self.tap_step, out=np.zeros(len(self)), where=self.tap_can_move)
        return np.round(self.tap_min + steps, 10)

    @property
    def _turns_at_limits(self) -> Floats:
        ratios = np.where(self.tap_can_move, [self.ratio_at_min, self.ratio_at_max], self.tap) / self.tap
        return np.where(self.tap_at_to_end, 1 / ratios, ratios)

    def replace(self, **columns: ArrayLike) -> Self:
        """`tap_pos` moves the tap changers."""
        if "tap_pos" not in columns:
            return super().replace(**columns)
        turns = 1 + self.tap_step * (np.asarray(columns.pop("tap_pos")) - self.tap_pos)
        old, at_to = super().replace(**columns), np.where(self.tap_at_to_end, turns, 1.0)
        factor = turns / at_to**2
        at_from = np.where(self.shunt_before_tap, factor**2, at_to**-2)
        return old.replace(
            ratio=np.where(factor == 1, old.ratio, old.tap * factor),
            **{name: getattr(old, name) * at_to**2 for name in ("r", "x")},
            **{name: getattr(old, name) / at_to**2 for name in ("b", "g_to", "b_to")},
            **{name: getattr(old, name) * at_from for name in ("g_from", "b_from")},
        )

    @property
    def rating(self) -> Floats:
        """The limit in MVA, infinite where there is none."""
        return np.where(self.rate_a == 0, np.inf, self.rate_a)

    @property
    def angle_limits(self) -> tuple[Floats, Floats]:
        """The limits on the angle difference in degrees, infinite where there is none."""
        free = (self.angmin == 0) & (self.angmax == 0)
        return (
            np.where(free | (self.angmin <= -360), -np.inf, self.angmin),
            np.where(free | (self.angmax >= 360), np.inf, self.angmax),
        )


class DcLines(Table):
    """MATPOWER's DC lines: `pf` MW leave the from bus and pf - (loss0 + loss1 pf) reach the to bus.

    Each converter holds its bus at `vf` or `vt` by injecting reactive power within its limits. With 0 there, it holds
    no voltage, and a power flow has it inject `qf` or `qt`.
    """

    NAME = "dcline"
    DEFAULTS = {  # noqa: RUF012
        **dict.fromkeys(["pf", "qf", "qt", "loss0", "loss1"], 0.0),
        **dict.fromkeys(["status", "vf", "vt", "forms_grid"], 1.0),
        **dict.fromkeys(["pmin", "qminf", "qmint"], -np.inf),
        **dict.fromkeys(["pmax", "qmaxf", "qmaxt"], np.inf),
    }
    MAY_BE_INFINITE = ("pmin", "pmax", "qminf", "qmaxf", "qmint", "qmaxt")
    OPTIONAL = ("forms_grid",)

    from_bus: Ints
    to_bus: Ints
    status: Bools
    pf: Floats
    qf: Floats
    qt: Floats
    vf: Floats
    vt: Floats
    pmin: Floats
    pmax: Floats
    qminf: Floats
    qmaxf: Floats
    qmint: Floats
    qmaxt: Floats
    loss0: Floats
    loss1: Floats
    forms_grid: Bools  # whether a converter that holds a voltage can also hold an island alone


class SwitchedShunts(Table):
    """Each row is a block of equal steps. Those that are in, `position`, are part of the `gs` and `bs` of its bus."""

    NAME = "shunt"
    DEFAULTS = {**dict.fromkeys(["gs", "position", "continuous", "bank"], 0.0), "steps": 1.0}  # noqa: RUF012

    bus: Ints
    bs: Floats  # of one step
    gs: Floats
    steps: Ints
    position: Floats
    continuous: Bools
    bank: Ints  # blocks with one number above zero go in by the order of their rows: the reactors, or the capacitors


def table_of_rows(kind: type[Table], rows: Sequence[Mapping[str, Any]]) -> Any:
    """A row may leave a column to its default, and may hold other keys."""
    defaults = dict.fromkeys(kind.__annotations__, np.nan) | kind.DEFAULTS
    return kind(**{name: [row.get(name, default) for row in rows] for name, default in defaults.items()})


TABLES: dict[str, type[Table]] = {table.NAME: table for table in (Buses, Generators, Branches, DcLines, SwitchedShunts)}
