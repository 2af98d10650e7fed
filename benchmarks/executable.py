"""What an Ipopt executable on the PATH costs, beside the embedded one."""

from collections.abc import Callable, Iterator
from functools import partial

import olsopt
from benchmarks.measuring import case, fastest, table

SOLVERS = "embedded", "auto", "executable"


def jobs() -> Iterator[tuple[str, Callable[..., object]]]:
    small = olsopt.build("min_shed", case("case_ieee30").scaled(2))
    large = olsopt.build("min_shed", case("pglib_opf_case1354_pegase").scaled(1.4))
    yield "case_ieee30 × 2, every outage", partial(olsopt.sweep, small, n_1="all")
    yield "case_ieee30 × 2", partial(olsopt.solve, small)
    yield "pglib_opf_case1354_pegase × 1.4", partial(olsopt.solve, large)


def measure(name: str, job: Callable[..., object]) -> list[object]:
    embedded, *others = fastest(*((partial(job, solver=solver),) for solver in SOLVERS), repeats=3)
    return [name, *(seconds / embedded for seconds in others)]


if __name__ == "__main__":
    headings = "Job | `auto` ÷ `embedded` | `executable` ÷ `embedded`"
    table("With an executable installed", headings, (measure(*job) for job in jobs()))
