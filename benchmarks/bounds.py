"""How tight the lower bound is, on MATPOWER's reference scenarios and on random ones."""

import numpy as np

import olsopt
from benchmarks.measuring import case, table
from tests.cases import matpower_rows, row_name, scenario

STRESSED = ["case9", "pglib_opf_case14_ieee", "case24_ieee_rts", "case30", "pglib_opf_case30_ieee", "case39", "case57"]


def measure(row: dict[str, str]) -> list[object]:
    best = olsopt.solve(olsopt.build("min_shed", scenario(row)), bound=True)
    name = row_name(row | {"scale": f"× {row['scale']}"})
    return [
        name,
        f"{best.objective:.3f}",
        f"{best.lower_bound:.3f}",
        f"{best.bound_gap:.2%}",
        best.status,
        best.seconds,
    ]


def share_proved(name: str, count: int = 10) -> list[object]:
    """A load of 1.2 to 2 times the case's, and one branch out."""
    grid, rng, found = case(name), np.random.default_rng(1), []
    for scale, row in zip(rng.uniform(1.2, 2, count), rng.integers(len(grid.branch), size=count), strict=True):
        stressed = grid.scaled(scale).without(f"branch:{row + 1}")
        found.append(olsopt.solve(olsopt.build("min_shed", stressed), bound=True))
    shedding = [best for best in found if best.feasible and best.objective > 1e-4]
    proved = sum(best.status == "optimal" for best in shedding)
    return [name, len(shedding), proved, f"{max(best.bound_gap for best in shedding):.2%}"]


if __name__ == "__main__":
    headings = "Scenario | Ipopt, MW | bound, MW | gap | status | solve and bound, s"
    table("The reference scenarios", headings, map(measure, matpower_rows("min_shed")))
    table("Ten random scenarios each", "Case | that shed | proved optimal | largest gap", map(share_proved, STRESSED))
