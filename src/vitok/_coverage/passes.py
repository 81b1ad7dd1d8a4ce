"""The passes of an orbit over a station."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vitok._core.arrays import Floats, norm, rotate, unrotate
from vitok._core.constants import EARTH_GM, EARTH_RATE, LIGHT_SPEED
from vitok._coverage.events import positive, summits
from vitok._coverage.topocentric import Mount, Track, track, within_wrap
from vitok._environment.geodesy import enu_from_itrf, geodetic
from vitok._orbit.flight import Flight

_SAMPLES = 20
_POLE = np.array([0.0, 0.0, EARTH_RATE])


@dataclass(frozen=True, eq=False)
class View:
    """An orbit from one station. Directions are geometric: they have no refraction and no light time."""

    name: str
    orbit: Flight
    place: Floats
    mask: Floats
    """Rows of azimuth and elevation, with straight lines between."""
    floor: float

    @cached_property
    def enu(self) -> Floats:
        return enu_from_itrf(*geodetic(self.place[None])[:2])[0]

    def motion(self, seconds: Floats) -> Floats:
        rotation, vectors = self.orbit.sky.at(seconds).itrf_from_gcrf, self.orbit.motion(seconds)
        r = rotate(rotation, vectors[:, :3])
        v = rotate(rotation, vectors[:, 3:]) - np.cross(_POLE, r)
        a = -EARTH_GM * r / norm(r)[:, None] ** 3 - np.cross(_POLE, 2 * v + np.cross(_POLE, r))
        return self.enu @ np.array([r - self.place, v, a]).swapaxes(1, 2)

    def line(self, seconds: Floats) -> Floats:
        position = rotate(self.orbit.sky.at(seconds).itrf_from_gcrf, self.orbit.motion(seconds)[:, :3])
        return self.enu @ (position - self.place).T

    def above_cone(self, seconds: Floats, elevation: float) -> Floats:
        """In metres. Unlike the elevation, it has no sharp peak in an overhead pass."""
        east, north, up = self.line(seconds)
        return up - math.sin(elevation) * np.sqrt(east * east + north * north + up * up)

    def angles(self, seconds: Floats) -> tuple[Floats, Floats]:
        east, north, up = self.line(seconds)
        return np.arctan2(east, north), np.arctan2(up, np.hypot(east, north))

    def clearance(self, seconds: Floats) -> Floats:
        azimuth, elevation = self.angles(seconds)
        return elevation - self.skyline(azimuth)

    def skyline(self, azimuth: Floats) -> Floats:
        return np.maximum(self.floor, np.interp(azimuth, self.mask[:, 0], self.mask[:, 1], period=math.tau))

    def observer(self, seconds: Floats) -> Floats:
        return unrotate(self.orbit.sky.at(seconds).itrf_from_gcrf, np.tile(self.place, (len(seconds), 1)))

    def astrometric(self, seconds: Floats) -> Track:
        """Right ascension and declination, with light time, to set against a star catalogue."""
        vectors, observer = self.orbit.motion(seconds), self.observer(seconds)
        pole = EARTH_RATE * self.orbit.sky.at(seconds).itrf_from_gcrf[:, 2]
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
    track: Track

    def trouble(self, mount: Mount) -> list[str]:
        fast = mount.limited and mount.too_fast(track(self.motion, mount.type)).any()
        found = ["too fast"] if fast else []
        fits = mount.azimuth_range is None or within_wrap(self.track.first[0], mount.azimuth_range) is not None
        return found if fits else [*found, "cable wrap"]


def find_passes(view: View, grid: Floats) -> list[Crossing]:
    lowest = max(view.floor, view.mask[:, 1].min())
    spans = positive(lambda seconds: view.above_cone(seconds, lowest), grid, gentle=True)
    if np.ptp(view.mask[:, 1]) and len(spans):
        fine = np.concatenate([grid, *(_by_azimuth(view, grid, *span) for span in spans)])
        spans = positive(view.clearance, np.unique(fine))
    if not len(spans):
        return []
    coarse, each = np.linspace(spans[:, 0], spans[:, 1], _SAMPLES), np.arange(len(spans))
    best = view.angles(coarse.ravel())[1].reshape(coarse.shape).argmax(axis=0)
    around = coarse[np.maximum(best - 1, 0), each], coarse[np.minimum(best + 1, _SAMPLES - 1), each]
    peaks, side = (
        summits(lambda seconds: view.angles(seconds)[1], *around)[:, None],
        np.linspace(0, 1, _SAMPLES) ** 2.5,
    )
    seconds = np.hstack([peaks + (spans[:, :1] - peaks) * side[:0:-1], peaks + (spans[:, 1:] - peaks) * side])
    motion = view.motion(seconds.ravel()).reshape(3, 3, *seconds.shape)
    tracks, cut = np.array(track(motion)), ((spans[:, 0] == grid[0]) | (spans[:, 1] == grid[-1])).tolist()
    return [
        Crossing(view, rise, peaks[k, 0], end, cut[k], motion[:, :, k], Track(*tracks[:, :, k]))
        for k, (rise, end) in enumerate(spans.tolist())
    ]


def _by_azimuth(view: View, grid: Floats, rise: float, end: float) -> Floats:
    """Times so close that no corner of the mask is stepped over."""
    seconds = np.union1d(np.linspace(rise, end, 300), grid[(grid > rise) & (grid < end)])
    swept = np.append(0, np.cumsum(np.abs(np.diff(np.unwrap(view.angles(seconds)[0])))))
    corners = np.unique(view.mask[:, 0] % math.tau)
    step = np.clip(np.diff(corners, append=corners[0] + math.tau).min() / 3, math.radians(0.05), math.radians(2))
    return np.append(seconds[::10], np.interp(np.arange(0, swept[-1], step), swept, seconds))
