"""The charts of one event."""

import math

import numpy as np

from vitok._core.arrays import norm
from vitok._core.figures import scale_for, scientific, short
from vitok._core.time import concatenate
from vitok._jobs.conjunction.assessment import Risk
from vitok._jobs.conjunction.avoidance import LEAST_PROBABILITY, Avoidance
from vitok._jobs.conjunction.events import Event
from vitok._jobs.conjunction.plane import EncounterPlane
from vitok._report import charts
from vitok._report.figure import Axis, Figure, HeatMap


def plane_figure(plane: EncounterPlane) -> Figure:
    """The two axes have their own scales, because one sigma is often a hundred times the other."""
    angles = np.linspace(0, math.tau, 181)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    scale, traces = scale_for(float(norm(plane.miss)), "m"), []
    miss, sigmas, radius = plane.miss / scale.size, plane.sigmas / scale.size, plane.radius / scale.size
    for count, dash in ((1, "solid"), (2, "dashed"), (3, "dotted")):
        ellipse = miss + count * sigmas * circle
        traces.append(charts.curve(f"{count} sigma", ellipse[:, 0], ellipse[:, 1], dash=dash))
    traces.append(charts.curve("expected miss", miss[:1], miss[1:], shape="dots"))
    traces.append(
        charts.curve("collision", radius * circle[:, 0], radius * circle[:, 1], shape="area", colour=charts.RED, size=2)
    )
    return charts.chart(traces, f"narrow axis, {scale.unit}", f"wide axis, {scale.unit}", 380)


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
        charts.series(name, created, np.maximum(values, LEAST_PROBABILITY), style, "joined dots")
        for style, (name, values) in enumerate(curves.items())
        if np.isfinite(values).any()
    ]
    traces.append(charts.as_limit(charts.series("threshold", created[[0, -1]], np.full(2, threshold))))
    return charts.chart(traces, Axis("probability", is_log=True), "date of the message")


def rate_figure(risk: Risk, seconds_late: float) -> Figure | None:
    """`seconds_late` is how long after the message's time the closest approach comes."""
    if risk.curved is None or not risk.curved.rates.any():
        return None
    first, last = np.flatnonzero(risk.curved.rates > 1e-5 * risk.curved.rates.max())[[0, -1]]
    rows = first + charts.thinned(risk.curved.rates[first : last + 1], 600)
    trace = charts.curve("rate", risk.curved.seconds[rows] - seconds_late, risk.curved.rates[rows])
    return charts.chart([trace], "probability per second", "seconds after the closest approach", 240)


def avoidance_figure(avoidance: Avoidance, threshold: float) -> Figure:
    lowest = math.log10(LEAST_PROBABILITY)
    goal, limit = (1 - math.log10(level) / lowest for level in (min(avoidance.goal, threshold), threshold))
    colours = [(0, "#e3f3ea"), (goal, "#8fd0aa"), (goal, "#fdf0c2"), (limit, "#f5c36b"), (limit, "#f0a097")]
    probability = np.maximum(avoidance.probability, LEAST_PROBABILITY)
    texts = [[scientific(p, 1) if p > LEAST_PROBABILITY else "" for p in row] for row in probability.tolist()]
    x, y = (np.arange(float(count)) for count in probability.shape[::-1])
    heat_map = HeatMap(x, y, probability, "", True, (LEAST_PROBABILITY, 1.0), [*colours, (1, charts.RED)], texts)
    sizes = Axis(
        "burn along the track, mm/s", names=[f"{1e3 * size:+g}" if size else "0" for size in avoidance.delta_v]
    )
    hours = Axis("hours before", names=[short(own, 4) for own in avoidance.hours_before.tolist()])
    return charts.chart([], hours, sizes, 70 + 36 * len(y), heat_map=heat_map)
