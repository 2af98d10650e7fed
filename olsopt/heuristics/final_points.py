"""Runs that were made elsewhere, and of which only the final points are known."""

from dataclasses import dataclass
from typing import Any

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


@dataclass(frozen=True, eq=False)
class FinalPoints:
    """`source` is a path or a DataFrame. It is read once the problem is known."""

    name: str
    source: Any
