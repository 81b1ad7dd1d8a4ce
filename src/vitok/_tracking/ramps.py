"""A transmitter's frequency, as straight pieces in time."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from vitok._core.arrays import Floats, Ints
from vitok._core.time import Time

Ramps = NDArray[np.object_]
"""For each row a `Ramp`, or None."""


@dataclass(frozen=True, eq=False)
class Ramp:
    """Each piece lasts until the next begins, and the first also reaches back. Times are seconds from `origin`."""

    origin: Time
    starts: Floats
    frequencies_hz: Floats
    rates_hz_s: Floats

    @property
    def is_steady(self) -> bool:
        return not (self.rates_hz_s.any() or np.ptp(self.frequencies_hz))

    def at(self, seconds: Floats) -> Floats:
        return self.frequencies_hz[0] + self._offset(self._piece(seconds), seconds)

    def mean(self, start: Floats, stop: Floats) -> Floats:
        """The cycles sent between two times, over the time between them."""
        first, last = self._piece(start), self._piece(stop)
        mean = self._offset(first, (start + stop) / 2)
        # Whole pieces are summed apart from the two ends, so that a short count keeps its digits.
        across = first < last
        first, last, start, stop = first[across], last[across], start[across], stop[across]
        cycles = self._cycles_before[last] - self._cycles_before[first + 1]
        cycles += self._cycles(first, start, self.starts[first + 1]) + self._cycles(last, self.starts[last], stop)
        mean[across] = cycles / (stop - start)
        return self.frequencies_hz[0] + mean

    def _piece(self, seconds: Floats) -> Ints:
        return np.maximum(np.searchsorted(self.starts, seconds, "right") - 1, 0)

    def _offset(self, piece: Ints, seconds: Floats) -> Floats:
        """From the first frequency. The cycles below are those beyond its own."""
        at_start = self.frequencies_hz[piece] - self.frequencies_hz[0]
        return at_start + self.rates_hz_s[piece] * (seconds - self.starts[piece])

    def _cycles(self, piece: Ints, start: Floats, stop: Floats) -> Floats:
        return self._offset(piece, (start + stop) / 2) * (stop - start)

    @cached_property
    def _cycles_before(self) -> Floats:
        whole = self._cycles(np.arange(len(self.starts) - 1), self.starts[:-1], self.starts[1:])
        return np.append(0.0, np.cumsum(whole))


class Transmitted:
    """The frequency that was sent for each of some rows: its ramp's, or else its nominal one."""

    def __init__(self, nominal_hz: Floats, ramps: Ramps | None, epoch: Time) -> None:
        self._nominal = nominal_hz
        rows_of: dict[Ramp, list[int]] = {}
        for row, ramp in enumerate(() if ramps is None else ramps):
            if ramp is not None:
                rows_of.setdefault(ramp, []).append(row)
        self._ramps = [(ramp, np.array(rows), float(epoch - ramp.origin)) for ramp, rows in rows_of.items()]

    def at(self, seconds: Floats) -> Floats:
        """Times are seconds from the epoch."""
        sent = self._nominal.copy()
        for ramp, rows, lead in self._ramps:
            sent[rows] = ramp.at(seconds[rows] + lead)
        return sent

    def mean(self, start: Floats, stop: Floats) -> Floats:
        sent = self._nominal.copy()
        for ramp, rows, lead in self._ramps:
            sent[rows] = ramp.mean(start[rows] + lead, stop[rows] + lead)
        return sent
