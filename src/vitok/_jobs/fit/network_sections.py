"""The parts of a fit's report that are about its stations and passes."""

from collections.abc import Mapping

import numpy as np

from vitok._core.time import Time
from vitok._determination.residuals import Residuals
from vitok._report import charts
from vitok._report.estimate_sections import title_of
from vitok._report.page import Figure, Section, Table, scale_for
from vitok._report.summaries import Summary, suffix_of


def left_out_facts(summary: Summary, residuals: Mapping[str, Residuals]) -> list[tuple[str, str]]:
    facts = []
    for kind, own in summary.get("passes_left_out", {}).items():
        unit = residuals[kind].unit
        if own["count"] > 2:
            size = scale_for(residuals[kind].rms, unit).amount(own[f"rms_{suffix_of(unit)}"])
            facts.append((f"{title_of(kind)} rms, each pass left out", size))
    return facts


def left_out_section(summary: Summary, residuals: Mapping[str, Residuals]) -> Section | None:
    parts: list[Figure | Table] = []
    for kind, own in summary.get("passes_left_out", {}).items():
        unit, passes = residuals[kind].unit, own["passes"]
        inside, outside = f"rms_{suffix_of(unit)}", f"left_out_rms_{suffix_of(unit)}"
        time = Time([one["start"] for one in passes])
        traces = [
            charts.series(name, time, np.array([one[key] for one in passes], float), style)
            for style, (name, key) in enumerate((("in the fit", inside), ("left out", outside)))
        ]
        rows = [[p["station"], p["start"][:19], p["used"], p[inside], p[outside] or "not checked"] for p in passes]
        header = ["Station", "Start, UTC", "Points", f"Rms, {unit}", f"Left out, {unit}"]
        parts.append(charts.chart(traces, f"{title_of(kind)} rms, {unit}", showlegend=True, yaxis={"type": "log"}))
        parts.append(Table(header, rows, 2, f"{title_of(kind)} by pass", folded=len(rows) > 8))
    text = (
        "How well the other data foretell each pass. More parameters always lower the residuals, but they lower these "
        "only if they are real. A pass that alone determines a parameter cannot be checked."
    )
    return Section("Each pass left out", text, parts) if parts else None


def network_section(summary: Summary, residuals: Mapping[str, Residuals]) -> Section | None:
    parts = []
    if positions := summary.get("station_positions"):
        rows = [
            [
                name,
                *(
                    f"{1e3 * v:.1f} ± {1e3 * s:.1f}"
                    for v, s in zip(own["shift_enu_m"], own["sigma_enu_m"], strict=True)
                ),
            ]
            for name, own in positions.items()
        ]
        caption = "From the given positions. stations.snx has the coordinates."
        parts.append(Table(["Station", "East, mm", "North, mm", "Up, mm"], rows, caption=caption))
    for kind, sigmas in summary.get("station_sigmas", {}).items():
        header, caption = ["Station", f"Sigma, {residuals[kind].unit}"], f"{title_of(kind)}: weights from the scatter"
        parts.append(Table(header, list(sigmas.items()), caption=caption, folded=len(sigmas) > 8))
    return Section("Stations", "", parts) if parts else None
