"""A proved lower bound on the objective of a least-shedding problem."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from olsopt.bounds import cuts
from olsopt.bounds.conic import NONNEGATIVE, Cones, ConicProgram, Outcome
from olsopt.bounds.equations import network_program, terminals
from olsopt.bounds.lifting import Lifting
from olsopt.bounds.problem import SheddingProblem
from olsopt.support.tolerances import OPTIMALITY, gap

DEFAULT_TIME_LIMIT = 8.0

# The most buses in a semidefinite block, by the size of the network. Two means the second-order cone.
_CLIQUE_LIMITS = ((500, 12), (math.inf, 2))
_PAIRS_A_ROUND = 3


@dataclass(frozen=True)
class Bound:
    """No feasible point has an objective below `value`. It is +inf if there is no feasible point at all."""

    value: float
    note: str


def lower_bound(problem: SheddingProblem, *, incumbent: float | None = None, time_limit: float) -> Bound:
    """Solve the relaxation, then tighten it until the gap closes or `time_limit` seconds have passed in all."""
    deadline = time.perf_counter() + time_limit
    if not problem.grid.topology.bus_on.any():
        cost = np.append(problem.shed_cost * problem.shed_lower, problem.shed_cost * problem.shed_upper)
        return Bound(problem.constant + cost.reshape(2, -1).min(axis=0).sum(), "nothing is energised")
    largest = next(clique for buses, clique in _CLIQUE_LIMITS if len(problem.grid.bus) <= buses)
    relaxation = _Relaxation(problem, largest)
    if (relaxation.plain.lower > relaxation.plain.upper).any():
        return Bound(math.inf, "two limits contradict each other")
    began = time.perf_counter()
    outcome = relaxation.solve()
    if not outcome.converged and largest > 2:
        fallback = _Relaxation(problem, 2)
        if (second := fallback.solve()).bound > outcome.bound:
            relaxation, outcome = fallback, second
    note = "chordal semidefinite relaxation" if relaxation.lifting.cliques else "second-order cone relaxation"
    value = max(outcome.bound, relaxation.plain.least(relaxation.plain.cost))

    ceiling = None if incumbent is None else incumbent - problem.constant
    one_solve, rounds = time.perf_counter() - began, 0
    while value < math.inf and (incumbent is None or gap(value + problem.constant, incumbent) < -OPTIMALITY / 2):
        if not relaxation.tighten(outcome, ceiling, deadline - 2.5 * one_solve):
            break
        outcome, rounds = relaxation.solve(deadline - time.perf_counter()), rounds + 1
        # The tightened box holds only the points that beat the incumbent.
        value = max(value, outcome.bound if ceiling is None else min(outcome.bound, ceiling))
    return Bound(value + problem.constant, note + f", with {rounds} rounds of bound tightening" * bool(rounds))


class _Relaxation:
    def __init__(self, problem: SheddingProblem, largest_clique: int) -> None:
        self.problem, self.lifting = problem, Lifting(problem.grid, largest_clique)
        self.ends = terminals(problem, self.lifting)
        self.plain = network_program(problem, self.lifting, self.ends)
        self.visits = np.zeros(self.lifting.linked)

    def _with_cuts(self) -> ConicProgram:
        lifting, lower, upper = self.lifting, self.plain.lower, self.plain.upper
        return self.plain.with_cones(
            *cuts.angle_cuts(self.problem, lifting, self.ends, lower),
            cuts.current_cuts(lifting, self.ends, lower, upper),
            *cuts.rank_cuts(lifting, np.flatnonzero(self.visits), lower, upper),
        )

    def solve(self, seconds: float = math.inf) -> Outcome:
        return self._with_cuts().solve(seconds)

    def tighten(self, outcome: Outcome, ceiling: float | None, deadline: float) -> bool:
        """Narrow the box around the branches that are furthest from a real flow. False if it did nothing."""
        lifting, x, linked = self.lifting, outcome.point, slice(self.lifting.linked)
        w, p, q, ell = lifting.w[lifting.first[linked]], lifting.p[linked], lifting.q[linked], lifting.ell[linked]
        false_loss = np.abs(lifting.step[linked]) * (x[w] * x[ell] - x[p] ** 2 - x[q] ** 2)
        urgency = (np.maximum(false_loss, 0) + 1e-9) / 4**self.visits
        lower, upper, narrowed = self.plain.lower, self.plain.upper, False
        for pair in np.argsort(-urgency, kind="stable")[:_PAIRS_A_ROUND]:
            self.visits[pair] += 1
            for column in (p[pair], q[pair], w[pair]):
                program = self._with_cuts()
                if ceiling is not None:
                    scale = np.abs(program.cost).max() or 1.0
                    cheaper = Cones.of(NONNEGATIVE, sparse.csr_array(-program.cost[None] / scale), ceiling / scale)
                    program = program.with_cones(cheaper)
                for sign, side in ((1, lower), (-1, upper)):
                    # A side that the relaxed point touches cannot move.
                    if abs(x[column] - side[column]) < 1e-5:
                        continue
                    if (left := deadline - time.perf_counter()) <= 0:
                        return narrowed
                    cost = sign * (np.arange(lifting.size) == column).astype(float)
                    found = replace(program, cost=cost).solve(left, tolerance=1e-6).bound
                    side[column] = np.clip(sign * found, lower[column], upper[column])
                    self.plain.imposed[column] = narrowed = True
            reach = [np.array([np.clip(0, lower[c], upper[c]), max(-lower[c], upper[c])]) for c in (p[pair], q[pair])]
            least, most = reach[0] ** 2 + reach[1] ** 2
            if lower[w[pair]] > 0:
                upper[ell[pair]] = min(upper[ell[pair]], most / lower[w[pair]] * (1 + 1e-9))
                lower[ell[pair]] = min(least / upper[w[pair]] * (1 - 1e-9), upper[ell[pair]])
        return narrowed
