"""A study: published figures beside ours, then each experiment."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from olsopt.report import views
from olsopt.report.document import Document, Plot, Table
from olsopt.report.views.solution import shown_gaps

if TYPE_CHECKING:
    from olsopt.experiments.studies.run import Study


def as_json(study: "Study") -> dict[str, Any]:
    by_name = study.figures.set_index("figure")
    return {
        **views.attributes(study, "name title paper quick"),
        "published": by_name.published.to_dict(),
        "computed": by_name.computed.to_dict(),
        "figures": study.figures,
        "experiments": {name: views.as_json(result) for name, result in study.results.items()},
        **views.attributes(study, "seconds provenance"),
    }


def _proofs(study: "Study") -> Table:
    references = {name: getattr(result, "reference", result) for name, result in study.results.items()}
    rows = [
        (name, found.status, found.objective, found._bound, found.bound_gap)
        for name, found in references.items()
        if getattr(found, "bound_gap", None) is not None
    ]
    table = pd.DataFrame(rows, columns=["experiment", "status", "objective", "bound", "bound_gap"])
    shown = table.assign(bound_gap=shown_gaps(table.objective, table.bound_gap))
    return Table("bounds", "The reference optima beside their proved bounds", table, shown)


def document(study: "Study") -> Document:
    figures, verdict = study.figures, [study.paper] * bool(study.paper)
    if len(figures):
        counts = ", ".join(f"{kind}: {count}" for kind, count in figures.verdict.value_counts().items())
        verdict.append(f"Of {len(figures)} published figures, {counts}.")
        verdict.append("A difference under our assumptions is not an error of the authors.")
    verdict += ["This is the quick form, with few and short runs: the heuristics' figures mean little."] * study.quick
    reasons = list(dict.fromkeys(reason for reason in figures.reason if reason))
    shown = figures[["figure", "source", "published", "computed", "difference", "verdict"]].assign(
        why=[f"({reasons.index(reason) + 1})" if reason else "" for reason in figures.reason]
    )
    items: list[Any] = [Table("figures", "Published beside computed", figures, shown)]
    items.append(_proofs(study))
    margins = {name: result for name, result in study.results.items() if type(result).__name__ == "Margin"}
    if len(margins) > 1:
        items.append(Plot("pv_curves", "PV curves", views.drawn("pv_curves", margins)))
    for name, result in study.results.items():
        part = views.document(result)
        items.append(replace(part, title=f"{name}: {part.title}", folder=name))
    notes = [f"({k}) {reason}" for k, reason in enumerate(reasons, 1)]
    return Document(study.title, verdict, items, notes, study.provenance)
