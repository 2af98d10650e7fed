"""The dataclasses that a results file may hold."""

from typing import TypeVar

Class = TypeVar("Class", bound=type)
CLASSES: dict[str, type] = {}


def stored(kind: Class) -> Class:
    """Let a dataclass be saved. Fields that begin with an underscore are left out."""
    CLASSES[kind.__name__] = kind
    return kind
