"""When the Moon stands between an observer and the spacecraft. It is a smooth sphere, and light takes no time."""

import numpy as np

from vitok._core.arrays import Floats, dot, norm
from vitok._core.constants import MOON_RADIUS

NEAREST_HIDDEN = 3.5e8
"""Metres from the Earth's centre. The Moon never comes nearer, so it hides nothing that is."""


def clearance_of_the_moon(observer: Floats, position: Floats, moon: Floats) -> Floats:
    """By how many metres each line of sight misses the Moon. It is negative while the spacecraft is hidden."""
    line, to_moon = position - observer, moon - observer
    nearest_share = np.clip(dot(to_moon, line) / dot(line, line), 0.0, 1.0)
    return norm(to_moon - nearest_share[:, None] * line) - MOON_RADIUS
