"""The parts of a report that show the wheels and the unloadings."""

from collections.abc import Sequence

import numpy as np

from vitok._core.arrays import Floats, Ints, norm, rms
from vitok._core.figures import short
from vitok._core.time import Time, concatenate, day_and_seconds
from vitok._determination.fit_record import Fit
from vitok._orbit.unloadings import UNLOADINGS
from vitok._report import charts
from vitok._report.figure import Axis, Figure, Row
from vitok._report.page import Part, Section, Table, when
from vitok._report.summaries import Summary, of_span, stamp
from vitok._report.wheel_envelope import envelope_charts
from vitok._tracking.torque import FoundUnloading


def momentum_section(fit: Fit) -> Section | None:
    if fit.momentum is None:
        return None
    seconds, measured, modelled = fit.momentum
    time, traces = fit.orbit.sky.epoch + seconds, []
    for k, axis in enumerate("xyz"):
        points = charts.series(f"{axis} measured", time, measured[:, k], k, most=1500, size=4, opacity=0.35)
        traces += [points, charts.series(f"{axis} modelled", time, modelled[:, k], k, shape="line", most=1500)]
    text = (
        "The wheels' momentum on body axes, between slews and unloadings. The model follows it to "
        f"{short(rms(norm(measured - modelled)))} N m s rms, when it is started afresh in each stretch."
    )
    parts: list[Part] = [charts.chart(traces, "momentum, N m s", height=380)]
    if envelope := envelope_charts(fit.mission.spacecraft.wheels, measured[_last_before_unloadings(fit, seconds)]):
        text += " Below is the last reading before each unloading, inside the wheels' envelope as seen along each axis."
        parts.append(envelope)
    if fit.found_unloadings:
        parts.append(_found_table(fit.found_unloadings))
    return Section("Stored momentum", text, parts)


def of_found_unloadings(fit: Fit) -> Summary:
    if fit.momentum is None:
        return {}
    entries = [
        {"time": stamp(own.start + (own.stop - own.start) / 2), **of_span(own.start, own.stop)}
        | {"momentum_n_m_s": own.change, "size_n_m_s": norm(own.change), "listed": own.is_listed}
        for own in fit.found_unloadings
    ]
    return {"found_unloadings": entries}


def _found_table(found: Sequence[FoundUnloading]) -> Table:
    header = ["After", "Before", "In the orbit", "Size, N m s", "x", "y", "z"]
    rows = [
        [when(own.start), when(own.stop), "yes" if own.is_listed else "no"]
        + [short(value) for value in (float(norm(own.change)), *own.change)]
        for own in found
    ]
    return Table(header, rows, words=3, folded=len(rows) > 12, caption="Unloadings that the momentum shows")


def _last_before_unloadings(fit: Fit, seconds: Floats) -> Ints:
    """The rows of the readings. An unloading with none in the hour before it is left out."""
    kicks = [m.fitted for m in fit.manoeuvres if m.fitted.group == UNLOADINGS]
    starts = np.array([float(m.time - fit.orbit.sky.epoch) - m.spread for m in kicks])
    unlisted = [float(own.start - fit.orbit.sky.epoch) + 1e-3 for own in fit.found_unloadings if not own.is_listed]
    starts = np.append(starts, unlisted)
    rows = np.searchsorted(seconds, starts) - 1
    return np.unique(rows[(rows >= 0) & (starts - seconds[rows] < 3600)])


def unloading_section(fit: Fit) -> Section | None:
    pairs = [(m.planned, m.fitted) for m in fit.manoeuvres if m.planned.group == UNLOADINGS]
    if not pairs:
        return None
    time = concatenate(told.time for told, _ in pairs)
    told, found = (np.array([pair[k].delta_v for pair in pairs]) * 1e3 for k in (0, 1))
    traces, text = [charts.series("telemetered", time, norm(told))], f"{len(pairs)} unloadings, as telemetered."
    if any(m.covariance is not None for _, m in pairs):
        sigmas = [np.sqrt(np.trace(m.covariance)) * 1e3 if m.covariance is not None else 0.0 for _, m in pairs]
        traces.append(charts.series("estimated", time, norm(found), 1, most=len(pairs), errors=np.array(sigmas)))
        text = (
            f"{len(pairs)} unloadings. "
            f"The estimates differ from the telemetry by {short(rms(norm(found - told)), 2)} mm/s rms."
        )
    parts = [charts.chart(traces, "kick, mm/s", height=260, title="Size", has_legend=True)]
    turned = [m for m in fit.manoeuvres if m.planned.group == UNLOADINGS and m.direction_error]
    if turned:
        angles, spreads = np.degrees(np.array([m.direction_error for m in turned])).T
        turned_at = concatenate(m.planned.time for m in turned)
        text += f" Their directions differ by {short(rms(angles), 2)} deg rms, and {short(angles.max(), 2)} at most."
        traces = [
            charts.series("from the telemetry", turned_at, angles, 1),
            charts.series("sigma", turned_at, spreads, 8),
        ]
        parts.append(charts.chart(traces, Axis("deg", from_zero=True), height=260, title="Error of direction"))
    return Section("Unloadings", text, [Row([*parts, _hours(time)])])


def _hours(time: Time) -> Figure:
    counts: Floats = np.bincount((day_and_seconds(time)[1] // 3600).astype(int) % 24, minlength=24).astype(float)
    bars = charts.curve("", np.arange(24) + 0.5, counts, shape="bars", size=1.0)
    return charts.chart([bars], "unloadings", Axis("hours UTC", limits=(0, 24), step=3), 260, title="Time of day")
