"""The summary and the report of an antenna study."""

import math

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import DAY, MEAN_EARTH_RADIUS
from vitok._core.figures import short
from vitok._jobs.antenna.demands import Demands
from vitok._jobs.antenna.maps import Maps
from vitok._jobs.antenna.tables import AntennaScenario
from vitok._report.charts import RED, chart, curve
from vitok._report.figure import Axis, Figure, HeatMap, Row, Trace, Views
from vitok._report.given import belt_in_words, mount_facts
from vitok._report.page import Fact, Page, Section, Table, Verdict
from vitok._report.summaries import Summary
from vitok._scenario.ground import mount_of
from vitok._tracking.topocentric import Mount

_UNITS = ("deg_s2", "deg_s", "m_s2", "m_s", "hz_s", "deg", "km", "hz", "db", "s")
_LEVELS = {"min": 0, "p50": 50, "p90": 90, "p99": 99, "max": 100}
_PASS_HEADER = ("Alpha", "Theta c", "Latitude", "Peak", "Length, s", "Rise azimuth", "Peak's anomaly")


def antenna_summary(demands: Demands, chosen: Demands, mount: Mount) -> Summary:
    passes = demands.passes
    period = math.tau / passes.family.mean_motion
    rate = None if passes.per_revolution is None else passes.per_revolution * DAY / period
    summary: Summary = {"passes_per_day": rate, "period_s": period, "sampled_passes": len(passes.stations)}
    for name, values in demands.extremes.items():
        spread = dict(zip(_LEVELS, np.percentile(values, list(_LEVELS.values())), strict=True))
        worst = values.argmin() if name.startswith("least") else values.argmax()
        summary[name] = {"mean": values.mean()} | spread | {"extreme_pass": demands.describe(int(worst))}
    if mount.limited:
        summary["keyhole"] = {
            kind: dict(zip(("share_of_passes", "share_of_time"), demands.keyhole(mount, kind), strict=True))
            for kind in ("az_el", "x_y")
        }
    summary["chosen_pass"] = chosen.describe(0) | {name: values[0] for name, values in chosen.extremes.items()}
    return summary


def antenna_verdict(summary: Summary, scenario: AntennaScenario) -> Verdict:
    duration, rate = summary["duration_s"], summary["passes_per_day"]
    facts = [
        ("Duration", f"{duration['mean']:.0f} s on average, {duration['max']:.0f} s at most"),
        ("Peak elevation", f"{summary['peak_elevation_deg']['mean']:.1f} deg on average"),
    ]
    for kind, lost in summary.get("keyhole", {}).items():
        name = {"az_el": "Az-el mount", "x_y": "X-Y mount"}[kind]
        facts.append(
            (name, f"too slow on {lost['share_of_passes']:.1%} of passes, {lost['share_of_time']:.2%} of the time")
        )
    need = f"99 % of passes need under {short(summary['azimuth_rate_deg_s']['p99'])} deg/s in azimuth"
    answer = f"A station in the region has {rate:.2f} passes a day, and" if rate else "On the even grid,"
    return Verdict("good", f"{answer} {need}.", facts + _given_facts(scenario))


def _given_facts(scenario: AntennaScenario) -> list[Fact]:
    family, belt = scenario.family, scenario.region.latitude_range_deg
    assert family and belt
    radius_km = MEAN_EARTH_RADIUS / 1e3
    apogee_km = (radius_km + family.perigee_height_km) * (1 + family.e) / (1 - family.e) - radius_km
    return [
        ("Orbit", f"{family.perigee_height_km:.0f} by {apogee_km:.0f} km high, inclined {family.i_deg:g} deg"),
        ("Region", belt_in_words(*belt)),
        ("Mask", f"{family.mask_deg:g} deg"),
        *mount_facts(mount_of(scenario.mount), with_type=False),
    ]


def _label(key: str) -> str:
    unit = next(own for own in _UNITS if key.endswith(f"_{own}"))
    pretty = unit.replace("_", "/").replace("2", "²").replace("hz", "Hz").replace("db", "dB")
    return f"{key.removesuffix(f'_{unit}').replace('_', ' ').capitalize()}, {pretty}"


def antenna_page(title: str, demands: Demands, chosen: Demands, maps: Maps, summary: Summary, verdict: Verdict) -> Page:
    spread = [[_label(key), *(summary[key][level] for level in ("mean", *_LEVELS))] for key in demands.extremes]
    worst = [[_label(key), *map(_cell, summary[key]["extreme_pass"].values())] for key in demands.extremes]
    sections = [
        Section(
            "Statistics",
            f"Of each pass's own worst value, over {summary['sampled_passes']} passes. "
            "Next to a mount's fixed axis its rate has no bound, so choose a mount by the percentiles.",
            [Table(["Quantity", "Mean", "Least", "50 %", "90 %", "99 %", "Largest"], spread)],
        ),
        _distributions_section(demands),
        _maps_section(maps, summary["chosen_pass"]),
        Section(
            "Extreme passes",
            "Which pass gives the extreme of each quantity. Angles are in degrees. "
            "To follow one, give its alpha and theta c as family.chosen_pass. "
            "They are blank if the satellite does not come abreast of the station.",
            [Table(["Quantity", *_PASS_HEADER], worst)],
        ),
        _pass_section(chosen),
    ]
    return Page(title, verdict, summary["warnings"], sections)


def _cell(value: float | None) -> str:
    return "" if value is None or math.isnan(value) else f"{value:z.2f}"


def _distributions_section(demands: Demands) -> Section:
    shares = np.linspace(0.25, 99.75, 200)

    def distribution(x_axis: Axis, *names: str) -> Figure:
        lines = [
            curve(_label(name).partition(",")[0], np.percentile(demands.extremes[name], shares), shares, k)
            for k, name in enumerate(names)
        ]
        return chart(lines, Axis("passes below, %", limits=(0, 100)), x_axis, 260)

    rates = distribution(
        Axis("rate, deg/s", is_log=True), *(f"{name}_rate_deg_s" for name in ("azimuth", "elevation", "x", "y"))
    )
    keys = ("duration_s", "peak_elevation_deg", "least_range_km", "doppler_hz", "pointing_error_deg")
    singles = [distribution(Axis(_label(key)), key) for key in keys if key in demands.extremes]
    return Section("Distributions", parts=[rates, Row(singles)])


def _maps_section(maps: Maps, chosen: Summary) -> Section:
    place = np.array([[chosen["theta_c_deg"]], [chosen["alpha_deg"]]], float)
    overlays = [_edge_of_the_region(maps, latitude) for latitude in maps.belt_deg]
    overlays.append(curve("chosen pass", place[0], place[1], shape="dots", colour=RED, symbol="cross", size=11))
    figures = {}
    for name in sorted(maps.worst, key=lambda name: name != "azimuth_rate_deg_s"):
        # A mount's rates have no bound next to its fixed axis, so their colours follow the logarithm.
        is_rate = name.endswith(("deg_s", "deg_s2"))
        values = np.maximum(maps.worst[name], 1e-12) if is_rate else maps.worst[name]
        heat_map = HeatMap(maps.theta_c_deg, maps.alpha_deg, values, _label(name), is_log=is_rate)
        figures[_label(name)] = chart(overlays, "alpha, deg", Axis("theta c, deg", step=30), 460, heat_map=heat_map)
    text = (
        "Each pass's worst value over the two angles, for stations anywhere. Choose the quantity from the list. "
        "The chosen pass is followed below."
    )
    return Section("Maps", text, [Views(figures)])


def _edge_of_the_region(maps: Maps, latitude_deg: float) -> Trace:
    """The contour of that latitude, as a stroke across each cell whose sides it crosses."""
    theta_c, alpha = np.meshgrid(maps.theta_c_deg, maps.alpha_deg)
    points = np.stack([theta_c, alpha, maps.latitude_deg - latitude_deg], axis=-1)
    corners = np.stack([points[:-1, :-1], points[:-1, 1:], points[1:, 1:], points[1:, :-1]], axis=2).reshape(-1, 4, 3)
    following = np.roll(corners, -1, axis=1)
    is_crossed = (corners[..., 2] > 0) != (following[..., 2] > 0)
    start, stop = corners[is_crossed], following[is_crossed]
    crossings = start + (stop - start) * (start[:, 2:] / (start[:, 2:] - stop[:, 2:]))
    strokes = np.insert(crossings, np.arange(2, len(crossings), 2), np.nan, axis=0).round(2)
    return curve("edge of the region", strokes[:, 0], strokes[:, 1], colour=RED, size=2)


def _pass_section(chosen: Demands) -> Section:
    columns = chosen.along(0)
    azimuth: Floats = np.unwrap(columns["azimuth_deg"], period=360)
    columns |= {"azimuth_deg": azimuth}

    def against_time(y_title: str, *names: str) -> Figure:
        lines = [
            curve(_label(name).partition(",")[0], columns["since_rise_s"], columns[name], k)
            for k, name in enumerate(names)
        ]
        return chart(lines, y_title, "s since the rise", 240)

    return Section(
        "One pass",
        "The pass that family.chosen_pass names, or else the one at the 90th percentile of the azimuth rate.",
        [
            Table(_PASS_HEADER, [list(map(_cell, chosen.describe(0).values()))], words=0),
            Row(
                [
                    against_time("angle, deg", "azimuth_deg", "elevation_deg"),
                    against_time("rate, deg/s", "azimuth_rate_deg_s", "elevation_rate_deg_s"),
                ]
            ),
            Row([against_time("range, km", "range_km"), against_time("range rate, m/s", "range_rate_m_s")]),
        ],
    )
