"""The path of a signal between a station and the spacecraft, solved in GCRF (IERS Conventions 2010, section 11.2).

    c (t2 - t1) = |r2(t2) - r1(t1)|

is solved for each leg by Newton's method. Gravity then adds 2 GM / c^2 ln((r1 + r2 + l) / (r1 + r2 - l)) to its
length l, with r1 and r2 counted from the body's centre.
"""

from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, dot, norm
from vitok._core.constants import EARTH_GM, LIGHT_SPEED, MOON_GM
from vitok._core.state import Motion
from vitok._tracking.observations import Tag


class Leg(NamedTuple):
    station_seconds: Floats
    station: Floats
    length: Floats
    line: Floats
    """The unit vector from the station to the spacecraft."""
    by_position: Floats
    """The derivative of `length` by a shift of the orbit, with the tagged time held."""


class Path(NamedTuple):
    seconds: Floats
    """When the signal is at the spacecraft."""
    spacecraft: Floats
    legs: list[Leg]
    """The downlink, then the uplink if there is one."""


def trace(orbit: Motion, station: Motion, seconds: Floats, tag: Tag, legs: int, sender: Motion | None = None) -> Path:
    """Solve each leg from the tagged end.

    A one-way signal runs from the spacecraft to the station. An uplink comes from `sender`, or else from the station.
    """
    stations = {1: station, -1: sender or station}
    signs = (1, -1)[:legs]  # whether the station's time comes after the spacecraft's
    ends = {}
    tagged = {"receive": 1, "transmit": -1 if legs == 2 else 0, "bounce": 0}[tag]
    if tagged:
        ground = stations[tagged](seconds)
        delay, spacecraft = _meet(seconds, ground, orbit, -tagged)
        ends[tagged] = seconds, ground
        at_spacecraft: Floats = seconds - tagged * delay
    else:
        at_spacecraft, spacecraft = seconds, orbit(seconds)
    for sign in signs:
        if sign not in ends:
            delay, ground = _meet(at_spacecraft, spacecraft, stations[sign], sign)
            ends[sign] = at_spacecraft + sign * delay, ground

    solved = {}
    earlier = np.zeros_like(spacecraft[:, :3])  # how the time at the spacecraft moves with the orbit
    for sign in sorted(signs, key=lambda s: s != tagged):
        station_seconds, ground = ends[sign]
        offset = spacecraft[:, :3] - ground[:, :3]
        length = norm(offset)
        line = offset / length[:, None]
        if sign == tagged:
            by_position = line / (1 + sign * dot(line, spacecraft[:, 3:]) / LIGHT_SPEED)[:, None]
            earlier = -sign * by_position / LIGHT_SPEED
        else:
            by_position = line + dot(line, spacecraft[:, 3:] - ground[:, 3:])[:, None] * earlier
            by_position /= (1 + sign * dot(line, ground[:, 3:]) / LIGHT_SPEED)[:, None]
        solved[sign] = Leg(station_seconds, ground, length, line, by_position)
    return Path(at_spacecraft, spacecraft, [solved[sign] for sign in signs])


def _meet(seconds: Floats, fixed: Floats, moving: Motion, sign: int) -> tuple[Floats, Floats]:
    """The light time to a moving body, forwards or backwards, and that body's state when the light is there."""
    delay = np.zeros(len(seconds))
    for _ in range(6):
        when = seconds + sign * delay
        vectors = moving(when)
        offset = vectors[:, :3] - fixed[:, :3]
        distance = norm(offset)
        # Counting from the time as it was rounded keeps that rounding out of the Doppler differences.
        delay = sign * (when - seconds)
        change = (distance - LIGHT_SPEED * delay) / (LIGHT_SPEED - sign * dot(offset, vectors[:, 3:]) / distance)
        delay = delay + change
        if not np.abs(change).max() > 1e-5:
            break
    vectors[:, :3] += sign * change[:, None] * vectors[:, 3:]
    return delay, vectors


def shapiro_length(path: Path, leg: Leg, moon: Floats) -> Floats:
    """What the gravity of the Earth and the Moon adds to a leg, in metres."""
    total = np.zeros(len(leg.length))
    for gm, centre in ((EARTH_GM, np.zeros(3)), (MOON_GM, moon)):
        around = norm(path.spacecraft[:, :3] - centre) + norm(leg.station[:, :3] - centre)
        # A wrong orbit can put the body's centre on the line, where the formula is infinite.
        total += 2 * gm / LIGHT_SPEED**2 * np.log((around + leg.length) / np.maximum(around - leg.length, 1.0))
    return total
