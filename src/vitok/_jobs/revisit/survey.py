"""The gaps of a constellation over some latitudes, and the figures of merit of Gorbunov and Saulskii.

With gaps t of frequency f, and harm that grows as the wait to the power b:

    mean = sum t f        effective = (sum t^b f / mean)^(1 / (b - 1))

A belt is the mean of its latitudes' frequencies, weighted by cos lat.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.errors import InputError
from vitok._jobs.revisit import lattice, traces
from vitok._jobs.revisit.traces import Cycle

SIDES = {"ascending": 1.0, "descending": -1.0}
_MERGED = 0.0
"""The side of a look near the top of the track, where the two are one."""


@dataclass(eq=False)
class Gaps:
    """In revolutions. The frequencies are shares of all looks, and leave out what is never seen."""

    lengths: Floats
    frequencies: Floats
    sides: Floats
    """Of the look that each gap follows."""
    never_seen: float

    def __post_init__(self) -> None:
        self.mean = float(self.lengths @ self.frequencies)
        self.largest = float(self.lengths.max(initial=0.0))

    def after(self, side: str) -> "Gaps":
        """Those that follow a look of one side, as shares of that side's looks."""
        own = self.sides == SIDES[side]
        frequencies = self.frequencies[own]
        return Gaps(self.lengths[own], frequencies / (frequencies.sum() or 1.0), self.sides[own], self.never_seen)

    def effective(self, exponent: float) -> float:
        """The constant gap that would do the same harm, if harm grows as this power of the wait."""
        share = float((self.lengths / self.largest) ** exponent @ self.frequencies) * self.largest / self.mean
        return self.largest * share ** (1 / (exponent - 1))

    def percentiles(self, percents: Sequence[float]) -> list[float]:
        order = self.lengths.argsort()
        places = self.frequencies[order].cumsum()[:-1].searchsorted([percent / 100 - 1e-12 for percent in percents])
        return self.lengths[order[places]].tolist()

    def merged(self, digits: int) -> dict[float, float]:
        """The frequency of each length, once they are rounded, from the shortest."""
        merged: dict[float, float] = {}
        for length, frequency in zip(self.lengths.round(digits).tolist(), self.frequencies.tolist(), strict=True):
            merged[length] = merged.get(length, 0.0) + frequency
        return dict(sorted(merged.items()))


class Survey:
    """One orbit and sensor over some latitudes. `swath` is an angle at the Earth's centre."""

    def __init__(self, cycle: Cycle, swath: float, latitudes: Sequence[float], sides: str, exact: bool) -> None:
        self.cycle, self.swath, self.latitudes, both = cycle, swath, latitudes, sides == "both"
        self.traces = [(traces.exact if exact else traces.narrow)(cycle, swath, own, both) for own in latitudes]
        self._always = [exact and both and traces.always_reached(cycle, swath, own) for own in latitudes]
        self._sides = [_sides_of(sides, trace, own) for trace, own in zip(self.traces, latitudes, strict=True)]

    def copies(self, number: int, satellites: Floats) -> tuple[Floats, Floats]:
        """`satellites` are rows of node and phase, in turns."""
        return lattice.copies(*self.cycle[:2], satellites, np.array(self.traces[number].shifts))

    def each(self, satellites: Floats) -> list[Gaps]:
        return [self._at(number, satellites) for number in range(len(self.traces))]

    def belt(self, each: Sequence[Gaps]) -> Gaps:
        """The mean of the latitudes, weighted by their length."""
        if len(each) == 1:
            return each[0]
        weights = np.cos(self.latitudes)
        frequencies = np.concatenate([own.frequencies * weight for own, weight in zip(each, weights, strict=True)])
        return Gaps(
            np.concatenate([own.lengths for own in each]),
            frequencies / (frequencies.sum() or 1.0),
            np.concatenate([own.sides for own in each]),
            float(weights @ [own.never_seen for own in each] / weights.sum()),
        )

    def _at(self, number: int, satellites: Floats) -> Gaps:
        trace = self.traces[number]
        if trace.length < 1e-9:
            return Gaps(np.zeros(0), np.zeros(0), np.zeros(0), 1.0)
        if self._always[number]:
            return self._in_a_ring(satellites)
        shifts, sides = np.array(trace.shifts), self._sides[number]
        return Gaps(*lattice.survey(*self.cycle[:2], trace.length, trace.shear, satellites, shifts, sides))

    def _in_a_ring(self, satellites: Floats) -> Gaps:
        """Each satellite sweeps the whole latitude without a break, so only their spacing counts."""
        sense = math.copysign(1, math.cos(self.cycle.inclination))
        pace = abs(sense - self.cycle.days / self.cycle.revolutions)
        if not pace:
            raise InputError("A stationary satellite never leaves what it sees, so it has no gaps. Use `vitok passes`.")
        places = np.unique((satellites @ [1, sense]).round(12) % 1)
        lengths = np.diff(places, append=places[0] + 1) / pace
        return Gaps(lengths, np.full(len(lengths), 1 / len(lengths)), np.full(len(lengths), _MERGED), 0.0)


def _sides_of(wanted: str, trace: traces.Trace, latitude: float) -> Floats:
    """Of each look in a revolution. The first is the one on the way to the pole."""
    if len(trace.shifts) < 2:
        return np.array([SIDES.get(wanted, _MERGED)])
    return np.array([1.0, -1.0] if latitude >= 0 else [-1.0, 1.0])
