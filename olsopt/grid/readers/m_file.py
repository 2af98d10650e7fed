"""A MATPOWER .m file, of version 1 or 2, as a network. No code in it is ever run."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from olsopt.grid.network import Network
from olsopt.grid.readers.matlab.evaluator import Evaluator, Written
from olsopt.grid.readers.matlab.limits import Refused
from olsopt.grid.readers.matlab.parser import Parser
from olsopt.grid.readers.ppc import from_ppc
from olsopt.grid.sheets.text import read_text
from olsopt.grid.tables import RowError
from olsopt.support.bundled import bundled
from olsopt.support.errors import InputError

_MOST_FILES = 8  # that one case may load, as in mpc = loadcase('case30')


def read_m_file(path: Path) -> Network:
    case, written = _evaluate(path, Counter())
    try:
        return from_ppc(case, path.stem)
    except RowError as error:
        raise InputError(f"{path}{_place(written.get(error.table), case[error.table], error.row)}: {error}") from None
    except InputError as error:
        line = next((f", line {origin.changed}" for name, origin in written.items() if str(error).startswith(name)), "")
        raise InputError(f"{path}{line}: {error}") from None


def _evaluate(path: Path, spent: Counter[str]) -> tuple[dict[str, Any], dict[str, Written]]:
    def other_case(name: str) -> dict[str, Any] | None:
        """A file beside this one, or else a bundled case."""
        files = [folder / f"{name}.m" for folder in (path.parent, bundled("data/cases"))]
        found = next((file for file in files if re.fullmatch(r"\w{1,100}", name, re.ASCII) and file.is_file()), None)
        spent["files"] += 1
        if found and spent["files"] > _MOST_FILES:
            raise Refused(f"a case may load at most {_MOST_FILES} others")
        return _evaluate(found, spent)[0] if found else None

    evaluator = Evaluator(other_case, spent)
    try:
        outputs, statements = Parser(read_text(path)).file()
        evaluator.run(statements)
    except Refused as refusal:
        raise InputError(f"{path}, line {refusal.line}: {refusal}") from None
    variables = evaluator.variables
    if len(outputs) > 1 or (not outputs and "mpc" not in variables and "bus" in variables):
        names = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")
        return {"version": "1"} | {
            key: variables[own] for key, own in zip(names, outputs or names, strict=False) if own in variables
        }, evaluator.written
    case = variables.get(outputs[0] if outputs else "mpc")
    if not isinstance(case, dict):
        raise InputError(
            f"{path}: the file never sets the struct '{outputs[0] if outputs else 'mpc'}', so it is no MATPOWER case"
        )
    return case, evaluator.written


def _place(written: Written | None, table: np.ndarray, row: int) -> str:
    """The line on which the row stands as it is, or else the line that last changed its table."""
    if written is None:
        return ""
    if written.table.shape[1:] == table.shape[1:]:
        same = np.flatnonzero(
            ((written.table == table[row]) | (np.isnan(written.table) & np.isnan(table[row]))).all(axis=1)
        )
        if len(same):
            return f", line {written.lines[row if row in same else same[-1]]}"
    if written.table.shape == table.shape:
        return f", line {written.lines[row]} (the table was last changed on line {written.changed})"
    return f", line {written.changed}"
