"""Problems with taps, shunts, outages and droop, beside optima from a separate CasADi statement of each model."""

from typing import NamedTuple

import numpy as np

import olsopt
from tests.cases import case

UNITS = [
    {"bus": bus, "pmax": pmax, "qmin": -0.75 * pmax, "qmax": 0.75 * pmax}
    for bus, pmax in ((6, 1.2), (13, 0.6), (25, 0.8), (33, 0.6))
]
DROOP = {"droop": 0.02, "voltage_droop": 0.05, "frequency": (0.984, 1.01)}
_OF_30, _OF_39 = ({"contingencies": [f"branch:{row}" for row in rows]} for rows in ((1, 10, 36), (3, 23, 35)))


class Known(NamedTuple):
    case: str
    scale: float
    model: str
    options: dict
    objective: float

    def problem(self):
        grid = islanded() if self.model == "microgrid" else case(self.case)
        return olsopt.build(self.model, grid.scaled(self.scale), **self.options)


KNOWN = {
    "no lever": Known("case30", 1.4, "min_shed", {}, 12.7676),
    "a capacitor": Known("case30", 1.4, "min_shed", {"shunts": {8: 5}}, 10.4475),
    "four taps": Known("case30", 1.4, "min_shed", {"taps": [11, 12, 15, 36]}, 9.7774),
    "six taps and a capacitor": Known(
        "case57", 1.4, "min_shed", {"taps": [19, 20, 31, 37, 41, 46], "shunts": {31: 2}}, 2.1672
    ),
    "branches 1, 10 and 36": Known("case30", 1.2, "secure_shed", _OF_30, 13.7049),
    "branches 3, 23 and 35": Known("case39", 1.05, "secure_shed", _OF_39, 440.2579),
    "the same with 10 % redispatch": Known("case39", 1.05, "secure_shed", _OF_39 | {"redispatch": 0.1}, 234.9202),
    "four units on droop": Known("case33bw", 1.0, "microgrid", DROOP, 1.1581),
}


def islanded():
    return case("case33bw").with_generators(UNITS).without("gen:1")


def wrecked(name, seed, share=0.3):
    """With that share of its branches out, at random."""
    grid = case(name)
    rows = np.random.default_rng(seed).choice(len(grid.branch), round(share * len(grid.branch)), replace=False)
    return grid.without(*(f"branch:{row + 1}" for row in rows))
