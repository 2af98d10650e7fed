"""How a result shows itself in a notebook, under `print`, as JSON and on disk."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

_VIEWS: dict[str, Callable[..., Any]] = {}


def register_views(**views: Callable[..., Any]) -> None:
    """Results sit below the report in the layers, so the report hands down its ways to show them."""
    _VIEWS.update(views)


class Displayed:
    def _repr_html_(self) -> str:
        return _VIEWS["html"](self)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return _VIEWS["json"](self)

    def save(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Write the tables, the plots, an HTML page and results.json, which `olsopt.load` reads."""
        _VIEWS["folder"](self, Path(folder), overwrite=overwrite)

    def __str__(self) -> str:
        return _VIEWS["text"](self)
