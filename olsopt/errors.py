"""The errors and the warning that every layer raises."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib import import_module
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """Something that the user gave cannot be used. The message names the place and the cause."""


class InputWarning(UserWarning):
    """The input was used, but not all of it or not as the user may expect."""


class NotConverged(RuntimeError):
    """A power flow was not found. `mismatch` is the least reached, in p.u."""

    def __init__(self, message: str, mismatch: float = float("nan")) -> None:
        super().__init__(message)
        self.mismatch = mismatch


class WorkerLost(RuntimeError):
    """Given in place of the result of a task that keeps killing its process."""


class ChangedInputs(InputError):
    """The folder holds work that was done on other inputs."""


def is_out_of_memory(error: object) -> bool:
    """Libraries in other languages report it as an error of their own, and so does the loader of libraries."""
    signs = "MemoryError", "bad_alloc", "Cannot allocate memory", "failed to map segment", "can't start new thread"
    return isinstance(error, MemoryError) or any(sign in str(error) for sign in signs)


def unknown_name(kind: str, name: object, choices: Iterable[object]) -> InputError:
    """The error for a mistyped name, with the nearest valid one."""
    valid = {str(choice).lower(): str(choice) for choice in choices}
    nearest = get_close_matches(str(name).lower(), valid, n=1, cutoff=0.5)
    message = f"unknown {kind} '{name}'."
    if nearest:
        message += f" Did you mean '{valid[nearest[0]]}'?"
    if 0 < len(valid) <= 30:
        message += f" Valid: {', '.join(valid.values())}."
    return InputError(message)


def require_count(name: str, value: object, least: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}")


def require_positive(name: str, value: object) -> None:
    if not isinstance(value, Real) or not 0 < float(value) < float("inf"):
        raise InputError(f"{name} must be a number above zero, not {value!r}")


def install_command(extra: str) -> str:
    return f'run pip install ".[{extra}]" in your clone of olsopt'


def optional_module(name: str, extra: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise InputError(f"this needs {name}, which is not installed: {install_command(extra)}") from None
