"""The attitude along an orbit, and how fast it changes: the rate is the turn across a span, over that span."""

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.rotations import quaternion_of, turn_between
from vitok._core.state import Motion
from vitok._environment.sky import Sky
from vitok._spacecraft.attitude import Attitude, AttitudeHistory
from vitok._spacecraft.spacecraft import Spacecraft


def _needs_orbit(attitude: Attitude, sky: Sky, seconds: Floats) -> bool:
    if not isinstance(attitude, AttitudeHistory):
        return True
    return attitude.beyond is not None and bool(attitude.is_outside(sky.epoch, seconds).any())


def attitude_along(craft: Spacecraft, sky: Sky, orbit: Motion, seconds: Floats) -> Floats:
    assert craft.attitude is not None
    if not _needs_orbit(craft.attitude, sky, seconds):
        return craft.attitude.gcrf_from_body(sky.epoch, seconds, seconds, seconds)
    return craft.attitude.gcrf_from_body(sky.epoch, seconds, orbit(seconds), sky.at(seconds).sun)


def turns_around(craft: Spacecraft, sky: Sky, orbit: Motion, seconds: Floats, span: float) -> tuple[Floats, Floats]:
    """The body's rotation vectors over the `span` before and the `span` after each time."""
    # A law needs the orbit, which ends with the arc. Moving the stencil inwards changes nothing that it could show.
    if craft.attitude and _needs_orbit(craft.attitude, sky, seconds):
        seconds = np.clip(seconds, seconds.min() + span, seconds.max() - span)
    before, now, after = (quaternion_of(attitude_along(craft, sky, orbit, seconds + t)) for t in (-span, 0, span))
    return turn_between(before, now), turn_between(now, after)
