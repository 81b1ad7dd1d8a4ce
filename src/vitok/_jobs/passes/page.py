"""The report of the passes over some stations."""

import html
import math
from collections.abc import Sequence

import numpy as np

from vitok._jobs.passes.crossings import Crossing
from vitok._report.charts import COLOURS, chart, numbers
from vitok._report.orbit_sections import data_section
from vitok._report.page import Figure, Page, Section, Table, Verdict
from vitok._report.summaries import Summary

_MOST_DRAWN, _MOST_LISTED = 150, 2000


def passes_verdict(summary: Summary) -> Verdict:
    found = summary["passes"]
    facts = [("Span", f"{summary['start']} to {summary['stop']}")]
    facts += [
        (own["station"], f"{own['rise'][:19]} for {own['duration_s']:.0f} s, up to {own['peak_elevation_deg']:.1f} deg")
        for own in found[:8]
    ]
    if "windows" in summary:
        facts.append(("Observable", f"{len(summary['windows'])} windows"))
    count = "There is 1 pass" if len(found) == 1 else f"There are {len(found) or 'no'} passes"
    return Verdict("good" if found else "doubtful", count + (". The first are:" if len(found) > 8 else "."), facts)


def passes_page(title: str, crossings: Sequence[Crossing], summary: Summary) -> Page:
    keys = ("duration_s", "peak_elevation_deg", "rise_azimuth_deg", "set_azimuth_deg", "least_range_km")
    rows = [
        [
            own["station"],
            own["rise"][:19],
            own["set"][11:19],
            ", ".join(["clipped"] * own["clipped"] + own["mount_limits"]),
            *(own[key] for key in keys),
        ]
        for own in summary["passes"][:_MOST_LISTED]
    ]
    header = [
        "Station",
        "Rise, UTC",
        "Set",
        "Notes",
        "Length, s",
        "Peak, deg",
        "Rise azimuth",
        "Set azimuth",
        "Range, km",
    ]
    sections = (
        [Section("Passes", parts=[Table(header, rows, words=4, caption="All passes", folded=len(rows) > 40)])]
        if rows
        else []
    )
    if windows := summary.get("windows"):
        plan = [
            [w["station"], w["start"][:19], w["stop"][11:19], w["brightest_magnitude"] or ""]
            for w in windows[:_MOST_LISTED]
        ]
        sections.append(
            Section("Observing plan", parts=[Table(["Station", "Start, UTC", "Stop", "Brightest"], plan, words=3)])
        )
    for name in list(dict.fromkeys(own.view.name for own in crossings))[:20]:
        own_passes = [(c, entry) for c, entry in zip(crossings, summary["passes"], strict=True) if c.view.name == name]
        sections.append(Section(f"Sky over {name}", "A dot marks each rise.", [_sky_plot(own_passes[:_MOST_DRAWN])]))
    return Page(title, passes_verdict(summary), summary["warnings"], [*sections, data_section(summary)])


def _sky_plot(passes: Sequence[tuple[Crossing, Summary]]) -> Figure:
    view, around = passes[0][0].view, np.radians(np.arange(0, 360.1, 0.5))
    lines = [("mask", around, view.skyline(around), "#8792a2", 0)]
    lines += [
        (entry["rise"][:19], c.track[0, 0], c.track[1, 0], COLOURS[k % len(COLOURS)], 7)
        for k, (c, entry) in enumerate(passes)
    ]
    traces = [
        {
            "type": "scatterpolar",
            "name": html.escape(name),
            "theta": numbers(np.degrees(azimuth) % 360),
            "r": numbers(np.degrees(elevation)),
            "mode": "lines+markers",
            "marker": {"size": [dot] + [0] * (len(azimuth) - 1), "color": colour},
            "line": {"color": colour, "width": 1.3},
        }
        for name, azimuth, elevation, colour, dot in lines
    ]
    compass = {"direction": "clockwise", "rotation": 90, "tickvals": [0, 90, 180, 270], "ticktext": list("NESW")}
    polar = {"radialaxis": {"range": [90, min(0, math.degrees(view.floor))], "dtick": 30}, "angularaxis": compass}
    return chart(traces, "", height=520, polar=polar, showlegend=False)
