"""The last fall of a light body, at terminal speed through air that turns with the Earth.

Drag then balances weight within a fraction of a second, and the fall takes hours. Those equations are stiff, so their
limit is solved in their place: dh/dt = -sqrt(g / k), where k v^2 is the drag. Inertia, winds, light and manoeuvres are
left out, and the air is held as it was at the start.
"""

import math
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, dot, unrotate
from vitok._core.constants import DAY, EARTH_RADIUS, EARTH_RATE
from vitok._core.errors import NoSolutionError
from vitok._dynamics.collocation import NODES
from vitok._dynamics.drag import Drag
from vitok._dynamics.force import Nodes
from vitok._dynamics.point_masses import MainForces
from vitok._dynamics.trajectory import Impact, Step
from vitok._environment.atmosphere import CEILING
from vitok._environment.geodesy import enu_from_itrf, geodetic
from vitok._environment.sky import Sky

_FASTEST = 40.0
"""Metres a second. Below this, inertia changes the time of the fall by a few seconds at most."""
_LEVELS = 400
_LONGEST_STEP = 300.0
_LONGEST_FALL = 60 * DAY
_SPIN = np.array([0.0, 0.0, EARTH_RATE])


class Descent(NamedTuple):
    steps: list[Step]
    impact: Impact | None


def terminal_descent(
    sky: Sky, main: MainForces, drag: Drag, cd: Floats, now: float, state: Floats, goal: float
) -> Descent | None:
    """The rest of the way to the ground or to `goal`, if the body has settled to a low terminal speed."""
    x, y, z, vx, vy, vz = state.tolist()
    rough_speed = math.hypot(vx + EARTH_RATE * y, vy - EARTH_RATE * x, vz)
    if rough_speed > 1.2 * _FASTEST or math.hypot(x, y, z) > EARTH_RADIUS + CEILING:
        return None
    rotation = sky.itrf_from_gcrf(np.array([now]))[0]
    place = rotation @ state[:3]
    longitude, latitude, height = geodetic(place[None])
    up = enu_from_itrf(longitude, latitude)[0, 2]

    # The terminal speed at each level down to the ground, from the drag at 1 m/s.
    drops = np.linspace(0.0, height[0], _LEVELS)
    levels = place - np.outer(drops, up)
    carried = np.cross(_SPIN, levels)
    nodes = Nodes(sky.at(np.full(_LEVELS, now)), levels @ rotation, (carried - up) @ rotation)
    weight = -dot(main.acceleration(nodes) @ rotation.T - np.cross(_SPIN, carried), up)
    resistance = dot(drag.acceleration(nodes, cd) @ rotation.T, up)
    if height[0] <= 0 or not (resistance > 0).all():
        return None
    speeds = np.sqrt(weight / resistance)
    unsettled = rotation @ state[3:] - carried[0] + speeds[0] * up
    if speeds[0] > _FASTEST or math.hypot(*unsettled) > 0.1 * speeds[0]:
        return None

    arrivals = now + np.append(0.0, np.cumsum(np.diff(drops) * (1 / speeds[1:] + 1 / speeds[:-1]) / 2))
    end = min(goal, float(arrivals[-1]))
    if end - now > _LONGEST_FALL:
        raise NoSolutionError(
            f"From {sky.epoch + now} the spacecraft floats down like dust, for months. Check the mass and the area."
        )
    seconds = np.union1d(np.append(arrivals[arrivals < end], end), np.arange(now, end, _LONGEST_STEP))
    positions = place - np.outer(np.interp(seconds, arrivals, drops), up)
    velocities = np.cross(_SPIN, positions) - np.outer(np.interp(seconds, arrivals, speeds), up)
    turned = sky.itrf_from_gcrf(seconds)
    vectors = np.hstack([unrotate(turned, positions), unrotate(turned, velocities)])
    vectors[0] = state
    return Descent(_cubics(seconds, vectors), Impact("Earth", end) if end < goal else None)


def _cubics(seconds: Floats, vectors: Floats) -> list[Step]:
    """Steps from each state to the next, with an acceleration that changes linearly."""
    lengths, r, v = np.diff(seconds)[:, None], vectors[:, :3], vectors[:, 3:]
    series = np.zeros((len(lengths), 3, NODES))
    series[:, :, 0] = np.diff(v, axis=0) / lengths
    series[:, :, 1] = (3 * (v[1:] + v[:-1]) - 6 * np.diff(r, axis=0) / lengths) / lengths
    return [Step(seconds[k], seconds[k + 1], vectors[k], series[k], None, None) for k in range(len(lengths))]
