"""The π model of a branch, and the bus admittance matrix."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array

from olsopt.grid.network import Network
from olsopt.grid.topology import Topology

Complexes = NDArray[np.inexact]  # NumPy's type stubs take a real array times 1j for a real one


class TwoPorts(NamedTuple):
    """Per branch, I_from = ff V_from + ft V_to and I_to = tf V_from + tt V_to. Zero if it is open."""

    ff: Complexes
    ft: Complexes
    tf: Complexes
    tt: Complexes


def two_ports(grid: Network, topology: Topology) -> TwoPorts:
    branch, on = grid.branch, topology.branch_on
    series = on / np.where(on, branch.r + 1j * branch.x, 1)
    at_from = on * (branch.g_from + 1j * (branch.b_from + branch.b / 2))
    at_to = on * (branch.g_to + 1j * (branch.b_to + branch.b / 2))
    tap = branch.tap * np.exp(1j * np.radians(branch.shift))
    return TwoPorts((series + at_from) / branch.tap**2, -series / tap.conj(), -series / tap, series + at_to)


def branch_flows(grid: Network, topology: Topology, voltage: Complexes) -> tuple[Complexes, Complexes]:
    """The complex power in MVA that enters each branch at its from end and at its to end."""
    y, on = two_ports(grid, topology), topology.branch_on
    v_from = np.where(on, voltage[topology.branch_from], 0)
    v_to = np.where(on, voltage[topology.branch_to], 0)
    return (
        grid.base_mva * v_from * np.conj(y.ff * v_from + y.ft * v_to),
        grid.base_mva * v_to * np.conj(y.tf * v_from + y.tt * v_to),
    )


def bus_admittance(grid: Network, topology: Topology) -> csr_array:
    y, start, end = two_ports(grid, topology), topology.branch_from, topology.branch_to
    buses = np.arange(len(grid.bus))
    values = np.concatenate([*y, (grid.bus.gs + 1j * grid.bus.bs) / grid.base_mva])
    rows = np.concatenate([start, start, end, end, buses])
    columns = np.concatenate([start, end, start, end, buses])
    matrix = coo_array((values, (rows, columns)), shape=(len(buses), len(buses))).tocsr()
    matrix.eliminate_zeros()
    return matrix
