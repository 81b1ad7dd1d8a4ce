"""The revisit job."""

import math

from vitok._core.errors import NoSolutionError
from vitok._formats.data_table import DataTable
from vitok._jobs.result import Output, Result
from vitok._jobs.revisit.inputs import repeat_orbits, satellites_of, survey_of
from vitok._jobs.revisit.page import gap_rows, of_gaps, of_orbit, revisit_page, revisit_verdict
from vitok._jobs.revisit.tables import RevisitScenario
from vitok._jobs.running import Overrides, running, title
from vitok._report.summaries import envelope
from vitok._scenario.loading import ScenarioLike
from vitok._scenario.mission import data_of


def revisit(scenario: ScenarioLike, overrides: Overrides = None) -> Result:
    """Find every gap between looks at some latitudes, or search for the constellation that shortens them."""
    with running("revisit", RevisitScenario, scenario, overrides) as loaded:
        table, warnings = loaded.scenario, list[str]()
        orbit, *others = repeat_orbits(table, warnings)
        survey, swath = survey_of(table, orbit)
        if not any(trace.length >= 1e-9 for trace in survey.traces):
            raise NoSolutionError("The swath reaches none of the latitudes. Check them and the inclination.")
        satellites = satellites_of(table, survey, orbit.period)
        each, hours, exponent = survey.each(satellites), orbit.period / 3600, table.revisit.exponent
        belt = survey.belt(each)
        levels = zip(table.revisit.percentiles, belt.percentiles(table.revisit.percentiles), strict=True)
        latitudes = [
            {"latitude_deg": round(math.degrees(latitude), 9)} | of_gaps(own, hours, exponent)
            for latitude, own in zip(survey.latitudes, each, strict=True)
        ]
        body = of_gaps(belt, hours, exponent) | {
            "percentiles": {f"{percent:g}": {"rev": gap, "h": gap * hours} for percent, gap in levels},
            "orbit": of_orbit(orbit),
            "other_cycles": [of_orbit(own) for own in others],
            "swath_km": swath / 1e3,
            "satellites": [{"node_deg": node, "phase_deg": phase} for node, phase in (satellites * 360).tolist()],
            "latitudes": latitudes,
            "gaps": gap_rows(belt, hours),
        }
        # These figures are plain already, and converting them would be much of this short job.
        summary = envelope("revisit", {}, warnings, None, data_of(table)) | body
        output = Output(
            lambda: revisit_verdict(summary),
            lambda: revisit_page(title(loaded, "Revisit"), survey, satellites, each, summary),
            lambda: {
                "gaps.csv": DataTable.of_records(gap_rows(belt, hours, math.inf)),
                "latitudes.csv": DataTable.of_records(latitudes),
            },
            loaded.inputs,
        )
        return Result(summary=summary, _output=output)
