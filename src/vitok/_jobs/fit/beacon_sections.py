"""The parts of a fit's report for those who listen to a beacon and fly a TLE."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vitok._core.arrays import Flags, rotate
from vitok._core.errors import VitokError
from vitok._core.figures import amount, scale_for, short
from vitok._determination.fit_record import Fit
from vitok._jobs.fit.circumstances import beside_residuals, given_motion
from vitok._report import charts
from vitok._report.figure import Axis, Row, Trace
from vitok._report.page import Part, Section, when
from vitok._report.pass_axis import Abscissa
from vitok._report.residual_section import Circumstances, title_of

_MOST_POINTS = 2500


def doppler_section(fit: Fit, known: Circumstances) -> Section | None:
    models = [m for m in fit.solved.arc.fitted if m.observations.kind == "frequency"]
    if not models or any(m.observations.legs != 1 for m in models) or not fit.residuals["frequency"].used.any():
        return None
    own, before = fit.residuals["frequency"], known.before.get("frequency")
    shifts = [m.observations.values[:, 0] - m.observations.detail("transmit_hz") for m in models]
    heard_khz, passes = beside_residuals(models, shifts) / 1e3, known.passes("frequency", own)

    def traces(along: Abscissa, shown: Flags) -> list[Trace]:
        curves = [along.trace("measured", heard_khz, shown, 9, most=_MOST_POINTS)]
        if before and fit.is_integrated:
            name = "old TLE" if isinstance(fit.given, Sequence) else "given orbit"
            curves.append(along.trace(name, heard_khz - before.value / 1e3, shown, 1, "line", _MOST_POINTS))
        fitted = along.trace("fitted", heard_khz - own.value / 1e3, shown, 0, "line", _MOST_POINTS)
        return [*curves, replace(fitted, colour="#1c2430", size=1)]

    every = charts.chart(traces(passes, own.used), "shift, kHz", passes.axis, title="All the data")
    parts: list[Part] = [every]
    if passes.axis.passes:
        number = int(np.bincount(passes.pass_numbers[own.used]).argmax())
        shown, slot = own.used & (passes.pass_numbers == number), passes.axis.passes[number - 1]
        minutes = Abscissa(Axis(), (charts.unix_seconds(own.time) - slot.start) / 60)
        x_title = f"minutes from {when(own.time[int((passes.pass_numbers == number).argmax())])}"
        title = f"Pass {number}, the fullest, over {slot.station}"
        parts = [Row([charts.chart(traces(minutes, shown), "shift, kHz", x_title, title=title), every])]
    return Section("Doppler curve", "The frequency that was heard, less the beacon's nominal one.", parts)


def gain_section(fit: Fit, known: Circumstances) -> Section | None:
    old = given_motion(fit) if isinstance(fit.given, Sequence) and fit.is_integrated and not fit.failure else None
    if old is None or not known.before or not fit.moved_m:
        return None
    sentences = []
    for kind, before in known.before.items():
        after = fit.residuals[kind]
        was, unit = replace(before, reason=after.reason).rms, after.unit
        gain = f", {short(was / after.rms, 2)} times less" if was > 1.05 * after.rms > 0 else ""
        sentences.append(
            f"{title_of(kind)} residuals are {amount(was, unit)} rms on the old TLE, and {amount(after.rms, unit)} on "
            f"the fitted orbit{gain}."
        )
    sentences.append(f"Over the data, the old TLE lies {amount(fit.moved_m, 'm')} rms from the fitted orbit.")
    if fit.tle:
        sentences.append(f"The new one, in orbit.tle, follows the forecast to {amount(fit.tle.rms_m, 'm')} rms.")

    orbit, scale = fit.orbit, scale_for(fit.moved_m, "m")
    seconds = np.linspace(*orbit.span, 1500)
    time = orbit.sky.epoch + seconds
    try:
        apart = rotate(orbit.axes(time), old(seconds)[:, :3] - orbit.motion(seconds)[:, :3]) / scale.size
    except VitokError:  # by the old TLE it has come down
        return Section("Gain over the old TLE", " ".join(sentences))
    chart = charts.by_axis(
        time, apart, f"difference, {scale.unit}", title="The old TLE minus the fitted orbit", height=240
    )
    return Section("Gain over the old TLE", " ".join(sentences), [chart])
