"""The parts of a fit's report that are about its stations and passes."""

from collections.abc import Mapping

import numpy as np

from vitok._core.time import Time
from vitok._determination.residuals import Residuals
from vitok._report import charts
from vitok._report.figure import Axis, Row
from vitok._report.page import Section, Table
from vitok._report.residual_section import scale_of, title_of
from vitok._report.summaries import Summary, suffix_of

_MOST_ROWS = 500


def left_out_facts(summary: Summary, residuals: Mapping[str, Residuals]) -> list[tuple[str, str]]:
    facts = []
    for kind, own in summary.get("passes_left_out", {}).items():
        unit = residuals[kind].unit
        if own["count"] > 2:
            size = scale_of(residuals[kind]).amount(own[f"rms_{suffix_of(unit)}"])
            facts.append((f"{title_of(kind)} rms, each pass left out", size))
    return facts


def left_out_section(summary: Summary, residuals: Mapping[str, Residuals]) -> Section | None:
    figures, tables = [], []
    for kind, own in summary.get("passes_left_out", {}).items():
        unit, passes = residuals[kind].unit, own["passes"]
        scale, time = scale_of(residuals[kind]), Time([one["start"] for one in passes])
        inside, outside = (
            np.array([one[f"{key}_{suffix_of(unit)}"] for one in passes], float) / scale.size
            for key in ("rms", "left_out_rms")
        )
        traces = [charts.series("in the fit", time, inside), charts.series("left out", time, outside, 1, symbol="ring")]
        is_steep = bool(np.nan_to_num(outside).max() > 20 * np.median(inside))
        y_axis = Axis(f"rms, {scale.unit}", is_steep, from_zero=not is_steep)
        figures.append(charts.chart(traces, y_axis, height=240, title=title_of(kind)))
        rows = [
            [
                one["station"],
                one["start"][:19].replace("T", " "),
                one["used"],
                fitted,
                left if np.isfinite(left) else "not checked",
            ]
            for one, fitted, left in zip(passes[:_MOST_ROWS], inside, outside, strict=False)
        ]
        header = ["Station", "Start, UTC", "Points", f"Rms, {scale.unit}", f"Left out, {scale.unit}"]
        caption = f"{title_of(kind)} by pass" + f": the first {_MOST_ROWS}" * (len(passes) > _MOST_ROWS)
        tables.append(Table(header, rows, 2, caption, folded=len(rows) > 8))
    text = (
        "How well the other data foretell each pass. More parameters always lower the residuals, but they lower these "
        "only if they are real. A pass that alone determines a parameter cannot be checked."
    )
    return Section("Each pass left out", text, [Row(figures), *tables]) if figures else None


def network_section(summary: Summary, residuals: Mapping[str, Residuals]) -> Section | None:
    parts = []
    if positions := summary.get("station_positions"):
        rows = [
            [
                name,
                *(
                    f"{1e3 * v:z.1f} ± {1e3 * s:.1f}"
                    for v, s in zip(own["shift_enu_m"], own["sigma_enu_m"], strict=True)
                ),
            ]
            for name, own in positions.items()
        ]
        caption = "From the given positions. stations.snx has the coordinates."
        parts.append(Table(["Station", "East, mm", "North, mm", "Up, mm"], rows, caption=caption))
    for kind, sigmas in summary.get("station_sigmas", {}).items():
        scale, caption = scale_of(residuals[kind]), f"{title_of(kind)}: weights from the scatter"
        weights = [[name, sigma / scale.size] for name, sigma in sigmas.items()]
        parts.append(Table(["Station", f"Sigma, {scale.unit}"], weights, caption=caption, folded=len(sigmas) > 8))
    return Section("Stations", "", parts) if parts else None
