"""A report as data, and its rendering to one HTML file that needs no network."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import jinja2

from vitok._core.datafiles import package_file
from vitok._core.version import __version__

Figure = dict[str, Any]
"""Plotly's JSON for one chart."""
Tone = Literal["good", "doubtful", "bad"]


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


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    parts: Sequence[Figure | Table] = ()


@dataclass(frozen=True)
class Verdict:
    """What a reader must see first. The command line prints it too."""

    tone: Tone
    headline: str
    facts: Sequence[tuple[str, str]] = ()


def judged_verdict(done: str, failure: str | None, doubt: str | None, facts: Sequence[tuple[str, str]]) -> Verdict:
    """Green only with no failure and no doubt. `done` says what the job did, with no full stop."""
    if failure:
        return Verdict("bad", failure, facts)
    return Verdict("doubtful", f"{done}, but {doubt}.", facts) if doubt else Verdict("good", f"{done}.", facts)


@dataclass(frozen=True)
class Page:
    title: str
    verdict: Verdict
    warnings: Sequence[str] = ()
    sections: Sequence[Section | None] = field(default_factory=list)


def render(page: Page) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.tests["table"] = lambda part: isinstance(part, Table)
    environment.filters["cell"] = lambda value: short(value) if isinstance(value, float) else value
    # Inside a script element, only "<" could end the data early.
    environment.filters["script_json"] = lambda value: json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")
    template = environment.from_string((Path(__file__).parent / "page.html").read_text(encoding="utf-8"))
    plotly = package_file("plotly", "package_data/plotly.min.js").read_text(encoding="utf-8")
    return template.render(page=page, sections=[s for s in page.sections if s], plotly=plotly, version=__version__)


def short(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return "none"
    return f"{value:.0f}" if 10**digits <= abs(value) + 0.5 and abs(value) < 1e10 else f"{value:.{digits}g}"


def amount(value: float, unit: str) -> str:
    """A size in the unit that suits it."""
    if unit in ("m", "m/s") and math.isfinite(value):
        prefix, size = ("m", 1e-3) if abs(value) < 1 else ("k", 1e3) if abs(value) >= 1e3 else ("", 1.0)
        return f"{short(value / size)} {prefix}{unit}"
    return f"{short(value)} {unit}".strip()


def to_sigma(value: float, sigma: float) -> str:
    """A value with as many digits as its uncertainty supports."""
    if not (value and sigma > 0):
        return short(value)
    digits = min(15, max(1, math.floor(math.log10(abs(value))) - math.floor(math.log10(sigma)) + 2))
    return short(value, digits) if abs(value) >= 10 ** (digits - 1) else f"{value:#.{digits}g}"


def listed(values: Sequence[float], digits: int) -> str:
    return ", ".join(f"{value:.{digits}f}" for value in values)
