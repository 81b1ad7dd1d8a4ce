"""The kernels of one step of Gauss-Legendre collocation for r'' = a(t, r, r').

The acceleration is sampled at the Gauss nodes of the step, which makes it a Legendre series. Integrating
that series gives the velocity and position anywhere in the step, and at its end to twice the order.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from vitok._core.arrays import Floats, Ints
from vitok._core.constants import EARTH_FLATTENING, EARTH_RADIUS, MOON_RADIUS
from vitok._core.jit import kernel
from vitok._dynamics.point_masses import main_acceleration

NODES = 32
_X = legendre.leggauss(NODES)[0]
FRACTIONS = (_X + 1) / 2
_TO_SERIES = np.linalg.inv(legendre.legvander(_X, NODES - 1))


def _integral(times: int, x: Floats | float) -> Floats:
    """From values at the nodes (rows) to their repeated integral at each `x` (columns)."""
    series = legendre.legint(_TO_SERIES, times, lbnd=-1, scl=0.5)
    return np.ascontiguousarray(legendre.legval(x, series))


_SERIES = np.ascontiguousarray(_TO_SERIES.T)
_TWICE, _ONCE = 0, 1
_INTEGRALS = np.array([_integral(2, _X), _integral(1, _X)])
_TO_THE_END = np.array([_integral(2, 1.0), _integral(1, 1.0)])
_BANDS = _TO_SERIES[np.add.outer([0, NODES // 2 - 4, NODES - 4], np.arange(4))]
"""What gives the first four terms of a series, the four below its middle, and its last four."""
_SCAN_POINTS = 4 * NODES
_SCAN = np.ascontiguousarray(legendre.legval(np.linspace(-1, 1, _SCAN_POINTS + 1), _TO_SERIES))
_RECIPROCALS = 1 / np.maximum(1.0, np.arange(4 * NODES + 3))
"""A product is much faster than a division."""
_MOST_ITERATIONS = 40

# The kernels work in one array, in rows of a value for each node. The compiler can then see that the rows do not
# overlap, and runs the nodes side by side. These are the first rows: an acceleration, and its two integrals.
_A, _R, _V, _SPARE = 0, 3 * NODES, 6 * NODES, 9 * NODES


def to_series(values: Floats) -> Floats:
    """Legendre coefficients, with a row for each column of `values`."""
    return values.T @ _SERIES


@kernel
def _integrate(work: Floats, which: int) -> None:
    """Fill in the rows `_R` or `_V`, for a step of unit length."""
    lanes = min(NODES, len(work))  # a loop of known length would be unrolled, and then not run side by side
    for axis in range(3):
        source, target = _A + axis * NODES, (_V if which else _R) + axis * NODES
        for j in range(NODES):
            work[target + j] = 0.0
        for k in range(0, NODES, 4):
            a, b, c, d = work[source + k], work[source + k + 1], work[source + k + 2], work[source + k + 3]
            for j in range(lanes):
                work[target + j] += (a * _INTEGRALS[which, k, j] + b * _INTEGRALS[which, k + 1, j]) + (
                    c * _INTEGRALS[which, k + 2, j] + d * _INTEGRALS[which, k + 3, j]
                )


@kernel
def _at_the_end(work: Floats, axis: int, position: float, velocity: float, h: float) -> tuple[float, float]:
    twice, once = 0.0, 0.0
    for k in range(NODES):
        a = work[_A + axis * NODES + k]
        twice, once = twice + _TO_THE_END[_TWICE, k] * a, once + _TO_THE_END[_ONCE, k] * a
    return position + h * (velocity + h * twice), velocity + h * once


@kernel
def solve_motion(
    start: Floats,
    h: float,
    main: Floats,
    rotation: Floats,
    sun: Floats,
    moon: Floats,
    extra: Floats,
    r: Floats,
    v: Floats,
    a: Floats,
    end: Floats,
    fresh: bool,
) -> float:
    """Iterate the nodes to agreement with the main forces plus a given `extra` acceleration.

    Updates `r`, `v`, the total `a` and the `end` state. Returns how far the nodes moved, or infinity.
    """
    work = np.empty(_SPARE + 3 * NODES)
    distance = math.sqrt(start[0] ** 2 + start[1] ** 2 + start[2] ** 2)
    rate = math.sqrt(main[0] / (distance * distance * distance))
    for k in range(NODES):
        if fresh:
            # A first guess that is right for a circle about the Earth, and no worse than a line for anything else.
            angle = rate * h * FRACTIONS[k]
            along, across = math.cos(angle), math.sin(angle) / rate
            for j in range(3):
                r[k, j] = along * start[j] + across * start[3 + j]
        for j in range(3):
            work[_SPARE + j * NODES + k] = r[k, j]
    enough = 1e-14 * distance
    for _ in range(_MOST_ITERATIONS):
        main_acceleration(main, rotation, sun, moon, r, a)
        for k in range(NODES):
            for j in range(3):
                a[k, j] = work[_A + j * NODES + k] = a[k, j] + extra[k, j]
        _integrate(work, _TWICE)
        change = 0.0
        for j in range(3):
            position, velocity = start[j], start[3 + j]
            for k in range(NODES):
                new = position + h * (FRACTIONS[k] * velocity + h * work[_R + j * NODES + k])
                change += abs(new - r[k, j])
                r[k, j] = new
        if change < enough * 8:
            _integrate(work, _ONCE)
            moved = 0.0
            for j in range(3):
                end[j], end[3 + j] = _at_the_end(work, j, start[j], start[3 + j], h)
                for k in range(NODES):
                    v[k, j] = start[3 + j] + h * work[_V + j * NODES + k]
                    moved = max(moved, abs(r[k, j] - work[_SPARE + j * NODES + k]))
            return moved
    return math.inf


@kernel
def solve_variations(start: Floats, h: float, by_state: Floats, driven: Floats) -> tuple[Floats, Floats]:
    """The variational equations over a step: their acceleration at the nodes, and their value at its end.

    `start` is (6, columns). `driven` holds the acceleration's partials by the last of those columns.
    """
    columns, first_driven = start.shape[1], start.shape[1] - len(driven)
    out, end = np.empty((NODES, 3 * columns)), np.empty((6, columns))
    # The spare rows hold the acceleration of a column that moves in a straight line, and then the gradient.
    work, gradient = np.empty(_SPARE + 21 * NODES), _SPARE + 3 * NODES
    by_velocity = False
    for k in range(NODES):
        for i in range(3):
            for j in range(6):
                value = by_state[k, i, j]
                work[gradient + (6 * i + j) * NODES + k] = value * (h * h if j < 3 else h)
                by_velocity |= j >= 3 and value != 0
    for column in range(columns):
        for i in range(3):
            for k in range(NODES):
                a = driven[column - first_driven, k, i] if column >= first_driven else 0.0
                for j in range(3):
                    velocity = start[3 + j, column]
                    a += by_state[k, i, j] * (start[j, column] + h * FRACTIONS[k] * velocity)
                    a += by_state[k, i, 3 + j] * velocity
                work[_A + i * NODES + k] = work[_SPARE + i * NODES + k] = a
                work[_V + i * NODES + k] = 0.0
        for _ in range(_MOST_ITERATIONS):
            for which in range(1 + by_velocity):
                _integrate(work, which)
            change, size = 0.0, 0.0
            for i in range(3):
                # An error of the iteration grows along the step, so its last node settles last.
                last = work[_A + (i + 1) * NODES - 1]
                for k in range(NODES):
                    a = work[_SPARE + i * NODES + k]
                    for j in range(6):
                        a += work[gradient + (6 * i + j) * NODES + k] * work[_R + j * NODES + k]
                    work[_A + i * NODES + k] = a
                change, size = change + abs(a - last), size + abs(a)
            if change <= 1e-9 * size:
                break
        for j in range(3):
            end[j, column], end[3 + j, column] = _at_the_end(work, j, start[j, column], start[3 + j, column], h)
            for k in range(NODES):
                out[k, 3 * column + j] = work[_A + j * NODES + k]
    return out, end


@kernel
def spectrum(values: Floats) -> tuple[float, float, float]:
    """The sizes of a vector series at its start, its middle and its end."""
    head, middle, tail = 0.0, 0.0, 0.0
    for band in range(3):
        head, middle, tail = middle, tail, 0.0
        for n in range(4):
            for j in range(3):
                term = 0.0
                for k in range(NODES):
                    term += _BANDS[band, n, k] * values[k, j]
                tail = max(tail, abs(term))
    return head, middle, tail


@kernel
def _legendre(x: float, p: Floats) -> None:
    p[0], p[1] = 1.0, x
    for n in range(2, len(p)):
        p[n] = (2 - _RECIPROCALS[n]) * x * p[n - 1] - (1 - _RECIPROCALS[n]) * p[n - 2]


@kernel
def _series_at(series: Floats, fraction: float, p: Floats) -> float:
    _legendre(2 * fraction - 1, p)
    total = 0.0
    for n in range(NODES):
        total += series[n] * p[n]
    return total


def first_crossing(values: Floats, skip: float) -> tuple[float, int]:
    """Where in the step, after the fraction `skip`, a column first changes sign, and which. 2 means nowhere."""
    return _first_crossing(to_series(values), values.T @ _SCAN, skip)


@kernel
def _first_crossing(series: Floats, scan: Floats, skip: float) -> tuple[float, int]:
    earliest, which, p = 2.0, -1, np.empty(NODES)
    for column in range(len(series)):
        sign = 1.0 if _series_at(series[column], skip, p) > 0 else -1.0
        low, high = skip, -1.0
        for i in range(int(skip * _SCAN_POINTS) + 1, _SCAN_POINTS + 1):
            # A brief crossing can hide between samples, so look at the bottom of every dip as well.
            centre = min(i, _SCAN_POINTS - 1)
            left = sign * scan[column, centre - 1]
            here = sign * scan[column, centre]
            right = sign * scan[column, centre + 1]
            bend = left - 2 * here + right
            if bend > 0 and abs(left - right) <= 2 * bend and here < bend:
                bottom = (centre + (left - right) / (2 * bend)) / _SCAN_POINTS
                if bottom > low and sign * _series_at(series[column], bottom, p) < 0:
                    high = bottom
                    break
            if sign * scan[column, i] < 0:
                high = i / _SCAN_POINTS
                break
            low = i / _SCAN_POINTS
        if high > 0 and low < earliest:
            for _ in range(30):
                middle = (low + high) / 2
                low, high = (middle, high) if sign * _series_at(series[column], middle, p) > 0 else (low, middle)
            if high < earliest:
                earliest, which = high, column
    return earliest, which


@kernel
def clearances(r: Floats, rotation: Floats, moon: Floats) -> tuple[Floats, float]:
    """Functions that are positive above the Earth's ellipsoid and the Moon's surface, and their least value."""
    out, least = np.empty((len(r), 2)), math.inf
    for k in range(len(r)):
        square, north, from_moon = 0.0, 0.0, 0.0
        for j in range(3):
            square, north = square + r[k, j] ** 2, north + rotation[k, 2, j] * r[k, j]
            from_moon += (r[k, j] - moon[k, j]) ** 2
        out[k, 0] = (square + north * north * (1 / (1 - EARTH_FLATTENING) ** 2 - 1)) / EARTH_RADIUS**2 - 1
        out[k, 1] = from_moon / MOON_RADIUS**2 - 1
        least = min(least, out[k, 0], out[k, 1])
    return out, least


@kernel
def dense_output(steps: Floats, starts: Floats, series: Floats, which: Ints, seconds: Floats) -> Floats:
    """Values and rates at any times, indexed by time, column, and then position and velocity.

    `steps` holds each step's start time and length, and `starts` its (6, columns) values there.
    """
    columns = starts.shape[2]
    out = np.empty((len(seconds), columns, 6))
    p, once, twice = np.empty(NODES + 2), np.empty(NODES + 1), np.empty(NODES)
    for k in range(len(seconds)):
        s = which[k]
        elapsed, h = seconds[k] - steps[s, 0], steps[s, 1]
        _legendre(2 * elapsed / h - 1, p)
        once[0], twice[0] = elapsed, elapsed * elapsed / 2
        for n in range(1, NODES + 1):
            once[n] = h * (p[n + 1] - p[n - 1]) * _RECIPROCALS[4 * n + 2]
        for n in range(1, NODES):
            twice[n] = h * (once[n + 1] - once[n - 1]) * _RECIPROCALS[4 * n + 2]
        for column in range(columns):
            # The six sums go together, since each alone would wait for its own last term.
            x = y = z = vx = vy = vz = 0.0
            for n in range(NODES):
                a, b, c = series[s, 3 * column, n], series[s, 3 * column + 1, n], series[s, 3 * column + 2, n]
                t, o = twice[n], once[n]
                x, y, z, vx, vy, vz = x + a * t, y + b * t, z + c * t, vx + a * o, vy + b * o, vz + c * o
            sums = (x, y, z, vx, vy, vz)
            for j in range(3):
                out[k, column, j] = starts[s, j, column] + (elapsed * starts[s, 3 + j, column] + sums[j])
                out[k, column, 3 + j] = starts[s, 3 + j, column] + sums[3 + j]
    return out
