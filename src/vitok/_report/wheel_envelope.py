"""The momentum at each unloading, drawn inside all that the wheels can hold."""

import numpy as np

from vitok._core.arrays import Floats
from vitok._report import charts
from vitok._report.figure import Row
from vitok._spacecraft.wheels import Wheels

_PLANES = ((0, 1), (0, 2), (1, 2))


def envelope_outline(limits: Floats) -> Floats:
    """The closed polygon of all sums of these plane vectors, each times a number from -1 to 1."""
    upwards = limits * np.where(np.arctan2(limits[:, 1], limits[:, 0]) % (2 * np.pi) < np.pi, 1, -1)[:, None]
    edges = 2 * upwards[np.argsort(np.arctan2(np.abs(upwards[:, 1]), upwards[:, 0]))]
    return np.cumsum(np.vstack([-upwards.sum(axis=0), edges, -edges]), axis=0)


def envelope_charts(wheels: Wheels | None, momenta: Floats) -> Row | None:
    """Three views along the body's axes. `momenta` are on those axes."""
    if wheels is None or wheels.max_speeds is None or not len(momenta):
        return None
    limits, figures = wheels.momentum_per_speed * wheels.max_speeds[:, None], []
    for across, up in _PLANES:
        corners = envelope_outline(limits[:, [across, up]])
        outline = charts.curve("envelope", corners[:, 0], corners[:, 1], 8)
        points = charts.curve("at an unloading", momenta[:, across], momenta[:, up], 1, "dots")
        titles = (f"{'xyz'[axis]}, N m s" for axis in (up, across))
        figures.append(charts.chart([outline, points], next(titles), next(titles), is_to_scale=True))
    return Row(figures)
