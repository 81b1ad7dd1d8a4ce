"""The antenna job."""

from vitok._core.errors import InputError
from vitok._formats.data_table import DataTable
from vitok._jobs.antenna.demands import Demands
from vitok._jobs.antenna.family import on_published_grid, over_region
from vitok._jobs.antenna.inputs import family_of
from vitok._jobs.antenna.page import antenna_page, antenna_summary, antenna_verdict
from vitok._jobs.antenna.tables import AntennaScenario
from vitok._jobs.result import Output, Result
from vitok._jobs.running import Overrides, running, title
from vitok._report.summaries import envelope
from vitok._scenario.ground import belt_of, mount_of
from vitok._scenario.loading import ScenarioLike
from vitok._scenario.mission import data_of


def antenna(scenario: ScenarioLike, overrides: Overrides = None) -> Result:
    """Find the statistics and worst cases of all the passes that an orbit can make over a region."""
    with running("antenna", AntennaScenario, scenario, overrides) as loaded:
        table = loaded.scenario
        if table.family is None:
            raise InputError("The [family] table is missing. Add it, with perigee_height_km and i_deg.")
        (family, errors), belt = family_of(table.family), belt_of(table.region)
        passes = (over_region if table.family.weighting == "true" else on_published_grid)(family, belt)
        demands = Demands(passes, table.family.carrier_hz, errors)
        warnings = (
            [f"{passes.endless} passes that last some 20 revolutions or more were left out."] if passes.endless else []
        )
        body = antenna_summary(demands, mount_of(table.mount))
        summary = envelope("antenna", body, warnings, None, data_of(table))
        output = Output(
            lambda: antenna_verdict(summary),
            lambda: antenna_page(title(loaded, "Antenna study"), demands, summary),
            lambda: {"family.csv": DataTable(demands.extremes, digits=6)},
            loaded.inputs,
        )
        return Result(summary=summary, _output=output)
