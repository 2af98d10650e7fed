"""MATPOWER's matrices, as a PYPOWER dict or a case file holds them, into a network."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from olsopt.grid.network import Network
from olsopt.grid.tables import TABLES, Floats, RowError
from olsopt.support.errors import InputError

COLUMNS = {
    "bus": "number type pd qd gs bs area vm va base_kv zone vmax vmin",
    "gen": "bus pg qg qmax qmin vg mbase status pmax pmin",
    "branch": "from_bus to_bus r x b rate_a rate_b rate_c ratio shift status angmin angmax",
    "dcline": "from_bus to_bus status pf - qf qt vf vt pmin pmax qminf qmaxf qmint qmaxt loss0 loss1",
}
_LEAST_COLUMNS = {"bus": 13, "gen": 10, "branch": 11, "dcline": 17}
# Names, costs and the results of an earlier solve change nothing in the network.
_WITHOUT_EFFECT = (
    "version baseMVA gencost dclinecost areas bus_name gentype genfuel name comment "
    "success et f x mu var nle nli lin qdc cost raw om order iterations"
)


def from_ppc(ppc: Mapping[str, Any], name: str = "case") -> Network:
    for key in ("baseMVA", "bus", "gen", "branch"):
        if key not in ppc:
            raise InputError(f"the case has no '{key}'")
    matrices = {key: _matrix(ppc.get(key, ()), key) for key in ("baseMVA", "gencost", *COLUMNS)}
    if matrices["baseMVA"].size != 1:
        raise InputError("baseMVA must be a single number")
    given = ppc.get("version", "")
    version = given if isinstance(given, str) else "".join(f"{v:g}" for v in _matrix(given, "version").flat)
    if version not in ("", "1", "2"):
        raise InputError(f"version '{version}' of the case format is not known")
    # Version 1 has results where version 2 has the angle limits. Without a version, the widths tell.
    if version == "1" or (not version and matrices["gen"].shape[1] < 21 and matrices["branch"].shape[1] in (15, 17)):
        matrices["branch"] = matrices["branch"][:, :11]

    tables: dict[str, Any] = {}
    for key, kind in TABLES.items():
        matrix = matrices[key]
        if matrix.size and (matrix.shape[1] < _LEAST_COLUMNS[key] or (key, matrix.shape[1]) == ("branch", 12)):
            raise RowError(key, 0, f"it has {matrix.shape[1]} columns, but needs {len(COLUMNS[key].split())}")
        columns = zip(COLUMNS[key].split(), matrix.T if matrix.size else (), strict=False)
        tables[key] = kind(**{column: values for column, values in columns if column != "-"})

    unused = [str(key) for key in ppc if key not in (*COLUMNS, *_WITHOUT_EFFECT.split()) and _has_content(ppc[key])]
    notes = [f"left out, as it is not modelled: the field {', '.join(unused)}"] * bool(unused)
    gen = matrices["gen"]
    if version != "1" and gen.shape[1] >= 21 and (gen[:, 10] != gen[:, 11]).any() and gen[:, 12:16].any():
        notes.append("left out, as they are not modelled: the generators' PQ capability curves")
    gencost = matrices["gencost"] if matrices["gencost"].size else None
    return Network(name, float(matrices["baseMVA"].item()), gencost=gencost, notes=tuple(notes), **tables)


def _has_content(value: Any) -> bool:
    return bool(value.size) if isinstance(value, np.ndarray) else value is not None


def _matrix(value: Any, key: str) -> Floats:
    try:
        matrix = np.array(value, ndmin=2)
        if matrix.ndim == 2 and matrix.dtype.kind in "biufc" and not matrix.imag.any():
            return matrix.real.astype(float, copy=False)
    except ValueError:
        pass
    raise InputError(f"{key} must be a table of real numbers, with rows of equal length")
