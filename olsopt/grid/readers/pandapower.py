"""A pandapower network, as an object or a JSON file, under the user's own bus indices.

pandapower's converter gives the branches and shunts. Loads and units come from the user's tables, as
the converter nets static generation against load.
"""

import copy
import json
import logging
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from olsopt.grid.network import Network
from olsopt.grid.sheets.text import read_text
from olsopt.grid.tables import ISOLATED, PQ, PV, REFERENCE, Branches, Buses, DcLines, Floats, Generators
from olsopt.support.errors import InputError, raise_if_out_of_memory
from olsopt.support.extras import optional_module

_UNMODELLED = (
    *("asymmetric_load", "asymmetric_sgen", "svc", "ssc", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar"),
    *("line_dc", "source_dc", "load_dc"),
)


def read_json(path: Path) -> Network:
    """Only the tables are taken. pandapower's own loader imports and calls whatever a file names."""
    pandapower = optional_module("pandapower")
    net = pandapower.create_empty_network()
    try:
        document = json.loads(read_text(path))
        if not isinstance(document, dict) or document.get("_class") != "pandapowerNet":
            raise InputError(f"{path} is not a network saved by pandapower.to_json")
        content = document["_object"]
        for key, value in (json.loads(content) if isinstance(content, str) else content).items():
            if isinstance(value, dict) and value.get("_class") == "DataFrame" and not key.startswith("res_"):
                net[key] = _table(json.loads(value["_object"]), value.get("dtype", {}))
            elif isinstance(value, str | int | float):
                net[key] = value
            elif isinstance(value, dict) and value.get("_module") == "numpy" and key in ("sn_mva", "f_hz"):
                net[key] = float(value["_object"])
        pandapower.convert_format(net)
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in many ways, inside pandas and pandapower
        raise_if_out_of_memory(error)
        raise InputError(f"{path}: not a readable pandapower file ({type(error).__name__}: {error})") from None
    return from_pandapower(net, path.stem)


def _table(parts: dict[str, Any], kinds: dict[str, str]) -> pd.DataFrame:
    index = pd.Index(parts["index"], dtype=None if parts["index"] else int)
    table = pd.DataFrame(parts["data"], index, parts["columns"], dtype=object)
    for column, kind in kinds.items():
        if kind.startswith("float") or (kind.startswith(("int", "uint", "bool")) and table[column].notna().all()):
            table[column] = table[column].astype(kind)
    return table


def from_pandapower(net: Any, name: str | None = None) -> Network:
    name = name or net.name or "pandapower network"
    for key in _UNMODELLED:
        if key in net and len(net[key]) and net[key].in_service.any():
            raise InputError(
                f"{name}: {key} {net[key].index[net[key].in_service][0]} cannot be modelled: take it out of service"
            )
    try:
        return _Conversion(net, name).network()
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (KeyError, IndexError, ValueError, TypeError, AttributeError, UserWarning, FloatingPointError) as error:
        raise InputError(f"{name}: pandapower cannot convert it ({type(error).__name__}: {error})") from None


def _column(table: pd.DataFrame, name: str, default: Any) -> Floats:
    values = table[name].astype(float).to_numpy() if name in table else np.full(len(table), np.nan)
    return np.where(np.isnan(values), default, values)


class _Conversion:
    def __init__(self, net: Any, name: str) -> None:
        self.net, self.name, self.notes = net, name, list[str]()
        self.ppc, lookup = self._converted(copy.deepcopy(net))
        count, users = len(self.ppc["bus"]), net.bus.index.to_numpy()
        self.position = pd.Series(lookup[users], users)

        # Buses that closed switches join go by the lowest index. The converter's own come after the user's.
        first = self.position.sort_index().drop_duplicates()
        joined = self.position.index.difference(first.index)
        self.numbers = np.full(count, -1)
        self.numbers[first.to_numpy()] = first.index
        added = np.setdiff1d(self.ppc["branch"][:, :2].real.astype(int), first.to_numpy())
        self.numbers[added] = users.max() + 1 + np.arange(len(added))
        if len(joined):
            pairs = [f"{bus} into {self.numbers[self.position[bus]]}" for bus in joined[:10]]
            self.notes.append(
                f"closed switches merge bus {', '.join(pairs)}" + f" and {len(joined) - 10} more" * (len(joined) > 10)
            )
        if len(added):
            self.notes.append(f"the buses from {users.max() + 1} up are star points, open line ends and ward sources")
        if len(net.controller):
            self.notes.append(
                "left out, as they are not modelled: the controllers; taps and setpoints stay as they are"
            )

    def _converted(self, net: Any) -> tuple[dict[str, Any], np.ndarray]:
        from pandapower.converter.pypower import to_ppc
        from pandapower.pd2ppc import _pd2ppc

        net.dcline = net.dcline.iloc[:0]
        for key in ("line", "trafo", "trafo3w"):
            net[key]["max_loading_percent"] = _column(net[key], "max_loading_percent", 100.0)
        logger = logging.getLogger("pandapower")
        level = logger.level
        logger.setLevel(logging.ERROR)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                # This sets the options. Its result drops what is out of service, and the iron losses' column.
                to_ppc(net, init="flat", mode="pf", check_connectivity=False)
                whole, _ = _pd2ppc(net)
        finally:
            logger.setLevel(level)
        return whole, net._pd2ppc_lookups["bus"]

    def _at(self, buses: pd.Series) -> np.ndarray:
        return self.position[buses.to_numpy()].to_numpy()

    def _summed(self, table: pd.DataFrame, values: Floats) -> Floats:
        on = table.in_service.to_numpy(bool) & self.net.bus.in_service[table.bus].to_numpy(bool)
        weights = on * values * _column(table, "scaling", 1.0)
        return np.bincount(self._at(table.bus), weights, len(self.numbers)).astype(float)

    def network(self) -> Network:
        load = self.net.load
        pd_mw, qd_mvar = (self._summed(load, _column(load, name, 0.0)) for name in ("p_mw", "q_mvar"))
        units = self._units(pd_mw, qd_mvar)
        return Network(
            self.name,
            float(self.ppc["baseMVA"]),
            self._buses(pd_mw, qd_mvar),
            units,
            self._branches(),
            self._dc_lines(),
            notes=tuple(self.notes),
        )

    def _buses(self, pd_mw: Floats, qd_mvar: Floats) -> Buses:
        net, bus = self.net, self.ppc["bus"].real
        vmin, vmax = np.zeros(len(bus)), np.full(len(bus), np.inf)
        np.maximum.at(vmin, self.position.to_numpy(), _column(net.bus, "min_vm_pu", 0.0))
        np.minimum.at(vmax, self.position.to_numpy(), _column(net.bus, "max_vm_pu", np.inf))
        if np.isinf(vmax[self.position.to_numpy()]).any():
            self.notes.append("buses without min_vm_pu and max_vm_pu have no voltage limits")
        for table, is_free in ((net.ext_grid, 0.0), (net.gen, 1.0)):
            held = table[table.in_service & (_column(table, "controllable", is_free) == 0)]
            vmin[self._at(held.bus)] = vmax[self._at(held.bus)] = held.vm_pu
        shares = {}
        for part in "zi":
            of_p, of_q = (_column(net.load, f"const_{part}_{power}_percent", 0.0) / 100 for power in "pq")
            if (of_p != of_q).any():
                raise InputError(
                    f"load {net.load.index[of_p != of_q][0]} has different ZIP shares for P and Q, "
                    f"which cannot be modelled"
                )
            weighted = self._summed(net.load, of_p * _column(net.load, "p_mw", 0.0))
            shares[f"{part}_share"] = np.divide(
                weighted, pd_mw, out=np.full(len(bus), np.nan), where=(weighted != 0) & (pd_mw != 0)
            )
        columns = {
            "number": self.numbers,
            "type": bus[:, 1],
            "pd": pd_mw,
            "qd": qd_mvar,
            "gs": bus[:, 4],
            "bs": bus[:, 5],
        }
        columns |= {
            "base_kv": bus[:, 9],
            "va": np.where(bus[:, 1] == REFERENCE, bus[:, 8], 0),
            "vmin": vmin,
            "vmax": vmax,
        } | shares
        order = np.argsort(self.numbers)[(self.numbers < 0).sum() :]
        return Buses(**{name: values[order] for name, values in columns.items()})

    def _units(self, pd_mw: Floats, qd_mvar: Floats) -> Generators:
        """External grids, generators, static generators, then what else injects a fixed power."""
        net, bus, rows = self.net, self.ppc["bus"].real, []
        setpoint = np.ones(len(bus))
        setpoint[self.ppc["gen"][:, 0].real.astype(int)] = self.ppc["gen"][:, 5].real
        for key, is_free in (("ext_grid", 1.0), ("gen", 1.0), ("sgen", 0.0)):
            table = net[key]
            p, q = (_column(table, name, 0.0) * _column(table, "scaling", 1.0) for name in ("p_mw", "q_mvar"))
            fixed = (
                (_column(table, "controllable", is_free) == 0)
                & (key != "ext_grid")
                & (_column(table, "slack", 0.0) == 0)
            )
            limits = {}
            for name, source, none in (
                ("pmin", "min_p_mw", -np.inf),
                ("pmax", "max_p_mw", np.inf),
                ("qmin", "min_q_mvar", -np.inf),
                ("qmax", "max_q_mvar", np.inf),
            ):
                limits[name] = np.where(
                    fixed & (name[0] == "p" or key == "sgen"), p if name[0] == "p" else q, _column(table, source, none)
                )
            if np.isinf(limits["pmax"][table.in_service.to_numpy(bool)]).any():
                self.notes.append(f"{key} without max_p_mw can give any power")
            rows.append(
                pd.DataFrame(
                    {"bus": self._at(table.bus), "pg": p, "qg": q, "status": table.in_service.to_numpy(float), **limits}
                )
            )
        other_p = pd_mw - self._summed(net.sgen, _column(net.sgen, "p_mw", 0.0)) - bus[:, 2]
        other_q = qd_mvar - self._summed(net.sgen, _column(net.sgen, "q_mvar", 0.0)) - bus[:, 3]
        at = np.flatnonzero((np.hypot(other_p, other_q) > 1e-9) & (bus[:, 1] != ISOLATED))
        if len(at):
            self.notes.append(
                "storage, motors and wards keep their power, as the last generator rows, and are never shed"
            )
        p, q = other_p[at], other_q[at]
        rows.append(
            pd.DataFrame({"bus": at, "pg": p, "qg": q, "status": 1.0, "pmin": p, "pmax": p, "qmin": q, "qmax": q})
        )
        sources = np.setdiff1d(np.flatnonzero((bus[:, 1] == PV) & (self.numbers >= 0)), self.position.to_numpy())
        rows.append(
            pd.DataFrame(
                {
                    "bus": sources,
                    "pg": 0.0,
                    "qg": 0.0,
                    "status": 1.0,
                    "pmin": 0.0,
                    "pmax": 0.0,
                    "qmin": -np.inf,
                    "qmax": np.inf,
                }
            )
        )
        columns = {name: np.concatenate([part[name].to_numpy(float) for part in rows]) for name in rows[0]}
        at = columns.pop("bus").astype(int)
        return Generators(bus=self.numbers[at], vg=np.where(bus[at, 1] == PQ, 1.0, setpoint[at]), **columns)

    def _branches(self) -> Branches:
        from pandapower.pypower import idx_brch as column

        branch = self.ppc["branch"].real
        if branch[:, [column.BR_R_ASYM, column.BR_X_ASYM]].any():
            raise InputError("an impedance differs between its two directions, which cannot be modelled")
        start, end = self.numbers[branch[:, :2].astype(int)].T
        half_g = branch[:, column.BR_G] / 2
        return Branches(
            from_bus=start,
            to_bus=end,
            r=branch[:, column.BR_R],
            x=branch[:, column.BR_X],
            b=branch[:, column.BR_B],
            rate_a=np.nan_to_num(branch[:, column.RATE_A], posinf=0),
            ratio=branch[:, column.TAP],
            shift=branch[:, column.SHIFT],
            status=(branch[:, column.BR_STATUS] > 0) & (start != end),
            g_from=half_g,
            g_to=half_g + branch[:, column.BR_G_ASYM] / 2,
            b_to=branch[:, column.BR_B_ASYM] / 2,
        )

    def _dc_lines(self) -> DcLines:
        line = self.net.dcline
        if (line.p_mw < 0).any():
            raise InputError(f"dcline {line.index[line.p_mw < 0][0]} sends a negative power: exchange its ends")
        limits = {
            f"q{side}{end[0]}": _column(line, f"{side}_q_{end}_mvar", none)
            for side, none in (("min", -np.inf), ("max", np.inf))
            for end in ("from", "to")
        }
        return DcLines(
            from_bus=self.numbers[self._at(line.from_bus)],
            to_bus=self.numbers[self._at(line.to_bus)],
            status=line.in_service,
            pf=line.p_mw,
            vf=line.vm_from_pu,
            vt=line.vm_to_pu,
            pmin=0.0,
            pmax=_column(line, "max_p_mw", np.inf),
            loss0=line.loss_mw,
            loss1=line.loss_percent / 100,
            **limits,
        )
