"""Charts as Plotly's JSON. Plotly's Python package is not imported: it would double a short run."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from vitok._core.arrays import Floats, Ints
from vitok._core.time import Time
from vitok._environment.tables import array_table
from vitok._report.page import Figure

COLOURS = (
    "#1f5fa8",
    "#e07b00",
    "#1a7f4b",
    "#8e44ad",
    "#0e9aa7",
    "#8c564b",
    "#d4569b",
    "#7f8c00",
    "#4b5563",
    "#5aa9e6",
    "#b8a100",
    "#57b894",
)
RED = "#c0392b"
MOST_POINTS = 4000
_SYMBOLS = ("circle", "diamond", "square", "triangle-up")

Trace = dict[str, Any]


def numbers(values: Floats) -> list[float | None]:
    return [float(f"{value:.6g}") if np.isfinite(value) else None for value in np.ravel(values).tolist()]


def thinned(values: Floats, most: int = MOST_POINTS) -> Ints:
    """The rows to draw: the lowest and highest of each stretch, so that no spike is hidden."""
    if len(values) <= most:
        return np.arange(len(values))
    stretches = np.array_split(np.arange(len(values)), max(1, most // 2))
    return np.unique([rows[pick(values[rows])] for rows in stretches for pick in (np.argmin, np.argmax)])


def series(
    name: str, time: Time, values: Floats, style: int = 0, lines: bool = False, most: int = MOST_POINTS
) -> Trace:
    rows = thinned(values, most)
    colour = COLOURS[style % len(COLOURS)]
    return {
        "type": "scatter",
        # Plotly reads some HTML in names.
        "name": html.escape(name),
        "x": [stamp.replace(":60.", ":59.") for stamp in time[rows].iso()],
        "y": numbers(values[rows]),
        "mode": "lines" if lines else "markers",
        "line": {"color": colour, "width": 1.3},
        "marker": {"color": colour, "size": 5, "symbol": _SYMBOLS[style // len(COLOURS) % len(_SYMBOLS)]},
    }


def curve(name: str, x: Floats, y: Floats, style: int = 0, mode: str = "lines") -> Trace:
    line = {"color": COLOURS[style % len(COLOURS)], "width": 1.6}
    return {"type": "scatter", "name": html.escape(name), "x": numbers(x), "y": numbers(y), "mode": mode, "line": line}


def bars(name: str, x: Floats, y: Floats, style: int = 0) -> Trace:
    marker = {"color": COLOURS[style % len(COLOURS)]}
    return {"type": "bar", "name": html.escape(name), "x": numbers(x), "y": numbers(y), "marker": marker}


def heat_map(x: Floats, y: Floats, values: Floats, title: str) -> Trace:
    """`values` has a row for each y. NaN is left blank."""
    return {
        "type": "heatmap",
        "name": "",
        "x": numbers(x),
        "y": numbers(y),
        "z": [numbers(row) for row in values],
        "colorscale": "Viridis",
        "colorbar": {"title": {"text": html.escape(title), "side": "right"}, "thickness": 14},
        "hoverongaps": False,
    }


def chart(traces: Sequence[Trace], y_title: str, x_title: str = "", height: int = 320, **layout: Any) -> Figure:
    axis = {
        "gridcolor": "#e8ecf1",
        "zerolinecolor": "#aab3c0",
        "automargin": True,
        "exponentformat": "e",
        "minexponent": 6,
    }
    return {
        "data": list(traces),
        "layout": {
            "height": height,
            "margin": {"l": 70, "r": 10, "t": 25, "b": 40},
            "font": {"family": "system-ui, sans-serif", "size": 12},
            "hovermode": "closest",
            **layout,
            "xaxis": axis | {"title": {"text": x_title}} | layout.get("xaxis", {}),
            "yaxis": axis | {"title": {"text": y_title}} | layout.get("yaxis", {}),
        },
    }


def by_axis(
    time: Time,
    rtn: Floats,
    y_title: str,
    lines: bool = True,
    names: Sequence[str] = ("radial", "transverse", "normal"),
    **layout: Any,
) -> Figure:
    return chart([series(name, time, rtn[:, k], k, lines) for k, name in enumerate(names)], y_title, **layout)


def marked(figure: Figure, marks: Mapping[str, Time]) -> Figure:
    """The chart with a named vertical line at each time."""
    lines = [
        {
            "type": "line",
            "x0": time.iso(digits=0),
            "x1": time.iso(digits=0),
            "yref": "paper",
            "y0": 0,
            "y1": 1,
            "line": {"color": "#4b5563", "width": 1, "dash": "dot"},
            "label": {"text": html.escape(name), "textposition": "end", "textangle": 0, "yanchor": "bottom"},
        }
        for name, time in marks.items()
    ]
    return figure | {"layout": figure["layout"] | {"shapes": lines}}


def world_map(longitude_deg: Floats, latitude_deg: Floats, stations: dict[str, tuple[float, float]]) -> Figure:
    coast = array_table("coastlines")["degrees"].astype(float).round(2)
    jumps = np.flatnonzero(np.abs(np.diff(longitude_deg)) > 180) + 1
    track = np.insert(np.column_stack([longitude_deg, latitude_deg]).round(3), jumps, np.nan, axis=0)
    places = np.array(list(stations.values())).reshape(-1, 2)

    def trace(points: Floats, **style: Any) -> Trace:
        return {"type": "scatter", "x": numbers(points[:, 0]), "y": numbers(points[:, 1]), **style}

    traces = [
        trace(coast, mode="lines", line={"color": "#8792a2", "width": 0.8}, hoverinfo="skip"),
        trace(track, mode="lines", line={"color": COLOURS[0], "width": 1}, opacity=0.55, name="track"),
        trace(
            places,
            mode="markers+text",
            text=[html.escape(name) for name in stations],
            textposition="top center",
            marker={"color": RED, "size": 8, "symbol": "triangle-up"},
            name="station",
        ),
    ]
    x_axis = {"range": [-180, 180], "dtick": 60, "constrain": "domain", "zeroline": False}
    y_axis = {"range": [-90, 90], "dtick": 30, "scaleanchor": "x", "constrain": "domain", "zeroline": False}
    return chart(traces, "latitude, deg", "longitude, deg", 540, showlegend=False, xaxis=x_axis, yaxis=y_axis)
