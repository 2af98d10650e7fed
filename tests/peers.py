"""Power flows by other tools."""

import warnings

import numpy as np
from pypower.api import ppoption, runpf

from olsopt.grid.writers.case import case_matrices


def pypower_voltages(case):
    """Complex voltages in the order of the bus table, from a network or a PYPOWER dict."""
    matrices = case if isinstance(case, dict) else case_matrices(case)
    impedance = np.hypot(*matrices["branch"][:, 2:4].T)
    rounding = np.finfo(float).eps / impedance[impedance > 0].min()  # a smaller mismatch is reached only by luck
    options = ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=max(1e-11, 4 * rounding), PF_MAX_IT=30)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result, converged = runpf(matrices, options)
    assert converged
    return result["bus"][:, 7] * np.exp(1j * np.radians(result["bus"][:, 8]))


def pandapower_voltages(net):
    """By bus index."""
    import pandapower

    pandapower.runpp(net, tolerance_mva=1e-8, numba=False, init="dc", max_iteration=30)
    return net.res_bus.vm_pu * np.exp(1j * np.radians(net.res_bus.va_degree))
