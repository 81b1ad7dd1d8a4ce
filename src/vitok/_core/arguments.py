"""Checks of what a Python user passes in."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.errors import InputError


def finite_numbers(value: Any, what: str) -> Floats:
    """A quantity with a unit is refused, since NumPy would drop the unit."""
    if getattr(value, "unit", None) is not None:
        raise InputError(f"{what} must be plain numbers in the unit that its name or its documentation gives.")
    try:
        numbers = np.array(value, float)
        if np.isfinite(numbers).all():
            return numbers
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} must be finite numbers, and not {value!r:.60}.")


def path_of(value: Any, what: str) -> Path:
    if not isinstance(value, str | os.PathLike) or not str(value) or "\0" in str(value):
        raise InputError(f"{what} must be a path, and not {value!r:.60}.")
    return Path(value)
