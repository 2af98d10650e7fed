"""The black box: controls in, objective and violations out."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from olsopt.blackbox import kernel
from olsopt.blackbox.factorisation import NoFixedPivots
from olsopt.blackbox.general import GeneralPath
from olsopt.blackbox.newton import HUGE, Answers
from olsopt.blackbox.reduction import reduce_program
from olsopt.blackbox.tape import Tape, record
from olsopt.grid.tables import Bools, Floats
from olsopt.modeling.problem import Problem
from olsopt.support.collector import collector_paused
from olsopt.support.errors import InputError, InputWarning
from olsopt.support.tolerances import FEASIBILITY
from olsopt.symbolic.program import Program
from olsopt.symbolic.schedule import Schedule
from olsopt.symbolic.translate import translate


@dataclass(frozen=True, eq=False)
class Outcome:
    """The results of n points, a row for each. Nothing in it is NaN or infinite.

    Where the equations have no solution, `solved` is false, the first violation is 1e9 plus the least
    `mismatch` reached, the others are zero, and the objectives mean nothing.
    """

    objective: Floats
    objectives: dict[str, Floats]
    violations: Floats
    violation: Floats
    feasible: Bools
    solved: Bools
    mismatch: Floats


class BlackBox:
    """A problem as a function of its controls. A result depends on its point alone. It pickles."""

    @collector_paused()
    def __init__(self, program: Program, *, tuned: bool = True) -> None:
        self._program, self._general = program, None
        self._tape: Tape | None = None
        controls, variables = program.controls, program.variables
        try:
            if not tuned:
                raise NoFixedPivots
            reduction = reduce_program(program, fixed_pivots=True)
            self._tape = record(reduction, controls)
            self._variables = Schedule(reduction.graph, reduction.variables)
        except NoFixedPivots:
            reduction = reduce_program(program, fixed_pivots=False)
            self._general = GeneralPath(reduction, controls)
        self._start, self._unknowns = reduction.start, reduction.unknowns
        if reduction.equalities:
            names = ", ".join(reduction.equalities[:5]) + ", ..." * (len(reduction.equalities) > 5)
            message = f"a heuristic will seldom meet an equality that determines no variable: {names}"
            warnings.warn(message, InputWarning, stacklevel=4)

        self._least, self._most = variables.lower[controls], variables.upper[controls]
        self.is_integer = variables.is_integer[controls]
        self.names = [str(variables.labels[control]) for control in controls]
        self.base = reduction.start[controls]
        self.lower, self.upper = self._search_bounds()
        self.is_binary = self.is_integer & (self.lower == 0) & (self.upper == 1)
        self.constraint_names = ["equations", "control_bounds", *reduction.limit_names]
        self.objective_name = program.objective_name
        self.senses = {name: goal.sense for name, goal in program.objectives.items()}
        for array in (self.base, self.lower, self.upper, self.is_integer, self.is_binary):
            array.flags.writeable = False

    def __repr__(self) -> str:
        return f"<BlackBox: {len(self.names)} controls, {len(self.constraint_names)} constraints>"

    def _search_bounds(self) -> tuple[Floats, Floats]:
        lower, upper = self._least.copy(), self._most.copy()
        for k in np.flatnonzero(~np.isfinite(upper - lower)):
            hint = self._program.search_ranges.get(int(self._program.controls[k]))
            if hint is None:
                raise InputError(f"the control {self.names[k]} needs finite bounds for a heuristic to search")
            width = hint[1] - hint[0] or 1.0
            if np.isinf(lower[k]):
                lower[k] = min(hint[0], self.base[k], upper[k] - width)
            if np.isinf(upper[k]):
                upper[k] = max(hint[1], self.base[k], lower[k] + width)
        return lower, upper

    def _checked(self, points: ArrayLike) -> Floats:
        try:
            array = np.array(points, dtype=float, order="C", ndmin=2)
        except (TypeError, ValueError):
            raise InputError("the points must be a table of numbers, a row for each") from None
        if array.ndim != 2 or array.shape[1] != len(self.names):
            raise InputError(f"the points must have the shape (n, {len(self.names)}), not {array.shape}")
        if not np.isfinite(array).all():
            row, column = np.argwhere(~np.isfinite(array))[0]
            raise InputError(f"{self.names[column]} is {array[row, column]} in point {row}")
        if self.is_integer.any():
            array = np.where(self.is_integer, np.floor(array + 0.5), array)
        return array

    def _general_path(self) -> GeneralPath:
        if self._general is None:
            with collector_paused():
                reduction = reduce_program(self._program, fixed_pivots=False)
                self._general = GeneralPath(reduction, self._program.controls)
        return self._general

    def _run_tape(self, points: Floats, unknowns: int) -> Answers:
        answers = Answers.empty(len(points), len(self.senses), len(self.constraint_names) - 2, unknowns)
        if self._tape is None:
            answers.needs_pivoting[:] = True
        else:
            kernel.run(self._tape, points, answers)
        return answers

    def evaluate(self, points: ArrayLike) -> Outcome:
        """Evaluate an (n, controls) array. A point outside the model's bounds is infeasible."""
        points = self._checked(points)
        answers = self._run_tape(points, 0)
        for row in answers.needs_pivoting.nonzero()[0].tolist():
            self._general_path().fill(points[row], answers, row)
        mismatch, values, violations, total, worst = answers[:5]
        if (points < self._least).any() or (points > self._most).any():
            outside = np.maximum(np.maximum(self._least - points, points - self._most), 0)
            violations[:, 1] = outside.sum(axis=1)
            total, worst = total + violations[:, 1], np.maximum(worst, outside.max(axis=1))

        solved = mismatch <= FEASIBILITY
        if not np.isfinite(values).all():
            solved &= np.isfinite(values[:, list(self.senses).index(self.objective_name)])
            values = np.where(np.isfinite(values), values, HUGE * np.array(list(self.senses.values())))
        if not solved.all():
            violations[~solved] = 0
            violations[~solved, 0] = total[~solved] = HUGE + mismatch[~solved]
        objectives = dict(zip(self.senses, values.T, strict=True))
        feasible = solved & (worst <= FEASIBILITY)
        return Outcome(objectives[self.objective_name], objectives, violations, total, feasible, solved, mismatch)

    def _all_variables(self, point: ArrayLike) -> Floats:
        points = self._checked(point)
        answers = self._run_tape(points, len(self._unknowns))
        if answers.needs_pivoting[0]:
            return self._general_path().variables(points[0])
        x = self._start.copy()
        x[self._program.controls], x[self._unknowns] = points[0], answers.unknowns[0]
        return self._variables.evaluate(x)

    def states(self, point: ArrayLike) -> dict[str, float]:
        """Every variable of the model at one point, by name."""
        return dict(zip(map(str, self._program.variables.labels), self._all_variables(point).tolist(), strict=True))


def black_box(problem: Problem) -> BlackBox:
    """The problem, as it stands now, as a batched function of its controls."""
    return BlackBox(translate(problem))
