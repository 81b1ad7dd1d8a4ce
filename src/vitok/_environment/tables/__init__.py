"""Tables of published constants. README.md gives their sources."""

from functools import cache
from pathlib import Path

import numpy as np

from vitok._core.arrays import Floats

FOLDER = Path(__file__).parent


@cache
def text_table(name: str) -> Floats:
    return np.loadtxt(FOLDER / f"{name}.txt")


def array_table(name: str) -> dict[str, Floats]:
    with np.load(FOLDER / f"{name}.npz") as stored:
        return dict(stored)
