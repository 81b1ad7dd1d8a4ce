"""An orbit as the rows of a file."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vitok._core.arrays import Floats, norm, spread
from vitok._core.bodies import Centre
from vitok._core.constants import EARTH_GM, MOON_GM
from vitok._core.errors import InputError
from vitok._core.time import Time
from vitok._orbit.bounded_orbit import BoundedOrbit, SidedFunction, expressed

MOST_SAMPLES = 2_000_000
_ROUND_STEPS = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600)


@dataclass(frozen=True, eq=False)
class SampledStretch:
    """A stretch of an orbit with no impulse inside, as it goes into a file."""

    time: Time
    vectors: Floats
    covariance_time: Time | None
    covariances: Floats | None
    """In GCRF."""


def sample(
    orbit: BoundedOrbit, step: float | None, frame: str = "GCRF", most_covariances: int = 200, centre: Centre = "earth"
) -> list[SampledStretch]:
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
        vectors = expressed(_sided(orbit.sided, seconds), sky.epoch + seconds, frame, centre, sky.data)
        if orbit.carried is None:
            stretches.append(SampledStretch(sky.epoch + seconds, vectors, None, None))
        else:
            few = np.unique(np.append(seconds[::stride], last))
            stretches.append(SampledStretch(sky.epoch + seconds, vectors, sky.epoch + few, _sided(orbit.carried, few)))
    return stretches


def _sided(function: SidedFunction, seconds: Floats) -> Floats:
    values = function(seconds, False)
    values[0] = function(seconds[:1], True)[0]
    return values


def natural_step(orbit: BoundedOrbit) -> float:
    """A round step at which an interpolated table loses nothing, even at perigee or at the Moon."""
    seconds = spread(*orbit.span, 5000)
    r = orbit.motion(seconds)[:, :3]
    fastest = np.sqrt(EARTH_GM / norm(r) ** 3 + MOON_GM / norm(r - orbit.sky.at(seconds).moon) ** 3).max()
    return float(max([step for step in _ROUND_STEPS if step * fastest < 0.075], default=1))
