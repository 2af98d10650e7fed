"""MATPOWER's matrices, as a PYPOWER dict or a case file holds them, into a network."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from olsopt.grid.network import Network
from olsopt.grid.tables import Branches, Buses, DcLines, Generators

COLUMNS = {
    "bus": "number type pd qd gs bs area vm va base_kv zone vmax vmin",
    "gen": "bus pg qg qmax qmin vg mbase status pmax pmin",
    "branch": "from_bus to_bus r x b rate_a rate_b rate_c ratio shift status angmin angmax",
    "dcline": "from_bus to_bus status pf - qf qt vf vt pmin pmax qminf qmaxf qmint qmaxt loss0 loss1",
}


def from_ppc(ppc: Mapping[str, Any], name: str = "case") -> Network:
    tables: dict[str, Any] = {}
    for key, kind in {"bus": Buses, "gen": Generators, "branch": Branches, "dcline": DcLines}.items():
        columns = zip(COLUMNS[key].split(), np.asarray(ppc.get(key, ()), dtype=float).T, strict=False)
        tables[key] = kind(**{column: values for column, values in columns if column != "-"})
    return Network(name, float(ppc["baseMVA"]), gencost=ppc.get("gencost"), **tables)
