"""The summary and the report of an antenna study."""

import math

import numpy as np

from vitok._core.constants import DAY
from vitok._jobs.antenna.demands import Demands
from vitok._report.charts import chart, curve
from vitok._report.page import Figure, Page, Section, Table, Verdict, short
from vitok._report.summaries import Summary
from vitok._tracking.topocentric import Mount

_UNITS = ("deg_s2", "deg_s", "m_s2", "m_s", "hz_s", "deg", "km", "hz", "db", "s")


def antenna_summary(demands: Demands, mount: Mount) -> Summary:
    passes = demands.passes
    period = math.tau / passes.family.mean_motion
    rate = None if passes.per_revolution is None else passes.per_revolution * DAY / period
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
