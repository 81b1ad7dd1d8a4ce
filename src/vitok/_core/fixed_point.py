"""Columns of numbers as Fortran writes them, read all at once. One by one, they take several times as long."""

import numpy as np
from numpy.typing import NDArray

from vitok._core.arrays import Floats

Letters = NDArray[np.uint8]
"""ASCII codes, with a row for each line."""


def fixed_point(letters: Letters) -> Floats | None:
    """The number in each row, or NaN for a blank one.

    None unless they all end at the right edge, with their points above each other. They may have 15 digits.
    """
    downwards = np.ascontiguousarray(letters.T)
    digits = downwards - np.uint8(ord("0"))
    is_digit, is_space, is_minus = digits < 10, downwards <= ord(" "), downwards == ord("-")
    is_blank, is_point = is_space.all(axis=0), downwards == ord(".")
    points = np.flatnonzero(is_point.any(axis=1))
    # After the first sign or digit there are only digits and the point.
    is_sound = is_digit | is_point | is_space | is_minus
    is_sound[1:] &= is_space[:-1] | is_digit[1:] | is_point[1:]
    is_sound[-1] &= is_digit[-1] | is_blank
    if len(points) > 1 or not is_sound.all() or not (is_point[points] | is_blank).all():
        return None
    powers = np.arange(len(downwards))[::-1]
    decimals = int(powers[points].sum())
    whole = 10.0 ** (powers - len(points) * (powers > decimals)) @ (digits * is_digit)
    return np.where(is_blank, np.nan, np.where(is_minus.any(axis=0), -whole, whole) / 10.0**decimals)
