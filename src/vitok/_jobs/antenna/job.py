"""The antenna job."""

import math
from functools import cache

import numpy as np

from vitok._core.errors import InputError
from vitok._formats.data_table import DataTable
from vitok._jobs.antenna.demands import Demands
from vitok._jobs.antenna.family import Passes
from vitok._jobs.antenna.inputs import family_of
from vitok._jobs.antenna.maps import Maps, maps_of
from vitok._jobs.antenna.page import antenna_page, antenna_summary, antenna_verdict
from vitok._jobs.antenna.sampling import finely_sampled, on_published_grid, one_at_angles, over_region
from vitok._jobs.antenna.tables import AntennaScenario, ChosenPassTable
from vitok._jobs.result import Output, Products, Result
from vitok._jobs.running import Overrides, running, title
from vitok._report.summaries import envelope
from vitok._scenario.ground import belt_of, mount_of
from vitok._scenario.loading import ScenarioLike
from vitok._scenario.mission import data_of


def antenna(scenario: ScenarioLike, overrides: Overrides = None) -> Result:
    """Find the statistics and worst cases of all the passes that an orbit can make over a region."""
    with running("antenna", AntennaScenario, scenario, overrides) as loaded:
        table, warnings = loaded.scenario, list[str]()
        if table.family is None:
            raise InputError("The [family] table is missing. Add it, with perigee_height_km and i_deg.")
        family, errors = family_of(table.family)
        belt, carrier = belt_of(table.region), table.family.carrier_hz

        sample = over_region if table.family.weighting == "true" else on_published_grid
        passes = sample(family, belt)
        if passes.endless:
            warnings.append(f"{passes.endless} passes that last some 20 revolutions or more were left out.")
        demands = Demands(passes, carrier, errors)
        one_pass = _one_pass(table.family.chosen_pass, demands, belt, warnings)
        chosen = Demands(one_pass, carrier, errors)
        maps = cache(lambda: maps_of(family, belt, carrier, errors))

        figures = antenna_summary(demands, chosen, mount_of(table.mount))
        summary = envelope("antenna", figures, warnings, None, data_of(table))
        output = Output(
            lambda: antenna_verdict(summary, table),
            lambda: antenna_page(
                title(loaded, "Antenna study"), demands, chosen, maps(), summary, antenna_verdict(summary, table)
            ),
            lambda: _files(demands, chosen, maps()),
            loaded.inputs,
        )
        return Result(summary=summary, _output=output)


def _one_pass(
    wanted: ChosenPassTable | None, demands: Demands, belt: tuple[float, float], warnings: list[str]
) -> Passes:
    if wanted is None:
        by_azimuth_rate = np.argsort(demands.extremes["azimuth_rate_deg_s"])
        return finely_sampled(demands.passes, int(by_azimuth_rate[len(by_azimuth_rate) * 9 // 10]))
    chosen = one_at_angles(demands.passes.family, wanted.alpha_deg, wanted.theta_c_deg)
    latitude = math.asin(chosen.stations[0, 2])
    if not belt[0] - 1e-3 <= latitude <= belt[1] + 1e-3:
        warnings.append(f"The chosen pass is over latitude {math.degrees(latitude):.1f} deg, outside the region.")
    return chosen


def _files(demands: Demands, chosen: Demands, maps: Maps) -> Products:
    return {
        "family.csv": DataTable(demands.extremes | demands.angles, digits=6),
        "pass.csv": DataTable(chosen.along(0), digits=6),
        "maps.csv": maps.table(),
    }
