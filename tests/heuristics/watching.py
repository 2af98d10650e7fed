"""A small problem with a known optimum, and ways to watch a run on it."""

import pyomo.environ as pyo

import olsopt
from olsopt.heuristics.runs import run_once


def _g24():
    """Problem g24 of Liang et al., the CEC 2006 set: two separate feasible regions, and two active constraints."""
    m = pyo.ConcreteModel()
    m.x, m.y = x, y = pyo.Var(bounds=(0, 3), initialize=0), pyo.Var(bounds=(0, 4), initialize=0)
    m.goal = pyo.Objective(expr=-x - y)
    m.first = pyo.Constraint(expr=-2 * x**4 + 8 * x**3 - 8 * x**2 + y - 2 <= 0)
    m.second = pyo.Constraint(expr=-4 * x**4 + 32 * x**3 - 88 * x**2 + 96 * x + y - 36 <= 0)
    return olsopt.black_box(olsopt.Problem(m, [x, y]))


G24, G24_OPTIMUM = _g24(), -5.50801327


def run(box, name, budget=6000, seed=1):
    return run_once(box, olsopt.algorithm(name), budget=budget, seed=seed)


def spied(monkeypatch, owner, name):
    """The arguments and the result of each call."""
    real, calls = getattr(owner, name), []

    def spy(*arguments, **keywords):
        calls.append((arguments, real(*arguments, **keywords)))
        return calls[-1][1]

    monkeypatch.setattr(owner, name, spy)
    return calls
