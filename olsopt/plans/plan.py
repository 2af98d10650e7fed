"""A checked plan, and each of its states, in the tables that a user reads."""

from dataclasses import dataclass, field, fields

import pandas as pd

from olsopt.analysis.check import OperatingPoint, network_at
from olsopt.grid.network import Network
from olsopt.grid.tables import Floats
from olsopt.support.errors import InputError, listed
from olsopt.support.stored import stored

BASE = "base"  # the name of the power flow on the model itself


@stored
@dataclass(eq=False, repr=False, kw_only=True)
class State:
    """One power flow. Powers are in MW and MVAr. Where there is no plan, the numbers are None and the tables empty."""

    grid: Network | None = None  # with the plan's ratios, shunts and statuses, before shedding
    shed_mw: float | None = None
    shed_mvar: float | None = None
    load_mw: float | None = None
    losses_mw: float | None = None
    loads: pd.DataFrame = field(default_factory=pd.DataFrame)
    buses: pd.DataFrame = field(default_factory=pd.DataFrame)
    generators: pd.DataFrame = field(default_factory=pd.DataFrame)
    branches: pd.DataFrame = field(default_factory=pd.DataFrame)
    injections: pd.DataFrame = field(default_factory=pd.DataFrame)  # of the model's own devices
    settings: pd.DataFrame = field(default_factory=pd.DataFrame)  # the cells of the network that the model changes
    violations: pd.DataFrame = field(default_factory=pd.DataFrame)
    unenforced: pd.DataFrame = field(default_factory=pd.DataFrame)  # the case's limits that the model lifts
    unchecked: list[str] = field(default_factory=list)  # the edits that the independent check cannot follow
    export_refusal: str | None = None
    point: OperatingPoint | None = None
    _loading: Floats | None = None  # of each branch, for a plan that is made without its tables

    def __repr__(self) -> str:
        return "<State without a plan>" if self.shed_mw is None else f"<State: {self.shed_mw:.3f} MW shed>"

    @property
    def shed_share(self) -> float | None:
        return self.shed_mw / self.load_mw if self.shed_mw is not None and self.load_mw else None

    @property
    def network(self) -> Network:
        """The network after shedding, with this dispatch and these voltages."""
        if self.export_refusal is not None:
            raise InputError(f"the plan cannot be given as a network: {self.export_refusal}")
        if self.grid is None or self.point is None:
            raise InputError("there is no plan, and so no network after shedding")
        return network_at(self.grid, self.point)

    @property
    def _stranded(self) -> pd.Series:
        """The MW that have no source, by bus."""
        return self.loads.shed_mw[self.loads.cause != ""] if len(self.loads) else pd.Series(dtype=float)

    @property
    def _sheds(self) -> bool:
        """Whether it sheds load that has a source."""
        return self.shed_mw is not None and self.shed_mw - self._stranded.sum() > 1e-3

    def _totals(self) -> dict[str, float | None]:
        found = {total: getattr(self, total) for total in ("load_mw", "shed_mw", "losses_mw")}
        found |= dict.fromkeys(("injected_mw", "v_min_pu", "v_max_pu", "loading"))
        if len(self.buses):
            found["injected_mw"] = sum(self.injections.get("p_mw", ()), 0.0)
            found |= {"v_min_pu": self.buses.v_pu.min(), "v_max_pu": self.buses.v_pu.max()}
            found["loading"] = self.branches.loading.max()
        return found | {"violations": len(self.violations), "unenforced": len(self.unenforced)}


@stored
@dataclass(eq=False, repr=False, kw_only=True)
class Plan(State):
    """Its tables are those of the state `state_name`, but its `violations` are those of the whole model.

    If only sub-blocks have power flows, and several of them shed on their own, no state is the plan's. Its totals and
    `loads` are then the sums over those, which are `summed`.
    """

    feasible: bool = False
    objective: float | None = None
    objectives: dict[str, float] = field(default_factory=dict)
    max_violation: float | None = None  # p.u., over the model's constraints and the independent check
    controls: Floats | None = None  # in the order of the black box
    table: pd.DataFrame = field(default_factory=pd.DataFrame)  # every control, as `verify` reads it
    quantities: pd.DataFrame = field(default_factory=pd.DataFrame)  # what the user has marked
    findings: dict[str, float | None] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    state_name: str | None = BASE
    other_states: dict[str, State] = field(default_factory=dict)
    summed: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<Plan: objective {self.objective}, {'feasible' if self.feasible else 'infeasible'}>"

    @property
    def states(self) -> dict[str, State]:
        """Each power flow of the model, by the name of its block."""
        if self.grid is None or self.state_name is None:
            return dict(self.other_states)
        own = State(**{column.name: getattr(self, column.name) for column in fields(State)})
        if elsewhere := [name for s in self.other_states.values() for name in s.violations.get("component", ())]:
            own.violations = self.violations[~self.violations.component.isin(elsewhere)].reset_index(drop=True)
        return {self.state_name: own, **self.other_states}

    @property
    def network(self) -> Network:
        if self.summed and self.shed_mw is not None:
            raise InputError(f"the plan has a network for each of {listed(self.summed)}: take states[name].network")
        return super().network

    @property
    def _caveats(self) -> list[str]:
        """What the totals alone would hide: edits that were not checked, and load that another state strands."""
        found = []
        for name, state in self.states.items():
            place = f"in the state {name}, " * (name != self.state_name)
            found += [f"{place}the independent check leaves out {edit}" for edit in state.unchecked]
            if place and (stranded := state._stranded.sum()):
                found.append(f"{place}{stranded:.3f} MW has no source")
        return found

    def state_table(self) -> pd.DataFrame:
        """A row for each state."""
        rows = {name: state._totals() for name, state in self.states.items()}
        table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="state"))
        return table.astype({name: float for name in table if name not in ("violations", "unenforced")})
