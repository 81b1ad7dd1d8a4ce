"""Which facets can see along a direction.

The rays are parallel, so everything is projected onto a plane across them. The facets are sorted into rows and columns
that hold about equal numbers, and each triangle is tried only against those in the cells that it covers.
"""

import math

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints
from vitok._core.jit import kernel
from vitok._core.triples import Triple, cross, dot, scaled

_EDGE = 1e-9
"""Triangles are widened by this share, so that no ray slips between two of them."""
_MOST_BINS = 4096


def hide(facing: Flags, centres: Floats, towards: Floats, triangles: Floats, nearest: float) -> None:
    """Clear `facing` where a ray from a centre meets a triangle further off than `nearest`."""
    rows = np.flatnonzero(facing)
    if len(rows) and len(triangles):
        x, y, z = towards.tolist()
        facing[rows] = _clear(centres, rows, (x, y, z), triangles, nearest)


@kernel
def _bin(value: float, low: float, scale: float, bins: int) -> int:
    return int(min(max((value - low) * scale, 0.0), bins - 1.0))


@kernel
def _even_cells(values: Floats, cells: int) -> tuple[float, float, Ints]:
    """The start and scale of some narrow bins, and each bin's cell."""
    low, high = values[0], values[0]
    for value in values:
        low, high = min(low, value), max(high, value)
    cell_of = np.zeros(min(_MOST_BINS, len(values)), np.int64)
    scale, before = len(cell_of) / (high - low + 1e-300), 0
    for value in values:
        cell_of[_bin(value, low, scale, len(cell_of))] += 1
    for k in range(len(cell_of)):
        cell_of[k], before = min(cells - 1, int(before * cells / len(values))), before + cell_of[k]
    return low, scale, cell_of


@kernel
def _span_in_band(corners: tuple[Triple, Triple, Triple], low: float, high: float) -> tuple[float, float]:
    """How far left and right a triangle reaches between two heights."""
    left, right = math.inf, -math.inf
    for k in range(3):
        (x0, y0, _), (x1, y1, _) = corners[k], corners[k - 1]
        bottom, top = max(min(y0, y1), low), min(max(y0, y1), high)
        if bottom <= top and y0 != y1:
            slope = (x1 - x0) / (y1 - y0)
            a, b = x0 + slope * (bottom - y0), x0 + slope * (top - y0)
            left, right = min(left, min(a, b)), max(right, max(a, b))
    return left, right


@kernel
def _seen_along(axes: tuple[Triple, Triple, Triple], x: float, y: float, z: float) -> Triple:
    return dot(axes[0], (x, y, z)), dot(axes[1], (x, y, z)), dot(axes[2], (x, y, z))


@kernel
def _clear(centres: Floats, chosen: Ints, towards: Triple, triangles: Floats, nearest: float) -> Flags:
    across = cross(towards, (1.0, 0.0, 0.0) if abs(towards[0]) < 0.7 else (0.0, 1.0, 0.0))
    across = scaled(1 / math.sqrt(dot(across, across)), across)
    axes, count = (across, cross(towards, across), towards), len(chosen)
    seen = np.empty((3, count))
    for k in range(count):
        n = chosen[k]
        seen[0, k], seen[1, k], seen[2, k] = _seen_along(axes, centres[n, 0], centres[n, 1], centres[n, 2])

    # A run of cells in one row is one run of facets, so narrow columns cost nothing.
    rows, columns = int(math.sqrt(count) / 3) + 1, int(math.sqrt(count) * 3)
    x_low, x_scale, column_of = _even_cells(seen[0], columns)
    y_low, y_scale, row_of = _even_cells(seen[1], rows)
    bins, place, first = len(row_of), np.empty(count, np.int64), np.zeros(rows * columns + 1, np.int64)
    bands, points, clear = np.empty((rows, 2)), np.empty((3, count)), np.empty(count, np.bool_)
    for row in range(rows):
        bands[row, 0], bands[row, 1] = math.inf, -math.inf
    for k in range(count):
        row = row_of[_bin(seen[1, k], y_low, y_scale, bins)]
        place[k] = row * columns + column_of[_bin(seen[0, k], x_low, x_scale, bins)]
        first[place[k]] += 1
        bands[row, 0], bands[row, 1] = min(bands[row, 0], seen[1, k]), max(bands[row, 1], seen[1, k])
    for cell in range(rows * columns):
        first[cell + 1] += first[cell]
    for k in range(count):
        first[place[k]] -= 1
        place[k] = n = first[place[k]]
        points[0, n], points[1, n], points[2, n], clear[n] = seen[0, k], seen[1, k], seen[2, k] + nearest, True

    for t in range(len(triangles)):
        a = _seen_along(axes, triangles[t, 0, 0], triangles[t, 0, 1], triangles[t, 0, 2])
        b = _seen_along(axes, triangles[t, 1, 0], triangles[t, 1, 1], triangles[t, 1, 2])
        c = _seen_along(axes, triangles[t, 2, 0], triangles[t, 2, 1], triangles[t, 2, 2])
        ux, uy, uz, vx, vy, vz = b[0] - a[0], b[1] - a[1], b[2] - a[2], c[0] - a[0], c[1] - a[1], c[2] - a[2]
        inverse = 1 / (ux * vy - uy * vx)
        left, right = min(a[0], min(b[0], c[0])) - nearest, max(a[0], max(b[0], c[0])) + nearest
        lowest = row_of[_bin(min(a[1], min(b[1], c[1])) - nearest, y_low, y_scale, bins)]
        highest = row_of[_bin(max(a[1], max(b[1], c[1])) + nearest, y_low, y_scale, bins)]
        for row in range(lowest, highest + 1):
            if highest > lowest + 2:  # a long thin triangle covers little of its box
                left, right = _span_in_band((a, b, c), bands[row, 0] - nearest, bands[row, 1] + nearest)
            start = first[row * columns + column_of[_bin(left - nearest, x_low, x_scale, bins)]]
            stop = first[row * columns + column_of[_bin(right + nearest, x_low, x_scale, bins)] + 1]
            for n in range(start, stop):
                x, y = points[0, n] - a[0], points[1, n] - a[1]
                u, v = (x * vy - y * vx) * inverse, (y * ux - x * uy) * inverse
                clear[n] &= not (
                    (u >= -_EDGE) & (v >= -_EDGE) & (u + v <= 1 + _EDGE) & (a[2] + u * uz + v * vz > points[2, n])
                )

    out = np.empty(count, np.bool_)
    for k in range(count):
        out[k] = clear[place[k]]
    return out
