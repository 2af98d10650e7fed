"""The reference answer to a problem."""

from dataclasses import dataclass, field

import pandas as pd

from olsopt.modeling.problem import Problem
from olsopt.plans.plan import Plan
from olsopt.support.display import Displayed
from olsopt.support.errors import InputError
from olsopt.support.stored import stored
from olsopt.symbolic.members import model_variables


@stored
@dataclass(eq=False, repr=False, kw_only=True)
class Solution(Displayed, Plan):
    """A plan with its status. If infeasible, `violations` lists the limits that would have to give."""

    status: str  # "optimal", "locally_optimal", "infeasible" or "failed"
    solver: str
    message: str
    model: str
    objective_name: str
    objective_unit: str
    sense: int
    infeasibility: str | None = None  # "proved" or "local"
    binding: pd.DataFrame = field(default_factory=pd.DataFrame)
    islands: pd.DataFrame = field(default_factory=pd.DataFrame)
    contingencies: pd.DataFrame = field(default_factory=pd.DataFrame)  # which outages bind, or cannot be secured
    continuous_objective: float | None = None  # with on/off variables free to take any fraction
    lower_bound: float | None = None
    upper_bound: float | None = None  # in its place, if the objective is maximised
    bound_gap: float | None = None
    bound_note: str | None = None  # the method, or why there is no bound
    local_optima: pd.DataFrame = field(default_factory=pd.DataFrame)
    seconds: float = 0.0
    provenance: dict[str, object] = field(default_factory=dict)
    _problem: Problem | None = None
    _solver_notes: tuple[str, ...] = ()  # those of `notes` that tell of a second solve
    _values: dict[object, float] = field(default_factory=dict)

    def __repr__(self) -> str:
        found = "" if self.objective is None else f", objective {self.objective:.6g}"
        return f"<Solution of {self.model}: {self.status}{found}>"

    @property
    def _bound(self) -> float | None:
        return self.lower_bound if self.sense > 0 else self.upper_bound

    def apply(self) -> None:
        """Write the solution into the model's variables, for `pyo.value`."""
        if self._problem is None or not self.feasible:
            raise InputError("only a feasible solution, fresh from `solve`, can be written into its model")
        for label, variable in model_variables(self._problem.model).items():
            if label in self._values and not variable.fixed:
                variable.set_value(self._values[label], skip_validation=True)
