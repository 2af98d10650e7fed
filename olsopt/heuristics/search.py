"""One run's view of a black box: counted, stopped at its budget, and remembering the best."""

import time
from typing import Any, get_args

import numpy as np
from deap import tools
from numpy.typing import ArrayLike

from olsopt.heuristics.handlers import Handling, handler
from olsopt.heuristics.population import Individual, Population
from olsopt.heuristics.protocol import Bools, Box, Floats, Outcome
from olsopt.heuristics.receipts import Receipts
from olsopt.heuristics.steering import Start, Use
from olsopt.support.errors import InputError, checked_count, unknown_name
from olsopt.support.options import Positive


class BudgetSpent(BaseException):
    """A `Search` raises it when it is asked for more evaluations than its budget has left.

    The points that still fit are evaluated first, and count. `compare` and its kin catch it, and that ends the run.
    It is no `Exception`, so that an optimiser's `except Exception` does not swallow it.
    """


def beats(violation: Floats, cost: Floats, least: Floats | float, cheapest: Floats | float) -> Bools:
    """Which points beat the best so far: by less violation, and then by less cost."""
    return (violation < least) | ((violation == least) & (cost < cheapest))


class Search:
    """One run on a black box: the `run` that an algorithm is given. Every way of evaluating draws on its one budget.

    `first_population` and `score` work in the unit cube, which spans `lower` to `upper`. `evaluate`, `cost`,
    `constraints` and `fitness` take controls in their own units, for outside optimisers. `best` is judged by the
    true objective and the one feasibility tolerance, whatever steers the search.

    Args:
        box: From `black_box`.
        budget: The most points that may be evaluated.
        seed: Of `rng`.
        constraints: How `order` and its kin compare infeasible points: see docs/algorithms.md#settings-for-all.
        penalty: The weight of the violation in `fitness`, and under `constraints="penalty"`.
        start: How `first_population` draws its points: see docs/algorithms.md#starting-and-stopping.

    Attributes:
        budget, evaluations: The evaluations allowed, and those made so far.
        evaluation_seconds (s): The time spent inside the black box.
        seed, rng: The run's seed, and a NumPy generator made from it.
        size: The number of controls.
        names, lower, upper, is_integer, is_binary: Those of the `BlackBox`.
        base: The case's own point, in the unit cube.
        hall_of_fame: A DEAP `HallOfFame` with the `best` controls, whose fitness is (violation, cost).
        logbook: A DEAP `Logbook` with the `evaluations` and the `objective` each time that the best feasible
            point improved.
    """

    def __init__(
        self,
        box: Box,
        *,
        budget: int,
        seed: int = 1,
        constraints: Handling = "rules",
        penalty: Positive = 1e4,
        start: Start = "auto",
    ) -> None:
        if start not in get_args(Start):
            raise unknown_name("start", start, get_args(Start))
        self._box, self._handler, self._start = box, handler(constraints, penalty), start
        self._sense, self._penalty, self._uses = box.senses[box.objective_name], penalty, set[Use]()
        self.budget, self.evaluations, self.evaluation_seconds = checked_count("the budget", budget), 0, 0.0
        self.seed, self.rng = seed, np.random.default_rng(seed)
        self.names, self.lower, self.upper, self.is_binary = box.names, box.lower, box.upper, box.is_binary
        self.size, self.is_integer = len(box.names), getattr(box, "is_integer", box.is_binary)
        self.base = (box.base - box.lower) / (box.upper - box.lower)
        self.hall_of_fame, self.logbook = tools.HallOfFame(1, similar=lambda a, b: False), tools.Logbook()
        self._best_key = (np.inf, np.inf)
        self._receipts, self._always_charges = Receipts(self.size), False
        # A subclass or a wrapper may have an `evaluate` of its own, which must see every point.
        self._has_short_way = type(self) is Search and "_objective_and_violation" in vars(type(box))
        self._infeasible_at_start: int | None = None
        self._is_under_way = False  # it has had its first points back, and so the chance to compare them

    @property
    def penalty(self) -> float:
        """The weight of the violation in `fitness`."""
        self._uses.add("penalty")
        return self._penalty

    @penalty.setter
    def penalty(self, weight: float) -> None:
        self._penalty = weight

    @property
    def constraint_names(self) -> list[str]:
        """One for each column of `constraints`."""
        return self._box.constraint_names

    @property
    def progress(self) -> float:
        """The share of the budget that is spent."""
        return self.evaluations / self.budget

    @property
    def best(self) -> Floats | None:
        """The best controls so far, in their own units: the least violating, and of those the cheapest.

        It is None before the first evaluation.
        """
        return np.array(self.hall_of_fame[0]) if len(self.hall_of_fame) else None

    def evaluate(self, controls: ArrayLike) -> Outcome:
        """Evaluate rows of `controls`. Rows beyond the budget are dropped, and `BudgetSpent` is raised.

        Points that were all just paid for are free, so that their constraints can be asked after their objective.
        """
        controls = np.array(controls, dtype=float, ndmin=2)
        if not self._always_charges and self._receipts.redeem(controls):
            return self._timed(controls)
        allowed = controls[: self.budget - self.evaluations]
        if self.evaluations == self.budget:
            raise BudgetSpent
        outcome = self._timed(allowed)
        self._record(allowed, outcome)
        self.evaluations += len(allowed)
        if len(allowed) < len(controls):
            raise BudgetSpent
        if not self._always_charges:
            self._receipts.issue(controls)
        self._is_under_way |= "first_population" not in self._uses
        return outcome

    def _timed(self, controls: Floats) -> Outcome:
        began = time.perf_counter()
        outcome = self._box.evaluate(controls)
        self.evaluation_seconds += time.perf_counter() - began
        return outcome

    def _charged(self, controls: Floats) -> Outcome:
        """Through `evaluate`, which a subclass may watch, but never free."""
        self._always_charges = True
        try:
            return self.evaluate(controls)
        finally:
            self._always_charges = False

    def cost(self, controls: ArrayLike) -> Any:
        """The objective at `controls`, negated if it is maximised: a number for a flat point, or an array for rows."""
        costs = self._cost(self.evaluate(controls))
        return costs if np.ndim(controls) > 1 else costs[0]

    def constraints(self, controls: ArrayLike) -> Floats:
        """At most zero where a limit holds at `controls`: a flat array for a flat point, or a row for each row."""
        signed = self.evaluate(controls).constraints
        return signed if np.ndim(controls) > 1 else signed[0]

    def _cost(self, outcome: Outcome) -> Floats:
        return self._sense * outcome.objective

    def _as_evaluated(self, controls: Floats) -> Floats:
        return np.where(self.is_integer, np.floor(controls + 0.5), controls)

    def _violation(self, outcome: Outcome) -> Floats:
        return np.where(outcome.feasible, 0.0, outcome.violation)

    def _in_own_units(self, points: Floats) -> Floats:
        controls = points * (self.upper - self.lower)
        controls += self.lower
        return np.minimum(controls, self.upper, out=controls)

    def _record(self, controls: Floats, outcome: Outcome) -> None:
        violation, cost = self._violation(outcome), self._cost(outcome)
        if len(rows := beats(violation, cost, *self._best_key).nonzero()[0]):
            self._note_best(self.evaluations + rows, controls[rows], violation[rows], cost[rows])

    def _note_best(self, earlier: np.ndarray, controls: Floats, violation: Floats, cost: Floats) -> None:
        """Take points in the order of their evaluation, each with the number of those before it."""
        winner = None
        keys = zip(violation.tolist(), cost.tolist(), strict=True)
        for row, (before, key) in enumerate(zip(earlier.tolist(), keys, strict=True)):
            if key < self._best_key:
                self._best_key, winner = key, row
                if key[0] == 0:
                    self.logbook.append({"evaluations": before + 1, "objective": self._sense * key[1]})
        if winner is not None:
            champion = Individual(self._as_evaluated(controls[winner]).tolist())
            champion.fitness.values = self._best_key
            self.hall_of_fame.update([champion])

    def fitness(self, controls: ArrayLike) -> Any:
        """The cost plus `penalty` times the violation, at `controls`. Lower is better, and every point is charged.

        One point gives a tuple of one number, as DEAP wants it, and several rows give an array.
        """
        self._uses.add("fitness")
        weight, controls = self.penalty, np.asarray(controls, dtype=float)
        if controls.shape == (self.size,) and (key := self._key_of_one(controls)):
            self._receipts.issue_one(controls)
            return (key[1] + weight * key[0],)
        is_one = controls.size == self.size or controls.ndim < 2
        outcome = self._charged(rows := controls.reshape(1, -1) if is_one else controls)
        self._receipts.issue(rows)
        values = (self._cost(outcome).T + weight * self._violation(outcome)).T
        return tuple(values.ravel().tolist()) if is_one else values

    def _key_of_one(self, controls: Floats) -> tuple[float, float] | None:
        """What `evaluate` does, in plain numbers, where the box has a short way for one point."""
        box: Any = self._box
        if not self._has_short_way or "evaluate" in vars(self) or "evaluate" in vars(box) or self.progress >= 1:
            return None
        began = time.perf_counter()
        if (found := box._objective_and_violation(controls)) is None:
            return None
        self.evaluation_seconds += time.perf_counter() - began
        key = found[1], self._sense * found[0]
        if key < self._best_key:
            self._note_best(np.array([self.evaluations]), controls[None], *np.array(key)[:, None])
        self.evaluations += 1
        self._is_under_way |= "first_population" not in self._uses
        return key

    def score(self, points: ArrayLike) -> Population:
        """Evaluate `points`, which are rows in the unit cube. What lies outside it is moved onto its faces."""
        points = np.array(points, dtype=float, ndmin=2).clip(0, 1)
        if points.ndim != 2 or points.shape[1] != self.size:
            raise InputError(f"the points must have the shape (n, {self.size}), not {points.shape}")
        outcome = self._charged(self._in_own_units(points))
        return Population(points, self._cost(outcome), self._violation(outcome), outcome.violations, outcome.solved)

    def first_population(self, size: int) -> Population:
        """`size` evaluated points, drawn as `start` says.

        By default they are uniform. If most of them have no power flow, those are drawn again, ever nearer the base.
        """
        self._uses.add("first_population")
        points = self.rng.random((min(size, self.budget + 1), self.size))  # one over the budget ends the run
        population = self.score(self._near_base(points, 0.2) if self._start == "base" else points)
        for spread in (0.5, 0.2, 0.05) if self._start == "auto" else ():
            if population.solved.mean() >= 0.5:
                break
            unsolved = np.flatnonzero(~population.solved)
            again = self.score(self._near_base(self.rng.random((len(unsolved), self.size)), spread))
            # In a collapsed case the base lies further from a solution, and the first draw stays.
            nearer = again.violation < population.violation[unsolved]
            population[unsolved[nearer]] = again[nearer]
        if self._start == "feasible":
            population = self._drawn_until_feasible(population)
        self._is_under_way = True
        return population

    def _drawn_until_feasible(self, population: Population) -> Population:
        """Keep the least violating points of further uniform draws, and leave half of the budget for the search."""
        size = len(population)
        last = self.evaluations - size + (self.budget - self.evaluations + size) // 2
        while not population.feasible.all() and self.evaluations < last:
            population += self.score(self.rng.random((min(size, last - self.evaluations), self.size)))
            population = population[population.violation.argsort(kind="stable")[:size]]
        if self._infeasible_at_start is None:  # a restart does not count
            self._infeasible_at_start = int((~population.feasible).sum())
        return population

    def _near_base(self, points: Floats, spread: float) -> Floats:
        flipped = np.where(points < spread / 2, 1 - self.base, self.base)
        return np.where(self.is_binary, flipped, self.base + spread * (points - self.base))

    def order(self, population: Population) -> np.ndarray:
        """The row numbers of `population` from best to worst, by the chosen constraint handling."""
        self._uses.add("order")
        return np.lexsort(self._handler.keys(population, self.progress)[::-1])

    def at_least_as_good(self, new: Population, old: Population) -> Bools:
        """Whether each row of `new` matches or beats that of `old`, by the chosen constraint handling."""
        self._uses.add("at_least_as_good")
        return self._handler.at_least_as_good(new, old, self.progress)

    def keep_better(self, population: Population, challengers: Population) -> Bools:
        """Replace each row of `population` that the same row of `challengers` matches or beats, and say which."""
        wins = self.at_least_as_good(challengers, population)
        population.adopt(challengers, wins)
        return wins

    def individuals(self, population: Population, genes: ArrayLike | None = None) -> list[Individual]:
        """The `population` as lists for DEAP's operators, each with a `fitness` by the chosen constraint handling.

        A list holds the member's point in the unit cube or, if `genes` are given, its row of those.
        """
        self._uses.add("order")
        keys = np.transpose(self._handler.keys(population, self.progress)).tolist()
        members = [Individual(row) for row in np.asarray(population.points if genes is None else genes).tolist()]
        for member, key in zip(members, keys, strict=True):
            member.fitness.values = key
        return members
