"""An axis on which passes lie side by side. Against time, each would be a thin stripe between hours of nothing."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints, Names
from vitok._core.time import Time
from vitok._report import charts
from vitok._report.figure import Axis, PassSlot, Shape, Trace

USUAL_GAP_S = 1800.0
_WIDTH = 0.8
"""The share of its slot that a pass fills, as in axes.js."""
_FEWEST_IN_A_PASS = 2


@dataclass(frozen=True, eq=False)
class Abscissa:
    """Where each of some measurements lies along a chart."""

    axis: Axis
    places: Floats
    is_timed: bool = False

    @property
    def pass_numbers(self) -> Ints:
        return np.rint(self.places).astype(int)

    def trace(
        self,
        name: str,
        values: Floats,
        shown: Flags,
        style: int = 0,
        shape: Shape = "dots",
        most: int = charts.MOST_POINTS,
        **looks: Any,
    ) -> Trace:
        """`values` has an entry for every measurement. A line breaks between passes."""
        rows = np.flatnonzero(shown)
        rows = rows[np.argsort(self.places[rows], kind="stable")]
        rows = rows[charts.sampled(values[rows], most)]
        x, y = self.places[rows], values[rows]
        if shape == "line" and self.axis.passes:
            breaks = np.flatnonzero(np.diff(np.rint(x))) + 1
            x, y = np.insert(x, breaks, np.nan), np.insert(y, breaks, np.nan)
        return charts.curve(name, x, y, style, shape, is_timed=self.is_timed, **looks)


def by_time(time: Time) -> Abscissa:
    return Abscissa(Axis(), charts.unix_seconds(time), is_timed=True)


def by_pass(time: Time, station: Names, gap_s: float = USUAL_GAP_S) -> Abscissa:
    """Passes are numbered by their starts. One unbroken stretch, or lone points, go by time instead."""
    seconds = charts.unix_seconds(time)
    names, which = np.unique(station, return_inverse=True)
    order = np.lexsort((seconds, which))
    breaks = np.flatnonzero((np.diff(seconds[order]) > gap_s) | (np.diff(which[order]) != 0)) + 1
    if not len(breaks) or len(seconds) < _FEWEST_IN_A_PASS * (len(breaks) + 1):
        return by_time(time)

    places, slots = np.empty(len(seconds)), []
    for number, rows in enumerate(sorted(np.split(order, breaks), key=lambda rows: seconds[rows[0]]), 1):
        start, stop = seconds[rows[[0, -1]]].tolist()
        places[rows] = number + _WIDTH * (seconds[rows] - (start + stop) / 2) / (stop - start or 1.0)
        slots.append(PassSlot(str(names[which[rows[0]]]), start, stop))
    return Abscissa(Axis("pass" if names[0] else "stretch of data", passes=slots), places)
