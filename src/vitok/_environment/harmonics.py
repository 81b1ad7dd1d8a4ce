"""Sums of solid spherical harmonics, at many points at once.

A scalar field is `Re sum K[n, m] (R / r)^(n + 1) P[n, m](sin lat) exp(i m lon)`, with `K = C - iS` fully
normalised. Its derivative along x, y or z is a field of the same form, one degree higher. So a single
summation gives accelerations, their gradients and magnetic fields, and it has no singularity at the poles.
"""

import math
from functools import cache

import numpy as np

from vitok._core.arrays import Complexes, Floats
from vitok._core.jit import kernel

MOST_DEGREE = 360  # beyond about 1400 the recursion would overflow
_LANES = 32


def differentiate(field: Complexes, degree: int) -> Floats:
    """The x, y and z derivatives, per reference radius, of a field cut at `degree`.

    The result is indexed by order, degree, and the cosine and sine terms of each of the three.
    """
    out = np.empty((degree + 2, degree + 3, 6))
    differentiate_into(np.ascontiguousarray(field), degree, out)
    return out


@kernel
def differentiate_into(field: Complexes, degree: int, out: Floats) -> None:
    for m in range(degree + 2):
        for n in range(degree + 3):
            for j in range(6):
                out[m, n, j] = 0.0
    for n in range(degree + 1):
        ratio = (2 * n + 1) / (2 * n + 3)
        for m in range(n + 1):
            c, s = field[n, m].real, -field[n, m].imag if m else 0.0
            level = -math.sqrt(ratio * (n + m + 1) * (n - m + 1))
            out[m, n + 1, 4] += level * c
            out[m, n + 1, 5] += level * s
            up = -0.5 * math.sqrt(ratio * (n + m + 1) * (n + m + 2) * (1.0 if m else 2.0))
            out[m + 1, n + 1, 0] += up * c
            out[m + 1, n + 1, 1] += up * s
            out[m + 1, n + 1, 2] -= up * s
            out[m + 1, n + 1, 3] += up * c
            if m:
                down = 0.5 * math.sqrt(ratio * (n - m + 1) * (n - m + 2) * (2.0 if m == 1 else 1.0))
                out[m - 1, n + 1, 0] += down * c
                out[m - 1, n + 1, 1] += down * s
                out[m - 1, n + 1, 2] += down * s
                out[m - 1, n + 1, 3] -= down * c


def component(series: Floats, axis: int) -> Complexes:
    """One of the three derivatives as a field of its own, to be differentiated again."""
    return np.ascontiguousarray((series[:, :, 2 * axis] - 1j * series[:, :, 2 * axis + 1]).T)


@cache
def recursion(degree: int) -> Floats:
    """The factors of the recursion in degree, by order and degree. The diagonal holds the sectoral ones."""
    m, n = np.ogrid[: degree + 2.0, : degree + 2.0]
    with np.errstate(all="ignore"):
        a = np.sqrt((4 * n * n - 1) / (n * n - m * m))
        b = np.sqrt((2 * n + 1) * ((n - 1) ** 2 - m * m) / ((2 * n - 3) * (n * n - m * m)))
        sectoral = np.sqrt((2 * m + 1) / (2 * m) * np.where(m == 1, 2, 1))
    a = np.where(n > m, a, np.where((n == m) & (m > 0), sectoral, 1.0))
    return np.stack([a, np.where(n > m + 1, b, 0.0)], axis=-1)


@kernel
def sum_series(series: Floats, degree: int, factors: Floats, points: Floats) -> Floats:
    """Three fields, as `differentiate` lays them out and up to `degree`, at points given in reference radii."""
    out = np.zeros((len(points), 3))
    # One array with fixed offsets, so that the compiler sees no aliasing and runs the points side by side.
    w = np.empty(18 * _LANES)
    x, y, z, inverse, sectoral = 0, _LANES, 2 * _LANES, 3 * _LANES, 4 * _LANES
    cos, sin, last, before = 5 * _LANES, 6 * _LANES, 7 * _LANES, 8 * _LANES
    sums, total = 9 * _LANES, 15 * _LANES
    for start in range(0, len(points), _LANES):
        lanes = min(_LANES, len(points) - start)
        for k in range(lanes):
            px, py, pz = points[start + k, 0], points[start + k, 1], points[start + k, 2]
            scale = 1 / (px * px + py * py + pz * pz)
            w[x + k], w[y + k], w[z + k], w[inverse + k] = px * scale, py * scale, pz * scale, scale
            w[sectoral + k], w[cos + k], w[sin + k] = math.sqrt(scale), 1.0, 0.0
            w[total + k] = w[total + _LANES + k] = w[total + 2 * _LANES + k] = 0.0
        for m in range(degree + 1):
            growth = factors[m, m, 0]
            for k in range(lanes):
                w[sectoral + k] *= growth
                w[last + k], w[before + k] = w[sectoral + k], 0.0
            for j in range(6):
                term = series[m, m, j]
                for k in range(lanes):
                    w[sums + j * _LANES + k] = term * w[last + k]
            # Two degrees in each pass halve the stores, which are what limits this loop.
            for n in range(m + 1, degree + 1, 2):
                a1, b1 = factors[m, n, 0], factors[m, n, 1]
                a2, b2 = (factors[m, n + 1, 0], factors[m, n + 1, 1]) if n < degree else (0.0, 0.0)
                c0, c1, c2 = series[m, n, 0], series[m, n, 1], series[m, n, 2]
                c3, c4, c5 = series[m, n, 3], series[m, n, 4], series[m, n, 5]
                d0, d1, d2 = series[m, n + 1, 0], series[m, n + 1, 1], series[m, n + 1, 2]
                d3, d4, d5 = series[m, n + 1, 3], series[m, n + 1, 4], series[m, n + 1, 5]
                for k in range(lanes):
                    p = a1 * w[z + k] * w[last + k] - b1 * w[inverse + k] * w[before + k]
                    q = a2 * w[z + k] * p - b2 * w[inverse + k] * w[last + k]
                    w[before + k], w[last + k] = p, q
                    w[sums + k] = w[sums + k] + c0 * p + d0 * q
                    w[sums + _LANES + k] = w[sums + _LANES + k] + c1 * p + d1 * q
                    w[sums + 2 * _LANES + k] = w[sums + 2 * _LANES + k] + c2 * p + d2 * q
                    w[sums + 3 * _LANES + k] = w[sums + 3 * _LANES + k] + c3 * p + d3 * q
                    w[sums + 4 * _LANES + k] = w[sums + 4 * _LANES + k] + c4 * p + d4 * q
                    w[sums + 5 * _LANES + k] = w[sums + 5 * _LANES + k] + c5 * p + d5 * q
            for k in range(lanes):
                c, s = w[cos + k], w[sin + k]
                w[total + k] += c * w[sums + k] + s * w[sums + _LANES + k]
                w[total + _LANES + k] += c * w[sums + 2 * _LANES + k] + s * w[sums + 3 * _LANES + k]
                w[total + 2 * _LANES + k] += c * w[sums + 4 * _LANES + k] + s * w[sums + 5 * _LANES + k]
                w[cos + k], w[sin + k] = c * w[x + k] - s * w[y + k], s * w[x + k] + c * w[y + k]
        for k in range(lanes):
            for j in range(3):
                out[start + k, j] = w[total + j * _LANES + k]
    return out
