"""Where a navigation satellite's antenna was when it sent a signal, and what its clock read.

Kouba, A Guide to Using International GNSS Service Products (2009). Orbits are interpolated through ten points, on
inertial axes, and clocks linearly. The eccentricity of the orbit adds -2 r.v / c^2 to the clock. The antenna is offset
on nominal axes: z to the Earth, y along z x Sun. The yaw near noon and in eclipse is left out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints, dot, unit
from vitok._core.constants import LIGHT_SPEED, SIGMA_PER_MEDIAN
from vitok._core.interpolation import interpolate_samples
from vitok._tracking.gnss.signals import FREQUENCIES, Combination

_POINTS = 10
_FEWEST_POINTS = 8
_OVERHANG = 1.0
"""Seconds past a table's end: a signal that arrives at its first epoch left a little before."""
_GAP = 1.5
"""Nothing is interpolated across an interval this many times the usual one."""
_WIDEST_SPACING = 901.0


class PhaseCentre(NamedTuple):
    offset: Floats
    """From the centre of mass, on the satellite's axes."""
    nadir: Floats
    pattern: Floats
    """What is added to the range at each angle from the nadir. Past the last, its value holds."""


class SatelliteAntenna(NamedTuple):
    satellite: str
    start_mjd: float
    stop_mjd: float
    centres: Mapping[str, PhaseCentre]
    """By RINEX band."""

    def centre_of(self, combination: Combination) -> PhaseCentre:
        """A band that was not calibrated takes the values of the nearest that was."""
        parts = []
        for band in combination.bands:
            distances = {other: abs(FREQUENCIES.get(other, 0.0) - FREQUENCIES[band]) for other in self.centres}
            parts.append(self.centres[min(distances, key=distances.__getitem__)])
        shares = np.array(combination.shares)
        return PhaseCentre(shares @ [p.offset for p in parts], parts[0].nadir, shares @ [p.pattern for p in parts])


@dataclass(frozen=True, eq=False)
class SatelliteOrbit:
    seconds: Floats
    positions: Floats
    """In GCRF."""
    manoeuvres: Sequence[float] = ()
    """The first times after them."""

    def at(self, seconds: Floats) -> Floats:
        """States, which are NaN where the table does not reach."""
        states, steps = np.full((len(seconds), 6), np.nan), np.diff(self.seconds)
        if len(self.seconds) < _FEWEST_POINTS:
            return states
        breaks = _are_gaps(steps) | np.isin(self.seconds[1:], self.manoeuvres)
        for piece in np.split(np.arange(len(self.seconds)), np.flatnonzero(breaks) + 1):
            knots = self.seconds[piece]
            inside = (seconds > knots[0] - _OVERHANG) & (seconds < knots[-1] + _OVERHANG)
            if len(piece) >= _FEWEST_POINTS and inside.any():
                states[inside] = interpolate_samples(knots, self.positions[piece], None, seconds[inside], _POINTS)
        return states


@dataclass(frozen=True, eq=False)
class SatelliteClock:
    seconds: Floats
    ahead: Floats

    def at(self, seconds: Floats) -> tuple[Floats, Floats]:
        """How far it is ahead, or NaN, and the sigma of the interpolation. Both are in seconds."""
        steps = np.diff(self.seconds)
        if not len(steps):
            return np.full(len(seconds), np.nan), np.zeros(len(seconds))
        rates = np.where(_are_gaps(steps), np.nan, np.diff(self.ahead) / steps)
        interval = self._interval(seconds)
        for nudge in (_OVERHANG, -_OVERHANG):
            interval = np.where(np.isnan(rates[interval]), self._interval(seconds + nudge), interval)
        elapsed, step = seconds - self.seconds[interval], steps[interval]
        is_inside = (elapsed >= -_OVERHANG) & (elapsed <= step + _OVERHANG)
        ahead = np.where(is_inside, self.ahead[interval] + rates[interval] * elapsed, np.nan)

        # A clock wanders as a random walk, whose strength shows in how its rate changes from interval to interval.
        changes = np.abs(np.diff(rates)) / np.sqrt(1 / steps[1:] + 1 / steps[:-1])
        changes = changes[np.isfinite(changes)]
        walk = SIGMA_PER_MEDIAN * np.median(changes) if len(changes) else 0.0
        return ahead, walk * np.sqrt(np.maximum(elapsed * (step - elapsed) / step, 0.0))

    def _interval(self, seconds: Floats) -> Ints:
        return np.clip(self.seconds.searchsorted(seconds) - 1, 0, len(self.seconds) - 2)


def _are_gaps(steps: Floats) -> Flags:
    """Files of two spacings may be joined, so an interval like both its neighbours on one side is no gap."""
    padded = np.pad(steps, 2)
    before, after = np.minimum(padded[:-4], padded[1:-3]), np.minimum(padded[3:-1], padded[4:])
    usual = np.maximum(np.median(steps), np.maximum(before, after) * (steps <= _WIDEST_SPACING))
    return np.asarray(steps > _GAP * usual)


def relativity(states: Floats) -> Floats:
    """What the eccentricity of its orbit adds to a satellite's clock, in seconds."""
    return -2 * dot(states[:, :3], states[:, 3:]) / LIGHT_SPEED**2


def nominal_axes(positions: Floats, sun: Floats) -> Floats:
    """For each position, the satellite's x, y and z as rows."""
    z = -unit(positions)
    y = unit(np.cross(z, sun - positions))
    return np.stack([np.cross(y, z), y, z], axis=1)


@dataclass(frozen=True, eq=False)
class Products:
    """Their times are seconds from some epoch."""

    orbits: Mapping[str, SatelliteOrbit]
    clocks: Mapping[str, SatelliteClock]
    antennas: Sequence[SatelliteAntenna] | None
    """None if there is no file of them, so that the orbits are taken as the antennas'."""
