"""Two-body motion in universal variables, for first guesses."""

import math

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import EARTH_GM
from vitok._core.jit import kernel

_ROOT_GM = math.sqrt(EARTH_GM)


@kernel
def _stumpff(z: float) -> tuple[float, float]:
    if abs(z) < 1e-3:
        return 1 / 2 - z / 24 + z * z / 720, 1 / 6 - z / 120 + z * z / 5040
    x = math.sqrt(abs(z))
    if z > 0:
        return (1 - math.cos(x)) / z, (x - math.sin(x)) / (x * z)
    return (1 - math.cosh(x)) / z, (x - math.sinh(x)) / (x * z)


@kernel
def lambert(first: Floats, last: Floats, seconds: float, way: float) -> Floats:
    """States at `first` that reach `last` in under one revolution: the short way (1) or the long way (-1)."""
    out = np.empty((len(first), 6))
    for k in range(len(first)):
        r1, r2, product = 0.0, 0.0, 0.0
        for j in range(3):
            r1, r2, product = r1 + first[k, j] ** 2, r2 + last[k, j] ** 2, product + first[k, j] * last[k, j]
        r1, r2 = math.sqrt(r1), math.sqrt(r2)
        a = way * math.sqrt(max(0.0, r1 * r2 + product))
        low, high, y, late = -100.0, 4 * math.pi**2, 0.0, 0.0
        for _ in range(60):
            z = (low + high) / 2
            c, s = _stumpff(z)
            y = r1 + r2 + a * (z * s - 1) / math.sqrt(c)
            late = ((y / c) ** 1.5 * s + a * math.sqrt(y)) / _ROOT_GM - seconds if y > 0 else -seconds
            low, high = (low, z) if late > 0 else (z, high)
        g = a * math.sqrt(y) / _ROOT_GM if abs(late) < 1e-3 * seconds else math.nan
        for j in range(3):
            out[k, j], out[k, 3 + j] = first[k, j], (last[k, j] - (1 - y / r1) * first[k, j]) / g
    return out


@kernel
def kepler(states: Floats, seconds: Floats) -> Floats:
    """Positions, indexed by state and time."""
    out = np.empty((len(states), len(seconds), 3))
    for k in range(len(states)):
        r, speed2, radial = 0.0, 0.0, 0.0
        for j in range(3):
            r, speed2 = r + states[k, j] ** 2, speed2 + states[k, 3 + j] ** 2
            radial += states[k, j] * states[k, 3 + j] / _ROOT_GM
        r = math.sqrt(r)
        alpha = 2 / r - speed2 / EARTH_GM
        for i in range(len(seconds)):
            t = seconds[i] * _ROOT_GM
            x = t * alpha if alpha * r > 0.1 else math.copysign(min(abs(t) / r, 3 / math.sqrt(abs(alpha))), t)
            c, s = 0.5, 1 / 6
            # Laguerre's iteration converges from almost anywhere.
            for _ in range(30):
                z = alpha * x * x
                c, s = _stumpff(z)
                miss = radial * x * x * c + (1 - alpha * r) * x**3 * s + r * x - t
                slope = radial * x * (1 - z * s) + (1 - alpha * r) * x * x * c + r
                bend = radial * (1 - z * c) + (1 - alpha * r) * x * (1 - z * s)
                step = 5 * miss / (slope + math.sqrt(abs(16 * slope * slope - 20 * miss * bend)))
                if not abs(step) > 1e-13 * abs(x):
                    break
                x -= step
            f, g = 1 - x * x * c / r, seconds[i] - x**3 * s / _ROOT_GM
            for j in range(3):
                out[k, i, j] = f * states[k, j] + g * states[k, 3 + j]
    return out


def lambert_about(gm: float, first: Floats, last: Floats, seconds: float, way: float) -> Floats:
    """About another mass the paths are the same, and only the clock runs at another pace."""
    pace = math.sqrt(gm / EARTH_GM)
    return lambert(first, last, seconds * pace, way) * np.repeat([1.0, pace], 3)


def kepler_about(gm: float, states: Floats, seconds: Floats) -> Floats:
    pace = math.sqrt(gm / EARTH_GM)
    return kepler(states / np.repeat([1.0, pace], 3), seconds * pace)
