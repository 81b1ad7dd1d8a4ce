"""Eclipses, and the beta angle: how far the Sun stands above the orbit's plane, on the side of its pole.

The shadows are cones behind a spherical Earth and Moon. The air, which moves their edges by seconds, is left out.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, dot, norm, unit
from vitok._core.constants import EARTH_GM, MOON_GM
from vitok._core.time import Time
from vitok._environment.shadow import lit_fraction, shadow_edges
from vitok._jobs.passes.events import positive
from vitok._orbit.bounded_orbit import BoundedOrbit

_BETA_SAMPLES = 400


class Eclipse(NamedTuple):
    body: str
    start: Time
    stop: Time
    """Both are at the outer edge of the penumbra."""
    umbra: tuple[Time, Time] | None
    clipped: bool


@dataclass(frozen=True, eq=False)
class Sunlight:
    eclipses: list[Eclipse]
    shadow_share: float
    time: Time
    beta_deg: Floats


def sunlight_on(orbit: BoundedOrbit, grid: Floats) -> Sunlight:
    """`grid` has several points in each revolution."""
    eclipses, epoch = [], orbit.sky.epoch
    for number, body in enumerate(("Earth", "Moon")):
        outer, inner = (positive(partial(_depth, orbit, 2 * number + k), grid, jumps=orbit.jumps) for k in (0, 1))
        for start, stop in outer.tolist():
            total = [span for span in inner.tolist() if start <= span[0] <= stop and _covers_the_sun(orbit, span)]
            umbra = (epoch + total[0][0], epoch + total[-1][1]) if total else None
            eclipses.append(Eclipse(body, epoch + start, epoch + stop, umbra, start == grid[0] or stop == grid[-1]))
    in_any = positive(partial(_depth_of_either, orbit), grid, jumps=orbit.jumps)
    seconds = np.linspace(*orbit.span, _BETA_SAMPLES)
    share = float(np.diff(in_any).sum() / np.ptp(grid))
    return Sunlight(sorted(eclipses, key=lambda own: own.start), share, epoch + seconds, _beta_deg(orbit, seconds))


def _edges(orbit: BoundedOrbit, seconds: Floats) -> Floats:
    sky = orbit.sky.at(seconds)
    return shadow_edges(orbit.motion(seconds)[:, :3].copy(), sky.sun, sky.moon)


def _depth(orbit: BoundedOrbit, edge: int, seconds: Floats) -> Floats:
    """Positive inside that edge of a shadow."""
    return -_edges(orbit, seconds)[:, edge]


def _depth_of_either(orbit: BoundedOrbit, seconds: Floats) -> Floats:
    return -_edges(orbit, seconds)[:, ::2].min(axis=1)


def _covers_the_sun(orbit: BoundedOrbit, span: list[float]) -> bool:
    """Inside the inner edge, a body that looks smaller than the Sun leaves a ring of it."""
    seconds = np.array([sum(span) / 2])
    sky = orbit.sky.at(seconds)
    return bool(lit_fraction(orbit.motion(seconds)[:, :3].copy(), sky.sun, sky.moon)[0] == 0)


def _beta_deg(orbit: BoundedOrbit, seconds: Floats) -> Floats:
    """About the Moon, where that pulls the harder."""
    sky, vectors = orbit.sky.at(seconds), orbit.motion(seconds)
    moon_velocity = orbit.sky.at(seconds + 0.5).moon - orbit.sky.at(seconds - 0.5).moon
    about_moon = vectors - np.hstack([sky.moon, moon_velocity])
    is_lunar = MOON_GM / norm(about_moon[:, :3]) ** 2 > EARTH_GM / norm(vectors[:, :3]) ** 2
    own = np.where(is_lunar[:, None], about_moon, vectors)
    to_sun = unit(sky.sun - is_lunar[:, None] * sky.moon)
    return np.degrees(np.arcsin(np.clip(dot(unit(np.cross(own[:, :3], own[:, 3:])), to_sun), -1, 1)))
