"""Vectors as tuples, which a kernel keeps in registers."""

from vitok._core.arrays import Floats
from vitok._core.jit import kernel

Triple = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]


@kernel
def triple(values: Floats, first: int) -> Triple:
    return values[first], values[first + 1], values[first + 2]


@kernel
def rows(matrix: Floats) -> tuple[Triple, Triple, Triple]:
    return triple(matrix[0], 0), triple(matrix[1], 0), triple(matrix[2], 0)


@kernel
def dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def scaled(k: float, a: Triple) -> Triple:
    return k * a[0], k * a[1], k * a[2]


@kernel
def plus(a: Triple, k: float, b: Triple) -> Triple:
    """a + k b"""
    return a[0] + k * b[0], a[1] + k * b[1], a[2] + k * b[2]


@kernel
def times(matrix: tuple[Triple, Triple, Triple], a: Triple) -> Triple:
    return dot(matrix[0], a), dot(matrix[1], a), dot(matrix[2], a)


@kernel
def into_body(q: Quaternion, a: Triple) -> Triple:
    axis = (q[1], q[2], q[3])
    once = cross(a, axis)
    twice = 2 / (q[0] * q[0] + dot(axis, axis))
    return plus(plus(a, twice * q[0], once), twice, cross(once, axis))
