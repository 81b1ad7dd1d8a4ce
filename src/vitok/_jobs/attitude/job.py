"""The attitude job."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import DAY
from vitok._core.errors import InputError
from vitok._core.time import Time, concatenate
from vitok._estimation.estimates import estimates_of
from vitok._formats.data_table import DataTable
from vitok._jobs.attitude.comparison import compared
from vitok._jobs.attitude.geometry import derived
from vitok._jobs.attitude.inputs import attitude_plan
from vitok._jobs.attitude.page import attitude_page, attitude_summary, attitude_verdict
from vitok._jobs.attitude.reconstruction import History, reconstruct
from vitok._jobs.attitude.result import AttitudeResult
from vitok._jobs.attitude.tables import AttitudeScenario
from vitok._jobs.files import attitude_files
from vitok._jobs.magcal.inputs import in_span, magnetometers_of
from vitok._jobs.magcal.job import calibrated_along_orbit
from vitok._jobs.magcal.magnetometers import Magnetometer
from vitok._jobs.magcal.page import magcal_summary
from vitok._jobs.result import Output, Products
from vitok._jobs.running import Overrides, checked, running, title
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.mission import Mission
from vitok._report.given_section import with_mission
from vitok._report.summaries import envelope
from vitok._scenario.loading import ScenarioLike
from vitok._scenario.mission import mission_of
from vitok._scenario.sources import known_dates


def attitude(scenario: ScenarioLike, overrides: Overrides = None) -> AttitudeResult:
    """Reconstruct the attitude from gyro and magnetometer telemetry, with no first guess."""
    with running("attitude", AttitudeScenario, scenario, overrides) as loaded:
        table = loaded.scenario
        mission = mission_of(table.model_copy(update={"compare": None}))
        warnings = list(mission.warnings)
        dates = known_dates(table, mission.source)
        magnetometers = magnetometers_of(table, dates, warnings)
        plan = attitude_plan(table, dates, warnings)

        inside = _in_span_with_scales(table, mission, magnetometers)
        magnetic, orbit = calibrated_along_orbit(table, mission, inside, [plan.gyro.time], warnings)
        found = reconstruct(plan, magnetic, orbit, warnings)

        history = found.history()
        time = concatenate(stretch.time for stretch in history)
        columns = _derived_columns(table, history, orbit, mission)
        turns = compared(table.compare, found, mission.data, dates, warnings) if table.compare else None

        figures = attitude_summary(found, time, columns, turns) | magcal_summary(magnetic)
        summary = envelope("attitude", figures, warnings, found.failure, mission.data)
        output = Output(
            lambda: attitude_verdict(found, summary),
            lambda: with_mission(
                attitude_page(title(loaded, "Attitude"), found, magnetic, time, columns, turns, summary), mission
            ),
            lambda: {} if found.failure else _attitude_files(history, time, columns, mission),
            loaded.inputs,
        )
        result = AttitudeResult(
            summary=summary,
            _output=output,
            time=time,
            quaternions=np.concatenate([stretch.quaternions for stretch in history]),
            rates_rad_s=np.concatenate([stretch.rates for stretch in history]),
            covariance=np.concatenate([stretch.covariance for stretch in history]),
            parameters=estimates_of(found.solution)[0],
        )
        return checked(result)


def _in_span_with_scales(table: AttitudeScenario, mission: Mission, whole: list[Magnetometer]) -> list[Magnetometer]:
    """A short arc says little of a scale, so that is taken from all the telemetry within a day of it."""
    inside = [replace(m, samples=in_span(m.samples, table)) for m in whole]
    if all(len(m.samples) == len(own.samples) for m, own in zip(whole, inside, strict=True)):
        return inside
    near = [
        replace(m, samples=m.samples.between(own.samples.time[0] - DAY, own.samples.time[-1] + DAY))
        for m, own in zip(whole, inside, strict=True)
    ]
    try:
        calibrations = calibrated_along_orbit(table, mission, near, [], [])[0].calibrations
    except InputError:  # an ephemeris may cover only the arc
        return inside
    return [m if c.scale_held else replace(m, scale=c.scale) for m, c in zip(inside, calibrations, strict=True)]


def _derived_columns(
    table: AttitudeScenario, history: list[History], orbit: BoundedOrbit, mission: Mission
) -> dict[str, Floats]:
    axis = np.array(table.attitude.axis)
    point = np.array(table.attitude.point_m) if table.attitude.point_m else None
    parts = [derived(stretch, orbit, mission.spacecraft, axis, point) for stretch in history]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _attitude_files(history: list[History], time: Time, columns: Mapping[str, Floats], mission: Mission) -> Products:
    segments = [(h.time, h.quaternions) for h in history]
    angles = DataTable.timed(list(columns), time, np.column_stack(list(columns.values())), 7)
    return attitude_files(segments, mission.spacecraft, "Reconstructed") | {"angles.csv": angles}
