"""The magcal job."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vitok._core.constants import NANO
from vitok._core.time import Time, concatenate, span_of
from vitok._environment.magnetic_field import check_date
from vitok._formats.data_table import DataTable
from vitok._jobs.magcal.inputs import in_span, magnetometers_of
from vitok._jobs.magcal.magnetometers import Magnetometer, Magnetometry, magnetometry
from vitok._jobs.magcal.page import magcal_page, magcal_summary, magcal_verdict
from vitok._jobs.magcal.tables import MagcalScenario
from vitok._jobs.result import Output, Products, Result
from vitok._jobs.running import Overrides, running, title
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.mission import Mission
from vitok._orbit.propagation import known_orbit
from vitok._report.given_section import with_mission
from vitok._report.summaries import envelope
from vitok._scenario.loading import ScenarioLike
from vitok._scenario.mission import follows_sgp4, mission_of
from vitok._scenario.sources import known_dates


def magcal(scenario: ScenarioLike, overrides: Overrides = None) -> Result:
    """Calibrate magnetometers against the magnitude of IGRF-14, and against each other. It needs no attitude."""
    with running("magcal", MagcalScenario, scenario, overrides) as loaded:
        table = loaded.scenario
        mission = mission_of(table.model_copy(update={"compare": None}))
        warnings = list(mission.warnings)
        dates = known_dates(table, mission.source)
        magnetometers = magnetometers_of(table, dates, warnings)

        inside = [replace(m, samples=in_span(m.samples, table)) for m in magnetometers]
        found, _ = calibrated_along_orbit(table, mission, inside, [], warnings)

        summary = envelope("magcal", magcal_summary(found), warnings, None, mission.data)
        output = Output(
            lambda: magcal_verdict(summary),
            lambda: with_mission(magcal_page(title(loaded, "Magnetometer calibration"), found, summary), mission),
            lambda: _calibrated_files(found),
            loaded.inputs,
        )
        return Result(summary=summary, _output=output)


def calibrated_along_orbit(
    table: MagcalScenario, mission: Mission, chosen: Sequence[Magnetometer], more: list[Time], warnings: list[str]
) -> tuple[Magnetometry, BoundedOrbit]:
    start, stop = span_of(concatenate([*(m.samples.time for m in chosen), *more]))
    orbit = known_orbit(mission, start, stop, follows_sgp4(table), warnings)
    warnings += check_date(stop)
    return magnetometry(chosen, orbit, table.calibration.soft_iron, table.fit.outliers, warnings), orbit


def _calibrated_files(found: Magnetometry) -> Products:
    written: Products = {}
    for number, own in enumerate(found.calibrations, 1):
        values = np.column_stack([own.field / NANO, own.strength / NANO, own.kept])
        written[f"calibrated{number}.csv"] = DataTable.timed(
            ["x_nt", "y_nt", "z_nt", "igrf_nt", "used"], own.samples.time, values, 2
        )
    if found.checks:
        written["blend.csv"] = DataTable.timed(["x_nt", "y_nt", "z_nt"], found.blend.time, found.blend.values / NANO, 2)
    return written
