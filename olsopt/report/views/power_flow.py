"""A power flow."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from olsopt.report.document import Document, Plot, Table, number
from olsopt.report.views import attributes, drawing, drawn

if TYPE_CHECKING:
    from olsopt.analysis.power_flow import PowerFlow


def as_json(flow: "PowerFlow") -> dict[str, Any]:
    figures = attributes(
        flow, "losses_mw v_min_pu v_min_bus v_max_pu unserved_mw mismatch q_limited_buses buses generators notes"
    )
    return {"case": flow.grid.title, "converged": True, **attributes(flow.grid, "load_mw load_mvar"), **figures}


def document(flow: "PowerFlow") -> Document:
    verdict = [f"Converged, with a mismatch of {flow.mismatch:.0e} p.u. Losses {number(flow.losses_mw, 'MW')}."]
    if flow.v_min_pu is not None:
        verdict.append(f"Voltages from {flow.v_min_pu:.4f} p.u., at bus {flow.v_min_bus}, to {flow.v_max_pu:.4f} p.u.")
    notes = flow.notes + [f"{number(flow.unserved_mw, 'MW')} of load has no source"] * bool(flow.unserved_mw)
    notes += [f"at a Q limit: bus {', '.join(map(str, flow.q_limited_buses))}"] * bool(flow.q_limited_buses)
    loaded = flow.branches.dropna(subset="loading").nlargest(5, "loading")[
        ["from_bus", "to_bus", "rating_mva", "loading"]
    ]
    items: list[Any] = [
        replace(drawing(flow), leads=False),
        Table("buses", "The lowest voltages", flow.buses, flow.buses.nsmallest(5, "v_pu").drop(columns="energised")),
        Table("branches", "The most loaded branches", flow.branches, loaded),
        Table("generators", "Generators", flow.generators, brief=False),
        Plot("voltages", "Voltages", drawn("voltages", {"power flow": flow})),
    ]
    return Document(f"Power flow of {flow.grid.title}", verdict, items, notes, {"case_checksum": flow.grid.checksum})
