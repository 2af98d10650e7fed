"""Plots of a sweep."""

from typing import TYPE_CHECKING

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from olsopt.report.style import COLOURS, canvas, legend, literal, series

if TYPE_CHECKING:
    from olsopt.experiments.sweep import Sweep


def shed_against_load(sweep: "Sweep") -> Figure:
    """The shed of each scenario against its load, with the heuristics' best plans if there are any."""
    table = sweep.scenarios.sort_values("load_mw")
    figure, axes = canvas()
    axes.plot(
        table.load_mw,
        table.shed_mw,
        "o-" if table.load_mw.is_unique else "o",
        color="black",
        markersize=4,
        linewidth=1,
        label="reference",
    )
    for k, (name, rows) in enumerate(
        () if sweep.heuristics.empty else sweep.heuristics.groupby("algorithm", sort=False)
    ):
        look = series(k, marker=True) | {"linestyle": "none", "markerfacecolor": "none", "markersize": 8 + 2 * (k % 3)}
        axes.plot(table.load_mw[rows["name"]], rows.shed_mw, label=literal(name), **look)
    if len(unanswered := table.load_mw[table.shed_mw.isna()]):
        top = axes.get_xaxis_transform()
        axes.plot(
            unanswered, [0.98] * len(unanswered), "x", color=COLOURS[1], transform=top, label="infeasible or failed"
        )
    axes.set(xlabel="Connected load (MW)", ylabel="Load shed (MW)")
    legend(figure, axes)
    return figure


def worst_scenarios(sweep: "Sweep") -> Figure:
    """The twenty feasible scenarios that shed the most."""
    worst = sweep.scenarios.shed_mw.dropna().nlargest(20)
    figure, axes = canvas(1.2 + 0.25 * len(worst))
    axes.barh(range(len(worst)), worst, color=COLOURS[0])
    axes.set_yticks(range(len(worst)), map(literal, worst.index))
    axes.set(xlabel="Load shed (MW)", ylabel="Scenario", ylim=(len(worst) - 0.4, -0.6))
    return figure


def buses_shed(sweep: "Sweep") -> Figure:
    """The 25 buses that shed in the most scenarios."""
    counts = sweep.buses().scenarios.head(25)
    figure, axes = canvas(3.6)
    axes.bar(range(len(counts)), counts, color=COLOURS[0])
    axes.set_xticks(range(len(counts)), map(str, counts.index), rotation=90 * (max(counts.index, default=0) > 999))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Bus", ylabel=f"Scenarios with shedding (of {len(sweep.scenarios)})")
    return figure
