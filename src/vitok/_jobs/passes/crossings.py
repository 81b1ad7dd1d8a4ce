"""The passes of an orbit over a station."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats, dot, norm, parts_of, unrotate
from vitok._core.constants import EARTH_GM, EARTH_RATE, LIGHT_SPEED
from vitok._environment.geodesy import enu_from_itrf, geodetic
from vitok._environment.occultation import NEAREST_HIDDEN, clearance_of_the_moon
from vitok._jobs.passes.earth_fixed import EarthFixed
from vitok._jobs.passes.events import positive, roots
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._tracking.topocentric import Mount, Track, track, within_wrap
from vitok._tracking.troposphere import optical_refraction, radio_refraction, standard_weather

Refraction = Literal["none", "radio", "optical"]
_SAMPLES, _COARSE_SAMPLES = 20, 12
_STEEPEST = 2.5
"""The height above a cone changes by at most twice the speed, and that changes a little within a cell."""
_NUDGE = 1e-6
_LONGEST_SEAM = 120.0
"""Seconds. Two element sets in a row seldom disagree by more on when a pass begins or ends."""
_SPIN = np.array([[0.0, EARTH_RATE, 0.0], [-EARTH_RATE, 0.0, 0.0], [0.0, 0.0, 0.0]])
"""Rows times this are the Earth's rate crossed with them."""


@dataclass(frozen=True, eq=False)
class View:
    """An orbit from one station. Directions have no light time, and are refracted only if that is asked for."""

    name: str
    fixed: EarthFixed
    place: Floats
    mask: Floats
    """Rows of azimuth and elevation, with straight lines between."""
    floor: float
    refraction: Refraction = "none"

    @cached_property
    def enu(self) -> Floats:
        return enu_from_itrf(*geodetic(self.place[None])[:2])[0]

    @property
    def orbit(self) -> BoundedOrbit:
        assert self.fixed.orbit
        return self.fixed.orbit

    def motion(self, vectors: Floats, with_acceleration: bool = True) -> Floats:
        """From states in ITRF to what `track` takes."""
        r, v, motion = vectors[:, :3], vectors[:, 3:], np.zeros((3, 3, len(vectors)))
        motion[0], motion[1] = self.line(vectors), self.enu @ v.T
        if with_acceleration:
            squared = dot(r, r)
            a = r * (-EARTH_GM / (squared * np.sqrt(squared)))[:, None] - (2 * v + r @ _SPIN) @ _SPIN
            motion[2] = self.enu @ a.T
        return motion if self.refraction == "none" else self._refracted(motion)

    def raised_by(self, elevation: Floats) -> Floats:
        """How much higher than this geometric elevation the spacecraft is seen."""
        if self.refraction == "none":
            return 0 * elevation
        height = np.maximum(geodetic(self.place[None])[2], 0.0)
        if self.refraction == "radio":
            return radio_refraction(elevation, height)
        return optical_refraction(elevation, standard_weather(height))

    def geometric(self, seen: float) -> float:
        elevation = np.array([seen])
        for _ in range(12 if self.refraction != "none" else 0):
            elevation = seen - self.raised_by(elevation)
        return float(elevation[0])

    def _refracted(self, motion: Floats) -> Floats:
        """With the line of sight turned upwards. Its acceleration, which only a mount's limits ask for, stays."""
        azimuth, elevation, distance = track(motion)
        seen = elevation[0] + self.raised_by(elevation[0])
        slope = (self.raised_by(elevation[0] + _NUDGE) - self.raised_by(elevation[0] - _NUDGE)) / (2 * _NUDGE)
        east, north, zero = np.sin(azimuth[0]), np.cos(azimuth[0]), np.zeros_like(seen)
        line = np.array([east * np.cos(seen), north * np.cos(seen), np.sin(seen)])
        upwards = np.array([-east * np.sin(seen), -north * np.sin(seen), np.cos(seen)])
        turning = np.array([north, -east, zero]) * np.cos(seen) * azimuth[1] + upwards * (1 + slope) * elevation[1]
        return np.array([distance[0] * line, distance[1] * line + distance[0] * turning, motion[2]])

    def line(self, vectors: Floats) -> Floats:
        return self.enu @ (vectors[:, :3] - self.place).T

    def above_cone(self, vectors: Floats, elevation: float) -> Floats:
        """In metres. Unlike the elevation, it has no sharp peak in an overhead pass."""
        east, north, up = self.line(vectors)
        return up - math.sin(elevation) * np.sqrt(east * east + north * north + up * up)

    def angles(self, seconds: Floats) -> tuple[Floats, Floats]:
        east, north, up = self.line(self.fixed.position(seconds))
        return np.arctan2(east, north), np.arctan2(up, np.hypot(east, north))

    def sine_of_elevation(self, seconds: Floats) -> Floats:
        east, north, up = self.line(self.fixed.position(seconds))
        return up / np.sqrt(east * east + north * north + up * up)

    def climb(self, seconds: Floats) -> Floats:
        """The rate of the sine of the elevation, times the cube of the range, which makes it smooth."""
        vectors = self.fixed.at(seconds)
        line, rate = vectors[:, :3] - self.place, vectors[:, 3:]
        return (rate @ self.enu[2]) * dot(line, line) - (line @ self.enu[2]) * dot(line, rate)

    def clearance(self, seconds: Floats) -> Floats:
        azimuth, elevation = self.angles(seconds)
        return elevation + self.raised_by(elevation) - self.skyline(azimuth)

    def clear_of_the_moon(self, seconds: Floats) -> Floats:
        """In metres, and negative behind it."""
        position, moon = self.orbit.motion(seconds)[:, :3], self.orbit.sky.at(seconds).moon
        return clearance_of_the_moon(self.observer(seconds), position, moon)

    def skyline(self, azimuth: Floats) -> Floats:
        return np.maximum(self.floor, np.interp(azimuth, self.mask[:, 0], self.mask[:, 1], period=math.tau))

    def observer(self, seconds: Floats) -> Floats:
        return unrotate(self.orbit.sky.itrf_from_gcrf(seconds), np.tile(self.place, (len(seconds), 1)))

    def astrometric(self, vectors: Floats, itrf_from_gcrf: Floats) -> Track:
        """Right ascension and declination of states in ITRF, with light time, to set against a star catalogue."""
        line = vectors[:, :3] - self.place
        rate = vectors[:, 3:] + line @ _SPIN
        line -= (rate + self.place @ _SPIN) * norm(line)[:, None] / LIGHT_SPEED
        inertial = [unrotate(itrf_from_gcrf, own) for own in (line, rate)]
        return track(np.array([*inertial, 0 * line]).swapaxes(1, 2)[:, [1, 0, 2]])


class Crossings(NamedTuple):
    """Passes, in the seconds of their view."""

    rise: Floats
    peak: Floats
    set: Floats
    figures: dict[str, Floats]
    """By the names that a `Pass` gives them."""
    mount_limits: list[list[str]]


def spans_in_view(view: View, apart: Callable[[Floats], Floats] | None = None) -> Floats:
    """Rows of rise and set. With `apart`, the orbit's jumps part one satellite from the next, and it cuts there."""
    lowest, fixed = view.geometric(max(view.floor, view.mask[:, 1].min())), view.fixed
    grid, jumps = fixed.grid, fixed.jumps
    on_grid, steepest = view.above_cone(fixed.on_grid, lowest), _STEEPEST * norm(fixed.on_grid[:, 3:])
    spans = positive(lambda seconds: view.above_cone(fixed.position(seconds), lowest), grid, steepest, on_grid, jumps)
    spans = apart(spans) if apart else _mended(spans, jumps)
    if np.ptp(view.mask[:, 1]) and len(spans):
        fine = np.concatenate([_by_azimuth(view, grid, *span) for span in spans])
        spans = _common(spans, positive(view.clearance, np.union1d(fine, spans)))
    if len(spans) and norm(fixed.on_grid[:, :3]).max() > NEAREST_HIDDEN and fixed.orbit:
        spans = _common(spans, positive(view.clear_of_the_moon, grid, jumps=jumps))
    return spans


def crossings_of(view: View, spans: Floats, mount: Mount) -> Crossings:
    coarse: Floats = np.linspace(spans[:, 0], spans[:, 1], _COARSE_SAMPLES, axis=1)
    each = np.arange(len(spans))
    best = view.sine_of_elevation(coarse.ravel()).reshape(coarse.shape).argmax(axis=1)
    peaks: Floats = coarse[each, best]
    climb = view.climb(peaks)
    beside = coarse[each, np.clip(best + np.where(climb > 0, 1, -1), 0, _COARSE_SAMPLES - 1)]
    climb_beside = view.climb(beside)
    turns = (climb > 0) != (climb_beside > 0)
    peaks[turns] = roots(view.climb, peaks[turns], beside[turns], climb[turns], climb_beside[turns])
    # The samples crowd towards the peak, where all changes fastest.
    side = np.linspace(0, 1, _SAMPLES) ** 2.5
    seconds = peaks[:, None] + np.hstack(
        [np.outer(spans[:, 0] - peaks, side[:0:-1]), np.outer(spans[:, 1] - peaks, side)]
    )
    motion = view.motion(view.fixed.at(seconds.ravel()), mount.limited).reshape(3, 3, *seconds.shape)
    return Crossings(spans[:, 0], peaks, spans[:, 1], _figures(spans, motion), _limits_met(motion, mount))


def _limits_met(motion: Floats, mount: Mount) -> list[list[str]]:
    is_too_fast: Flags = np.zeros(motion.shape[2], bool)
    if mount.limited:
        is_too_fast = np.asarray(mount.too_fast(track(motion, mount.type)).any(axis=1))
    limits = [["too fast"] if own else [] for own in is_too_fast.tolist()]
    if mount.azimuth_range:
        for own, azimuth in zip(limits, np.arctan2(*motion[0, :2]), strict=True):
            own += ["cable wrap"] * (within_wrap(azimuth, mount.azimuth_range) is None)
    return limits


def _common(spans: Floats, others: Floats) -> Floats:
    """The stretches that lie in both. Each is in rising order."""
    first, after = others[:, 1].searchsorted(spans[:, 0], "right"), others[:, 0].searchsorted(spans[:, 1])
    rows, places = parts_of(np.maximum(after - first, 0))
    met = others[first[rows] + places]
    return np.clip(met, spans[rows, :1], spans[rows, 1:])


def _mended(spans: Floats, jumps: Sequence[float]) -> Floats:
    """Where one element set takes over from another, a pass can end and begin again. That is one pass."""
    if len(spans) < 2 or not jumps:
        return spans
    sets, rises = spans[:-1, 1], spans[1:, 0]
    jumps_between = np.searchsorted(jumps, rises + 0.01) - np.searchsorted(jumps, sets - 0.01)
    real = (jumps_between == 0) | (rises - sets > _LONGEST_SEAM)
    return np.column_stack([spans[np.append(True, real), 0], spans[np.append(real, True), 1]])


def _figures(spans: Floats, motion: Floats) -> dict[str, Floats]:
    (east, north, up), (east_rate, north_rate, _) = motion[:2]
    flat_squared = np.maximum(east * east + north * north, 1e-12)
    azimuth_rate = (north * east_rate - east * north_rate) / flat_squared
    return {
        "duration_s": spans[:, 1] - spans[:, 0],
        "peak_elevation_deg": np.degrees(np.arctan((up / np.sqrt(flat_squared)).max(axis=1))),
        "rise_azimuth_deg": np.degrees(np.arctan2(east[:, 0], north[:, 0])) % 360,
        "set_azimuth_deg": np.degrees(np.arctan2(east[:, -1], north[:, -1])) % 360,
        "least_range_km": np.sqrt((flat_squared + up * up).min(axis=1)) / 1e3,
        "max_azimuth_rate_deg_s": np.degrees(np.abs(azimuth_rate).max(axis=1)),
    }


def _by_azimuth(view: View, grid: Floats, rise: float, end: float) -> Floats:
    """Times so close that no corner of the mask is stepped over."""
    seconds = np.union1d(np.linspace(rise, end, 300), grid[grid.searchsorted(rise) : grid.searchsorted(end)])
    swept = np.append(0, np.cumsum(np.abs(np.diff(np.unwrap(view.angles(seconds)[0])))))
    corners = np.unique(view.mask[:, 0] % math.tau)
    step = np.clip(np.diff(corners, append=corners[0] + math.tau).min() / 3, math.radians(0.05), math.radians(2))
    return np.append(seconds[::10], np.interp(np.arange(0, swept[-1], step), swept, seconds))
