"""Open saved results."""

from importlib import import_module
from pathlib import Path
from typing import Any

from olsopt.support import storage


def load(path: str | Path) -> Any:
    """The result that `--out` or `.save` put in this folder, or in this results.json."""
    for module in ("experiments.studies.run", "grid.checks"):  # these import every class that a file may hold
        import_module(f"olsopt.{module}")
    path = Path(path)
    return storage.read(path / "results.json" if path.is_dir() else path)
