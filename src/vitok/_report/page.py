"""A report as data, and how its numbers are written."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from vitok._core.constants import DAY, YEAR
from vitok._core.time import Time
from vitok._report.figure import Figure, Mark, Row, Solid, Views

Tone = Literal["good", "doubtful", "bad"]
Fact = tuple[str, str]
"""A name and its value."""


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    words: int = 1
    """How many columns, from the left, hold words and not numbers."""
    caption: str = ""
    folded: bool = False
    fixed: bool = False
    """Whether the text needs a fixed-width font."""


Part = Figure | Row | Views | Solid | Table


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    parts: Sequence[Part] = ()


@dataclass(frozen=True)
class Verdict:
    """What a reader must see first. The command line prints it too."""

    tone: Tone
    headline: str
    facts: Sequence[Fact] = ()


def judged_verdict(answer: str, failure: str | None, doubt: str | None, facts: Sequence[Fact]) -> Verdict:
    """Green only with no failure and no doubt. `answer` has no full stop."""
    if failure:
        return Verdict("bad", failure, facts)
    return Verdict("doubtful", f"{answer}, but {doubt}.", facts) if doubt else Verdict("good", f"{answer}.", facts)


@dataclass(frozen=True)
class Page:
    title: str
    verdict: Verdict
    warnings: Sequence[str] = ()
    sections: Sequence[Section | None] = field(default_factory=list)
    marks: Sequence[Mark] = ()


def short(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return "none"
    is_whole = 10**digits <= abs(value) + 0.5 and abs(value) < 1e10
    return f"{value:.0f}" if is_whole else _tidied(f"{value:z.{digits}g}")


def scientific(value: float, digits: int = 2) -> str:
    return _tidied(f"{value:.{digits - 1}e}") if value else "0"


def _tidied(number: str) -> str:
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


def duration(seconds: float) -> str:
    for unit, size in (("years", YEAR), ("days", DAY), ("hours", 3600.0)):
        if seconds >= 2 * size:
            return f"{short(seconds / size)} {unit}"
    return f"{seconds / 60:.0f} minutes" if seconds >= 120 else f"{short(seconds)} s"


def to_sigma(value: float, sigma: float) -> str:
    """A value with as many digits as its uncertainty supports."""
    if not (value and math.isfinite(value) and 0 < sigma < math.inf):
        return short(value)
    decimals = 1 - math.floor(math.log10(sigma))
    if decimals <= 7 and abs(value) < 1e10:
        return f"{value:z.{max(0, decimals)}f}"
    digits = min(15, max(1, math.floor(math.log10(abs(value))) - math.floor(math.log10(sigma)) + 2))
    if abs(value) >= 10 ** (digits - 1):
        return short(value, digits)
    return _tidied(f"{value:#.{digits}g}").removesuffix(".")


def listed(values: Sequence[float], digits: int) -> str:
    return ", ".join(f"{value:z.{digits}f}" for value in values)


def counted(count: int, one: str, many: str = "") -> str:
    return f"1 {one}" if count == 1 else f"{count} {many or one + 's'}"


def when(time: Time) -> str:
    return str(time.iso(digits=0)).replace("T", " ")
