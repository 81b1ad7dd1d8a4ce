"""A result as a notebook shows it: the verdict, and the report's first chart as a small static picture.

The report's own charts need megabytes of script, which every cell would have to carry.
"""

import html
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from vitok._core.arrays import Floats
from vitok._report.charts import COLOURS, thinned
from vitok._report.page import Figure, Page, short

_TONES = {"good": "#1a7f4b", "doubtful": "#b97700", "bad": "#c0392b"}
_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 720, 300, 70, 700, 28, 258
_MOST_POINTS, _MOST_NAMES, _MOST_WARNINGS = 1500, 8, 8


class _Curve(NamedTuple):
    name: str
    x: Floats
    y: Floats
    colour: str
    is_line: bool


def notebook_html(page: Page) -> str:
    verdict = page.verdict
    facts = "".join(
        f'<tr><td style="text-align:left">{html.escape(name)}</td>'
        f'<td style="text-align:left"><b>{html.escape(value)}</b></td></tr>'
        for name, value in verdict.facts
    )
    warnings = "".join(f"<li>{html.escape(warning)}</li>" for warning in page.warnings[:_MOST_WARNINGS])
    if len(page.warnings) > _MOST_WARNINGS:
        warnings += f"<li>And {len(page.warnings) - _MOST_WARNINGS} more, in <code>warnings</code>.</li>"
    return (
        f'<div style="border-left:6px solid {_TONES[verdict.tone]};padding:.4em 1em">'
        f"<p><b>{html.escape(verdict.headline)}</b></p><table>{facts}</table><ul>{warnings}</ul></div>"
        + _main_chart(page)
    )


def _main_chart(page: Page) -> str:
    for section in filter(None, page.sections):
        for figure in (part for part in section.parts if isinstance(part, dict)):
            curves = [curve for k, trace in enumerate(figure["data"]) if (curve := _curve(figure, trace, k))]
            if curves:
                return f"<p>{html.escape(section.title)}</p>{_svg(figure, curves)}"
    return ""


def _curve(figure: Figure, trace: dict[str, Any], number: int) -> _Curve | None:
    """In the units of the axes: seconds for times, and logarithms on a log axis."""
    if trace.get("visible") == "legendonly" or trace.get("orientation") == "h":
        return None
    if trace["type"] == "scatterpolar":
        azimuth, from_zenith = np.radians(np.array(trace["theta"], float)), 90 - np.array(trace["r"], float)
        x, y = from_zenith * np.sin(azimuth), from_zenith * np.cos(azimuth)
    elif trace["type"] in ("scatter", "bar"):
        try:
            x, y = (_on_axis(trace[axis], figure["layout"].get(f"{axis}axis", {})) for axis in "xy")
        except ValueError:  # an axis of names
            return None
    else:
        return None
    if not np.isfinite(x + y).any():
        return None
    rows, is_line = thinned(np.nan_to_num(y), _MOST_POINTS), "lines" in trace.get("mode", "")
    colour = trace.get("line" if is_line else "marker", {}).get("color")
    colour = colour if isinstance(colour, str) else COLOURS[number % len(COLOURS)]
    return _Curve(trace.get("name", ""), x[rows], y[rows], colour, is_line)


def _is_timed(values: Sequence[Any]) -> bool:
    return any(isinstance(value, str) for value in values[:1])


def _on_axis(values: Sequence[Any], axis: dict[str, Any]) -> Floats:
    if _is_timed(values):
        return np.array(values, "datetime64[ms]").astype(float) / 1e3
    numbers = np.array(values, float)
    return np.log10(np.where(numbers > 0, numbers, np.nan)) if axis.get("type") == "log" else numbers


def _svg(figure: Figure, curves: Sequence[_Curve]) -> str:
    layout, is_sky = figure["layout"], "polar" in figure["layout"]
    across = _limits(np.concatenate([curve.x for curve in curves]))
    up = _limits(np.concatenate([curve.y for curve in curves]))
    if is_sky:
        half = 95 * (_RIGHT - _LEFT) / (_BOTTOM - _TOP)
        across, up = (-half, half), (-95.0, 95.0)

    def to_x(values: Any) -> Any:
        return _LEFT + (values - across[0]) / (across[1] - across[0]) * (_RIGHT - _LEFT)

    def to_y(values: Any) -> Any:
        return _BOTTOM - (values - up[0]) / (up[1] - up[0]) * (_BOTTOM - _TOP)

    if is_sky:
        parts = [_text(to_x(0), _TOP - 4, "N"), _text(to_x(102), to_y(0), "E")]
    else:
        is_timed = _is_timed(figure["data"][0].get("x", ()))
        parts = [_text((_LEFT + _RIGHT) / 2, _HEIGHT - 6, _title(layout, "x") or "UTC" * is_timed)]
        parts.append(_text(0, 0, _title(layout, "y"), f'transform="translate(14,{_HEIGHT / 2}) rotate(-90)"'))
        for value, label in _ticks(across, layout["xaxis"], is_timed):
            parts += [_rule(f"M{to_x(value):.0f} {_TOP}V{_BOTTOM}"), _text(to_x(value), _BOTTOM + 16, label)]
        for value, label in _ticks(up, layout["yaxis"], False):
            parts += [_rule(f"M{_LEFT} {to_y(value):.0f}H{_RIGHT}"), _text(_LEFT - 24, to_y(value) + 4, label)]
        named = [curve for curve in curves if curve.name][:_MOST_NAMES]
        names = "".join(f'<tspan dx="14" fill="{c.colour}">{html.escape(html.unescape(c.name))}</tspan>' for c in named)
        parts.append(f'<text x="{_LEFT - 14}" y="16" text-anchor="start">{names}</text>')
    parts += [_path(curve, to_x, to_y) for curve in curves]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" width="{_WIDTH}" font-size="12" '
        f'font-family="sans-serif" text-anchor="middle" style="max-width:100%;background:#fff">{"".join(parts)}</svg>'
    )


def _limits(values: Floats) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    margin = 0.03 * float(np.ptp(finite)) or 1.0
    return float(finite.min()) - margin, float(finite.max()) + margin


def _ticks(limits: tuple[float, float], axis: dict[str, Any], is_timed: bool) -> list[tuple[float, str]]:
    least = (limits[1] - limits[0]) / 6
    if is_timed:
        usual = (1, 10, 60, 300, 900, 3600, 3 * 3600, 6 * 3600, 12 * 3600)
        step = float(next((step for step in usual if step >= least), 86_400 * math.ceil(least / 86_400)))
    else:
        decade = 10.0 ** math.floor(math.log10(least))
        step = next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= least)
    values = (step * np.arange(math.ceil(limits[0] / step), limits[1] / step)).tolist()
    if is_timed:
        shown = slice(0, 10) if step >= 86_400 else slice(5, 16) if step >= 60 else slice(11, 19)
        return [(value, str(np.datetime64(int(value), "s"))[shown].replace("T", " ")) for value in values]
    return [(value, short(10**value, 2) if axis.get("type") == "log" else f"{value:.6g}") for value in values]


def _path(curve: _Curve, to_x: Callable[[Floats], Floats], to_y: Callable[[Floats], Floats]) -> str:
    """A marker is a line of no length with round ends."""
    moves, is_drawing = [], False
    for x, y in zip(to_x(curve.x).tolist(), to_y(curve.y).tolist(), strict=True):
        if math.isfinite(x + y):
            moves.append(f"L{x:.1f} {y:.1f}" if is_drawing else f"M{x:.1f} {y:.1f}h0")
        is_drawing = curve.is_line and math.isfinite(x + y)
    style = f'fill="none" stroke="{curve.colour}" stroke-width="{1.3 if curve.is_line else 4}" stroke-linecap="round"'
    return f'<path d="{"".join(moves)}" {style}/>'


def _title(layout: dict[str, Any], axis: str) -> str:
    return html.unescape(layout[f"{axis}axis"].get("title", {}).get("text", ""))


def _text(x: float, y: float, words: str, more: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" fill="#566173" {more}>{html.escape(words)}</text>'


def _rule(path: str) -> str:
    return f'<path d="{path}" stroke="#e8ecf1"/>'
