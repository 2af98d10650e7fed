"""Read a network from whatever holds it."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from olsopt.bundled import bundled, bundled_names
from olsopt.errors import InputError, unknown_name
from olsopt.grid.network import Network
from olsopt.grid.readers.ppc import from_ppc


def read_case(source: Any) -> Network:
    """Read a bundled case by name, a plain MATPOWER file or a PYPOWER dict."""
    if isinstance(source, Network):
        return source
    if isinstance(source, dict):
        return from_ppc(source)
    path = Path(source)
    if not path.is_file():
        path = bundled("data/cases") / f"{source}.m"
    if not path.is_file():
        raise unknown_name("case", source, bundled_names("data/cases", ".m"))
    text = re.sub(r"%.*", "", path.read_text(encoding="latin-1"))
    base = re.search(r"\.baseMVA\s*=\s*([\d.]+)\s*;", text)
    if not base or re.search(r"mpc\.\w+\(", text):
        raise InputError(f"{path.name}: only plain tables are read")
    ppc: dict[str, Any] = {"baseMVA": base[1]}
    for key, body in re.findall(r"\.(\w+)\s*=\s*\[([^\]]*)\]", text):
        ppc[key] = np.array([row.split() for row in re.split(r"[;\n]", body) if row.strip()], dtype=float)
    return from_ppc(ppc, path.stem)
