"""What the scans for a first guess share."""

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints


def dips_of(costs: Floats) -> Ints:
    """The places of the local minima, the lowest first."""
    padded = np.pad(np.where(np.isnan(costs), np.inf, costs), 1, constant_values=np.inf)
    dips = np.flatnonzero((padded[1:-1] < padded[:-2]) & (padded[1:-1] <= padded[2:]))
    return dips[np.argsort(costs[dips], kind="stable")]


def evenly(chosen: Flags, most: int) -> Ints:
    """Up to `most` of the chosen rows, from the first to the last."""
    rows = np.flatnonzero(chosen)
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), most)).astype(int)]
