"""The magnetometer and attitude jobs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from vitok._api import files
from vitok._api.attitude_comparison import compared
from vitok._api.results import AttitudeResult, Output, Result
from vitok._api.running import Overrides, checked, running, title
from vitok._attitude.calibration import NANO
from vitok._attitude.geometry import derived
from vitok._attitude.magnetometers import Magnetometer, Magnetometry, magnetometry
from vitok._attitude.reconstruction import History, reconstruct
from vitok._core.arrays import Floats
from vitok._core.constants import DAY
from vitok._core.errors import InputError
from vitok._core.time import Time, concatenate, span_of
from vitok._environment.magnetic_field import check_date
from vitok._orbit.case import Case
from vitok._orbit.estimates import estimates_of
from vitok._orbit.flight import Flight
from vitok._orbit.propagation import known_orbit
from vitok._report.attitude_page import attitude_page, attitude_summary, attitude_verdict
from vitok._report.magcal_page import magcal_page, magcal_summary, magcal_verdict
from vitok._report.summaries import envelope
from vitok._scenario import building, sensors
from vitok._scenario.loading import ScenarioLike
from vitok._scenario.schema import Scenario
from vitok._scenario.sources import known_dates


def magcal(scenario: ScenarioLike, overrides: Overrides = None) -> Result:
    """Calibrate magnetometers against the magnitude of IGRF-14, and against each other. It needs no attitude."""
    with running("magcal", scenario, overrides) as loaded:
        table = loaded.scenario
        case = building.case_of(table.model_copy(update={"compare": None}))
        warnings = list(case.warnings)
        whole = sensors.magnetometers_of(table, known_dates(table, case.source), warnings)
        inside = [replace(m, samples=sensors.in_span(m.samples, table)) for m in whole]
        found, _ = _calibrated(table, case, inside, [], warnings)
        summary = envelope("magcal", magcal_summary(found), warnings, None, case.data)
        output = Output(
            lambda: magcal_verdict(summary),
            lambda: magcal_page(title(loaded, "Magnetometer calibration"), found, summary),
            lambda: _calibrated_files(found),
            loaded.inputs,
        )
        return Result(summary=summary, _output=output)


def attitude(scenario: ScenarioLike, overrides: Overrides = None) -> AttitudeResult:
    """Reconstruct the attitude from gyro and magnetometer telemetry, with no first guess."""
    with running("attitude", scenario, overrides) as loaded:
        table = loaded.scenario
        case = building.case_of(table.model_copy(update={"compare": None}))
        warnings = list(case.warnings)
        dates = known_dates(table, case.source)
        whole = sensors.magnetometers_of(table, dates, warnings)
        plan = sensors.attitude_plan(table, dates, warnings)
        inside = [replace(m, samples=sensors.in_span(m.samples, table)) for m in whole]
        if any(len(a.samples) > len(b.samples) for a, b in zip(whole, inside, strict=True)):
            inside = _with_scales(table, case, whole, inside)
        magnetic, orbit = _calibrated(table, case, inside, [plan.gyro.time], warnings)
        found = reconstruct(plan, magnetic, orbit, warnings)
        history = found.history()
        time, point = concatenate(h.time for h in history), table.attitude.point_m
        parts = [
            derived(h, orbit, case.spacecraft, np.array(table.attitude.axis), np.array(point) if point else None)
            for h in history
        ]
        columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        turns = compared(table.compare, found, case.data, dates, warnings) if table.compare else None
        body = attitude_summary(found, time, columns, turns) | magcal_summary(magnetic)
        summary = envelope("attitude", body, warnings, found.failure, case.data)
        output = Output(
            lambda: attitude_verdict(found, summary),
            lambda: attitude_page(title(loaded, "Attitude"), found, magnetic, time, columns, turns, summary),
            lambda: {} if found.failure else _attitude_files(history, time, columns, case),
            loaded.inputs,
        )
        quaternions, rates, covariance = (
            np.concatenate([getattr(h, name) for h in history]) for name in ("quaternions", "rates", "covariance")
        )
        return checked(
            AttitudeResult(
                summary=summary,
                _output=output,
                time=time,
                quaternions=quaternions,
                rates_rad_s=rates,
                covariance=covariance,
                parameters=estimates_of(found.solution)[0],
            )
        )


def _calibrated(
    table: Scenario, case: Case, chosen: Sequence[Magnetometer], more: list[Time], warnings: list[str]
) -> tuple[Magnetometry, Flight]:
    start, stop = span_of(concatenate([*(m.samples.time for m in chosen), *more]))
    orbit = known_orbit(case, start, stop, building.follows_sgp4(table), warnings)
    warnings += check_date(stop)
    return magnetometry(chosen, orbit, table.calibration.soft_iron, table.fit.outliers, warnings), orbit


def _with_scales(
    table: Scenario, case: Case, whole: list[Magnetometer], inside: list[Magnetometer]
) -> list[Magnetometer]:
    """A short arc says little of a scale, so that is taken from all the telemetry within a day of it."""
    near = [
        replace(m, samples=m.samples.between(own.samples.time[0] - DAY, own.samples.time[-1] + DAY))
        for m, own in zip(whole, inside, strict=True)
    ]
    try:
        calibrations = _calibrated(table, case, near, [], [])[0].calibrations
    except InputError:  # an ephemeris may cover only the arc
        return inside
    return [m if c.scale_held else replace(m, scale=c.scale) for m, c in zip(inside, calibrations, strict=True)]


def _calibrated_files(found: Magnetometry) -> dict[str, str]:
    written = {}
    for number, own in enumerate(found.calibrations, 1):
        values = np.column_stack([own.field / NANO, own.strength / NANO, own.kept])
        written[f"calibrated{number}.csv"] = files.timed_csv(
            ["x_nt", "y_nt", "z_nt", "igrf_nt", "used"], own.samples.time, values, 2
        )
    if found.checks:
        written["blend.csv"] = files.timed_csv(["x_nt", "y_nt", "z_nt"], found.blend.time, found.blend.values / NANO, 2)
    return written


def _attitude_files(history: list[History], time: Time, columns: Mapping[str, Floats], case: Case) -> dict[str, str]:
    segments = [(h.time, h.quaternions) for h in history]
    angles = files.timed_csv(list(columns), time, np.column_stack(list(columns.values())), 7)
    return files.attitude_files(segments, case.spacecraft, "Reconstructed") | {"angles.csv": angles}
