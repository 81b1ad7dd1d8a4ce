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


def _integral(times: int) -> Floats:
    """From values at the nodes (rows) to their repeated integral at the nodes and the step's end (columns)."""
    series = legendre.legint(_TO_SERIES, times, lbnd=-1, scl=0.5)
    return np.ascontiguousarray(legendre.legval(np.append(_X, 1.0), series))


_SERIES = np.ascontiguousarray(_TO_SERIES.T)
_ONCE, _TWICE = _integral(1), _integral(2)
_SCAN_POINTS = 4 * NODES
_SCAN = np.ascontiguousarray(legendre.legval(np.linspace(-1, 1, _SCAN_POINTS + 1), _TO_SERIES))
_MOST_ITERATIONS = 40


@kernel
def _transform(matrix: Floats, values: Floats, out: Floats) -> None:
    """out[column] = values[:, column] @ matrix, for values that have a row for each node."""
    width = matrix.shape[1]
    for column in range(values.shape[1]):
        for j in range(width):
            out[column, j] = 0.0
        for k in range(0, NODES, 4):
            a, b, c, d = (values[k, column], values[k + 1, column], values[k + 2, column], values[k + 3, column])
            for j in range(width):
                out[column, j] += a * matrix[k, j] + b * matrix[k + 1, j] + c * matrix[k + 2, j] + d * matrix[k + 3, j]


@kernel
def to_series(values: Floats) -> Floats:
    """Legendre coefficients, with a row for each column of `values`."""
    out = np.empty((values.shape[1], NODES))
    _transform(_SERIES, values, out)
    return out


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
    sums, before = np.empty((3, NODES + 1)), np.empty((NODES, 3))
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
            before[k, j] = r[k, j]
    enough = 1e-14 * distance
    for _ in range(_MOST_ITERATIONS):
        main_acceleration(main, rotation, sun, moon, r, a)
        for k in range(NODES):
            for j in range(3):
                a[k, j] += extra[k, j]
        _transform(_TWICE, a, sums)
        change, moved = 0.0, 0.0
        for k in range(NODES):
            for j in range(3):
                new = start[j] + h * (FRACTIONS[k] * start[3 + j] + h * sums[j, k])
                change += abs(new - r[k, j])
                moved = max(moved, abs(new - before[k, j]))
                r[k, j] = new
        if change < enough * 8:
            for j in range(3):
                end[j] = start[j] + h * (start[3 + j] + h * sums[j, NODES])
            _transform(_ONCE, a, sums)
            for j in range(3):
                end[3 + j] = start[3 + j] + h * sums[j, NODES]
                for k in range(NODES):
                    v[k, j] = start[3 + j] + h * sums[j, k]
            return moved
    return math.inf


@kernel
def solve_variations(start: Floats, h: float, by_state: Floats, driven: Floats) -> tuple[Floats, Floats]:
    """The variational equations over a step: the series of their acceleration, and their value at its end.

    `start` is (6, columns). `driven` holds the acceleration's partials by the last of those columns.
    """
    columns, first_driven = start.shape[1], start.shape[1] - len(driven)
    series, end = np.empty((3 * columns, NODES)), np.empty((6, columns))
    a, once, twice = np.empty((NODES, 3)), np.zeros((3, NODES + 1)), np.zeros((3, NODES + 1))
    by_velocity = False
    for k in range(NODES):
        for i in range(3):
            by_velocity |= by_state[k, i, 3] != 0 or by_state[k, i, 4] != 0 or by_state[k, i, 5] != 0
    for column in range(columns):
        for k in range(NODES):
            for j in range(3):
                a[k, j] = once[j, k] = twice[j, k] = 0.0
        for _ in range(_MOST_ITERATIONS):
            change, size = 0.0, 0.0
            for k in range(NODES):
                x = start[0, column] + h * (FRACTIONS[k] * start[3, column] + h * twice[0, k])
                y = start[1, column] + h * (FRACTIONS[k] * start[4, column] + h * twice[1, k])
                z = start[2, column] + h * (FRACTIONS[k] * start[5, column] + h * twice[2, k])
                for i in range(3):
                    new = by_state[k, i, 0] * x + by_state[k, i, 1] * y + by_state[k, i, 2] * z
                    if by_velocity:
                        for j in range(3):
                            new += by_state[k, i, 3 + j] * (start[3 + j, column] + h * once[j, k])
                    if column >= first_driven:
                        new += driven[column - first_driven, k, i]
                    change, size = change + abs(new - a[k, i]), size + abs(new)
                    a[k, i] = new
            settled = change <= 1e-9 * size
            _transform(_TWICE, a, twice)
            if by_velocity or settled:
                _transform(_ONCE, a, once)
            if settled:
                break
        for j in range(3):
            end[j, column] = start[j, column] + h * (start[3 + j, column] + h * twice[j, NODES])
            end[3 + j, column] = start[3 + j, column] + h * once[j, NODES]
        _transform(_SERIES, a, series[3 * column : 3 * column + 3])
    return series, end


@kernel
def spectrum(values: Floats) -> tuple[float, float, float]:
    """The sizes of a vector series at its start, its middle and its end."""
    series = to_series(values)
    head, middle, tail = 0.0, 0.0, 0.0
    for j in range(3):
        for n in range(4):
            head = max(head, abs(series[j, n]))
            middle = max(middle, abs(series[j, NODES // 2 - 1 - n]))
            tail = max(tail, abs(series[j, NODES - 1 - n]))
    return head, middle, tail


@kernel
def _legendre(x: float, p: Floats) -> None:
    p[0], p[1] = 1.0, x
    for n in range(2, len(p)):
        p[n] = ((2 * n - 1) * x * p[n - 1] - (n - 1) * p[n - 2]) / n


@kernel
def _series_at(series: Floats, fraction: float, p: Floats) -> float:
    _legendre(2 * fraction - 1, p)
    total = 0.0
    for n in range(NODES):
        total += series[n] * p[n]
    return total


@kernel
def first_crossing(values: Floats, skip: float) -> tuple[float, int]:
    """Where in the step, after the fraction `skip`, a column first changes sign, and which. 2 means nowhere."""
    series, scan, p = to_series(values), np.empty((values.shape[1], _SCAN_POINTS + 1)), np.empty(NODES)
    _transform(_SCAN, values, scan)
    earliest, which = 2.0, -1
    for column in range(values.shape[1]):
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
            once[n] = h * (p[n + 1] - p[n - 1]) / (4 * n + 2)
        for n in range(1, NODES):
            twice[n] = h * (once[n + 1] - once[n - 1]) / (4 * n + 2)
        for column in range(columns):
            for j in range(3):
                position, velocity = 0.0, 0.0
                for n in range(NODES):
                    position += series[s, 3 * column + j, n] * twice[n]
                    velocity += series[s, 3 * column + j, n] * once[n]
                out[k, column, j] = starts[s, j, column] + (elapsed * starts[s, 3 + j, column] + position)
                out[k, column, 3 + j] = starts[s, 3 + j, column] + velocity
    return out
