"""Two-body motion in equinoctial elements (n, k, h, p, q, mean longitude), after Broucke and Cefola (1972).

    mean longitude = F + h cos F - k sin F

A long, curved cloud of likely positions is still Gaussian in these elements. They are singular only at i = 180 deg.
"""

import math

import numpy as np

from vitok._core.arrays import Complexes, Floats, unit
from vitok._core.constants import EARTH_GM
from vitok._core.jit import kernel

_STEP = 1e-30
MOST_ECCENTRIC = 0.999


def equinoctial_of(vector: Floats) -> Floats:
    """Of a bound orbit."""
    r, v = vector[:3], vector[3:]
    momentum = np.cross(r, v)
    pole = unit(momentum)
    p, q = pole[0] / (1 + pole[2]), -pole[1] / (1 + pole[2])
    f = np.array([1 - p * p + q * q, 2 * p * q, -2 * p]) / (1 + p * p + q * q)
    g = np.cross(pole, f)
    towards_perigee = np.cross(v, momentum) / EARTH_GM - unit(r)
    k, h = towards_perigee @ f, towards_perigee @ g
    a = 1 / (2 / math.hypot(*r) - v @ v / EARTH_GM)
    root = math.sqrt(1 - h * h - k * k)
    x, y, beta = r @ f, r @ g, 1 / (1 + root)
    sin = h + ((1 - h * h * beta) * y - h * k * beta * x) / (a * root)
    cos = k + ((1 - k * k * beta) * x - h * k * beta * y) / (a * root)
    return np.array([math.sqrt(EARTH_GM / a**3), k, h, p, q, math.atan2(sin, cos) + h * cos - k * sin])


@kernel
def states_and_partials(elements: Floats, seconds: Floats) -> tuple[Floats, Floats]:
    """For each row of elements, the state so much later and its derivatives by them. NaN if they are no ellipse."""
    states, partials = np.empty((len(seconds), 6)), np.empty((len(seconds), 6, 6))
    nudged, state = np.empty(6, np.complex128), np.empty(6, np.complex128)
    for row in range(len(seconds)):
        n, k, h = elements[row, 0], elements[row, 1], elements[row, 2]
        is_ellipse = n > 0 and math.hypot(k, h) < MOST_ECCENTRIC
        a = (EARTH_GM / (n * n)) ** (1 / 3) if is_ellipse else math.nan
        longitude = _eccentric_longitude(k, h, elements[row, 5] + n * seconds[row]) if is_ellipse else math.nan
        cos, sin = math.cos(longitude), math.sin(longitude)
        # A tiny imaginary step in one element gives the derivatives by it, exactly.
        for j in range(6):
            for i in range(6):
                nudged[i] = complex(elements[row, i], _STEP * (i == j))
            _nudged_state(nudged, seconds[row], a, cos, sin, state)
            for i in range(6):
                states[row, i], partials[row, i, j] = state[i].real, state[i].imag / _STEP
    return states, partials


@kernel
def _eccentric_longitude(k: float, h: float, mean_longitude: float) -> float:
    e, perigee = math.hypot(k, h), math.atan2(h, k)
    mean = (mean_longitude - perigee) % (2 * math.pi)
    anomaly = mean if e < 0.5 else math.pi
    for _ in range(60):
        step = (anomaly - e * math.sin(anomaly) - mean) / (1 - e * math.cos(anomaly))
        anomaly -= step
        if abs(step) < 1e-10:
            break
    return anomaly + perigee


@kernel
def _nudged_state(
    elements: Complexes, seconds: float, real_a: float, real_cos: float, real_sin: float, out: Complexes
) -> None:
    """The semi-major axis and Kepler's equation are solved already, and need only their first-order change."""
    n, k, h, p, q = elements[0], elements[1], elements[2], elements[3], elements[4]
    a = complex(real_a, -2 / 3 * real_a * n.imag / n.real)
    turn = elements[5].imag + n.imag * seconds + k.imag * real_sin - h.imag * real_cos
    turn /= 1 - k.real * real_cos - h.real * real_sin
    cos, sin = complex(real_cos, -real_sin * turn), complex(real_sin, real_cos * turn)

    squared = 1 - h * h - k * k
    root = math.sqrt(squared.real)
    beta = _inverse(complex(1 + root, squared.imag / (2 * root)))
    hh, kk, hk = 1 - h * h * beta, 1 - k * k * beta, h * k * beta
    x, y = a * (hh * cos + hk * sin - k), a * (kk * sin + hk * cos - h)
    speed = a * n * _inverse(1 - k * cos - h * sin)
    vx, vy = speed * (hk * cos - hh * sin), speed * (kk * cos - hk * sin)

    scale = _inverse(1 + p * p + q * q)
    f = (1 - p * p + q * q, 2 * p * q, -2 * p)
    g = (2 * p * q, 1 + p * p - q * q, 2 * q)
    for i in range(3):
        out[i], out[3 + i] = scale * (x * f[i] + y * g[i]), scale * (vx * f[i] + vy * g[i])


@kernel
def _inverse(z: complex) -> complex:
    """To first order in the imaginary part. Numba's own complex division raises an error at zero."""
    return complex(1 / z.real, -z.imag / (z.real * z.real))
