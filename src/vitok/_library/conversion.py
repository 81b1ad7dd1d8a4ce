"""Vectors from one frame to another."""

import numpy as np
from numpy.typing import ArrayLike

from vitok._core.arguments import finite_numbers
from vitok._core.arrays import Floats
from vitok._core.errors import InputError
from vitok._core.time import Time, TimeLike
from vitok._environment.data import ModelData
from vitok._environment.frames import frame_named, from_gcrf, to_gcrf
from vitok._library.telling import tell


def convert(vectors: ArrayLike, time: TimeLike, from_frame: str, to_frame: str) -> Floats:
    """Positions (m), or positions and velocities (m/s), between GCRF, ITRF, EME2000, TEME, MOD and TOD.

    There is one vector for each time, unless one vector or one time stands for all.
    """
    given, times, frames = (
        finite_numbers(vectors, "The vectors"),
        Time(time),
        (frame_named(from_frame), frame_named(to_frame)),
    )
    if given.ndim not in (1, 2) or given.shape[-1] not in (3, 6):
        raise InputError(f"Give 3 or 6 numbers, or rows of them, and not shape {given.shape}.")
    try:
        shape = np.broadcast_shapes(given.shape[:-1], times.shape)
    except ValueError:
        raise InputError(f"There are {len(given)} vectors for {len(times)} times. Give one for each.") from None
    count, width, data = int(np.prod(shape)), given.shape[-1], ModelData()
    if not count:
        return np.zeros((0, width))
    times, states = times + np.zeros(count), np.zeros((count, 6))
    states[:, :width] = given
    if "ITRF" in frames:
        tell(data.check(times, precise=False))
    in_gcrf = to_gcrf(frames[0], times, states, data.earth)
    return from_gcrf(frames[1], times, in_gcrf, data.earth)[:, :width].reshape(*shape, width)
