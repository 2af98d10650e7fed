"""What one call of a solver returns."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from olsopt.grid.tables import Floats
from olsopt.symbolic.program import Program
from olsopt.tolerances import FEASIBILITY

# Bounds are not relaxed: moving a voltage back by 1e-8 can unbalance a bus by more than the tolerance.
IPOPT_OPTIONS = {
    "tol": 1e-8,
    "constr_viol_tol": 1e-8,
    "acceptable_tol": 1e-6,
    "acceptable_constr_viol_tol": 1e-7,
    "acceptable_compl_inf_tol": 1e-6,
    "bound_relax_factor": 0.0,
    "max_iter": 600,
}


@dataclass(frozen=True, eq=False)
class Attempt:
    """A multiplier is positive at an upper limit: the fall of the minimised objective as that limit rises."""

    outcome: Literal["solved", "infeasible", "failed"]
    solver: str
    message: str
    x: Floats
    variable_multipliers: Floats
    constraint_multipliers: Floats

    @classmethod
    def failure(cls, solver: str, cause: str, program: Program, start: Floats) -> "Attempt":
        return cls("failed", solver, cause, start, np.zeros(len(program.variables)), np.zeros(len(program.constraints)))

    def checked(self, program: Program) -> "Attempt":
        """Clip overshoots, and believe a success only if the residuals bear it out."""
        if self.outcome != "solved":
            return self
        x = np.clip(self.x, program.variables.lower, program.variables.upper)
        values = program.evaluate(x)
        if values.max_violation <= FEASIBILITY and np.isfinite(values.objectives[program.objective_name]):
            return replace(self, x=x)
        message = f"{self.message}, but a constraint is missed by {values.max_violation:.1e}"
        return replace(self, outcome="failed", message=message)
