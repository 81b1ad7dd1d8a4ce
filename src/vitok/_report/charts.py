"""The usual traces and charts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vitok._core.arrays import Floats, Ints
from vitok._core.time import Time
from vitok._environment.tables import array_table
from vitok._report.figure import Axis, Figure, Mark, Shape, Symbol, Trace

COLOURS = (
    *("#1f5fa8", "#e07b00", "#1a7f4b", "#8e44ad", "#0e9aa7", "#8c564b"),
    *("#d4569b", "#7f8c00", "#4b5563", "#5aa9e6", "#b8a100", "#57b894"),
)
RED, GREY, FAINT = "#c0392b", "#8792a2", "#c3cad4"
MOST_POINTS = 4000
_SYMBOLS: tuple[Symbol, ...] = ("circle", "diamond", "square", "triangle")


def unix_seconds(time: Time) -> Floats:
    return time.datetime64().astype("datetime64[ms]").astype(float) / 1e3


def date_mark(name: str, time: Time) -> Mark:
    seconds = float(unix_seconds(time))
    return Mark(name, seconds, seconds, "date")


def thinned(values: Floats, most: int = MOST_POINTS) -> Ints:
    """The rows to draw: the lowest and highest of each stretch, so that no spike is hidden."""
    if len(values) <= most:
        return np.arange(len(values))
    length = -(-len(values) // max(1, most // 2))
    stretches = np.pad(values, (0, -len(values) % length), "edge").reshape(-1, length)
    firsts = length * np.arange(len(stretches))
    return np.unique([firsts + stretches.argmin(axis=1), firsts + stretches.argmax(axis=1)])


def sampled(values: Floats, most: int = MOST_POINTS) -> Ints:
    """The rows to draw as dots. Extremes alone would look like two bands, so most are taken evenly."""
    if len(values) <= most:
        return np.arange(len(values))
    return np.union1d(np.linspace(0, len(values) - 1, most * 9 // 10).astype(int), thinned(values, most // 10))


def curve(name: str, x: Floats, y: Floats, style: int = 0, shape: Shape = "line", **looks: Any) -> Trace:
    """`looks` are fields of the `Trace`, and outrank the numbered style."""
    colour, symbol = COLOURS[style % len(COLOURS)], _SYMBOLS[style // len(COLOURS) % len(_SYMBOLS)]
    return replace(Trace(name, np.ravel(x), np.ravel(y), shape, colour, symbol=symbol), **looks)


def series(
    name: str, time: Time, values: Floats, style: int = 0, shape: Shape = "dots", most: int = MOST_POINTS, **looks: Any
) -> Trace:
    rows = sampled(values, most) if shape == "dots" else thinned(values, most)
    return curve(name, unix_seconds(time[rows]), values[rows], style, shape, is_timed=True, **looks)


def as_limit(trace: Trace) -> Trace:
    return replace(trace, shape="line", colour=RED, dash="dashed")


def chart(traces: Sequence[Trace], y: Axis | str, x: Axis | str = "", height: int = 300, **more: Any) -> Figure:
    """A text stands for a plain axis with that title. `more` are fields of the `Figure`."""
    x, y = (Axis(axis) if isinstance(axis, str) else axis for axis in (x, y))
    return Figure(list(traces), x, y, height=height, **more)


def by_axis(
    time: Time,
    vectors: Floats,
    y: Axis | str,
    shape: Shape = "line",
    names: Sequence[str] = ("radial", "transverse", "normal"),
    **more: Any,
) -> Figure:
    return chart([series(name, time, vectors[:, k], k, shape, 2000) for k, name in enumerate(names)], y, **more)


def histogram(values: Floats, edges: Floats, name: str = "", style: int = 0) -> Trace:
    counts = np.histogram(values, edges)[0].astype(float)
    return curve(name, (edges[1:] + edges[:-1]) / 2, counts, style, "bars", size=float(edges[1] - edges[0]))


def track_on_map(longitude_deg: Floats, latitude_deg: Floats) -> Trace:
    jumps = np.flatnonzero(np.abs(np.diff(longitude_deg)) > 180) + 1
    track = np.insert(np.column_stack([longitude_deg, latitude_deg]).round(2), jumps, np.nan, axis=0)
    return curve("track", track[:, 0], track[:, 1], size=1, opacity=0.6)


def coastlines() -> Trace:
    coast = array_table("coastlines")["degrees"].astype(float).round(1)
    return curve("", coast[:, 0], coast[:, 1], colour=GREY, size=0.7)


def map_of(traces: Sequence[Trace], title: str = "") -> Figure:
    x, y = Axis("longitude, deg", limits=(-180, 180), step=60), Axis("latitude, deg", limits=(-90, 90), step=30)
    return chart(traces, y, x, 540, title=title, has_legend=False, is_to_scale=True)
