"""A solved orbit, and what is taken from it: samples for files, and comparisons."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.bodies import Centre, Primary
from vitok._core.errors import InputError
from vitok._core.state import State, state_of
from vitok._core.time import Time, as_array, concatenate
from vitok._environment.data import ModelData
from vitok._environment.frames import check_centre, frame_named, from_gcrf
from vitok._environment.sky import Sky

SidedFunction = Callable[[Floats, bool], Floats]
"""From seconds, and whether an impulse at just that time has acted."""


class BoundedOrbit:
    """The orbit over `span`, in seconds from the sky's epoch. `carried` is its covariance, if it has one."""

    def __init__(
        self,
        sky: Sky,
        span: tuple[float, float],
        vectors: SidedFunction,
        jumps: Sequence[float] = (),
        covariance: SidedFunction | None = None,
    ) -> None:
        self.sky, self.span, self.sided, self.carried = sky, span, vectors, covariance
        self.jumps = [t for t in jumps if span[0] <= t < span[1]]

    def motion(self, seconds: Floats) -> Floats:
        return self.sided(seconds, False)

    @property
    def start(self) -> Time:
        return self.sky.epoch + self.span[0]

    @property
    def stop(self) -> Time:
        return self.sky.epoch + self.span[1]

    def state(self, time: Time) -> State:
        return state_of(time, self.vectors(time))

    def vectors(self, time: Time, frame: str = "GCRF", centre: Centre = "earth") -> Floats:
        """Position (m) and velocity (m/s): six numbers for each time."""
        vectors = self.sided(self._seconds(time), False)
        return expressed(vectors, time, frame_named(frame), centre, self.sky.data).reshape(*time.shape, 6)

    def axes(self, time: Time, frame: str = "RTN") -> Floats:
        """Rotations from GCRF to the orbit's own axes, which near the Moon are about the Moon."""
        seconds = self._seconds(time)
        return self.sky.orbit_axes(frame, seconds, self.motion(seconds)).reshape(*time.shape, 3, 3)

    def in_rtn(self, time: Time, vector: Floats, frame: str) -> Floats:
        """The radial, transverse and normal parts of a vector that is given on other axes, at one time."""
        return self.axes(time) @ self.axes(time, frame).T @ vector

    def primary(self, time: Time) -> Primary:
        return self.sky.primary(float(time - self.sky.epoch), self.vectors(time))

    def covariance(self, time: Time) -> Floats:
        """The covariance of position and velocity in GCRF: 6 x 6 for each time."""
        if self.carried is None:
            raise InputError("This orbit has no covariance, because it was neither fitted nor given with one.")
        return self.carried(self._seconds(time), False).reshape(*time.shape, 6, 6)

    def part(self, start: Time, stop: Time) -> BoundedOrbit:
        first, last = self._seconds(concatenate([start, stop])).tolist()
        return BoundedOrbit(self.sky, (first, last), self.sided, self.jumps, self.carried)

    def without_covariance(self) -> BoundedOrbit:
        return BoundedOrbit(self.sky, self.span, self.sided, self.jumps)

    def _seconds(self, time: Time) -> Floats:
        seconds = as_array(time) - self.sky.epoch
        if np.any((seconds < self.span[0] - 1e-4) | (seconds > self.span[1] + 1e-4)):
            raise InputError(f"The orbit runs from {self.start} to {self.stop}. Ask for a time in that span.")
        return seconds


def expressed(vectors: Floats, time: Time, frame: str, centre: Centre, data: ModelData) -> Floats:
    """Rows of geocentric states in GCRF, about another centre and on other axes."""
    check_centre(frame, centre)
    return from_gcrf(frame, time, vectors if centre == "earth" else vectors - data.origins(centre, time), data.earth)


def summed(parts: Sequence[SidedFunction]) -> SidedFunction | None:
    return partial(_sum, parts) if parts else None


def _sum(parts: Sequence[SidedFunction], seconds: Floats, after: bool) -> Floats:
    return np.sum([part(seconds, after) for part in parts], axis=0)


def joined(sky: Sky, parts: Sequence[BoundedOrbit]) -> BoundedOrbit:
    """One orbit out of several, each of which starts where the last one stops."""
    leads = [float(part.sky.epoch - sky.epoch) for part in parts]
    starts = np.array([float(part.start - sky.epoch) for part in parts])
    vectors = partial(_from_parts, parts, leads, starts)
    inner = [lead + jump for lead, part in zip(leads, parts, strict=True) for jump in part.jumps]
    span = (float(starts[0]), float(parts[-1].stop - sky.epoch))
    return BoundedOrbit(sky, span, vectors, sorted([*starts[1:].tolist(), *inner]))


def _from_parts(
    parts: Sequence[BoundedOrbit], leads: list[float], starts: Floats, seconds: Floats, after: bool
) -> Floats:
    out, indices = np.empty((len(seconds), 6)), starts[1:].searchsorted(seconds, "right" if after else "left")
    for index in np.unique(indices):
        rows = indices == index
        out[rows] = parts[index].sided(seconds[rows] - leads[index], after)
    return out
