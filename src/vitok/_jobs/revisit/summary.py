"""The summary of a revisit study."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from vitok._core.arrays import Floats
from vitok._core.constants import MEAN_EARTH_RADIUS
from vitok._jobs.revisit.cycles import RepeatOrbit
from vitok._jobs.revisit.lattice import steps
from vitok._jobs.revisit.survey import SIDES, Gaps, Survey
from vitok._jobs.revisit.tables import RevisitTable
from vitok._jobs.revisit.traces import side_shift
from vitok._report.summaries import Summary

_MOST_GAPS, _DIGITS = 500, 6


class Study(NamedTuple):
    orbit: RepeatOrbit
    survey: Survey
    satellites: Floats
    """Rows of node and phase, in turns."""
    by_latitude: Sequence[Gaps]
    belt: Gaps

    @property
    def hours(self) -> float:
        """In a revolution."""
        return self.orbit.period / 3600


def revisit_summary(study: Study, other_orbits: Sequence[RepeatOrbit], wanted: RevisitTable) -> Summary:
    survey, hours = study.survey, study.hours
    levels = zip(wanted.percentiles, study.belt.percentiles(wanted.percentiles), strict=True)
    vectors, multipliers = steps(survey.cycle.revolutions, survey.cycle.days)
    latitudes = [
        {"latitude_deg": round(math.degrees(survey.latitudes[number]), 9)}
        | _of_gaps(gaps, hours, wanted.exponent)
        | _of_trace(survey, number)
        for number, gaps in enumerate(study.by_latitude)
    ]
    return _of_gaps(study.belt, hours, wanted.exponent) | {
        "percentiles": {f"{percent:g}": {"rev": gap, "h": gap * hours} for percent, gap in levels},
        "orbit": _of_orbit(study.orbit),
        "other_cycles": [_of_orbit(orbit) for orbit in other_orbits],
        "steps": {"vectors": vectors, "multipliers": multipliers},
        "swath_km": survey.swath * MEAN_EARTH_RADIUS / 1e3,
        "satellites": [{"node_deg": node, "phase_deg": phase} for node, phase in (study.satellites * 360).tolist()],
        "latitudes": latitudes,
        "gaps": _fewer_gaps(study.belt, hours),
    }


def frequency_rows(gaps: Gaps, hours: float, digits: int = _DIGITS) -> list[Summary]:
    """Each gap's share of all looks, and of the looks of each side. A side with no looks has None."""
    by_side = {f"after_{side}": gaps.after(side).merged(digits) for side in SIDES}
    return [
        {"rev": gap, "h": gap * hours, "frequency": frequency}
        | {name: shares.get(gap, 0.0) if shares else None for name, shares in by_side.items()}
        for gap, frequency in gaps.merged(digits).items()
    ]


def _of_gaps(gaps: Gaps, hours: float, exponent: float) -> Summary:
    seen = len(gaps.lengths) > 0
    figures = {"mean": gaps.mean, "effective": gaps.effective(exponent) if seen else 0.0, "max": gaps.largest}
    found = {
        f"{name}_{unit}": value * size if seen else None
        for unit, size in (("rev", 1.0), ("h", hours))
        for name, value in figures.items()
    }
    return found | {"never_seen": gaps.never_seen}


def _of_trace(survey: Survey, number: int) -> Summary:
    cycle, trace = survey.cycle, survey.traces[number]
    x, y, nu, tau = side_shift(cycle, trace, survey.latitudes[number]) or (None,) * 4
    lengths = {"trace_length": trace.length, "trace_deg": trace.length * 360 / cycle.revolutions}
    return lengths | {"side_shift_x": x, "side_shift_y": y, "nu": nu, "tau": tau}


def _of_orbit(orbit: RepeatOrbit) -> Summary:
    return {
        "revolutions": orbit.cycle.revolutions,
        "days": orbit.cycle.days,
        "inclination_deg": math.degrees(orbit.cycle.inclination),
        "height_km": orbit.height / 1e3,
        "period_s": orbit.period,
    }


def _fewer_gaps(gaps: Gaps, hours: float) -> list[Summary]:
    """Gaps are rounded as far as it takes to keep the summary short."""
    digits = _DIGITS
    while len(merged := gaps.merged(digits)) > _MOST_GAPS:
        digits -= 1
    return [{"rev": gap, "h": gap * hours, "frequency": frequency} for gap, frequency in merged.items()]
