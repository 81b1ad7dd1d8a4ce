"""The summary and the report of a revisit study."""

import math
from collections.abc import Sequence

import numpy as np

from vitok._core.arrays import Floats
from vitok._jobs.revisit.cycles import RepeatOrbit
from vitok._jobs.revisit.survey import Gaps, Survey
from vitok._report.charts import COLOURS, RED, chart, curve, numbers
from vitok._report.page import Figure, Page, Section, Table, Verdict, short
from vitok._report.summaries import Summary

_MOST_GAPS, _MOST_NODES = 500, 2500


def of_gaps(gaps: Gaps, hours: float, exponent: float) -> Summary:
    seen = len(gaps.lengths) > 0
    figures = {"mean": gaps.mean, "effective": gaps.effective(exponent) if seen else 0.0, "max": gaps.largest}
    units = {"rev": 1.0, "h": hours}
    found = {
        f"{name}_{unit}": value * size if seen else None
        for unit, size in units.items()
        for name, value in figures.items()
    }
    return found | {"never_seen": gaps.never_seen}


def of_orbit(orbit: RepeatOrbit) -> Summary:
    return {
        "revolutions": orbit.cycle.revolutions,
        "days": orbit.cycle.days,
        "inclination_deg": math.degrees(orbit.cycle.inclination),
        "height_km": orbit.height / 1e3,
        "period_s": orbit.period,
    }


def gap_rows(gaps: Gaps, hours: float, most: float = _MOST_GAPS) -> list[Summary]:
    """Gaps are rounded as far as it takes to keep to `most`."""
    digits = 6
    while len(merged := gaps.merged(digits)) > most:
        digits -= 1
    return [{"rev": t, "h": t * hours, "frequency": f} for t, f in merged.items()]


def revisit_verdict(summary: Summary) -> Verdict:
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
    ]
    if never > 1e-9:
        return Verdict(
            "doubtful", f"{short(100 * never, 2)} % of the region is never seen. The gaps are of the rest.", facts
        )
    return Verdict("good", f"Every point is seen at least every {short(summary['max_h'])} hours.", facts)


def revisit_page(title: str, survey: Survey, satellites: Floats, each: Sequence[Gaps], summary: Summary) -> Page:
    belt, hours = survey.belt(each), summary["orbit"]["period_s"] / 3600
    power = math.floor(math.log10(belt.largest / 15))
    places, shares = np.array(list(belt.merged(-power).items())).T
    bars = {"type": "bar", "x": numbers(places), "y": numbers(shares), "width": 10.0**power}
    rows = sorted(summary["latitudes"], key=lambda row: row["latitude_deg"])
    latitudes = np.array([row["latitude_deg"] for row in rows])
    lines = [
        curve(key, latitudes, np.array([row[f"{key}_h"] for row in rows], float), k, "lines+markers")
        for k, key in enumerate(("mean", "effective", "max"))
    ]
    seen = [k for k, own in enumerate(each) if len(own.lengths)]
    shown = seen[len(seen) // 2]
    cycles = [list(own.values()) for own in (summary["orbit"], *summary["other_cycles"])]
    sections = [
        Section(
            "Gaps",
            f"How often a look is followed by each gap. One revolution lasts {hours * 60:.1f} minutes.",
            [
                chart([bars | {"marker": {"color": COLOURS[0]}}], "share of looks", "gap, revolutions"),
                Table(
                    ["Percentile", "Revolutions", "Hours"],
                    [[k, *own.values()] for k, own in summary["percentiles"].items()],
                ),
            ],
        ),
        Section("By latitude", parts=[chart(lines, "gap, h", "latitude, deg")]),
        Section(
            "Lattice",
            f"The traces on latitude {math.degrees(survey.latitudes[shown]):.4g} deg near one of them, which is red. "
            "A gap runs straight up from it to the next trace.",
            [_lattice(survey, shown, satellites, each[shown].largest)],
        ),
        Section(
            "Orbit and satellites",
            parts=[
                Table(["Revolutions", "Days", "Inclination, deg", "Height, km", "Period, s"], cycles, words=0),
                Table(
                    ["Node, deg", "Phase, deg"],
                    [[f"{v:.3f}" for v in row] for row in satellites * 360],
                    0,
                    "Satellites",
                    len(satellites) > 12,
                ),
            ],
        ),
    ]
    return Page(title, revisit_verdict(summary), summary["warnings"], sections)


def _lattice(survey: Survey, number: int, satellites: Floats, largest: float) -> Figure:
    (turns, days, _), length = survey.cycle, survey.traces[number].length
    x, y = survey.copies(number, satellites)
    k = np.arange(-1, min(math.ceil(largest) + 2, 200_000 // len(x)))
    east = ((np.subtract.outer(x - x[0], days * k) + turns / 2) % turns - turns / 2).ravel()
    later = np.add.outer(y - y[0], k).ravel()
    near = np.flatnonzero((np.abs(east) < 3 * length) & (later > -1e-9) & (later <= largest * 1.05 + 0.1))[:_MOST_NODES]

    def segments(rows: np.typing.NDArray[np.intp]) -> tuple[Floats, Floats]:
        return np.add.outer(east[rows], [-length / 2, length / 2, np.nan]) * 360 / turns, np.repeat(later[rows], 3)

    first = curve("first", *segments(np.array([1]))) | {"line": {"color": RED, "width": 4}}
    return chart([curve("later", *segments(near)), first], "revolutions", "longitude, deg", 420, showlegend=False)
