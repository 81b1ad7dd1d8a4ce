"""The passes of an orbit over a station."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from vitok._core.arrays import Floats, norm, unrotate
from vitok._core.constants import EARTH_GM, EARTH_RATE, LIGHT_SPEED
from vitok._environment.geodesy import enu_from_itrf, geodetic
from vitok._environment.occultation import NEAREST_HIDDEN, clearance_of_the_moon
from vitok._jobs.passes.earth_fixed import EarthFixed
from vitok._jobs.passes.events import positive, summits
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._tracking.topocentric import Mount, Track, track, within_wrap
from vitok._tracking.troposphere import optical_refraction, radio_refraction, standard_weather

Refraction = Literal["none", "radio", "optical"]
_SAMPLES = 20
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
        return self.fixed.orbit

    def motion(self, vectors: Floats) -> Floats:
        """From states in ITRF to what `track` takes."""
        r, v = vectors[:, :3], vectors[:, 3:]
        a = -EARTH_GM * r / norm(r)[:, None] ** 3 - (2 * v + r @ _SPIN) @ _SPIN
        motion = self.enu @ np.array([r - self.place, v, a]).swapaxes(1, 2)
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
        east, north, up = self.line(self.fixed.at(seconds))
        return np.arctan2(east, north), np.arctan2(up, np.hypot(east, north))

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

    def astrometric(self, seconds: Floats) -> Track:
        """Right ascension and declination, with light time, to set against a star catalogue."""
        vectors, observer = self.orbit.motion(seconds), self.observer(seconds)
        pole = EARTH_RATE * self.orbit.sky.itrf_from_gcrf(seconds)[:, 2]
        line = vectors[:, :3] - observer
        line -= vectors[:, 3:] * norm(line)[:, None] / LIGHT_SPEED
        return track(np.array([line, vectors[:, 3:] - np.cross(pole, observer), 0 * line]).swapaxes(1, 2)[:, [1, 0, 2]])


@dataclass(frozen=True, eq=False)
class Crossing:
    """One pass. Times are in the seconds of the orbit's sky."""

    view: View
    rise: float
    peak: float
    set: float
    clipped: bool
    motion: Floats
    """At samples that crowd towards the peak."""
    track: Floats
    """A `Track` of those samples, as one array."""
    figures: dict[str, float]
    """By the names that a `Pass` gives them."""

    def trouble(self, mount: Mount) -> list[str]:
        fast = mount.limited and mount.too_fast(track(self.motion, mount.type)).any()
        found = ["too fast"] if fast else []
        fits = mount.azimuth_range is None or within_wrap(self.track[0, 0], mount.azimuth_range) is not None
        return found if fits else [*found, "cable wrap"]


def find_passes(view: View) -> list[Crossing]:
    lowest, grid = view.geometric(max(view.floor, view.mask[:, 1].min())), view.fixed.grid
    jumps = view.orbit.jumps
    on_grid = view.above_cone(view.fixed.on_grid, lowest)
    spans = positive(lambda seconds: view.above_cone(view.fixed.at(seconds), lowest), grid, True, on_grid, jumps)
    spans = _mended(spans, jumps)
    if np.ptp(view.mask[:, 1]) and len(spans):
        outside = np.clip(spans + np.array([-1.0, 1.0]), grid[0], grid[-1]).ravel()
        fine = np.concatenate([outside, *(_by_azimuth(view, grid, *span) for span in spans)])
        spans = positive(view.clearance, np.unique(fine))
    if len(spans) and norm(view.fixed.on_grid[:, :3]).max() > NEAREST_HIDDEN:
        spans = _common(spans, positive(view.clear_of_the_moon, grid, jumps=jumps))
    if not len(spans):
        return []
    coarse, each = np.linspace(spans[:, 0], spans[:, 1], _SAMPLES), np.arange(len(spans))
    best = view.angles(coarse.ravel())[1].reshape(coarse.shape).argmax(axis=0)
    around = coarse[np.maximum(best - 1, 0), each], coarse[np.minimum(best + 1, _SAMPLES - 1), each]
    peaks = summits(lambda seconds: view.angles(seconds)[1], *around)[:, None]
    side = np.linspace(0, 1, _SAMPLES) ** 2.5
    seconds = np.hstack([peaks + (spans[:, :1] - peaks) * side[:0:-1], peaks + (spans[:, 1:] - peaks) * side])
    motion = view.motion(view.fixed.at(seconds.ravel())).reshape(3, 3, *seconds.shape)
    tracks, cut = np.array(track(motion)), ((spans[:, 0] == grid[0]) | (spans[:, 1] == grid[-1])).tolist()
    figures = _figures(spans, Track(*tracks))
    return [
        Crossing(view, rise, peaks[k, 0], end, cut[k], motion[:, :, k], tracks[:, :, k], figures[k])
        for k, (rise, end) in enumerate(spans.tolist())
    ]


def _common(spans: Floats, others: Floats) -> Floats:
    """The stretches that lie in both."""
    starts, stops = np.maximum.outer(spans[:, 0], others[:, 0]), np.minimum.outer(spans[:, 1], others[:, 1])
    return np.column_stack([starts[starts < stops], stops[starts < stops]])


def _mended(spans: Floats, jumps: Sequence[float]) -> Floats:
    """Where one element set takes over from another, a pass can end and begin again. That is one pass."""
    if len(spans) < 2 or not jumps:
        return spans
    sets, rises = spans[:-1, 1], spans[1:, 0]
    jumps_between = np.searchsorted(jumps, rises + 0.01) - np.searchsorted(jumps, sets - 0.01)
    real = (jumps_between == 0) | (rises - sets > _LONGEST_SEAM)
    return np.column_stack([spans[np.append(True, real), 0], spans[np.append(real, True), 1]])


def _figures(spans: Floats, tracks: Track) -> list[dict[str, float]]:
    azimuth, elevation, distance = tracks
    columns = {
        "duration_s": spans[:, 1] - spans[:, 0],
        "peak_elevation_deg": np.degrees(elevation[0].max(axis=1)),
        "rise_azimuth_deg": np.degrees(azimuth[0, :, 0]) % 360,
        "set_azimuth_deg": np.degrees(azimuth[0, :, -1]) % 360,
        "least_range_km": distance[0].min(axis=1) / 1e3,
        "max_azimuth_rate_deg_s": np.degrees(np.abs(azimuth[1]).max(axis=1)),
    }
    return [dict(zip(columns, row, strict=True)) for row in np.column_stack(list(columns.values())).tolist()]


def _by_azimuth(view: View, grid: Floats, rise: float, end: float) -> Floats:
    """Times so close that no corner of the mask is stepped over."""
    seconds = np.union1d(np.linspace(rise, end, 300), grid[(grid > rise) & (grid < end)])
    swept = np.append(0, np.cumsum(np.abs(np.diff(np.unwrap(view.angles(seconds)[0])))))
    corners = np.unique(view.mask[:, 0] % math.tau)
    step = np.clip(np.diff(corners, append=corners[0] + math.tau).min() / 3, math.radians(0.05), math.radians(2))
    return np.append(seconds[::10], np.interp(np.arange(0, swept[-1], step), swept, seconds))
