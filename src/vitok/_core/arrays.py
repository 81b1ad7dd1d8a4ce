"""Array types, and row-wise vector algebra that NumPy spells awkwardly."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Complexes = NDArray[np.complex128]
Names = NDArray[Any]
_BLOCK = 4096


def dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("...i,...i->...", a, b)


def finite_rows(values: Floats) -> Flags:
    return np.isfinite(values.sum(axis=1))


def norm(a: Floats) -> Floats:
    return np.sqrt(dot(a, a))


def unit(a: Floats) -> Floats:
    return a / norm(a)[..., None]


def rotate(matrix: Floats, vector: Floats) -> Floats:
    return np.einsum("...ij,...j->...i", matrix, vector)


def unrotate(matrix: Floats, vector: Floats) -> Floats:
    return np.einsum("...ji,...j->...i", matrix, vector)


def rms(values: Floats) -> float:
    squares = np.square(values)
    return math.sqrt(squares.sum() / squares.size) if squares.size else np.nan


def wrap(angle: Floats) -> Floats:
    """The same angle in [-pi, pi)."""
    return (angle + np.pi) % (2 * np.pi) - np.pi


def direction(longitude: Floats, latitude: Floats) -> Floats:
    """The unit vector with the given spherical angles."""
    flat = np.cos(latitude)
    return np.stack([flat * np.cos(longitude), flat * np.sin(longitude), np.sin(latitude)], axis=-1)


def angles_of(vector: Floats) -> Floats:
    """Longitude in [0, 2 pi) and latitude, in the last axis."""
    x, y, z = np.moveaxis(vector, -1, 0)
    return np.stack([np.arctan2(y, x) % (2 * np.pi), np.arctan2(z, np.hypot(x, y))], axis=-1)


def stretches_of(flags: Flags) -> Ints:
    """The first and the last row of each run of true flags."""
    return np.flatnonzero(np.diff(np.concatenate([[False], flags, [False]]))).reshape(-1, 2) - np.array([0, 1])


def parts_of(counts: Ints) -> tuple[Ints, Ints]:
    """For wholes that are cut into so many parts: each part's whole, and its place within that."""
    wholes = np.repeat(np.arange(len(counts)), counts)
    return wholes, np.arange(len(wholes)) - wholes.searchsorted(wholes)


def spread(start: float, stop: float, count: int) -> Floats:
    """Times that cover a span without beating against the orbit's period."""
    return start + (stop - start) * np.sort(np.arange(1, count + 1) * 0.6180339887498949 % 1)


def in_blocks(function: Callable[..., Floats], *rows: NDArray[Any]) -> Floats:
    """A function of each row, some rows at a time. What it works out on the way then stays small, and in the cache."""
    if len(rows[0]) <= _BLOCK:
        return function(*rows)
    starts = range(0, len(rows[0]), _BLOCK)
    return np.concatenate([function(*(own[start : start + _BLOCK] for own in rows)) for start in starts])
