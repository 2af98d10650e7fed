"""A PSS/E RAW file, parsed by powerio. Its own MATPOWER export drops elements, so its tables are used."""

import json
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np

from olsopt.grid.network import Network
from olsopt.grid.sheets.text import read_text
from olsopt.grid.tables import ISOLATED, PQ, PV, REFERENCE, Branches, Buses, DcLines, Generators, Table
from olsopt.support.errors import InputError
from olsopt.support.extras import optional_module

Record = dict[str, Any]
_KINDS = {"PQ": PQ, "PV": PV, "REF": REFERENCE}


def read_raw(path: Path) -> Network:
    powerio, text = optional_module("psse"), read_text(path)
    try:
        module = powerio.parse(StringIO(text), format="psse")
    except powerio.PowerIOError as error:
        raise InputError(f"{path}: {error}") from None
    # A file that was cut short parses without complaint.
    if sum(line.partition("/")[0].strip() == "0" for line in text.split("\n")) < 6:
        raise InputError(f"{path}: the file ends before the end of its transformer data: it may be cut short")
    for diagnostic in module.diagnostics:
        if str(diagnostic.severity) == "error":
            raise InputError(f"{path}: {diagnostic.message}")
    notes = [
        found.message.partition(": preserved")[0] for found in module.diagnostics if str(found.severity) == "warning"
    ]
    try:
        return _network(path.stem, module.value, json.loads(powerio.serialize(module).text)["value"]["data"], notes)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _table(kind: type[Table], records: list[Record], **renamed: str) -> Any:
    keys = {column: renamed.get(column, column) for column in kind.__annotations__}
    given = {column: key for column, key in keys.items() if records and key in records[0]}
    return kind(**{column: [record[key] for record in records] for column, key in given.items()})


def _network(name: str, source: Any, data: Record, notes: list[str]) -> Network:
    for kind in ("static_var_compensators", "storage"):
        if any(element.get("in_service", True) for element in data[kind]):
            raise InputError(f"its {kind.replace('_', ' ')} cannot be modelled: take them out of service")
    buses = {bus["id"]: _bus(bus) for bus in source.buses}
    _add_loads(buses, data["loads"], notes)
    for shunt in data["shunts"]:
        buses[shunt["bus"]]["gs"] += shunt["g"] * shunt["in_service"]
        buses[shunt["bus"]]["bs"] += shunt["b"] * shunt["in_service"]

    branches = [_branch(**branch) for branch in source.branches]
    for transformer in source.transformers_3w:
        branches += _star(transformer, buses)
    if source.transformers_3w:
        notes.append(
            f"the buses from {max(bus['id'] for bus in source.buses) + 1} up are the star points of "
            f"three-winding transformers"
        )
    branches += [_branch(s["from"], s["to"], 0.0, 1e-4, s["closed"]) for s in data["switches"]]
    notes += ["switches are the last branches, with a reactance of 0.0001 p.u."] * bool(data["switches"])

    if any(element.get("control") for element in [*data["shunts"], *data["branches"]]):
        notes.append("switched shunts and taps stay as they are: their controls are not modelled")
    if remote := [unit["bus"] for unit in source.generators if unit["regulated_bus"] not in (None, unit["bus"])]:
        notes.append(
            f"remote voltage control is not modelled: "
            f"the units at bus {', '.join(map(str, remote[:10]))} hold their own bus"
        )
    if source.hvdc:
        notes.append("DC lines are as powerio gives them, without the converters' reactive demand")
    lines = [line | {"vf": buses[line["from"]]["vm"], "vt": buses[line["to"]]["vm"]} for line in source.hvdc]
    return Network(
        name,
        source.base_mva,
        _table(Buses, list(buses.values()), number="id"),
        _table(Generators, source.generators, status="in_service"),
        _table(Branches, branches),
        _table(DcLines, lines, from_bus="from", to_bus="to", status="in_service"),
        notes=tuple(notes),
    )


def _bus(bus: Record) -> Record:
    return (
        bus
        | {"type": _KINDS.get(bus["kind"], ISOLATED), "z_share": np.nan, "i_share": np.nan}
        | dict.fromkeys(["pd", "qd", "gs", "bs"], 0.0)
    )


def _add_loads(buses: dict[int, Record], loads: list[Record], notes: list[str]) -> None:
    parts: dict[int, np.ndarray] = {}
    for load in loads:
        if load["in_service"]:
            buses[load["bus"]]["pd"] += load["p"]
            buses[load["bus"]]["qd"] += load["q"]
            model = load.get("voltage_model") or {}
            found = [
                [model.get(f"{power}_constant_{kind}", 0.0) for kind in ("impedance", "current")] for power in "pq"
            ]
            parts[load["bus"]] = parts.get(load["bus"], 0.0) + np.array(found)
    unequal = []
    for number, (of_p, of_q) in parts.items():
        bus = buses[number]
        shares = of_p / bus["pd"] if bus["pd"] else of_q / bus["qd"] if bus["qd"] else np.zeros(2)
        if shares.any():
            bus["z_share"], bus["i_share"] = shares
        if not np.allclose([of_p, of_q], np.outer([bus["pd"], bus["qd"]], shares), atol=1e-6):
            unequal.append(str(number))
    if unequal:
        notes.append(
            f"Q follows the voltage as P does, which is not what the file says at bus {', '.join(unequal[:10])}"
        )


def _branch(from_id: int, to_id: int, r: float, x: float, in_service: bool, **more: Any) -> Record:
    """powerio's shunt at the from end lies behind the tap, as ours does, and includes half of the charging."""
    renamed = {"g_from": "g_fr", "b_from": "b_fr", "ratio": "tap"}
    columns = ("g_from", "b_from", "g_to", "b_to", "ratio", "shift", "rate_a", "rate_b", "rate_c")
    return {"from_bus": from_id, "to_bus": to_id, "r": r, "x": x, "status": in_service} | {
        column: more.get(renamed.get(column, column), 0.0) for column in columns
    }


def _star(transformer: Record, buses: dict[int, Record]) -> list[Record]:
    """Add the star point, and return a branch to it from each winding."""
    star, windings, on = max(buses) + 1, transformer["windings"], transformer["in_service"]
    own = {"id": star, "kind": "PQ" if on else "", "vm": transformer["star_vm"], "va": transformer["star_va"]}
    buses[star] = _bus(buses[windings[0]["bus"]] | own | {"vmin": 0.0, "vmax": 2.0})
    z12, z23, z31 = (complex(z["r"], z["x"]) for z in transformer["z"])
    arms = (z12 + z31 - z23) / 2, (z12 + z23 - z31) / 2, (z23 + z31 - z12) / 2
    branches = [
        _branch(w["bus"], star, z.real, z.imag if z else 1e-6, on, **w) for w, z in zip(windings, arms, strict=True)
    ]
    branches[0] |= {"g_to": transformer["mag_g"], "b_to": transformer["mag_b"]}
    return branches
