"""Results as terminal text, JSON, CSV and LaTeX tables, plots and an HTML page."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from olsopt.support.display import register_views


def _on_first_use(module: str, function: str) -> Callable[..., Any]:
    """So that `import olsopt` loads neither pandas nor Rich."""
    return lambda *given, **named: getattr(import_module(f"{__name__}.{module}"), function)(*given, **named)


register_views(
    html=_on_first_use("html", "fragment"),
    json=_on_first_use("views", "as_json"),
    folder=_on_first_use("folder", "save"),
    text=_on_first_use("terminal", "as_text"),
)
