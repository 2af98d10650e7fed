"""Runs that were made elsewhere, and of which only the final points are known."""

from dataclasses import dataclass
from typing import Any

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


@dataclass(frozen=True, eq=False)
class FinalPoints:
    """Runs that were made elsewhere, as a table of their final points. They can join `compare`.

    Attributes:
        name: Their label in results.
        source: A path or a DataFrame, with a row for each run. It is read once the problem is known.
    """

    name: str
    source: Any
