"""Numbers as a reader wants them, in messages and in reports alike."""

import math
import re
from typing import NamedTuple, SupportsFloat


def short(number: SupportsFloat, digits: int = 3) -> str:
    value = float(number)
    if not math.isfinite(value):
        return "none"
    is_whole = 10**digits <= abs(value) + 0.5 and abs(value) < 1e10
    return f"{value:.0f}" if is_whole else tidied(f"{value:z.{digits}g}")


def scientific(value: float, digits: int = 2) -> str:
    return tidied(f"{value:.{digits - 1}e}") if value else "0"


def tidied(number: str) -> str:
    """As 9e-5 for 9.e-05."""
    return re.sub(r"\.?e\+?(-?)0*(?=\d)", r"e\1", number)


class Scale(NamedTuple):
    """A unit to show some values in, so that the verdict, the charts and the tables agree."""

    unit: str
    size: float

    def amount(self, value: float, digits: int = 3) -> str:
        return f"{short(value / self.size, digits)} {self.unit}".strip()


def scale_for(typical: float, unit: str) -> Scale:
    if unit in ("m", "m/s") and math.isfinite(typical) and typical:
        prefix, size = ("m", 1e-3) if abs(typical) < 1 else ("k", 1e3) if abs(typical) >= 1e3 else ("", 1.0)
        return Scale(prefix + unit, size)
    return Scale(unit, 1.0)


def amount(value: float, unit: str, digits: int = 3) -> str:
    """A size in the unit that suits it."""
    return scale_for(value, unit).amount(value, digits)
