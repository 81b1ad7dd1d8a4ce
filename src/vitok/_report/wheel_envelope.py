"""The momentum at each unloading, drawn inside all that the wheels can hold."""

import numpy as np

from vitok._core.arrays import Floats
from vitok._report import charts
from vitok._report.page import Figure
from vitok._spacecraft.wheels import Wheels

_PLANES = ((0, 1), (0, 2), (1, 2))


def envelope_outline(limits: Floats) -> Floats:
    """The closed polygon of all sums of these plane vectors, each times a number from -1 to 1."""
    upwards = limits * np.where(np.arctan2(limits[:, 1], limits[:, 0]) % (2 * np.pi) < np.pi, 1, -1)[:, None]
    edges = 2 * upwards[np.argsort(np.arctan2(np.abs(upwards[:, 1]), upwards[:, 0]))]
    return np.cumsum(np.vstack([-upwards.sum(axis=0), edges, -edges]), axis=0)


def envelope_chart(wheels: Wheels | None, momenta: Floats) -> Figure | None:
    """Three views along the body's axes, side by side. `momenta` are on those axes."""
    if wheels is None or wheels.max_speeds is None or not len(momenta):
        return None
    limits = wheels.momentum_per_speed * wheels.max_speeds[:, None]
    traces, layout = [], {}
    for view, (across, up) in enumerate(_PLANES):
        x, y = (f"{letter}{view + 1 if view else ''}" for letter in "xy")
        corners = envelope_outline(limits[:, [across, up]])
        outline = charts.curve("envelope", corners[:, 0], corners[:, 1], 8)
        points = charts.curve("at an unloading", momenta[:, across], momenta[:, up], 1, "markers")
        traces += [trace | {"xaxis": x, "yaxis": y, "showlegend": not view} for trace in (outline, points)]
        domain = [view * 0.36, view * 0.36 + 0.28]
        layout[f"xaxis{x[1:]}"] = {"domain": domain, "anchor": y, "title": {"text": f"{'xyz'[across]}, N m s"}}
        layout[f"yaxis{y[1:]}"] = {
            "anchor": x,
            "scaleanchor": x,
            "title": {"text": f"{'xyz'[up]}, N m s", "standoff": 2},
        }
    figure = charts.chart(traces, "", height=340, legend={"orientation": "h", "y": 1.15})
    return figure | {"layout": figure["layout"] | layout}
