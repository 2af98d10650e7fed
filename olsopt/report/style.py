"""The look that all plots share. Figures are made without pyplot, so nothing global changes."""

from collections.abc import Sequence
from io import BytesIO
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

# Okabe and Ito's palette, which colour-blind readers can tell apart. Dashes and markers vary as well.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES, _MARKERS = ("-", "--", "-.", ":"), "os^Dv"


class Picture(Figure):
    def _repr_png_(self) -> bytes:
        self.savefig(buffer := BytesIO(), format="png", dpi=110, metadata={"Software": None})
        return buffer.getvalue()

    def as_pdf(self) -> bytes:
        with rc_context({"pdf.fonttype": 42}):  # publishers refuse the default, Type 3
            self.savefig(buffer := BytesIO(), format="pdf", metadata={"CreationDate": None})
        return buffer.getvalue()

    def _repr_html_(self) -> None:
        return None


def canvas(height: float = 4.2, rows: int = 1, columns: int = 1, **sharing: Any) -> tuple[Figure, Any]:
    figure = Picture(figsize=(8.6, height), layout="constrained")
    axes = figure.subplots(rows, columns, **sharing)
    for panel in figure.axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="0.9", linewidth=0.6)
        panel.set_axisbelow(True)
    return figure, axes


def series(number: int, *, marker: bool = False) -> dict[str, Any]:
    look = {"color": COLOURS[number % len(COLOURS)], "linestyle": _DASHES[number % len(_DASHES)]}
    return look | ({"marker": _MARKERS[number % len(_MARKERS)], "markersize": 4} if marker else {})


def literal(text: object) -> str:
    """Matplotlib reads dollar signs as mathematics, and hides a legend entry that begins with "_"."""
    return (" " if str(text).startswith("_") else "") + str(text).replace("$", r"\$")


def with_unit(name: str, unit: str) -> str:
    return literal(f"{name} ({unit})" if unit else name)


def label_by_bus(axes: Any, buses: Sequence[object]) -> None:
    """Name the positions 0, 1, ... on the x axis by their buses."""
    axes.xaxis.set_major_locator(MaxNLocator(30 if len(str(buses[-1])) < 3 else 16, integer=True))
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda x, _: str(buses[int(x)]) if 0 <= x < len(buses) and x % 1 == 0 else "")
    )
    axes.set(xlabel="Bus", xlim=(-0.7, len(buses) - 0.3))


def legend(figure: Figure, axes: Any) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        columns = max(1, min(len(labels), 90 // (max(map(len, labels)) + 6)))
        figure.legend(handles, labels, loc="outside upper center", ncols=columns, frameon=False)
