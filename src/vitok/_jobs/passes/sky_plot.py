"""Passes across a station's sky: the zenith in the middle, north at the top and east on the right."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from vitok._core.arrays import Floats
from vitok._jobs.passes.timetable import Window
from vitok._report import charts
from vitok._report.figure import Axis, Figure, Trace

_POINTS_OF_A_PASS, _MOST_LABELS = 40, 20


def sky_plot(passes: Sequence[tuple[Window, str, str]], title: str) -> Figure:
    """Each pass comes with its full name, and with the short one that is written at its rise."""
    view, around = passes[0][0].view, np.radians(np.arange(0, 360.1, 1))
    lowest = min(0.0, view.floor)
    traces = [
        _trace("", around, np.full(len(around), ring), colour=charts.FAINT, size=0.8)
        for ring in np.radians([0, 30, 60])
    ]
    outline = np.concatenate([view.skyline(around), np.full(len(around), lowest)])
    traces.append(_trace("mask", np.append(around, around[::-1]), outline, shape="area", colour=charts.FAINT, size=0.5))

    words = {"shape": "dots", "size": 0, "colour": "#566173"}
    traces.append(_trace("", np.radians([0, 90, 180, 270]), np.full(4, lowest - 0.11), labels=list("NESW"), **words))
    traces.append(_trace("", np.radians([45, 45]), np.radians([30, 60]), labels=["30°", "60°"], **words))
    for k, (own, name, label) in enumerate(passes):
        azimuth, elevation = own.view.angles(np.linspace(own.start, own.stop, _POINTS_OF_A_PASS))
        elevation = elevation + own.view.raised_by(elevation)
        colour, labels = charts.COLOURS[k % len(charts.COLOURS)], [label] * (len(passes) <= _MOST_LABELS)
        traces.append(_trace(name, azimuth, elevation, colour=colour, size=1.2 if k else 3))
        traces.append(_trace(name, azimuth[:1], elevation[:1], shape="dots", colour=colour, size=6, labels=labels))
    reach = 103 - math.degrees(lowest)
    axis = Axis(limits=(-reach, reach), is_hidden=True)
    return charts.chart(traces, axis, axis, 540, title=title, has_legend=False, is_to_scale=True)


def _trace(name: str, azimuth: Floats, elevation: Floats, **looks: Any) -> Trace:
    from_zenith = 90 - np.degrees(elevation)
    return charts.curve(
        name, (from_zenith * np.sin(azimuth)).round(2), (from_zenith * np.cos(azimuth)).round(2), **looks
    )
