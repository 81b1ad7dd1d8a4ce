"""A solved orbit, and what is taken from it: samples for files, and comparisons."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vitok._core.arrays import Floats, norm, rms, rotate
from vitok._core.constants import EARTH_GM, MOON_GM
from vitok._core.errors import InputError
from vitok._core.state import State, local_from_gcrf, state_of
from vitok._core.time import Time, as_array
from vitok._environment.frames import frame_named, from_gcrf
from vitok._environment.sky import Sky
from vitok._orbit.case import GivenOrbit, spread
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.mean_elements import MeanElements

NOT_COMPARED = "Nothing was compared"
MOST_SAMPLES = 2_000_000
_ROUND_STEPS = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600)

Sided = Callable[[Floats, bool], Floats]
"""From seconds, and whether an impulse at just that time has acted."""


class Flight:
    """The orbit over `span`, in seconds from the sky's epoch. `carried` is its covariance, if it has one."""

    def __init__(
        self,
        sky: Sky,
        span: tuple[float, float],
        vectors: Sided,
        jumps: Sequence[float] = (),
        covariance: Sided | None = None,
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

    def vectors(self, time: Time, frame: str = "GCRF") -> Floats:
        """Position (m) and velocity (m/s): six numbers for each time."""
        vectors = self.sided(self._seconds(time), False)
        return from_gcrf(frame_named(frame), time, vectors, self.sky.data.earth).reshape(*time.shape, 6)

    def covariance(self, time: Time) -> Floats:
        """The covariance of position and velocity in GCRF: 6 x 6 for each time."""
        if self.carried is None:
            raise InputError("This orbit has no covariance, because it was neither fitted nor given with one.")
        return self.carried(self._seconds(time), False).reshape(*time.shape, 6, 6)

    def _seconds(self, time: Time) -> Floats:
        seconds = as_array(time) - self.sky.epoch
        if np.any((seconds < self.span[0] - 1e-4) | (seconds > self.span[1] + 1e-4)):
            raise InputError(f"The orbit runs from {self.start} to {self.stop}. Ask for a time in that span.")
        return seconds


def with_covariance_of(other: Flight, orbit: Flight) -> Flight:
    """The orbit, with the covariance of another from the same epoch added to any of its own."""
    parts = [part for part in (orbit.carried, other.carried) if part]

    def covariance(seconds: Floats, after: bool) -> Floats:
        return np.sum([part(seconds, after) for part in parts], axis=0)

    return Flight(orbit.sky, orbit.span, orbit.sided, orbit.jumps, covariance)


def joined(sky: Sky, parts: Sequence[Flight]) -> Flight:
    """One orbit out of several, each of which starts where the last one stops."""
    leads = [float(part.sky.epoch - sky.epoch) for part in parts]
    starts = np.array([float(part.start - sky.epoch) for part in parts])

    def vectors(seconds: Floats, after: bool) -> Floats:
        out, indices = np.empty((len(seconds), 6)), starts[1:].searchsorted(seconds, "right" if after else "left")
        for index in np.unique(indices):
            rows = indices == index
            out[rows] = parts[index].sided(seconds[rows] - leads[index], after)
        return out

    inner = [lead + jump for lead, part in zip(leads, parts, strict=True) for jump in part.jumps]
    span = (float(starts[0]), float(parts[-1].stop - sky.epoch))
    return Flight(sky, span, vectors, sorted([*starts[1:].tolist(), *inner]))


@dataclass(frozen=True, eq=False)
class Sampled:
    """A stretch of an orbit with no impulse inside, as it goes into a file."""

    time: Time
    vectors: Floats
    covariance_time: Time | None
    covariances: Floats | None
    """In GCRF."""


def sample(orbit: Flight, step: float | None, frame: str = "GCRF", most_covariances: int = 200) -> list[Sampled]:
    """States every `step` seconds, at the end, and on both sides of each impulse."""
    start, stop = orbit.span
    step = step or natural_step(orbit)
    if (stop - start) / step > MOST_SAMPLES:
        raise InputError(f"A step of {step:g} s gives more than {MOST_SAMPLES} states. Set a longer step_s.")
    grid = np.arange(start, stop, step)
    stride = len(grid) // most_covariances + 1
    sky, stretches = orbit.sky, []
    ends = sorted({start, stop, *orbit.jumps})
    for first, last in list(pairwise(ends)) or [(start, stop)]:
        inner = grid[(grid > first + 1e-3) & (grid < last - 1e-3)]
        seconds = np.unique(np.concatenate([[first], inner, [last]]))
        vectors = from_gcrf(frame, sky.epoch + seconds, _sided(orbit.sided, seconds), sky.data.earth)
        if orbit.carried is None:
            stretches.append(Sampled(sky.epoch + seconds, vectors, None, None))
        else:
            few = np.unique(np.append(seconds[::stride], last))
            stretches.append(Sampled(sky.epoch + seconds, vectors, sky.epoch + few, _sided(orbit.carried, few)))
    return stretches


def _sided(function: Sided, seconds: Floats) -> Floats:
    values = function(seconds, False)
    values[0] = function(seconds[:1], True)[0]
    return values


def natural_step(orbit: Flight) -> float:
    """A round step at which an interpolated table loses nothing, even at perigee or at the Moon."""
    seconds = spread(*orbit.span, 5000)
    r = orbit.motion(seconds)[:, :3]
    fastest = np.sqrt(EARTH_GM / norm(r) ** 3 + MOON_GM / norm(r - orbit.sky.at(seconds).moon) ** 3).max()
    return float(max([step for step in _ROUND_STEPS if step * fastest < 0.075], default=1))


@dataclass(frozen=True, eq=False)
class Comparison:
    """The result minus a reference orbit, at the reference's own times."""

    time: Time
    rtn_m: Floats
    """Radial, transverse and normal."""

    @property
    def rms_m(self) -> float:
        return rms(norm(self.rtn_m))

    @property
    def max_m(self) -> float:
        return float(norm(self.rtn_m).max())


def compare(
    orbit: Flight, reference: Ephemeris | Sequence[MeanElements] | None, span: tuple[Time, Time], warnings: list[str]
) -> Comparison | None:
    if reference is None:
        return None
    start, stop = span
    if isinstance(reference, Ephemeris):
        time, positions = reference.samples()
        # Where one element set took over from another, a table has two positions for one time.
        torn = (np.abs(np.diff(time - start)) < 1e-6) & (norm(np.diff(positions, axis=0)) > 1.0)
        inside = (time - start > -1e-5) & (time - stop < 1e-5) & ~np.append(torn, False) & ~np.append(False, torn)
        time, positions = time[inside], positions[inside]
        if not inside.any():
            covered = " to ".join(map(str, reference.span))
            warnings.append(
                f"{NOT_COMPARED}: the reference runs from {covered}, and the result from {start} to {stop}."
            )
            return None
    else:
        time = start + spread(0.0, float(stop - start), 1000)
        given, seconds = GivenOrbit(reference, Sky(orbit.sky.data, start, 0.0, float(stop - start))), time - start
        positions = given(seconds)[:, :3]
        warnings += [f"compare: {warning}" for warning in given.history.staleness(0.0, float(stop - start))]
    vectors = orbit.vectors(time)
    return Comparison(time, rotate(local_from_gcrf("RTN", vectors), vectors[:, :3] - positions))
