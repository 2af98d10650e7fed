"""A point of a model as a checked plan, in the tables that a user reads."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from olsopt.analysis.check import OperatingPoint, network_at
from olsopt.analysis.tables import branch_table, bus_table, generator_table
from olsopt.errors import InputError, NotConverged
from olsopt.grid.network import Network
from olsopt.grid.tables import Floats
from olsopt.modeling.marks import snapshots
from olsopt.modeling.problem import Problem
from olsopt.reference import limit_tables
from olsopt.reference.readout import Checked, Readout, check_snapshot
from olsopt.stored import stored
from olsopt.symbolic.program import Program
from olsopt.tolerances import FEASIBILITY

# A heuristic ends right at the tolerance, where other arithmetic may round to its far side.
_ROUNDING = 1e-9


@stored
@dataclass(eq=False, repr=False, kw_only=True)
class Plan:
    """Powers are in MW and MVAr. Where there is no plan, the numbers are None and the tables empty."""

    grid: Network | None = None
    feasible: bool = False
    objective: float | None = None
    objectives: dict[str, float] = field(default_factory=dict)
    shed_mw: float | None = None
    shed_mvar: float | None = None
    load_mw: float | None = None
    losses_mw: float | None = None
    max_violation: float | None = None  # p.u., over the model's constraints and the independent check
    controls: Floats | None = None  # in the order of the black box
    loads: pd.DataFrame = field(default_factory=pd.DataFrame)
    buses: pd.DataFrame = field(default_factory=pd.DataFrame)
    generators: pd.DataFrame = field(default_factory=pd.DataFrame)
    branches: pd.DataFrame = field(default_factory=pd.DataFrame)
    table: pd.DataFrame = field(default_factory=pd.DataFrame)  # every control, as `verify` reads it
    violations: pd.DataFrame = field(default_factory=pd.DataFrame)
    unenforced: pd.DataFrame = field(default_factory=pd.DataFrame)  # the case's limits that the model lifts
    findings: dict[str, float | None] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    point: OperatingPoint | None = None

    def __repr__(self) -> str:
        return f"<Plan: objective {self.objective}, {'feasible' if self.feasible else 'infeasible'}>"

    @property
    def shed_share(self) -> float | None:
        return self.shed_mw / self.load_mw if self.shed_mw is not None and self.load_mw else None

    @property
    def network(self) -> Network:
        """The network after shedding, with this dispatch and these voltages."""
        if self.grid is None or self.point is None:
            raise InputError("there is no plan, and so no network after shedding")
        return network_at(self.grid, self.point)


class Inspection:
    """A point of a model, with each of its power flows recomputed by equations that share no code with it."""

    def __init__(self, problem: Problem, program: Program, x: Floats) -> None:
        self.values = program.evaluate(x)
        self.readout = Readout(program, x, self.values)
        blocks = snapshots(problem.model)
        self.checks = {name: check_snapshot(self.readout, name, block.snapshot) for name, block in blocks.items()}
        self.worst = max([self.values.max_violation, *(checked.disagreement for checked in self.checks.values())])
        self.passes = bool(self.worst <= FEASIBILITY + _ROUNDING)


def describe(problem: Problem, program: Program, x: Floats, *, findings: bool = True) -> Plan:
    inspection = Inspection(problem, program, x)
    values, readout, checks = inspection.values, inspection.readout, inspection.checks
    plan = Plan(
        feasible=inspection.passes,
        objective=values.objectives[program.objective_name],
        objectives=values.objectives,
        max_violation=inspection.worst,
        controls=x[program.controls],
        table=_control_table(program, problem.grid, x, readout),
        violations=limit_tables.violations(program, problem.grid, x, values),
        notes=list(problem.notes),
    )
    for name, checked in checks.items():
        if checked.unchecked_buses:
            buses = ", ".join(map(str, checked.unchecked_buses))
            plan.notes.append(f"the independent check leaves out the rewritten {name}equations at bus {buses}")
    if "" in checks:
        _add_network(plan, checks[""], readout)
        for name, finding in problem.findings.items() if findings else ():
            try:
                plan.findings[name] = float(finding(plan.network))
            except (NotConverged, InputError) as error:
                plan.findings[name] = None
                plan.notes.append(f"{name} is not known: {error}")
    return plan


def _add_network(plan: Plan, checked: Checked, readout: Readout) -> None:
    grid, point, topology = checked.grid, checked.point, checked.grid.topology
    load, reactive, served, served_reactive = (
        grid.base_mva * readout.by_bus(grid, name) for name in ("pd", "qd", "p_load", "q_load")
    )
    shed = readout.by_bus(grid, "shed")
    shed_q = readout.by_bus(grid, "shed_q") if readout.has("shed_q") else shed
    columns = {
        "load_mw": load,
        "load_mvar": reactive,
        "shed_fraction": shed,
        "shed_mw": shed * load,
        "shed_mvar": shed_q * reactive + 0.0,
        "served_mw": served,
        "served_mvar": served_reactive,
        "cause": [topology.islands[island].dead_because or "" for island in topology.island_of],
    }
    plan.grid, plan.point = grid, point
    plan.loads = pd.DataFrame(columns, index=pd.Index(grid.bus.number, name="bus"))[grid.bus.pd > 0]
    plan.shed_mw, plan.shed_mvar = float(plan.loads.shed_mw.sum()), float(plan.loads.shed_mvar.sum())
    plan.load_mw, plan.losses_mw = float(load.sum()), checked.audit.losses_mw
    plan.buses, plan.generators = bus_table(grid, point), generator_table(grid, point)
    plan.branches = branch_table(grid, checked.audit)
    exceeded = limit_tables.exceeded_table(grid, checked.audit.exceeded)
    enforced = exceeded.limit.isin(plan.violations.limit) | (exceeded.excess_pu <= FEASIBILITY + _ROUNDING)
    plan.unenforced = exceeded[~enforced].reset_index(drop=True)

    cut_off = np.flatnonzero(grid.gen.status & ~topology.gen_on) + 1
    if len(cut_off):
        plan.notes.append(f"switched off, as its island is dead: generator {', '.join(map(str, cut_off))}")
    stranded = float(plan.loads.shed_mw[plan.loads.cause != ""].sum())
    if stranded:
        plan.notes.append(f"{stranded:.3f} MW has no source and counts as shed")
    curtailed = float((point.pg - grid.gen.pmin)[grid.gen.is_load & grid.gen.status].sum())
    if curtailed > 1e-3:
        plan.notes.append(
            f"dispatchable loads draw {curtailed:.3f} MW under their maximum; that is not counted as shed"
        )


def _control_table(program: Program, grid: Network | None, x: Floats, readout: Readout) -> pd.DataFrame:
    """A row for each bus, then for each generator, DC line and control of the user's own."""
    by_bus: dict[int, dict[str, Any]] = {}
    others: list[dict[str, Any]] = []
    if grid is not None:
        load, reactive = (grid.base_mva * readout.by_bus(grid, name) for name in ("pd", "qd"))
        shed, shed_q = readout.by_bus(grid, "shed"), readout.by_bus(grid, "shed_q")
        for row in np.flatnonzero(grid.bus.pd > 0):
            apart = {"shed_mvar": shed_q[row] * reactive[row]} if readout.has("shed_q") else {}
            by_bus[int(grid.bus.number[row])] = {"shed_mw": shed[row] * load[row], **apart}
    for control in program.controls:
        label, value = program.variables.labels[control], x[control]
        if grid is None or label.component not in ("shed", "shed_q", "v", "pg", "dc"):
            others.append({"control": str(label), "value": value})
        elif label.component == "v":
            by_bus.setdefault(label.key, {})["v_pu"] = value
        elif label.component == "pg":
            others.append({"bus": grid.gen.bus[label.key - 1], "gen": label.key, "pg_mw": grid.base_mva * value})
        elif label.component == "dc":
            others.append({"dcline": label.key, "dc_mw": grid.base_mva * value})
    table = pd.DataFrame([*({"bus": bus, **cells} for bus, cells in sorted(by_bus.items())), *others])
    order = ["bus", "shed_mw", "shed_mvar", "v_pu", "gen", "pg_mw", "dcline", "dc_mw", "control", "value"]
    table = table[[name for name in order if name in table]]
    return table.astype({name: "Int64" for name in ("bus", "gen", "dcline") if name in table})
