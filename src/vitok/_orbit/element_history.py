"""Many element sets of one object, each of which answers for the times that are nearest to it."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from vitok._core.arrays import Floats, Ints
from vitok._core.constants import DAY
from vitok._core.time import Time
from vitok._orbit.mean_elements import MeanElements

STALE_DAYS = 14
_SAME_EPOCH = 1.0
"""Seconds. Of two sets as close as this, the one that is listed later corrects the other."""


def in_order(sets: Sequence[MeanElements]) -> list[MeanElements]:
    """By epoch, and one for each."""
    if len(sets) < 2:
        return list(sets)
    seconds = [float(elements.epoch - sets[0].epoch) for elements in sets]
    kept: list[int] = []
    for index in sorted(range(len(sets)), key=seconds.__getitem__):
        if kept and seconds[index] - seconds[kept[-1]] < _SAME_EPOCH:
            kept[-1] = max(kept[-1], index)
        else:
            kept.append(index)
    return [sets[index] for index in kept]


def nearest_elements(sets: Sequence[MeanElements], time: Time) -> MeanElements:
    return min(reversed(sets), key=lambda elements: abs(float(elements.epoch - time)))


class ElementHistory:
    """Times are seconds from `origin`."""

    def __init__(self, sets: Sequence[MeanElements], origin: Time) -> None:
        self.sets = in_order(sets)
        self.epochs = np.array([float(elements.epoch - origin) for elements in self.sets])
        self.switches = ((self.epochs[1:] + self.epochs[:-1]) / 2).round(3)

    def index(self, seconds: Floats, after: bool = False) -> Ints:
        """Which set answers at each time. At a switch it is the earlier one, unless `after` is set."""
        return self.switches.searchsorted(seconds, "right" if after else "left")

    def stretches(self, start: float, stop: float) -> list[tuple[int, float, float]]:
        """The index of each set that a span needs, and from when to when it answers."""
        inner = self.switches[(self.switches > start) & (self.switches < stop)].tolist()
        first = int(self.switches.searchsorted(start, "right"))
        return [(index, *ends) for index, ends in enumerate(pairwise([start, *inner, stop]), first)]

    def ages(self, start: float, stop: float) -> list[tuple[float, MeanElements]]:
        """Each set that a span needs, after the longest time from its epoch at which it is used."""
        return [
            (max(abs(first - self.epochs[index]), abs(last - self.epochs[index])), self.sets[index])
            for index, first, last in self.stretches(start, stop)
        ]

    def staleness(self, start: float, stop: float) -> list[str]:
        age, elements = max(self.ages(start, stop), key=lambda pair: pair[0])
        if age <= STALE_DAYS * DAY:
            return []
        return [
            f"The TLE is used {age / DAY:.0f} days from its epoch, {elements.epoch}. "
            "Its error grows by kilometres a day."
        ]
