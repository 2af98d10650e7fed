"""How tight the bound is: by `size`, by `model`, and on `random` scenarios."""

import numpy as np

import olsopt
from benchmarks.measuring import case, run_parts, table
from olsopt import blocks
from tests.bounds.variants import VARIANTS
from tests.cases import matpower_rows, overloaded, row_name, scenario
from tests.papers import PAPERS, arya, nakawiro

STRESSED = ["case9", "pglib_opf_case14_ieee", "case24_ieee_rts", "case30", "pglib_opf_case30_ieee", "case39", "case57"]
LARGE = {"pglib_opf_case793_goc": 1.45, "pglib_opf_case2869_pegase": 1.4}
HEADINGS = "Problem | Best plan | Quick gap | Default gap | Time, s | ÷ the solve alone | Gap with 60 s"


def gap(best: olsopt.Solution) -> str:
    return "proved" if best.status == "optimal" else "-" if best.bound_gap is None else f"{best.bound_gap:.2%}"


def measure(name: str, problem: olsopt.Problem) -> list[object]:
    alone, quick, usual = (olsopt.solve(problem, bound=bound, solver="embedded") for bound in (False, None, True))
    longer = usual if usual.status == "optimal" else olsopt.solve(problem, bound=True, solver="embedded", time_limit=60)
    times = usual.seconds, usual.seconds / alone.seconds
    return [name, f"{longer.objective:.6g}", gap(quick), gap(usual), *times, gap(longer)]


def size() -> None:
    grids = {row_name(row | {"scale": f"× {row['scale']}"}): scenario(row) for row in matpower_rows("min_shed")}
    grids |= {f"{name} × {scale}": case(name).scaled(scale) for name, scale in LARGE.items()}
    ordered = sorted(grids, key=lambda name: len(grids[name].bus))
    table("By size", HEADINGS, (measure(name, olsopt.build("min_shed", grids[name])) for name in ordered))


def on_off(name: str, scale: float) -> tuple[str, olsopt.Problem]:
    blocks.on_off_loads((problem := olsopt.build("min_shed", case(name).scaled(scale))).model)
    return f"on/off loads on {name} × {scale}", problem


def model() -> None:
    problems = [
        *((name, build()) for name, build in VARIANTS.items() if name != "unchanged"),
        on_off("case39", 1.2),
        on_off("pglib_opf_case118_ieee", 1.5),
        *((f"`{name}`", build()) for name, build in PAPERS.items() if name != "min_shed"),
        ("`interruption_cost`, linear form", nakawiro(form="linear")),
        ("`schur_margin`, where τ binds", arya(load_voltages=(0.9, 1.1))),
        ("`breaker_pareto`, most stability", overloaded("breaker_pareto", objective="stability")),
    ]
    table("By model", HEADINGS, (measure(*entry) for entry in problems))


def share_proved(name: str, count: int = 10) -> list[object]:
    """A load of 1.2 to 2 times the case's, and one branch out."""
    grid, rng, found = case(name), np.random.default_rng(1), []
    for scale, row in zip(rng.uniform(1.2, 2, count), rng.integers(len(grid.branch), size=count), strict=True):
        stressed = grid.scaled(scale).without(f"branch:{row + 1}")
        found.append(olsopt.solve(olsopt.build("min_shed", stressed), bound=True, solver="embedded"))
    shedding = [best for best in found if best.feasible and best.objective > 1e-4]
    proved = sum(best.status == "optimal" for best in shedding)
    return [name, len(shedding), proved, f"{max(best.bound_gap for best in shedding):.2%}"]


def random() -> None:
    table("Ten random scenarios each", "Case | Scenarios that shed | Proved | Largest gap", map(share_proved, STRESSED))


if __name__ == "__main__":
    olsopt.solve(overloaded(), bound=None, solver="embedded")  # so that no row pays for the imports
    run_parts(size, model, random)
