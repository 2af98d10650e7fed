"""The README's problem, case30 × 1.4, with one change each."""

import pyomo.environ as pyo

from olsopt import blocks
from tests.cases import case, overloaded
from tests.edits import control


def _edited(edit):
    def build():
        edit(problem := overloaded(), problem.model)
        return problem

    return build


def _second_state(_, m):
    m.second, grid = pyo.Block(), case("case30").scaled(1.4).without("branch:36")
    blocks.ac_network(m.second, grid)
    blocks.limits(m.second, grid)


def _taps(problem, m):
    blocks.vary(m, branch={row: {"ratio": control(problem, f"tap_{row}", (0.9, 1.1), 1)} for row in (11, 12, 15, 36)})


VARIANTS = {
    "unchanged": overloaded,
    "shed[8] ≤ 0.25 as a constraint": _edited(
        lambda _, m: m.add_component("hospital", pyo.Constraint(expr=m.shed[8] <= 0.25))
    ),
    "a capacitor of up to 5 MVAr at bus 8": _edited(
        lambda problem, m: blocks.vary(m, bus={8: {"bs": control(problem, "mvar", (0, 5), 0)}})
    ),
    "ZIP loads": lambda: overloaded(zip_shares=(0.5, 0.3, 0.2)),
    "shed plus losses": _edited(lambda _, m: m.objective.set_value(m.objective.expr + m.losses_mw)),
    "squared MW shed": _edited(
        lambda _, m: m.objective.set_value(sum((100 * m.pd[b] * m.shed[b]) ** 2 for b in m.load_buses))
    ),
    "a second state without branch 36": _edited(_second_state),
    "on/off loads": _edited(lambda _, m: blocks.on_off_loads(m)),
    "four variable taps": _edited(_taps),
    "a phase shifter": _edited(
        lambda problem, m: blocks.vary(m, branch={36: {"shift": control(problem, "shift", (-10, 10), 0)}})
    ),
}
