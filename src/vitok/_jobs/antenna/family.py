"""All passes of one Kepler orbit over a sphere.

Position and time are in closed form in the eccentric anomaly, so no orbit is propagated. A pass is fixed by where the
station lies beside one revolution's track, and only its rise, peak and set are searched for.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, unit
from vitok._core.constants import EARTH_GM, MEAN_EARTH_RADIUS
from vitok._core.errors import NoSolutionError
from vitok._core.jit import kernel

_PASSES = 5000
_MOST_STATIONS = 300_000
_LONGEST = 20 * math.tau
_SIDE = np.linspace(0, 1, 25) ** 2.5
"""Samples crowd towards the peak, where the azimuth swings."""


class Family(NamedTuple):
    a: float
    e: float
    inclination: float
    perigee: float
    mask: float
    earth_rate: float

    @property
    def mean_motion(self) -> float:
        return math.sqrt(EARTH_GM / self.a**3)

    def seconds(self, anomaly: Floats) -> Floats:
        return (anomaly - self.e * np.sin(anomaly)) / self.mean_motion

    def axes(self) -> Floats:
        """To the perigee, along the motion there, and the orbit's normal. The node lies on x."""
        (cos, sin), (c, s) = ((math.cos(angle), math.sin(angle)) for angle in (self.perigee, self.inclination))
        return np.array([[cos, sin * c, sin * s], [-sin, cos * c, cos * s], [0, -s, c]])


@dataclass(frozen=True, eq=False)
class Passes:
    """Each pass is a row of samples."""

    family: Family
    stations: Floats
    anomaly: Floats
    per_revolution: float | None
    endless: int

    @property
    def seconds(self) -> Floats:
        return self.family.seconds(self.anomaly)

    def motion(self) -> Floats:
        """Position, velocity and acceleration from the station, on east, north and up."""
        (r, v), spin = self._inertial(), self.family.earth_rate

        def about_pole(own: Floats) -> Floats:
            return spin * np.array([-own[1], own[0], 0 * own[2]])

        carried = about_pole(r)
        pull = -EARTH_GM * r / np.sum(r * r, axis=0) ** 1.5 + about_pole(carried - 2 * v)
        out = self._local(np.array([r, v - carried, pull]))
        out[0, 2] -= MEAN_EARTH_RADIUS
        return out

    def shifts(self, errors: Mapping[str, float]) -> Floats:
        """How far each error, in SI units, moves the satellite: on east, north and up."""
        (r, v), (a, e), axes = self._inertial(), self.family[:2], self.family.axes()
        cos, sin, root = np.cos(self.anomaly), np.sin(self.anomaly), math.sqrt(1 - e * e)
        by_e = np.tensordot(axes[:2].T, [-a + 0 * cos, -a * e * sin / root], 1) + v * sin / self.family.mean_motion
        poles = {"i": [1.0, 0, 0], "node": [0, 0, 1.0], "argp": axes[2]}
        known = {"timing": v, "a": r / a, "e": by_e}
        partials = [known[name] if name in known else np.cross(poles[name], r, axisb=0, axisc=0) for name in errors]
        return self._local(np.array([size * own for size, own in zip(errors.values(), partials, strict=True)]))

    def _inertial(self) -> Floats:
        (a, e), cos, sin = self.family[:2], np.cos(self.anomaly), np.sin(self.anomaly)
        b, pace, plane = a * math.sqrt(1 - e * e), self.family.mean_motion / (1 - e * cos), self.family.axes()[:2].T
        return np.array(
            [np.tensordot(plane, own, 1) for own in ([a * (cos - e), b * sin], [-a * sin * pace, b * cos * pace])]
        )

    def _local(self, vectors: Floats) -> Floats:
        longitude = np.arctan2(self.stations[:, 1:2], self.stations[:, :1]) + self.family.earth_rate * self.seconds
        cos, sin, height = np.cos(longitude), np.sin(longitude), self.stations[:, 2:]
        (x, y, z), width = vectors.swapaxes(0, 1), np.sqrt(1 - height**2)
        out = cos * x + sin * y
        return np.stack([cos * y - sin * x, width * z - height * out, width * out + height * z], axis=1)


def over_region(family: Family, latitudes: tuple[float, float]) -> Passes:
    """Stations lie evenly over the region, and each pass that rises in one revolution counts once."""
    count, (low, high) = 4000, np.sin(latitudes)
    for _ in range(2):
        k = np.arange(count) + 0.5
        z, longitude = low + (high - low) * k / count, k * math.pi * (math.sqrt(5) - 1)
        stations = np.column_stack([np.sqrt(1 - z * z) * np.cos(longitude), np.sqrt(1 - z * z) * np.sin(longitude), z])
        rows, seeds = _rises(family, family.axes(), stations, _steps(family)).T
        rate, count = len(rows) / count, min(_MOST_STATIONS, _PASSES * count // max(len(rows), 1))
    return _passes(family, stations[rows.astype(int)], seeds.copy(), rate)


def on_published_grid(family: Family, latitudes: tuple[float, float]) -> Passes:
    """Even in a pass's middle anomaly and in its plane's angle to the horizon. It bounds the satellite's latitude."""
    anomaly = (np.arange(20_000) + 0.5) * math.tau / 20_000
    height = math.sin(family.inclination) * np.sin(family.perigee + anomaly)
    anomaly = anomaly[(height >= math.sin(latitudes[0]) - 1e-4) & (height <= math.sin(latitudes[1]) + 1e-4)]
    anomaly, share = (
        own.ravel() for own in np.meshgrid(anomaly[:: len(anomaly) // 60 + 1], np.linspace(-1, 1, 83)[1:-1])
    )
    a, e = family[:2]
    aside = share * np.arccos(MEAN_EARTH_RADIUS * (1 + e * np.cos(anomaly)) / (a * (1 - e * e)))
    seeds = np.arctan2(math.sqrt(1 - e * e) * np.sin(anomaly), e + np.cos(anomaly))
    x, y, z = family.axes().T @ [np.cos(aside) * np.cos(anomaly), np.cos(aside) * np.sin(anomaly), np.sin(aside)]
    turned = (x + 1j * y) * np.exp(-1j * family.earth_rate * family.seconds(seeds))
    return _passes(family, unit(np.column_stack([turned.real, turned.imag, z])), seeds, None)


def _steps(family: Family) -> int:
    """For a revolution, so that the quickest overhead pass has 24."""
    reach = math.acos(MEAN_EARTH_RADIUS * math.cos(family.mask) / (family.a * (1 - family.e))) - family.mask
    return int(np.clip(math.tau * 12 / reach * math.sqrt((1 + family.e) / (1 - family.e)), 180, 6000))


def _passes(family: Family, stations: Floats, seeds: Floats, rate: float | None) -> Passes:
    marks = _marks(family, family.axes(), stations, seeds, math.tau / _steps(family))
    whole = np.isfinite(marks).all(axis=1)
    if not whole.any():
        raise NoSolutionError("No pass rises and sets over the region. Check the orbit, the mask and the latitudes.")
    rise, peak, end = marks[whole].T[:, :, None]
    anomaly = np.hstack([peak + (rise - peak) * _SIDE[:0:-1], peak + (end - peak) * _SIDE])
    return Passes(family, stations[whole], anomaly, rate, int(np.isinf(marks).any(axis=1).sum()))


@kernel
def _place(own: Family, axes: Floats, anomaly: float) -> tuple[float, float, float]:
    """On axes that turn with the Earth."""
    sin = math.sin(anomaly)
    p, q = own.a * (math.cos(anomaly) - own.e), own.a * math.sqrt(1 - own.e**2) * sin
    x, y, z = p * axes[0, 0] + q * axes[1, 0], p * axes[0, 1] + q * axes[1, 1], p * axes[0, 2] + q * axes[1, 2]
    turn = own.earth_rate * (anomaly - own.e * sin) * math.sqrt(own.a**3 / EARTH_GM)
    return x * math.cos(turn) + y * math.sin(turn), y * math.cos(turn) - x * math.sin(turn), z


@kernel
def _height(own: Family, axes: Floats, station: Floats, anomaly: float) -> float:
    """The sine of the elevation, less that of the mask."""
    x, y, z = _place(own, axes, anomaly)
    up = x * station[0] + y * station[1] + z * station[2]
    return (up - MEAN_EARTH_RADIUS) / math.sqrt(
        x * x + y * y + z * z - 2 * MEAN_EARTH_RADIUS * up + MEAN_EARTH_RADIUS**2
    ) - math.sin(own.mask)


@kernel
def _rises(own: Family, axes: Floats, stations: Floats, steps: int) -> Floats:
    """Rows of a station's number, and an anomaly just after a rise."""
    places, out, used = np.empty((steps + 1, 4)), np.empty((len(stations), 2)), 0
    for k in range(steps + 1):
        x, y, z = _place(own, axes, k * math.tau / steps)
        r = math.sqrt(x * x + y * y + z * z)
        places[k, 0], places[k, 1], places[k, 2] = x, y, z
        places[k, 3] = r * math.cos(math.acos(MEAN_EARTH_RADIUS * math.cos(own.mask) / r) - own.mask)
    for n in range(len(stations)):
        was, x, y, z = True, stations[n, 0], stations[n, 1], stations[n, 2]
        for k in range(steps + 1):
            seen = x * places[k, 0] + y * places[k, 1] + z * places[k, 2] > places[k, 3]
            if seen and not was:
                if used == len(out):
                    out = np.concatenate((out, out))
                out[used, 0], out[used, 1], used = n, k * math.tau / steps, used + 1
            was = seen
    return out[:used]


@kernel
def _marks(own: Family, axes: Floats, stations: Floats, seeds: Floats, step: float) -> Floats:
    """Rise, peak and set of the pass around each seed. NaN is no pass, and infinity an endless one."""
    out = np.full((len(seeds), 3), np.nan)
    for n in range(len(seeds)):
        station, peak = stations[n], seeds[n]
        highest = _height(own, axes, station, peak)
        if highest <= 0:
            continue
        for side in (-1, 1):
            inside, stride = seeds[n], side * step
            while abs(inside) < _LONGEST:
                height = _height(own, axes, station, inside + stride)
                if height <= 0:
                    break
                inside += stride
                peak, highest = (inside, height) if height > highest else (peak, highest)
            for _ in range(24):
                stride /= 2
                inside += stride * (_height(own, axes, station, inside + stride) > 0)
            out[n, 1 + side] = inside if abs(inside) < _LONGEST else np.inf
        stride = step
        for _ in range(20):
            stride /= 2
            for trial in (peak - stride, peak + stride):
                height = _height(own, axes, station, trial)
                peak, highest = (trial, height) if height > highest else (peak, highest)
        out[n, 1] = peak
    return out
