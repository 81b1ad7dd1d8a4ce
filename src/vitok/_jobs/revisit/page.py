"""The verdict and the report of a revisit study."""

import math

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import MEAN_EARTH_RADIUS
from vitok._core.errors import listing
from vitok._core.figures import short
from vitok._jobs.revisit.summary import Study, frequency_rows
from vitok._jobs.revisit.survey import SIDES, Survey
from vitok._jobs.revisit.tables import RevisitScenario
from vitok._report.charts import RED, chart, curve
from vitok._report.figure import Figure, HeatMap
from vitok._report.given import belt_in_words, latitude_in_words
from vitok._report.page import Fact, Page, Section, Table, Verdict
from vitok._report.summaries import Summary

_MOST_NODES, _MOST_COLUMNS = 2500, 12


def revisit_verdict(study: Study, summary: Summary, scenario: RevisitScenario) -> Verdict:
    orbit, never = summary["orbit"], summary["never_seen"]
    names = {"mean": "Mean gap", "effective": "Effective gap", "max": "Largest gap"}
    facts = [
        (name, f"{summary[f'{key}_rev']:.2f} revolutions, {short(summary[f'{key}_h'])} h")
        for key, name in names.items()
    ]
    facts += [
        ("Satellites", str(len(summary["satellites"]))),
        (
            "Orbit",
            f"{orbit['revolutions']} revolutions in {orbit['days']} days, {orbit['height_km']:.1f} km, "
            f"{orbit['inclination_deg']:.2f} deg",
        ),
        *_given_facts(study, scenario),
    ]
    if never > 1e-9:
        return Verdict(
            "doubtful", f"{short(100 * never, 2)} % of the region is never seen. The gaps are of the rest.", facts
        )
    return Verdict("good", f"Every point is seen at least every {short(summary['max_h'])} hours.", facts)


def _given_facts(study: Study, scenario: RevisitScenario) -> list[Fact]:
    sensor, region = scenario.sensor, scenario.region
    swath = f"{short(study.survey.swath * MEAN_EARTH_RADIUS / 1e3)} km"
    if sensor.roll_deg is not None:
        swath += f", by a roll of {sensor.roll_deg:g} deg"
    if sensor.min_elevation_deg is not None:
        swath += f", above an elevation of {sensor.min_elevation_deg:g} deg"
    swath += ", on both sides of the orbit" if sensor.sides == "both" else f", on the {sensor.sides} side"
    if region.latitude_range_deg:
        return [("Swath", swath), ("Region", belt_in_words(*region.latitude_range_deg))]
    return [("Swath", swath), ("Latitudes", listing(map(latitude_in_words, region.latitudes_deg or ()), 8))]


def revisit_page(title: str, study: Study, summary: Summary, verdict: Verdict) -> Page:
    digits = -math.floor(math.log10(study.belt.largest / 15))
    sections = [
        _gaps_section(study, summary, digits),
        _sides_section(study, digits),
        _latitudes_section(study, summary, digits),
        _lattice_section(study, summary),
        _orbit_section(study, summary),
    ]
    return Page(title, verdict, summary["warnings"], sections)


def _gaps_section(study: Study, summary: Summary, digits: int) -> Section:
    gaps, shares = np.array(list(study.belt.merged(digits).items())).T
    histogram = chart([curve("", gaps, shares, shape="bars", size=10.0**-digits)], "share of looks", "gap, revolutions")
    percentiles = [[percent, *gap.values()] for percent, gap in summary["percentiles"].items()]
    return Section(
        "Gaps",
        f"How often a look is followed by each gap. One revolution lasts {study.hours * 60:.1f} minutes.",
        [histogram, Table(["Percentile", "Revolutions", "Hours"], percentiles)],
    )


def _sides_section(study: Study, digits: int) -> Section | None:
    rows = frequency_rows(study.belt, study.hours, digits)
    if any(rows[0][f"after_{side}"] is None for side in SIDES):
        return None
    gaps = np.array([row["rev"] for row in rows])
    traces = [
        curve(f"after {side}", gaps, np.array([row[f"after_{side}"] for row in rows]), k, "bars", size=10.0**-digits)
        for k, side in enumerate(SIDES)
    ]
    return Section(
        "By side",
        "The wait for the next look of either side, after an ascending look and after a descending one.",
        [chart(traces, "share of that side's looks", "gap, revolutions")],
    )


def _latitudes_section(study: Study, summary: Summary, digits: int) -> Section:
    latitudes, order = np.unique([row["latitude_deg"] for row in summary["latitudes"]], return_index=True)
    rows = [summary["latitudes"][number] for number in order]
    lines = [
        curve(
            key.replace("max", "largest"),
            latitudes,
            np.array([row[f"{key}_h"] for row in rows], float),
            k,
            "joined dots",
        )
        for k, key in enumerate(("mean", "effective", "max"))
    ]
    merged = [study.by_latitude[number].merged(digits) for number in order]

    shown: Figure | Table
    if len(latitudes) <= _MOST_COLUMNS:
        cells = [
            [f"{gap:g}", *(f"{own[gap]:.3f}" if gap in own else "" for own in merged), f"{share:.3f}"]
            for gap, share in study.belt.merged(digits).items()
        ]
        header = ["Gap, revolutions", *(f"{latitude:.4g}°" for latitude in latitudes), "All"]
        shown = Table(header, cells, 0, "The frequency of each gap", folded=len(cells) > 30)
    else:
        gaps = (np.arange(round(study.belt.largest * 10.0**digits) + 1) / 10.0**digits).round(digits)
        shares = np.array([[own.get(gap, np.nan) for own in merged] for gap in gaps.tolist()])
        shown = chart(
            [],
            "gap, revolutions",
            "latitude, deg",
            420,
            heat_map=HeatMap(latitudes, gaps, shares, "share of looks"),
            title="The frequency of each gap",
        )
    return Section("By latitude", parts=[chart(lines, "gap, h", "latitude, deg"), shown])


def _lattice_section(study: Study, summary: Summary) -> Section:
    survey, steps = study.survey, summary["steps"]
    seen = [number for number, gaps in enumerate(study.by_latitude) if len(gaps.lengths)]
    shown = seen[len(seen) // 2]
    multipliers = ["", *steps["multipliers"], ""]
    vectors = [[j, x, y, multipliers[j]] for j, (x, y) in enumerate(steps["vectors"])]
    columns = {
        "latitude_deg": "Latitude, deg",
        "trace_length": "Trace D",
        "trace_deg": "Trace, deg",
        "side_shift_x": "Shift x",
        "side_shift_y": "Shift y",
        "nu": "nu",
        "tau": "tau",
    }
    traces = [["" if row[key] is None else f"{row[key]:z.3f}" for key in columns] for row in summary["latitudes"]]
    return Section(
        "Lattice",
        f"The traces on latitude {math.degrees(survey.latitudes[shown]):.4g} deg near one of them, which is red. "
        "A gap runs straight up from it to the next trace. "
        f"In the tables, longitude is in units of 1/{survey.cycle.revolutions} of a turn, and time is in revolutions.",
        [
            _lattice(survey, shown, study.satellites, study.by_latitude[shown].largest),
            Table(["j", "Longitude X", "Time Y", "Multiplier M"], vectors, 0, "Step vectors"),
            Table(
                list(columns.values()),
                traces,
                words=0,
                caption="Traces, and the shift from the ascending side to the descending",
                folded=len(traces) > _MOST_COLUMNS,
            ),
        ],
    )


def _orbit_section(study: Study, summary: Summary) -> Section:
    cycles = [list(orbit.values()) for orbit in (summary["orbit"], *summary["other_cycles"])]
    satellites = [[f"{angle:z.3f}" for angle in row] for row in study.satellites * 360]
    return Section(
        "Orbit and satellites",
        parts=[
            Table(["Revolutions", "Days", "Inclination, deg", "Height, km", "Period, s"], cycles, words=0),
            Table(["Node, deg", "Phase, deg"], satellites, 0, "Satellites", folded=len(satellites) > 12),
        ],
    )


def _lattice(survey: Survey, number: int, satellites: Floats, largest: float) -> Figure:
    (turns, days, _), length = survey.cycle, survey.traces[number].length
    x, y = survey.copies(number, satellites)
    k = np.arange(-1, min(math.ceil(largest) + 2, 200_000 // len(x)))
    east = ((np.subtract.outer(x - x[0], days * k) + turns / 2) % turns - turns / 2).ravel()
    later = np.add.outer(y - y[0], k).ravel()
    near = np.flatnonzero((np.abs(east) < 3 * length) & (later > -1e-9) & (later <= largest * 1.05 + 0.1))[:_MOST_NODES]

    def segments(rows: np.typing.NDArray[np.intp]) -> tuple[Floats, Floats]:
        return np.add.outer(east[rows], [-length / 2, length / 2, np.nan]) * 360 / turns, np.repeat(later[rows], 3)

    first = curve("first", *segments(np.array([1])), colour=RED, size=4)
    return chart([curve("later", *segments(near)), first], "revolutions", "longitude, deg", 420, has_legend=False)
