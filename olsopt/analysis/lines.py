"""Voltage-stability indices of each branch."""

import numpy as np
import pandas as pd

from olsopt.analysis.power_flow import power_flow
from olsopt.grid.network import Network
from olsopt.grid.tables import Floats


def line_indices(grid: Network, *, q_limits: bool = False) -> pd.DataFrame:
    """Solve the power flow, and compute two voltage-stability indices for each live branch.

    In the formulas, P and Q arrive at one end of a branch, V is the voltage of its other end, and r and x are its
    resistance and reactance, all in p.u.

    Args:
        q_limits: As in `power_flow`.

    Columns:
        branch (index): Its row in the network, from 1.
        sending_bus, receiving_bus: Its ends, in the direction of the active power.
        fvsi: The fast voltage stability index, 4·(r² + x²)·Q / (V²·x) as a magnitude, at the receiving end. It rises
            towards 1 near collapse, and is NaN where x = 0.
        chakravorty_das: Chakravorty and Das's index, V⁴ − 4·(P·x − Q·r)² − 4·(P·r + Q·x)·V², in the direction that
            makes it lower. It falls towards 0.
    """
    flow, branch = power_flow(grid, q_limits=q_limits), grid.branch
    r, x, flows = branch.r, branch.x, flow.branches
    v_from, v_to = (flow.point.vm[grid.positions(end)] for end in (branch.from_bus, branch.to_bus))
    at_from, at_to = (
        -(flows[f"p_{end}_mw"] + 1j * flows[f"q_{end}_mvar"]).to_numpy() / grid.base_mva for end in ("from", "to")
    )

    def chakravorty_das(v_sending: Floats, arriving: np.ndarray) -> Floats:
        p, q = arriving.real, arriving.imag
        return v_sending**4 - 4 * (p * x - q * r) ** 2 - 4 * (p * r + q * x) * v_sending**2

    forward = at_to.real >= at_from.real - 1e-8
    q_arriving, v_sending = np.where(forward, at_to.imag, at_from.imag), np.where(forward, v_from, v_to)
    with np.errstate(divide="ignore", invalid="ignore"):
        fvsi = np.where(x != 0, np.abs(4 * (r**2 + x**2) * q_arriving / (v_sending**2 * x)), np.nan)
    columns = {
        "sending_bus": np.where(forward, branch.from_bus, branch.to_bus),
        "receiving_bus": np.where(forward, branch.to_bus, branch.from_bus),
        "fvsi": fvsi,
        "chakravorty_das": np.minimum(chakravorty_das(v_from, at_to), chakravorty_das(v_to, at_from)),
    }
    return pd.DataFrame(columns, index=flows.index)[branch.status & (v_from > 0) & (v_to > 0)]
