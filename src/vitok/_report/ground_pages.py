"""The summaries and reports of `passes` and `antenna`."""

import html
import math
from collections.abc import Sequence

import numpy as np

from vitok._coverage.antenna import Demands
from vitok._coverage.passes import Crossing
from vitok._coverage.topocentric import Mount
from vitok._report.charts import COLOURS, chart, curve, numbers
from vitok._report.orbit_sections import data_section
from vitok._report.page import Figure, Page, Section, Table, Verdict, short
from vitok._report.summaries import Summary

_MOST_DRAWN, _MOST_LISTED = 150, 2000
_UNITS = ("deg_s2", "deg_s", "m_s2", "m_s", "hz_s", "deg", "km", "hz", "db", "s")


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
        (entry["rise"][:19], c.track.first[0], c.track.second[0], COLOURS[k % len(COLOURS)], 7)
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


def antenna_summary(demands: Demands, mount: Mount) -> Summary:
    passes = demands.passes
    period = math.tau / passes.family.mean_motion
    rate = None if passes.per_revolution is None else passes.per_revolution * 86_400 / period
    summary: Summary = {"passes_per_day": rate, "period_s": period, "sampled_passes": len(passes.stations)}
    for name, values in demands.extremes.items():
        spread = dict(
            zip(("min", "p50", "p90", "p99", "max"), np.percentile(values, [0, 50, 90, 99, 100]), strict=True)
        )
        worst = values.argmin() if name.startswith("least") else values.argmax()
        summary[name] = {"mean": values.mean()} | spread | {"extreme_pass": demands.describe(int(worst))}
    if mount.limited:
        summary["keyhole"] = {
            kind: dict(zip(("share_of_passes", "share_of_time"), demands.keyhole(mount, kind), strict=True))
            for kind in ("az_el", "x_y")
        }
    return summary


def antenna_verdict(summary: Summary) -> Verdict:
    duration, rate = summary["duration_s"], summary["passes_per_day"]
    facts = [
        ("Duration", f"{duration['mean']:.0f} s on average, {duration['max']:.0f} s at most"),
        ("Peak elevation", f"{summary['peak_elevation_deg']['mean']:.1f} deg on average"),
        ("Azimuth rate", f"under {short(summary['azimuth_rate_deg_s']['p99'])} deg/s on 99 % of passes"),
    ]
    for kind, lost in summary.get("keyhole", {}).items():
        name = {"az_el": "Az-el mount", "x_y": "X-Y mount"}[kind]
        facts.append(
            (name, f"too slow on {lost['share_of_passes']:.1%} of passes, {lost['share_of_time']:.2%} of the time")
        )
    return Verdict(
        "good",
        f"A station in the region has {rate:.2f} passes a day." if rate else "On the even grid of passes:",
        facts,
    )


def _label(key: str) -> str:
    unit = next(own for own in _UNITS if key.endswith(f"_{own}"))
    pretty = unit.replace("_", "/").replace("2", "²").replace("hz", "Hz").replace("db", "dB")
    return f"{key.removesuffix(f'_{unit}').replace('_', ' ').capitalize()}, {pretty}"


def antenna_page(title: str, demands: Demands, summary: Summary) -> Page:
    keys, shares = list(demands.extremes), np.linspace(0.25, 99.75, 200)
    spread = [[_label(key), *(summary[key][k] for k in ("mean", "min", "p50", "p90", "p99", "max"))] for key in keys]
    worst = [[_label(key), *summary[key]["extreme_pass"].values()] for key in keys]

    def distribution(*names: str, **axis: str) -> Figure:
        lines = [
            curve(_label(name), np.percentile(demands.extremes[name], shares), shares, k)
            for k, name in enumerate(names)
        ]
        return chart(lines, "% of passes below", _label(names[0]) if len(names) == 1 else "deg/s", 260, xaxis=axis)

    rates = distribution(*(f"{name}_rate_deg_s" for name in ("azimuth", "elevation", "x", "y")), type="log")
    singles = [
        key
        for key in ("duration_s", "peak_elevation_deg", "least_range_km", "doppler_hz", "pointing_error_deg")
        if key in keys
    ]
    sections = [
        Section(
            "Statistics",
            f"Of each pass's own worst value, over {summary['sampled_passes']} passes. "
            "Next to a mount's fixed axis its "
            "rate has no bound, so choose a mount by the percentiles.",
            [Table(["Quantity", "Mean", "Least", "50 %", "90 %", "99 %", "Largest"], spread)],
        ),
        Section("Distributions", parts=[rates, *map(distribution, singles)]),
        Section(
            "Extreme passes",
            "Which pass gives the extreme of each quantity. Angles are in degrees.",
            [Table(["Quantity", "Latitude", "Peak", "Length, s", "Rise azimuth", "True anomaly"], worst)],
        ),
    ]
    return Page(title, antenna_verdict(summary), summary["warnings"], sections)
