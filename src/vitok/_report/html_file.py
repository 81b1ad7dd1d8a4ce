"""A report as one HTML file that needs no network. The scripts that draw its charts are in it.

Every text passes through `escape`, since names come from users. A template engine would add a tenth to a short job.
"""

import json
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import fields, is_dataclass
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.figures import short
from vitok._core.version import __version__
from vitok._report.figure import Figure, Row, Solid, Trace, Views
from vitok._report.page import Page, Part, Section, Table, Verdict

_FOLDER = Path(__file__).parent
_SCRIPTS = ("axes.js", "chart.js", "solid.js", "page.js")
_DIGITS = 6
_DATE = re.compile(r"\d{4}-\d\d(-\d\d)?")
"""A browser would break a line at its hyphens."""
_LONGEST_UNBROKEN, _FEWEST_LINKS = 32, 4
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"
_HINTS = (
    "Times are UTC, unless a zone is named. "
    "Point at a chart to read it, drag across it to zoom, and click its legend to hide a series."
)


def render(page: Page) -> str:
    sections = list(enumerate(filter(None, page.sections), 1))
    # Sections that share the start of their title, such as "Event 2: ...", share a link.
    firsts: dict[str, int] = {}
    for number, own in sections:
        firsts.setdefault(own.title.partition(":")[0], number)
    links = "".join(f'<a href="#section-{number}">{escape(title)}</a>' for title, number in firsts.items())
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<link rel="icon" href="data:,">
<title>{escape(page.title)}</title>
<style>{_contents(["page.css"])}</style>
</head>
<body>
<h1>{escape(page.title)}</h1>
{_verdict(page.verdict)}
{f'<ul id="warnings">{_each("li", page.warnings)}</ul>' if page.warnings else ""}
{f"<nav>{links}</nav>" if len(sections) >= _FEWEST_LINKS else ""}
{"".join(_section(number, own) for number, own in sections)}
<footer>Made by vitok {__version__}. {_HINTS}</footer>
<script type="application/json" id="marks">{_script_json(page.marks)}</script>
<script>"use strict";
{_contents(_SCRIPTS)}</script>
</body>
</html>
"""


def _contents(names: Iterable[str]) -> str:
    return "\n".join((_FOLDER / name).read_text(encoding="utf-8") for name in names)


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts if text)


def _verdict(verdict: Verdict) -> str:
    headline = _DATE.sub(r"<time>\g<0></time>", escape(verdict.headline))
    facts = "".join(f"<div><dt>{escape(name)}</dt><dd>{escape(value)}</dd></div>" for name, value in verdict.facts)
    return f'<div id="verdict" class="{verdict.tone}"><p>{headline}</p><dl>{facts}</dl></div>'


def _section(number: int, section: Section) -> str:
    lines = [_each("h2", [section.title]), _each("p", [section.text]), *map(_part, section.parts)]
    return f'<section id="section-{number}">' + "\n".join(lines) + "</section>\n"


def _part(part: Part) -> str:
    if isinstance(part, Table):
        return _table(part)
    if isinstance(part, Row):
        return f'<div class="row">{"".join(map(_part, part.figures))}</div>'
    if isinstance(part, Views):
        choice = f'<select aria-label="View" autocomplete="off">{_each("option", part.figures)}</select>'
        return f'<div class="views">{choice}{"".join(map(_part, part.figures.values()))}</div>'
    caption = _each("figcaption", [part.title]) if isinstance(part, Figure) else ""
    return f'<figure class="figure">{caption}<script type="application/json">{_script_json(part)}</script></figure>'


def _table(table: Table) -> str:
    def row(tag: str, values: Sequence[object]) -> str:
        cells = []
        for column, value in enumerate(values):
            text = short(value) if isinstance(value, float) else str(value)
            is_long = len(text) > _LONGEST_UNBROKEN and not table.fixed
            style = f' class="words{" long" * is_long}"' if column < table.words else ""
            cells.append(f"<{tag}{style}>{escape(text)}</{tag}>")
        return f"<tr>{''.join(cells)}</tr>\n" if cells else ""

    rows = row("th", table.header) + "".join(row("td", values) for values in table.rows)
    whole = f'<div class="scroll{" fixed" * table.fixed}"><table>{rows}</table></div>'
    if table.folded:
        return f"<details>{_each('summary', [table.caption])}{whole}</details>"
    return _each("h3", [table.caption]) + whole


def _script_json(value: Any) -> str:
    """Inside a script element, only "<" could end the data early."""
    return json.dumps(_plain(value), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return _numbers(value) if value.dtype.kind == "f" else value.tolist()
    if is_dataclass(value):
        plain = {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
        if isinstance(value, Trace) and value.is_timed:
            plain["x"] = value.x.tolist()  # a week of them must still tell seconds apart
        if isinstance(value, Figure | Solid):
            plain["type"] = type(value).__name__
        return plain
    if isinstance(value, list | tuple):
        return [_plain(inner) for inner in value]
    return value.item() if isinstance(value, np.generic) else value


def _numbers(values: Floats) -> list[Any]:
    """To six digits of their spread, and more for the small ones that a log axis shows. JSON has None for NaN."""
    is_finite = np.isfinite(values)
    finite = values[is_finite]
    spread = float(np.ptp(finite)) if len(finite) else 0.0
    if spread and not 0 < finite.min() < 1e-2 * spread and 1e-12 < spread < 1e12:
        rounded = finite.round(_DIGITS - math.ceil(math.log10(spread))).tolist()
    else:
        rounded = [float(f"{value:.5g}") for value in finite.tolist()] if spread else finite.tolist()
    numbers = np.full(values.shape, None, object)
    numbers[is_finite] = rounded
    return list(numbers.tolist())
