"""An optimisation problem as plain data: what Ipopt, the black box and the workers all start from."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from olsopt.grid.tables import Bools, Floats, Ints
from olsopt.symbolic.graph import Graph, Node, Term
from olsopt.symbolic.schedule import Schedule


class Label(NamedTuple):
    """A Pyomo component's full name, and an index into it (None for a scalar)."""

    component: str
    key: Any = None

    @property
    def local_name(self) -> str:
        return self.component.rpartition(".")[2]

    def __str__(self) -> str:
        if self.key is None:
            return self.component
        return f"{self.component}[{','.join(map(str, self.key)) if isinstance(self.key, tuple) else self.key}]"


@dataclass(frozen=True, eq=False)
class Labelled:
    labels: list[Label]
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def _positions(self) -> dict[str, dict[Any, int]]:
        positions: dict[str, dict[Any, int]] = defaultdict(dict)
        for position, (component, key) in enumerate(self.labels):
            positions[component][key] = position
        return dict(positions)

    def of(self, component: str) -> dict[Any, int]:
        """The position of each member of a component, by its index."""
        return self._positions.get(component, {})


@dataclass(frozen=True, eq=False)
class Variables(Labelled):
    """A fixed variable has equal bounds. `start` holds the model's values, and `base` its first ones."""

    start: Floats
    base: Floats
    is_fixed: Bools
    is_integer: Bools

    def extended(self, labels: list[Label], lower: Floats) -> "Variables":
        """With more continuous variables, which have no upper bounds and start at zero."""
        zeros, no = np.zeros(len(labels)), np.zeros(len(labels), dtype=bool)
        return Variables(
            [*self.labels, *labels],
            np.append(self.lower, lower),
            np.append(self.upper, zeros + np.inf),
            np.append(self.start, zeros),
            np.append(self.base, zeros),
            np.append(self.is_fixed, no),
            np.append(self.is_integer, no),
        )


@dataclass(frozen=True, eq=False)
class Constraints(Labelled):
    bodies: list[Term]
    defines_states: Bools
    is_squared: Bools  # the body and its upper limit are the squares of what the user thinks of


class Objective(NamedTuple):
    body: Term
    sense: int  # 1 to minimise, -1 to maximise
    unit: str = ""


@dataclass(frozen=True, eq=False)
class Program:
    """Its graph is never added to: whoever needs more nodes takes a copy."""

    graph: Graph
    variables: Variables
    parameters: Floats
    constraints: Constraints
    objectives: dict[str, Objective]
    objective_name: str
    controls: Ints  # those that are free to move
    search_ranges: dict[int, tuple[float, float]] = field(default_factory=dict)
    reported: dict[Label, Term] = field(default_factory=dict)

    @property
    def objective(self) -> Objective:
        return self.objectives[self.objective_name]

    @property
    def has_free_integers(self) -> bool:
        return bool((self.variables.is_integer & (self.variables.lower < self.variables.upper)).any())

    @cached_property
    def _schedule(self) -> Schedule:
        objectives = [objective.body for objective in self.objectives.values()]
        return _shared_schedule(
            tuple(self.graph.nodes), (*self.constraints.bodies, *objectives, *self.reported.values())
        )

    def evaluate(self, x: Floats) -> "Values":
        values = self._schedule.evaluate(x, self.parameters)
        bodies, objectives, reported = np.split(values, np.cumsum([len(self.constraints), len(self.objectives)]))
        constraints, variables = self.constraints, self.variables
        with np.errstate(invalid="ignore"):
            over = np.where(
                constraints.is_squared,
                np.sqrt(np.abs(bodies)) - np.sqrt(np.abs(constraints.upper)),
                bodies - constraints.upper,
            )
            missed = np.maximum(np.maximum(over, constraints.lower - bodies), 0)
            outside = np.maximum(np.maximum(x - variables.upper, variables.lower - x), 0)
            outside = np.maximum(outside, variables.is_integer * np.abs(x - np.round(x)))
        return Values(
            bodies,
            dict(zip(self.objectives, objectives.tolist(), strict=True)),
            dict(zip(self.reported, reported.tolist(), strict=True)),
            np.where(np.isnan(missed), np.inf, missed),
            np.where(np.isnan(outside), np.inf, outside),
        )

    def with_bounds(self, lower: Floats, upper: Floats) -> "Program":
        return replace(self, variables=replace(self.variables, lower=lower, upper=upper))

    def with_parameters(self, values: Mapping[Label, float]) -> "Program":
        """A copy with new values for those of these parameters that it reports."""
        parameters = self.parameters.copy()
        for label in values.keys() & self.reported.keys():
            parameters[self.graph.nodes[self.reported[label][1]][1]] = values[label]
        return replace(self, parameters=parameters)

    def holding(self, positions: Ints, values: Floats) -> "Program":
        """A copy with these variables fixed at these values."""
        old = self.variables
        lower, upper, is_fixed = old.lower.copy(), old.upper.copy(), old.is_fixed.copy()
        lower[positions] = upper[positions] = values
        is_fixed[positions] = True
        return replace(self, variables=replace(old, lower=lower, upper=upper, is_fixed=is_fixed))

    def relaxed(self) -> "Program":
        """A copy whose integer variables are continuous."""
        return replace(self, variables=replace(self.variables, is_integer=np.zeros(len(self.variables), bool)))

    def with_constraints(
        self, added: dict[Label, tuple[float, Term, float]], *, defines_states: bool = False
    ) -> "Program":
        old, unmarked = self.constraints, np.zeros(len(added), dtype=bool)
        constraints = Constraints(
            [*old.labels, *added],
            np.append(old.lower, [lower for lower, _, _ in added.values()]),
            np.append(old.upper, [upper for _, _, upper in added.values()]),
            [*old.bodies, *(body for _, body, _ in added.values())],
            np.append(old.defines_states, unmarked | defines_states),
            np.append(old.is_squared, unmarked),
        )
        return replace(self, constraints=constraints)


@lru_cache(maxsize=2)
def _shared_schedule(nodes: tuple[Node, ...], outputs: tuple[Term, ...]) -> Schedule:
    """Programs that differ in parameters and bounds alone, as most scenarios of a sweep do, have the same one."""
    return Schedule(Graph(nodes), outputs)


class Values(NamedTuple):
    """A program at one point."""

    bodies: Floats
    objectives: dict[str, float]
    reported: dict[Label, float]
    missed: Floats  # by how much each constraint is violated
    outside: Floats  # by how much each variable is outside its bounds

    @property
    def max_violation(self) -> float:
        return float(max(self.missed.max(initial=0), self.outside.max(initial=0)))
