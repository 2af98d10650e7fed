"""Power flows by other tools."""

import warnings

import numpy as np
from pypower.api import ppoption, runpf

from olsopt.grid.writers.case import case_matrices


def pypower_voltages(case):
    """Complex voltages in the order of the bus table, from a network or a PYPOWER dict."""
    matrices = case if isinstance(case, dict) else case_matrices(case)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result, converged = runpf(matrices, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-11, PF_MAX_IT=30))
    assert converged
    return result["bus"][:, 7] * np.exp(1j * np.radians(result["bus"][:, 8]))


def pandapower_voltages(net):
    """By bus index."""
    import pandapower

    pandapower.runpp(net, tolerance_mva=1e-8, numba=False, init="dc", max_iteration=30)
    return net.res_bus.vm_pu * np.exp(1j * np.radians(net.res_bus.va_degree))
