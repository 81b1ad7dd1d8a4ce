"""The charts of one event."""

import math

import numpy as np

from vitok._core.time import concatenate
from vitok._jobs.conjunction.assessment import Risk
from vitok._jobs.conjunction.avoidance import LEAST_PROBABILITY, Avoidance
from vitok._jobs.conjunction.events import Event
from vitok._jobs.conjunction.plane import EncounterPlane
from vitok._report import charts
from vitok._report.page import Figure, short

_LOG_AXIS = {"type": "log", "exponentformat": "e", "minexponent": 1}


def plane_figure(plane: EncounterPlane) -> Figure:
    """The two axes have their own scales, because one sigma is often a hundred times the other."""
    angles = np.linspace(0, math.tau, 181)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    traces = []
    for count, dash in ((1, "solid"), (2, "dash"), (3, "dot")):
        ellipse = plane.miss + count * plane.sigmas * circle
        trace = charts.curve(f"{count} sigma", ellipse[:, 0], ellipse[:, 1])
        traces.append(trace | {"line": trace["line"] | {"dash": dash}})
    centre = charts.curve("expected miss", plane.miss[:1], plane.miss[1:], mode="markers")
    disc = charts.curve("collision", plane.radius * circle[:, 0], plane.radius * circle[:, 1])
    traces += [centre, disc | {"line": {"color": charts.RED, "width": 2}, "fill": "toself"}]
    return charts.chart(traces, "narrow axis, m", "wide axis, m", 380, showlegend=True)


def history_figure(event: Event, threshold: float) -> Figure:
    history = event.history
    created = concatenate(own.message.created for own in history)
    curves = {"curved paths": [own.as_sent.probability for own in history]}
    curves["encounter plane"] = [own.as_sent.plane.probability for own in history]
    curves["as the message states"] = [
        math.nan if own.message.stated_probability is None else own.message.stated_probability for own in history
    ]
    if event.latest.with_own_orbit:
        curves["with your orbit"] = [own.risk.probability for own in history]
    traces = [
        charts.series(name, created, np.maximum(values, LEAST_PROBABILITY), style) | {"mode": "lines+markers"}
        for style, (name, values) in enumerate(curves.items())
        if np.isfinite(values).any()
    ]
    limit = charts.series("threshold", created[[0, -1]], np.full(2, threshold), lines=True)
    traces.append(limit | {"line": {"color": charts.RED, "width": 1, "dash": "dash"}})
    return charts.chart(traces, "probability", "date of the message", yaxis=_LOG_AXIS)


def rate_figure(risk: Risk, seconds_late: float) -> Figure | None:
    """`seconds_late` is how long after the message's time the closest approach comes."""
    if risk.curved is None or not risk.curved.rates.any():
        return None
    first, last = np.flatnonzero(risk.curved.rates > 1e-5 * risk.curved.rates.max())[[0, -1]]
    rows = first + charts.thinned(risk.curved.rates[first : last + 1], 600)
    trace = charts.curve("rate", risk.curved.seconds[rows] - seconds_late, risk.curved.rates[rows])
    axis = {"minexponent": 1}
    return charts.chart([trace], "probability per second", "seconds after the closest approach", 240, yaxis=axis)


def avoidance_figure(avoidance: Avoidance, threshold: float) -> Figure:
    logarithms = np.log10(np.maximum(avoidance.probability, LEAST_PROBABILITY))
    lowest = math.log10(LEAST_PROBABILITY)
    goal, limit = (1 - math.log10(level) / lowest for level in (min(avoidance.goal, threshold), threshold))
    colours = [(0, "#e3f3ea"), (goal, "#8fd0aa"), (goal, "#fdf0c2"), (limit, "#f5c36b"), (limit, "#f0a097")]
    heatmap = {
        "type": "heatmap",
        "x": [f"{1e3 * size:+g}" if size else "0" for size in avoidance.delta_v],
        "y": [short(hours, 4) for hours in avoidance.hours_before.tolist()],
        "z": [charts.numbers(row) for row in logarithms],
        "text": [[f"{p:.0e}" if p > LEAST_PROBABILITY else "" for p in row] for row in avoidance.probability],
        "texttemplate": "%{text}",
        "textfont": {"color": "#1c2430"},
        "hovertemplate": "%{x} mm/s, %{y} h before: %{text}<extra></extra>",
        "colorscale": [*colours, (1, charts.RED)],
        "zmin": lowest,
        "zmax": 0,
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
    }
    named = {"type": "category", "showgrid": False}
    height = 110 + 40 * len(avoidance.hours_before)
    return charts.chart([heatmap], "hours before", "burn along the track, mm/s", height, xaxis=named, yaxis=named)
