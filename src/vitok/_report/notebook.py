"""A result as a notebook shows it: the verdict, and the report's first chart as a small static picture.

A notebook may strip or refuse scripts, so the picture is drawn here.
"""

import html
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.figures import short
from vitok._report.charts import thinned
from vitok._report.figure import Axis, Figure, Mark, Row, Trace, Views
from vitok._report.page import Page, Part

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
        for figure in (figure for part in section.parts for figure in _figures_in(part)):
            curves = [curve for trace in figure.traces if (curve := _curve(figure, trace))]
            if curves and not (figure.x.names or figure.y.names or figure.heat_map):
                return f"<p>{html.escape(figure.title or section.title)}</p>{_svg(figure, curves, page.marks)}"
    return ""


def _figures_in(part: Part) -> Sequence[Figure]:
    if isinstance(part, Views):
        return list(part.figures.values())
    return part.figures if isinstance(part, Row) else [part] if isinstance(part, Figure) else []


def _curve(figure: Figure, trace: Trace) -> _Curve | None:
    x, y = _on_axis(trace.x, figure.x), _on_axis(trace.y, figure.y)
    if trace.is_hidden or trace.size == 0 or not np.isfinite(x + y).any():
        return None
    rows = np.union1d(thinned(np.nan_to_num(y), _MOST_POINTS), np.flatnonzero(np.isnan(y))[:_MOST_POINTS])
    return _Curve(trace.name, x[rows], y[rows], trace.colour, trace.shape in ("line", "joined dots", "area"))


def _on_axis(values: Floats, axis: Axis) -> Floats:
    return np.log10(np.where(values > 0, values, np.nan)) if axis.is_log else values


def _svg(figure: Figure, curves: Sequence[_Curve], marks: Sequence[Mark]) -> str:
    across = _limits(np.concatenate([curve.x for curve in curves]))
    up = _limits(np.concatenate([curve.y for curve in curves]))
    if figure.is_to_scale:
        middle, half = sum(across) / 2, (up[1] - up[0]) / 2 * (_RIGHT - _LEFT) / (_BOTTOM - _TOP)
        across = (min(across[0], middle - half), max(across[1], middle + half))
    if figure.y.is_reversed:
        up = up[::-1]

    def to_x(values: Any) -> Any:
        return _LEFT + (values - across[0]) / (across[1] - across[0]) * (_RIGHT - _LEFT)

    def to_y(values: Any) -> Any:
        return _BOTTOM - (values - up[0]) / (up[1] - up[0]) * (_BOTTOM - _TOP)

    parts = [
        _text(to_x(x), to_y(y) + 4, label)
        for trace in figure.traces
        if trace.size == 0
        for x, y, label in zip(trace.x, trace.y, trace.labels, strict=True)
    ]
    if not figure.x.is_hidden:
        parts.append(_text((_LEFT + _RIGHT) / 2, _HEIGHT - 6, figure.x.title or "UTC" * figure.is_timed))
        parts.append(_text(0, 0, figure.y.title, f'transform="translate(14,{_HEIGHT / 2}) rotate(-90)"'))
        for value, label in _ticks(across, figure.x, figure.is_timed):
            parts += [_rule(f"M{to_x(value):.0f} {_TOP}V{_BOTTOM}"), _text(to_x(value), _BOTTOM + 16, label)]
        for value, label in _ticks((min(up), max(up)), figure.y, False):
            parts += [_rule(f"M{_LEFT} {to_y(value):.0f}H{_RIGHT}"), _text(_LEFT - 24, to_y(value) + 4, label)]
        named = list({curve.name: curve.colour for curve in curves if curve.name}.items())[:_MOST_NAMES]
        names = "".join(f'<tspan dx="14" fill="{colour}">{html.escape(name)}</tspan>' for name, colour in named)
        parts.append(f'<text x="{_LEFT - 14}" y="16" text-anchor="start">{names}</text>')
    in_view = [
        mark for mark in marks if figure.is_timed and mark.kind != "kick" and across[0] <= mark.start <= across[1]
    ]
    for line, mark in enumerate(in_view[:_MOST_NAMES], 1):
        parts.append(f'<path d="M{to_x(mark.start):.0f} {_TOP}V{_BOTTOM}" stroke="#566173" stroke-dasharray="3 3"/>')
        side = "start" if to_x(mark.start) < _WIDTH / 2 else "end"
        parts.append(_text(to_x(mark.start), _TOP + 13 * line, mark.name, f'text-anchor="{side}"'))
    parts += [_path(curve, to_x, to_y) for curve in curves]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" width="{_WIDTH}" font-size="12" '
        f'font-family="sans-serif" text-anchor="middle" style="max-width:100%;background:#fff">{"".join(parts)}</svg>'
    )


def _limits(values: Floats) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    margin = 0.03 * float(np.ptp(finite)) or 1.0
    return float(finite.min()) - margin, float(finite.max()) + margin


def _ticks(limits: tuple[float, float], axis: Axis, is_timed: bool) -> list[tuple[float, str]]:
    least = (limits[1] - limits[0]) / 6
    if is_timed:
        usual = (1, 10, 60, 300, 900, 3600, 3 * 3600, 6 * 3600, 12 * 3600)
        step = float(next((step for step in usual if step >= least), 86_400 * math.ceil(least / 86_400)))
    else:
        decade = 10.0 ** math.floor(math.log10(least))
        step = next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= least)
    if axis.passes or (axis.is_log and limits[1] - limits[0] > 2):
        step = max(step, 1.0)
    values = (step * np.arange(math.ceil(limits[0] / step), limits[1] / step)).tolist()
    if is_timed:
        shown = slice(0, 10) if step >= 86_400 else slice(5, 16) if step >= 60 else slice(11, 19)
        return [(value, str(np.datetime64(int(value), "s"))[shown].replace("T", " ")) for value in values]
    return [(value, short(10**value, 2) if axis.is_log else short(value, 6)) for value in values]


def _path(curve: _Curve, to_x: Callable[[Floats], Floats], to_y: Callable[[Floats], Floats]) -> str:
    """A marker is a line of no length with round ends."""
    moves, is_drawing = [], False
    for x, y in zip(to_x(curve.x).tolist(), to_y(curve.y).tolist(), strict=True):
        if math.isfinite(x + y):
            moves.append(f"L{x:.1f} {y:.1f}" if is_drawing else f"M{x:.1f} {y:.1f}h0")
        is_drawing = curve.is_line and math.isfinite(x + y)
    style = f'fill="none" stroke="{curve.colour}" stroke-width="{1.3 if curve.is_line else 4}" stroke-linecap="round"'
    return f'<path d="{"".join(moves)}" {style}/>'


def _text(x: float, y: float, words: str, more: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" fill="#566173" {more}>{html.escape(words)}</text>'


def _rule(path: str) -> str:
    return f'<path d="{path}" stroke="#e8ecf1"/>'
