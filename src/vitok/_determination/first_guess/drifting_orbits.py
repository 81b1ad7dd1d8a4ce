"""Many trial orbits at once, as ellipses that a body's flattening turns steadily.

The rates are those of first order in J2. Periodic terms, which reach 10 km in low orbit, are left out, and so
are all other forces. An orbit is a row of equinoctial elements, which stay regular when it is round or flat:
the mean motion, the eccentricity vector (2), tan(i/2) towards the node (2), and the mean longitude.
"""

import numpy as np

from vitok._core.arrays import Floats, dot, norm, unit
from vitok._core.bodies import EARTH, Body

MOTION, LONGITUDE = 0, 5
"""Columns of the elements."""


def elements_from(states: Floats, body: Body = EARTH) -> Floats:
    """An unbound state gives NaN."""
    r, v = states[..., :3], states[..., 3:]
    momentum = np.cross(r, v)
    pole = unit(momentum)
    tilt = (-pole[..., 1] + 1j * pole[..., 0]) / (1 + pole[..., 2])
    first, second = _axes(tilt)
    towards_perigee = np.cross(v, momentum) / body.gm - unit(r)
    shape = dot(towards_perigee, first) + 1j * dot(towards_perigee, second)
    e, perigee = np.abs(shape), np.angle(shape)
    true = np.arctan2(dot(r, second), dot(r, first)) - perigee
    anomaly = np.arctan2(np.sqrt(1 - e * e) * np.sin(true), e + np.cos(true))
    # The whole energy, with the flattening's share, gives the mean motion to first order.
    motion = (2 * _potential(r, body) - dot(v, v)) ** 1.5 / body.gm
    return np.stack([motion, shape.real, shape.imag, tilt.real, tilt.imag, perigee + anomaly - e * np.sin(anomaly)], -1)


def advanced(elements: Floats, seconds: Floats | float, body: Body = EARTH) -> Floats:
    """The elements later on. The mean longitude keeps its whole turns."""
    motion, shape, tilt = _parts(elements)
    cos = (1 - np.abs(tilt) ** 2) / (1 + np.abs(tilt) ** 2)
    semi_latus = _axis(motion, body) * (1 - np.abs(shape) ** 2)
    drift = 1.5 * body.j2 * (body.radius / semi_latus) ** 2 * motion * seconds
    node = -drift * cos
    perigee = node + drift * (2.5 * cos**2 - 0.5)
    shape, tilt = shape * np.exp(1j * perigee), tilt * np.exp(1j * node)
    longitude = elements[..., LONGITUDE] + motion * seconds + perigee
    return np.stack(np.broadcast_arrays(motion, shape.real, shape.imag, tilt.real, tilt.imag, longitude), -1)


def positions_of(elements: Floats, body: Body = EARTH) -> Floats:
    motion, shape, tilt = _parts(elements)
    e, perigee = np.abs(shape), np.angle(shape)
    mean = (elements[..., LONGITUDE] - perigee) % (2 * np.pi)
    anomaly = mean + 0.85 * e * np.sign(np.pi - mean)
    for _ in range(12):
        step = (anomaly - e * np.sin(anomaly) - mean) / (1 - e * np.cos(anomaly))
        anomaly = anomaly - step
        if not (np.abs(step) > 1e-7).any():
            break
    flat = (
        _axis(motion, body) * (np.cos(anomaly) - e + 1j * np.sqrt(1 - e * e) * np.sin(anomaly)) * np.exp(1j * perigee)
    )
    first, second = _axes(tilt)
    return flat.real[..., None] * first + flat.imag[..., None] * second


def state_from(elements: Floats, body: Body = EARTH) -> Floats:
    """The state of one orbit, with the speed that gives an integrated orbit the same mean motion."""
    before, here, after = positions_of(advanced(elements, np.array([-0.5, 0.0, 0.5]), body), body)
    speed = np.sqrt(2 * _potential(here, body) - body.gm / _axis(elements[MOTION], body))
    return np.concatenate([here, speed * unit(after - before)])


def perigees_of(elements: Floats, body: Body = EARTH) -> Floats:
    motion, shape, _ = _parts(elements)
    return _axis(motion, body) * (1 - np.abs(shape))


def _parts(elements: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean motion, and the eccentricity and the tilt as complex numbers."""
    return elements[..., 0], elements[..., 1] + 1j * elements[..., 2], elements[..., 3] + 1j * elements[..., 4]


def _axis(motion: Floats, body: Body) -> Floats:
    return np.cbrt(body.gm / motion**2)


def _axes(tilt: Floats) -> tuple[Floats, Floats]:
    """The directions in the orbit's plane at longitudes of 0 and 90 degrees."""
    q, p = tilt.real, tilt.imag
    size = (1 + p * p + q * q)[..., None]
    first = np.stack([1 - p * p + q * q, 2 * p * q, -2 * p], -1)
    second = np.stack([2 * p * q, 1 + p * p - q * q, 2 * q], -1)
    return first / size, second / size


def _potential(position: Floats, body: Body) -> Floats:
    r = norm(position)
    return body.gm / r * (1 - body.j2 * (body.radius / r) ** 2 * (1.5 * (position[..., 2] / r) ** 2 - 0.5))
