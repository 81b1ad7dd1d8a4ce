"""The jobs that need no real orbit: revisit gaps, and every pass at once."""

import math

import numpy as np

from vitok._api.results import Output, Result
from vitok._api.running import Overrides, running, title
from vitok._core.errors import InputError, NoSolutionError
from vitok._coverage.antenna import Demands
from vitok._coverage.family import on_published_grid, over_region
from vitok._formats.table import write_csv
from vitok._report import revisit_page as page
from vitok._report.antenna_page import antenna_page, antenna_summary, antenna_verdict
from vitok._report.summaries import Summary, envelope
from vitok._scenario import building, coverage
from vitok._scenario.loading import ScenarioLike


def revisit(scenario: ScenarioLike, overrides: Overrides = None) -> Result:
    """Find every gap between looks at some latitudes, or search for the constellation that shortens them."""
    with running("revisit", scenario, overrides) as loaded:
        table, warnings = loaded.scenario, list[str]()
        orbit, *others = coverage.repeat_orbits(table, warnings)
        survey, swath = coverage.survey_of(table, orbit)
        if not any(trace.length >= 1e-9 for trace in survey.traces):
            raise NoSolutionError("The swath reaches none of the latitudes. Check them and the inclination.")
        satellites = coverage.satellites_of(table, survey, orbit.period)
        each, hours, exponent = survey.each(satellites), orbit.period / 3600, table.revisit.exponent
        belt = survey.belt(each)
        levels = zip(table.revisit.percentiles, belt.percentiles(table.revisit.percentiles), strict=True)
        latitudes = [
            {"latitude_deg": round(math.degrees(latitude), 9)} | page.of_gaps(own, hours, exponent)
            for latitude, own in zip(survey.latitudes, each, strict=True)
        ]
        body = page.of_gaps(belt, hours, exponent) | {
            "percentiles": {f"{percent:g}": {"rev": gap, "h": gap * hours} for percent, gap in levels},
            "orbit": page.of_orbit(orbit),
            "other_cycles": [page.of_orbit(own) for own in others],
            "swath_km": swath / 1e3,
            "satellites": [{"node_deg": node, "phase_deg": phase} for node, phase in (satellites * 360).tolist()],
            "latitudes": latitudes,
            "gaps": page.gap_rows(belt, hours),
        }
        # These figures are plain already, and converting them would be much of this short job.
        summary = envelope("revisit", {}, warnings, None, building.data_of(table)) | body
        output = Output(
            lambda: page.revisit_verdict(summary),
            lambda: page.revisit_page(title(loaded, "Revisit"), survey, satellites, each, summary),
            lambda: {"gaps.csv": _csv(page.gap_rows(belt, hours, math.inf)), "latitudes.csv": _csv(latitudes)},
            loaded.inputs,
        )
        return Result(summary=summary, _output=output)


def antenna(scenario: ScenarioLike, overrides: Overrides = None) -> Result:
    """Find the statistics and worst cases of all the passes that an orbit can make over a region."""
    with running("antenna", scenario, overrides) as loaded:
        table = loaded.scenario
        if table.family is None:
            raise InputError("The [family] table is missing. Add it, with perigee_height_km and i_deg.")
        (family, errors), belt = coverage.family_of(table.family), coverage.belt_of(table.region)
        passes = (over_region if table.family.weighting == "true" else on_published_grid)(family, belt)
        demands = Demands(passes, table.family.carrier_hz, errors)
        warnings = (
            [f"{passes.endless} passes that last some 20 revolutions or more were left out."] if passes.endless else []
        )
        body = antenna_summary(demands, coverage.mount_of(table.mount))
        summary = envelope("antenna", body, warnings, None, building.data_of(table))
        output = Output(
            lambda: antenna_verdict(summary),
            lambda: antenna_page(title(loaded, "Antenna study"), demands, summary),
            lambda: {
                "family.csv": write_csv(
                    list(demands.extremes), np.column_stack(list(demands.extremes.values())).round(6).tolist()
                )
            },
            loaded.inputs,
        )
        return Result(summary=summary, _output=output)


def _csv(rows: list[Summary]) -> str:
    return write_csv(list(rows[0]), [list(row.values()) for row in rows])
