"""Plots of heuristic runs."""

import math
import textwrap
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from olsopt.report.document import number
from olsopt.report.style import algorithm_styles, canvas, legend, literal, with_unit

if TYPE_CHECKING:
    from olsopt.experiments.comparison import Comparison
    from olsopt.experiments.pareto import Fronts

_PLAIN = FuncFormatter(lambda value, _: f"{value:g}")


def _folded(name: str, width: int) -> str:
    """A name with many settings goes on over several lines."""
    lines = textwrap.wrap(name.replace(":", ": "), width, max_lines=5, placeholder="…")
    return literal(name if len(name) <= width else "\n".join(lines).replace(": ", ":"))


def _panels(count: int, **sharing: Any) -> tuple[Figure, list[Any]]:
    columns = min(count, 3 if count in (5, 6, 9) else 4)
    rows = math.ceil(count / columns)
    figure, _ = canvas(0.9 + 1.9 * rows, rows, columns, **sharing)
    panels = list(figure.axes)
    for k in range(count, len(panels)):
        panels[k].remove()
        panels[k - columns].tick_params(labelbottom=True)
    return figure, panels[:count]


def convergence(comparison: "Comparison") -> Figure:
    """The median best objective so far of each algorithm in a `comparison`, in a band between the runs' quartiles."""
    reference, names = comparison.reference, list(comparison.runs)
    evaluations = np.unique(np.linspace(1, comparison.budget, 300).round())
    is_crowded = len(names) > 4
    figure, panels = _panels(len(names), sharex=True, sharey=True) if is_crowded else canvas()
    panels = panels if is_crowded else [panels] * len(names)
    bands = np.array([comparison.convergence(name, evaluations) for name in names])
    for (name, look), axes, (low, median, high) in zip(algorithm_styles(names).items(), panels, bands, strict=True):
        is_final = name in comparison.uncounted
        shows = " (final; budget uncounted)" if is_final else " (median and quartiles)"
        axes.plot(evaluations, median, label=None if is_crowded else _folded(name, 80) + shows, **look)
        axes.fill_between(evaluations, low, high, color=look["color"], alpha=0.2, linewidth=0)
        if is_crowded:
            axes.set_title(_folded(name, 24) + " (final)" * is_final, fontsize=9)
        if np.isnan(median).all() and (is_crowded or np.isnan(bands[:, 1]).all()):
            axes.text(0.5, 0.6, "median run infeasible", ha="center", transform=axes.transAxes, fontsize=9)
    found = np.append(bands[np.isfinite(bands)], reference.objective or [])
    for axes in dict.fromkeys(panels):
        if reference.objective is not None:
            label = literal(
                f"{reference.solver.split()[0].title()}: {number(reference.objective, reference.objective_unit)}"
            )
            axes.axhline(reference.objective, color="black", linewidth=1, linestyle=(0, (1, 1)), label=label)
        if len(found) and 0 < 5 * found.min() < found.max() and comparison.gap_kind != "absolute":
            axes.set_yscale("log")
            axes.yaxis.set(
                major_locator=LogLocator(subs=(1, 2, 5) if found.max() < 300 * found.min() else (1,)),
                major_formatter=_PLAIN,
                minor_formatter=NullFormatter(),
            )
        else:
            axes.ticklabel_format(axis="y", useOffset=False)
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        axes.set_xlim(0, comparison.budget)
    figure.supxlabel("Evaluations" + " (the median and the quartiles of the runs)" * is_crowded, fontsize=10)
    figure.supylabel(with_unit(f"Best feasible {reference.objective_name}", reference.objective_unit), fontsize=10)
    legend(figure, panels[0])
    return figure


def gaps(comparison: "Comparison") -> Figure:
    """Each feasible run's gap to the reference of a `comparison`, with the median of all runs."""
    table, summary = comparison.run_table(), comparison.summary()
    factor = 100 if comparison.gap_kind == "relative" else 1
    figure, axes = canvas(1.5 + sum(0.33 + 0.14 * (len(name) // 44) for name in summary.index))
    labels, looks = [], algorithm_styles(comparison.runs)
    for row, (name, figures) in enumerate(summary.iterrows()):
        found = factor * table.gap[table.algorithm == name].dropna()
        jitter = np.linspace(-0.22, 0.22, len(found) + 2)[1:-1]
        axes.plot(found, row + jitter, "o", color=looks[name]["color"], alpha=0.7, markersize=4.5)
        median = {"color": "black", "markersize": 16, "markeredgewidth": 1.5, "label": None if row else "median"}
        axes.plot(factor * figures.gap_median, row, "|", **median)
        missing = int(figures.runs - figures.feasible_runs)
        remarks = f" ({missing} infeasible)" * bool(missing) + " (uncounted)" * (not figures.budget_counted)
        labels.append(_folded(name, 44) + remarks)
    axes.plot([], [], "o", color="0.5", markersize=4.5, label="a run")
    axes.axvline(0, color="black", linewidth=1, linestyle=":", label="reference")
    axes.set_xscale("symlog", linthresh=0.01, linscale=0.6)
    axes.xaxis.set_major_formatter(_PLAIN)
    axes.set_xlim(
        min(-0.003, 1.5 * factor * table.gap.fillna(0).min()), max(0.012, 1.8 * factor * table.gap.fillna(0).max())
    )
    axes.set_yticks(range(len(labels)), labels)
    unit = "%" if factor == 100 else comparison.reference.objective_unit
    axes.set(
        xlabel=with_unit("Gap to the reference", unit) + ", logarithmic above 0.01", ylim=(len(labels) - 0.5, -0.5)
    )
    legend(figure, axes)
    return figure


def histogram(comparison: "Comparison") -> Figure:
    """Each algorithm's final objectives in a `comparison`, in the classes of `Comparison.histogram`."""
    table, reference = comparison.histogram(), comparison.reference
    figure, panels = _panels(len(comparison.runs), sharey=True)
    for (name, look), axes in zip(algorithm_styles(comparison.runs).items(), panels, strict=True):
        classes = table[table.algorithm == name]
        axes.set_title(_folded(name, 24), fontsize=9)
        if classes.empty or classes.to.max() - classes["from"].min() <= 1e-5 * abs(classes.to.max()):
            text = "no feasible run" if classes.empty else f"all at {number(classes.to.max())}"
            axes.text(0.5, 0.5, text, ha="center", transform=axes.transAxes, fontsize=9)
            axes.set_xticks([])
            continue
        axes.bar(
            classes["from"],
            classes.frequency,
            classes.to - classes["from"],
            align="edge",
            color=look["color"],
            edgecolor="white",
        )
        axes.xaxis.set_major_locator(MaxNLocator(2))
        axes.ticklabel_format(axis="x", useOffset=False)
        axes.tick_params(axis="x", labelsize=8)
    figure.supxlabel(with_unit(f"Final {reference.objective_name}", reference.objective_unit), fontsize=10)
    figure.supylabel("Share of the feasible runs", fontsize=10)
    return figure


def fronts(result: "Fronts") -> Figure:
    """Each pair of objectives in a `result` of `pareto`: the algorithms' fronts, the reference's, and the choice."""
    pairs = list(combinations(result.senses, 2))
    columns = min(len(pairs), 3)
    figure, _ = canvas(
        4.6 if len(pairs) == 1 else 0.6 + 2.9 * math.ceil(len(pairs) / 3), math.ceil(len(pairs) / 3), columns
    )
    looks, size = algorithm_styles(result.by_algorithm), 1.0 if len(pairs) == 1 else 0.6
    for axes, (x, y) in zip(list(figure.axes), pairs, strict=False):
        if result.exact_front is not None:
            label = f"reference, by {result.exact_method}"
            axes.plot(
                result.exact_front[x],
                result.exact_front[y],
                "o",
                color="0.45",
                markerfacecolor="none",
                markersize=8 * size,
                markeredgewidth=0.7,
                label=label,
                zorder=1 if result.exact_method == "enumeration" else 3,
            )
        for k, (name, front) in enumerate(result.by_algorithm.items()):
            axes.plot(
                front[x],
                front[y],
                "+x12"[k % 4],
                color=looks[name]["color"],
                markersize=5 * size,
                label=_folded(name, 80),
            )
        if result.selected_row is not None:
            chosen = result.front.iloc[result.selected_row]
            axes.plot(
                chosen[x],
                chosen[y],
                "*",
                color="black",
                markerfacecolor="#F0E442",
                markersize=15,
                label="fuzzy choice",
                zorder=4,
            )
        axes.set(xlabel=with_unit(x, result.units[x]), ylabel=with_unit(y, result.units[y]))
    legend(figure, figure.axes[0])
    for unused in figure.axes[len(pairs) :]:
        unused.remove()
    return figure
