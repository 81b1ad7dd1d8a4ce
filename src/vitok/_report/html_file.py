"""A report as one HTML file that needs no network. The scripts that draw its charts are in it."""

import html
import json
import math
import re
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from vitok._core.arrays import Floats
from vitok._core.version import __version__
from vitok._report.figure import Figure, Solid, Trace
from vitok._report.page import Page, short

_FOLDER = Path(__file__).parent
_SCRIPTS = ("axes.js", "chart.js", "solid.js", "page.js")
_DIGITS = 6
_DATE = re.compile(r"\d{4}-\d\d(-\d\d)?")
"""A browser would break a line at its hyphens."""


def render(page: Page) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["kind"] = lambda part: type(part).__name__
    environment.filters["cell"] = lambda value: short(value) if isinstance(value, float) else str(value)
    environment.filters["whole_dates"] = lambda text: _DATE.sub(r"<time>\g<0></time>", html.escape(text))
    environment.filters["script_json"] = _script_json
    template = environment.from_string((_FOLDER / "page.html").read_text(encoding="utf-8"))
    script = "\n".join((_FOLDER / name).read_text(encoding="utf-8") for name in _SCRIPTS)
    return template.render(page=page, sections=[s for s in page.sections if s], script=script, version=__version__)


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
