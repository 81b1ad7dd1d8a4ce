"""When a low, round orbit may be in view at all, so that the search can skip the other nine tenths of its day.

About each sample the orbit is taken for a circle in a fixed plane. It is nearest to a site when it passes the site's
foot on that plane, at an angle b, and is within the angle c of the site for an arc w on either side:

    cos w = cos c / cos b

Every margin errs to the wide side. An orbit that is not near enough to a circle is not screened.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats, norm, wrap
from vitok._core.constants import EARTH_GM, EARTH_RADIUS, EARTH_RATE

LONGEST_STEP = 4500.0
"""Seconds between samples. It is less than any revolution, so each approach is the nearest one to some sample."""
_ROUND = 0.05
_LOWEST, _HIGHEST = EARTH_RADIUS + 180e3, EARTH_RADIUS + 2500e3
_LOWEST_ELEVATION = math.radians(-10)
_SLACK = 0.025
"""Radians, for what the Earth's flattening does to the orbit and to the vertical."""


class Site(NamedTuple):
    place: Floats
    least_elevation: float


class Circles:
    """From states in ITRF, by orbit and sample, at `seconds` that are evenly spaced."""

    def __init__(self, seconds: Floats, vectors: Floats) -> None:
        self.seconds, position = seconds, vectors[..., :3]
        velocity = vectors[..., 3:] + np.cross([0.0, 0.0, EARTH_RATE], position)
        radius, momentum = norm(position), np.cross(position, velocity)
        with np.errstate(all="ignore"):  # where SGP4 has failed
            axis = 1 / (2 / radius - norm(velocity) ** 2 / EARTH_GM)
            e = np.sqrt(np.maximum(1 - norm(momentum) ** 2 / (EARTH_GM * axis), 0.0))
            self.rate = np.sqrt(EARTH_GM / axis**3)
            self.up, self.normal = position / radius[..., None], momentum / norm(momentum)[..., None]
            self.ahead = np.cross(self.normal, self.up)
            self.apogee = (axis * (1 + e)).max(axis=1, keepdims=True) + 30e3
            self.lead = _SLACK + 4.5 * e
            """The most that the orbit gets ahead of its circle, or behind it."""
            is_round = (e < _ROUND) & (axis * (1 - e) > _LOWEST) & (self.apogee < _HIGHEST)
            self.is_tame: Flags = is_round.all(axis=1) & (self._misses() < self.lead[:, 1:]).all(axis=1)

    def _misses(self) -> Floats:
        """The angle by which each circle misses the next sample. A TLE far from its epoch can outrun its own speed."""
        step = self.seconds[1] - self.seconds[0]
        angle = self.rate[:, :-1, None] * step
        expected = np.cos(angle) * self.up[:, :-1] + np.sin(angle) * self.ahead[:, :-1]
        return norm(_turned(self.up[:, 1:], EARTH_RATE * step) - expected)

    def windows(self, sites: Iterable[Site]) -> Floats:
        """Rows of an orbit's number, a start and a stop. They may overlap, and reach beyond the samples."""
        found = [np.zeros((0, 3))]
        for site in sites:
            if site.least_elevation < _LOWEST_ELEVATION:
                return self._throughout(np.ones_like(self.is_tame))
            with np.errstate(all="ignore"):
                middle, half = self._approaches(site)
            near = self.is_tame[:, None] & (half > 0)
            found.append(np.column_stack([np.nonzero(near)[0], (middle - half)[near], (middle + half)[near]]))
        return np.vstack([*found, self._throughout(~self.is_tame)])

    def _approaches(self, site: Site) -> tuple[Floats, Floats]:
        """The middle of each window, and half of its length, which is NaN if there is none."""
        distance = float(norm(site.place))
        delay = np.zeros_like(self.rate)
        for _ in range(3):
            towards = _turned(site.place / distance, EARTH_RATE * delay)
            along, across = (towards * self.up).sum(axis=-1), (towards * self.ahead).sum(axis=-1)
            angle = self.rate * delay
            delay = (angle + wrap(np.arctan2(across, along) - angle)) / self.rate
        cone = np.arccos(distance * math.cos(site.least_elevation) / self.apogee) - site.least_elevation + _SLACK
        # The site moves on while the orbit crosses its sky.
        cone = cone + (cone + self.lead) * EARTH_RATE / (self.rate - EARTH_RATE)
        arc = np.arccos(np.cos(cone) / np.hypot(along, across))
        return self.seconds + delay, (arc + self.lead) / self.rate

    def _throughout(self, which: Flags) -> Floats:
        numbers = np.flatnonzero(which)
        return np.column_stack([numbers, np.tile(self.seconds[[0, -1]], (len(numbers), 1))])


def _turned(vectors: Floats, angle: Floats | float) -> Floats:
    """Eastwards, about the pole."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    cos, sin = np.cos(angle), np.sin(angle)
    return np.stack(np.broadcast_arrays(cos * x - sin * y, sin * x + cos * y, z), axis=-1)
