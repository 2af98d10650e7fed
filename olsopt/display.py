"""How a result shows itself in a notebook and under `print`."""

from importlib import import_module


class Displayed:
    """Results sit below the report in the layers, so it is looked up only when one is shown."""

    def _repr_html_(self) -> str:
        return import_module("olsopt.report.html").fragment(self)

    def __str__(self) -> str:
        return import_module("olsopt.report.terminal").as_text(self)
