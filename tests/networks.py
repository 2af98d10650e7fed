"""Small networks of our own, and random ones."""

import numpy as np
from hypothesis import strategies as st

import olsopt

RING = """function mpc = ring
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    1 3  0  0 0 0 1 1 0 132 1 1.08 0.92;
    2 2 30  8 0 0 1 1 0 132 1 1.08 0.92;
    3 1 70 25 0 0 1 1 0 132 1 1.08 0.92;
    4 1 50 15 0 0 1 1 0 132 1 1.08 0.92;
];
mpc.gen = [
    1 110 0 90 -90 1.03 100 1 200 0;
    2  40 0 50 -50 1.02 100 1  60 0;
];
mpc.branch = [
    1 2 0.02 0.08 0.02 80 0 0 0 0 1 -360 360;
    2 3 0.03 0.12 0.02 45 0 0 0 0 1 -360 360;
    3 4 0.02 0.10 0.01 45 0 0 0 0 1 -360 360;
    4 1 0.01 0.07 0.02 60 0 0 0 0 1 -360 360;
];
"""


def ring(folder, statements=""):
    """Four buses whose ratings force some shedding, after these MATLAB statements."""
    path = folder / "ring.m"
    path.write_text(RING + statements + "\n", encoding="utf-8")
    return olsopt.read_case(path)


def two_buses(pd=100.0, qd=0.0, x=0.2, rating=0.0, vmin=0.9):
    """A source held at 1 p.u. that feeds a load through a pure reactance, for closed forms."""
    return olsopt.read_case(
        {
            "baseMVA": 100,
            "bus": [[1, 3, 0, 0, 0, 0, 1, 1, 0, 100, 1, 1, 1], [2, 1, pd, qd, 0, 0, 1, 1, 0, 100, 1, 1.1, vmin]],
            "gen": [[1, pd, 0, 9999, -9999, 1, 100, 1, 9999, 0]],
            "branch": [[1, 2, 0, x, 0, rating, 0, 0, 0, 0, 1, -360, 360]],
        }
    )


def random_network(seed):
    """A connected mesh with unsorted numbers, taps, shifts, shunts, an open branch and two units on a bus."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(3, 10))
    numbers = rng.choice(np.arange(1, 500), size, replace=False)
    bus = np.tile([0, 1, 0, 0, 0, 0, 1, 1, 0, 110, 1, 1.1, 0.9], (size, 1))
    bus[:, 0], bus[:2, 1] = numbers, (3, 2)
    bus[:, 2:6] = rng.uniform([1, -3, 0, -3], [25, 8, 1, 5], (size, 4))
    gen = np.tile([0, 10, 0, 80, -80, 1.02, 100, 1, 40, 0], (3, 1))
    gen[:, 0], gen[0, 8] = numbers[[0, 1, 1]], 300
    ends = [(k, rng.integers(k)) for k in range(1, size)] + [rng.choice(size, 2, replace=False) for _ in range(3)]
    branch = np.tile([0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, -360.0, 360], (len(ends), 1))
    branch[:, :2] = numbers[np.array(ends)]
    branch[:, 2:6] = rng.uniform([0.002, 0.03, 0, 25], [0.02, 0.1, 0.04, 90], (len(ends), 4))
    branch[0, 8:10], branch[-1, 10] = rng.uniform([0.97, -2], [1.03, 2]), 0
    return olsopt.read_case({"baseMVA": 100, "bus": bus, "gen": gen, "branch": branch})


SEEDS = st.integers(0, 2**32 - 1)
NETWORKS = SEEDS.map(random_network)
