"""How a result shows itself in a notebook, under `print`, as JSON and on disk."""

from importlib import import_module
from pathlib import Path
from typing import Any


class Displayed:
    """Results sit below the report in the layers, so it is looked up only when one is shown."""

    def _repr_html_(self) -> str:
        return import_module("olsopt.report.html").fragment(self)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return import_module("olsopt.report.views").as_json(self)

    def save(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Write the tables, the plots, an HTML page and results.json, which `olsopt.load` reads."""
        import_module("olsopt.report.folder").save(self, Path(folder), overwrite=overwrite)

    def __str__(self) -> str:
        return import_module("olsopt.report.terminal").as_text(self)
