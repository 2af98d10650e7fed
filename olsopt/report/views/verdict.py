"""The check of a claimed plan."""

from typing import TYPE_CHECKING, Any

from olsopt.report.document import Document, Plot, Table, number, percent
from olsopt.report.views import attributes, drawing, drawn, plan, solution
from olsopt.support.errors import listed

if TYPE_CHECKING:
    from olsopt.experiments.verify import Verdict


def as_json(verdict: "Verdict") -> dict[str, Any]:
    return {
        "feasible": verdict.feasible,
        **plan.as_json(verdict.plan),
        **attributes(verdict, "gap gap_kind proved_gap impossible rejection within_rounding"),
        **attributes(verdict, "tolerance chosen compared provenance"),
        "notes": [*verdict.notes, *verdict.plan.notes],
        "nearest": verdict.nearest and plan.as_json(verdict.nearest),
        "reference": solution.as_json(verdict.reference),
    }


def _sentences(verdict: "Verdict") -> list[str]:
    reference, lines = verdict.reference, []
    if verdict.feasible:
        lines.append(f"The plan is feasible, within a tolerance of {verdict.tolerance:g} p.u.")
    else:
        how = (
            "that is proved"
            if verdict.rejection == "proved"
            else "no feasible completion was found, which is local and no proof"
        )
        lines.append(f"The plan is not feasible: {how}.")
    if len(verdict.violations):
        worst = verdict.violations.iloc[0]
        size = f"{worst.excess:.4g} {worst.unit}".strip()
        lines.append(
            f"It misses the {worst.side} limit on {worst.limit} by {size} ({worst.excess_pu:.2g} p.u.; "
            f"the tolerance is {verdict.tolerance:g})."
        )
    if verdict.within_rounding:
        lines.append(
            "Rounding can explain that: a plan that prints with the same digits is feasible. "
            "A wider tolerance accepts it."
        )
    lines += [*_objective(verdict), *plan.sentences(verdict.plan)]
    if verdict.chosen:
        lines.append(f"Ipopt chose what the plan leaves open: {listed(verdict.chosen, 12)}.")
    return [*lines, solution.sentences(reference, "Reference: ")[0], *solution.bound_sentences(reference)]


def _objective(verdict: "Verdict") -> list[str]:
    reference, unit = verdict.reference, verdict.reference.objective_unit

    def shown(gap: float) -> str:
        return percent(gap) if verdict.gap_kind == "relative" else number(gap, unit)

    gap = "" if verdict.gap is None else f", a gap of {shown(verdict.gap)}"
    if verdict.plan.feasible and verdict.proved_gap is not None:
        gap += f" (at most {shown(max(verdict.proved_gap, 0.0))} to the true optimum)"
    lines = [f"Its {reference.objective_name} is {number(verdict.objective, unit)}{gap}."]
    if verdict.impossible:
        side = "below the lower" if reference.sense > 0 else "above the upper"
        lines.append(f"That is {side} bound of {number(reference._bound, unit)}, and so impossible under this model.")
    return lines


def document(verdict: "Verdict") -> Document:
    items: list[Any] = [
        *[drawing(verdict)] * bool(verdict.plan.states),
        plan.limits_table(
            "violations", "Limits that are missed, at the least-violating completion", verdict.violations
        ),
        Table("compared", "Figures of the plan that are compared, not held", verdict.compared),
        *plan.edit_tables(verdict.plan),
        plan.unenforced_table(verdict.plan),
    ]
    plans, attachments = {"this plan": verdict.plan}, plan.attachments(verdict.plan)
    if verdict.nearest is not None:
        title = f"The nearest feasible plan: {number(verdict.nearest.objective, verdict.reference.objective_unit)}"
        items.append(plan.loads_table(verdict.nearest, "nearest_loads", title))
        attachments.append(Table("nearest_plan", "", verdict.nearest.table))
        plans["nearest feasible"] = verdict.nearest
    plans["reference"] = verdict.reference
    items += [
        Plot("shed", "Shed by bus", drawn("shedding", plans)),
        Plot("voltages", "Voltages", drawn("voltages", plans)),
    ]
    title, notes = f"A plan for {solution.title(verdict.reference)}", [*verdict.notes, *verdict.plan.notes]
    return Document(title, _sentences(verdict), items, notes, verdict.provenance, attachments=attachments)
