"""Every gap between looks at a latitude, with no time stepping: the vector model of Gorbunov and Saulskii.

A track that repeats after T revolutions in L days crosses a latitude on a lattice. Longitude is counted in units of
1/T of a turn, and time in revolutions. Each satellite, and each side of its orbit, is a shifted copy of that lattice.

The lattice is spanned by (T, 0) and (-L, 1). A gap runs from a trace of length D to the next over the same longitude,
and its frequency is the share of the trace that has it. Clouds, daylight and drift of the track are left out.
"""

import math

import numpy as np

from vitok._core.arrays import Floats, Ints
from vitok._core.jit import kernel

_TIE = 1e-9


def steps(revolutions: int, days: int) -> tuple[list[list[int]], list[int]]:
    """The step vectors from R_0 on, and the multipliers from M_1 on: R_(j+1) = R_(j-1) + M_j R_j, until X is 0.

    Each vector leads to a crossing that is nearer in longitude than all before it.
    """
    vectors, multipliers = [[revolutions, 0], [-days, 1]], []
    while vectors[-1][0]:
        (earlier_x, earlier_y), (x, y) = vectors[-2:]
        multiplier = abs(earlier_x) // abs(x)
        multipliers.append(multiplier)
        vectors.append([earlier_x + multiplier * x, earlier_y + multiplier * y])
    return vectors, multipliers


@kernel
def first_hit(start: int, stride: int, modulus: int, highest: int, stack: Ints) -> int:
    """The least k for which (start + k stride) mod modulus is at most `highest`, by Euclid's algorithm."""
    if start <= highest:
        return 0
    low, high, depth = modulus - start, modulus - start + highest, 0
    while -(-low // stride) * stride > high:
        stack[depth, 0], stack[depth, 1], stack[depth, 2] = low, modulus, stride
        low, high, modulus, stride, depth = (
            stride - high % stride,
            stride - low % stride,
            stride,
            modulus % stride,
            depth + 1,
        )
    k = -(-low // stride)
    for level in range(depth - 1, -1, -1):
        k = -(-(stack[level, 0] + stack[level, 1] * k) // stack[level, 2])
    return k


@kernel
def _next_node(x: float, first: int, left: float, right: float, revolutions: int, days: int, stack: Ints) -> int:
    """The first revolution from `first` on in which a copy's node lies between -left and right, or else a late one."""
    whole = math.floor(x + left)
    highest = math.ceil(left + right - (x + left - whole)) - 1
    if highest < 0:
        return first + 3 * revolutions
    start = (whole - days * first) % revolutions
    return first + first_hit(start, -days % revolutions, revolutions, highest, stack)


@kernel
def copies(revolutions: int, days: int, satellites: Floats, shifts: Floats) -> tuple[Floats, Floats]:
    """The longitude and time of each copy, from rows of node and phase in turns, and each look's own shift."""
    x, y = np.empty(len(satellites) * len(shifts)), np.empty(len(satellites) * len(shifts))
    for k in range(len(x)):
        satellite, look = divmod(k, len(shifts))
        node, phase = satellites[satellite, 0], satellites[satellite, 1]
        x[k], y[k] = revolutions * node + days * phase + shifts[look, 0], shifts[look, 1] - phase
    return x, y


@kernel
def _gaps(revolutions: int, days: int, trace: float, shear: float, x: Floats, y: Floats) -> Floats:
    """Rows of a gap, its share of the looks, and the copy that it starts from.

    From each copy in turn, later traces cut its own trace from the left or the right until nothing is left.
    `shear` is how much later a trace's look comes for each unit of longitude.
    """
    count, stack, out, used = len(x), np.empty((64, 3), np.int64), np.empty((8 * len(x), 3)), 0
    turns, waits = np.empty(count, np.int64), np.empty(count)
    for origin in range(count):
        left = right = trace
        for c in range(count):
            # Of looks at one instant, the copies' order says which is first.
            first = math.ceil(y[origin] - y[c] + (-_TIE if c > origin else _TIE))
            turns[c] = _next_node(x[c] - x[origin], first, left, right, revolutions, days, stack)
            waits[c] = y[c] - y[origin] + turns[c]
        while left + right - trace > 1e-11 * trace:
            c = int(np.argmin(waits))
            east = (x[c] - x[origin] - days * turns[c] % revolutions) % revolutions
            for step in (east, east - revolutions):
                before = max(0.0, left + right - trace)
                left, right = (left, min(right, step)) if step >= 0 else (min(left, -step), right)
                share = (before - max(0.0, left + right - trace)) / trace / count
                if share > 1e-13 and waits[c] > _TIE:
                    if used == len(out):
                        out = np.concatenate((out, out))
                    out[used, 0], out[used, 1], out[used, 2] = abs(waits[c] - shear * step), share, origin
                    used += 1
            turns[c] = _next_node(x[c] - x[origin], turns[c] + 1, left, right, revolutions, days, stack)
            waits[c] = y[c] - y[origin] + turns[c]
    return out[:used]


@kernel
def _unseen(trace: float, x: Floats) -> float:
    """The share of the latitude that no trace covers. Over a cycle each copy's nodes are one unit apart."""
    places, total = np.empty(len(x)), 0.0
    for k in range(len(x)):  # by insertion, because NumPy's sort is slow to compile
        at = k
        while at and places[at - 1] > x[k] % 1.0:
            places[at], at = places[at - 1], at - 1
        places[at] = x[k] % 1.0
    for k in range(len(places)):
        total += max(0.0, places[k] - places[k - 1] + (k == 0) - trace)
    return total


@kernel
def survey(
    revolutions: int, days: int, trace: float, shear: float, satellites: Floats, shifts: Floats, sides: Floats
) -> tuple[Floats, Floats, Floats, float]:
    """The gaps, their shares of the looks, the side that each follows, and the share of the latitude never seen."""
    x, y = copies(revolutions, days, satellites, shifts)
    rows, total = _gaps(revolutions, days, trace, shear, x, y), 0.0
    for k in range(len(rows)):
        total += rows[k, 1]
    for k in range(len(rows)):
        rows[k, 1] /= total
        rows[k, 2] = sides[int(rows[k, 2]) % len(shifts)]
    return rows[:, 0], rows[:, 1], rows[:, 2], _unseen(trace, x)
