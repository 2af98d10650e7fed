"""Each model on its paper's network."""

import olsopt
from tests.cases import case, overloaded


def arya(**options):
    setpoints = {1: {"vg": 1.0929}, 2: {"vg": 1.0379}, 3: {"vg": 1.0323}}
    grid = case("case14").with_values(bus={4: {"qd": 3.9}, 9: {"bs": 0}}, gen=setpoints)
    usual = {"buses": [9, 10, 11, 13, 14], "tau": 0.32, "limits": ["voltage"], "load_voltages": (0.95, 1.05)}
    return olsopt.build("schur_margin", grid.without("gen:4", "gen:5").scaled(1.747, 1.747), **usual | options)


def mageshvaran(scale=1, second_unit=0):
    units = {"all": {"pmax": 0, "qmin": 0, "qmax": 140}, 1: {"pmax": 200, "qmin": -150, "qmax": 150}}
    return olsopt.build(
        "least_squares", case("case14").with_values(gen=units | {2: {"pmax": second_unit}}).scaled(scale)
    )


def larik(**options):
    usual = {"buses": [26, 29, 30], "limits": ["voltage"], "load_voltages": (0.94, 1.10)}
    return olsopt.build("weak_bus_uvls", case("case_ieee30").scaled(1.6), **usual | options)


def nakawiro(**options):
    grid = case("case_ieee30").scaled(2, 2).without("branch:28-27")
    return olsopt.build("interruption_cost", grid, limits=(), **options)


PAPERS = {
    "min_shed": overloaded,
    "schur_margin": arya,
    "least_squares": mageshvaran,
    "weak_bus_uvls": larik,
    "interruption_cost": nakawiro,
    "breaker_pareto": lambda: overloaded("breaker_pareto"),
}
