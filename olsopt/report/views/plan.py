"""The parts that every result with a plan shares."""

from typing import TYPE_CHECKING, Any

from olsopt.report.document import Table, number
from olsopt.report.views import attributes

if TYPE_CHECKING:
    import pandas as pd

    from olsopt.reference.plan import Plan


def as_json(plan: "Plan") -> dict[str, Any]:
    names = "objective objectives shed_mw shed_mvar load_mw losses_mw max_violation loads generators findings"
    return attributes(plan, f"{names} violations unenforced notes")


def sentences(plan: "Plan") -> list[str]:
    lines = []
    if plan.shed_mw is not None and plan.load_mw is not None:
        share = "" if plan.shed_share is None else f" ({abs(100 * plan.shed_share):.2f} %)"
        losses = number(plan.losses_mw, "MW")
        lines.append(f"Shed {number(plan.shed_mw, 'MW')} of {number(plan.load_mw, 'MW')}{share}; losses {losses}.")
    extra = plan.findings | (plan.objectives if len(plan.objectives) > 1 else {})
    if extra:
        lines.append("Of this plan: " + ", ".join(f"{name} {number(value)}" for name, value in extra.items()) + ".")
    return lines


def limits_table(name: str, title: str, table: "pd.DataFrame") -> Table:
    shown = table if table.empty else table[["limit", "side", "value", "bound", "excess", "unit"]]
    return Table(name, title, table, shown)


def loads_table(plan: "Plan", name: str = "loads", title: str = "Load shed") -> Table:
    loads = plan.loads
    if loads.empty:
        return Table(name, title, loads)
    shown = loads[(loads.shed_mw > 5e-4) | (loads.shed_mvar.abs() > 5e-4)].sort_values("shed_mw", ascending=False)
    columns = ["load_mw", "shed_mw", "shed_mvar", "shed_fraction"] + ["cause"] * bool((shown.cause != "").any())
    return Table(name, title, loads, shown[columns].round(4))


def unenforced_table(plan: "Plan") -> Table:
    return limits_table(
        "unenforced", "Limits of the case that are exceeded, as this model does not hold them", plan.unenforced
    )


def attachments(plan: "Plan") -> list[Table]:
    tables = {"plan": plan.table, "buses": plan.buses, "generators": plan.generators, "branches": plan.branches}
    return [Table(name, name, table) for name, table in tables.items()]
