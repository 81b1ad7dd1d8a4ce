"""A report as data, and how its numbers are written."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from vitok._core.constants import DAY, YEAR
from vitok._core.figures import short, tidied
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
    return tidied(f"{value:#.{digits}g}").removesuffix(".")


def listed(values: Sequence[float], digits: int) -> str:
    return ", ".join(f"{value:z.{digits}f}" for value in values)


def counted(count: int, one: str, many: str = "") -> str:
    return f"1 {one}" if count == 1 else f"{count} {many or one + 's'}"


def when(time: Time) -> str:
    return str(time.iso(digits=0)).replace("T", " ")
