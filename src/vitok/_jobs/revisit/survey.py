"""The gaps of a constellation over some latitudes, and their figures of merit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.errors import InputError
from vitok._jobs.revisit import lattice, traces
from vitok._jobs.revisit.traces import Cycle


@dataclass(eq=False)
class Gaps:
    """In revolutions. The frequencies are shares of all looks, and leave out what is never seen."""

    lengths: Floats
    frequencies: Floats
    never_seen: float

    def __post_init__(self) -> None:
        self.mean = float(self.lengths @ self.frequencies)
        self.largest = float(self.lengths.max(initial=0.0))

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
        rounded = self.lengths.round(digits)
        lengths = np.unique(rounded)
        frequencies = np.bincount(lengths.searchsorted(rounded), self.frequencies)
        return dict(zip(lengths.tolist(), frequencies.tolist(), strict=True))


class Survey:
    """One orbit and sensor over some latitudes. `swath` is an angle at the Earth's centre."""

    def __init__(self, cycle: Cycle, swath: float, latitudes: Sequence[float], both: bool, exact: bool) -> None:
        self.cycle, self.latitudes = cycle, latitudes
        self.traces = [(traces.exact if exact else traces.narrow)(cycle, swath, own, both) for own in latitudes]
        self._always = [exact and both and traces.always_reached(cycle, swath, own) for own in latitudes]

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
            float(weights @ [own.never_seen for own in each] / weights.sum()),
        )

    def _at(self, number: int, satellites: Floats) -> Gaps:
        trace = self.traces[number]
        if trace.length < 1e-9:
            return Gaps(np.zeros(0), np.zeros(0), 1.0)
        if self._always[number]:
            return self._in_a_ring(satellites)
        return Gaps(*lattice.survey(*self.cycle[:2], trace.length, trace.shear, satellites, np.array(trace.shifts)))

    def _in_a_ring(self, satellites: Floats) -> Gaps:
        """Each satellite sweeps the whole latitude without a break, so only their spacing counts."""
        sense = math.copysign(1, math.cos(self.cycle.inclination))
        pace = abs(sense - self.cycle.days / self.cycle.revolutions)
        if not pace:
            raise InputError("A stationary satellite never leaves what it sees, so it has no gaps. Use `vitok passes`.")
        places = np.unique((satellites @ [1, sense]).round(12) % 1)
        lengths = np.diff(places, append=places[0] + 1) / pace
        return Gaps(lengths, np.full(len(lengths), 1 / len(lengths)), 0.0)
