"""The revisit job."""

from vitok._core.errors import NoSolutionError
from vitok._formats.data_table import DataTable
from vitok._jobs.result import Output, Products, Result
from vitok._jobs.revisit.inputs import repeat_orbits, satellites_of, survey_of
from vitok._jobs.revisit.page import revisit_page, revisit_verdict
from vitok._jobs.revisit.summary import Study, frequency_rows, revisit_summary
from vitok._jobs.revisit.tables import RevisitScenario
from vitok._jobs.running import Overrides, running, title
from vitok._report.summaries import Summary, envelope
from vitok._scenario.loading import ScenarioLike
from vitok._scenario.mission import data_of


def revisit(scenario: ScenarioLike, overrides: Overrides = None) -> Result:
    """Find every gap between looks at some latitudes, or search for the constellation that shortens them."""
    with running("revisit", RevisitScenario, scenario, overrides) as loaded:
        table, warnings = loaded.scenario, list[str]()
        orbit, *other_orbits = repeat_orbits(table, warnings)
        survey = survey_of(table, orbit)
        if not any(trace.length >= 1e-9 for trace in survey.traces):
            raise NoSolutionError("The swath reaches none of the latitudes. Check them and the inclination.")
        satellites = satellites_of(table, survey, orbit.period)

        by_latitude = survey.each(satellites)
        study = Study(orbit, survey, satellites, by_latitude, survey.belt(by_latitude))

        # These figures are plain already, and converting them would be much of this short job.
        figures = revisit_summary(study, other_orbits, table.revisit)
        summary = envelope("revisit", {}, warnings, None, data_of(table)) | figures
        output = Output(
            lambda: revisit_verdict(study, summary, table),
            lambda: revisit_page(title(loaded, "Revisit"), study, summary, revisit_verdict(study, summary, table)),
            lambda: _files(study, summary),
            loaded.inputs,
        )
        return Result(summary=summary, _output=output)


def _files(study: Study, summary: Summary) -> Products:
    by_latitude = [
        {"latitude_deg": figures["latitude_deg"]} | row
        for figures, gaps in zip(summary["latitudes"], study.by_latitude, strict=True)
        for row in frequency_rows(gaps, study.hours)
    ]
    return {
        "gaps.csv": DataTable.of_records(frequency_rows(study.belt, study.hours)),
        "gaps-by-latitude.csv": DataTable.of_records(by_latitude),
        "latitudes.csv": DataTable.of_records(summary["latitudes"]),
    }
