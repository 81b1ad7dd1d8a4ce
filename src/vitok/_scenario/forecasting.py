"""From a scenario to the plans for `predict`, `brightness` and simulated telemetry."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from vitok._core.errors import InputError
from vitok._core.time import Time, concatenate, span_of
from vitok._orbit.case import Case
from vitok._orbit.momentum_forecast import Policy
from vitok._orbit.prediction import PredictionPlan
from vitok._orbit.propagation import PropagationPlan
from vitok._orbit.simulation import Schedule
from vitok._orbit.telemetry_simulation import TelemetryPlan, observing_programme
from vitok._orbit.unloadings import CostLine
from vitok._scenario.forecast_schema import PolicyKeys
from vitok._scenario.schema import Scenario
from vitok._scenario.spacecraft import one_each
from vitok._scenario.stations import chosen_stations
from vitok._scenario.telemetry import kick_errors
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._spacecraft.wheels import RPM, WheelSpeeds
from vitok._tracking.stations import Station


def prediction_plan(scenario: Scenario, craft: Spacecraft, wheels: WheelSpeeds | None) -> PredictionPlan:
    table = scenario.prediction
    if table.until is None:
        raise InputError('prediction.until is missing. Add a [prediction] table with until = "2026-05-04T00:00:00".')
    if table.unloading == "telemetry" and not (scenario.telemetry.pulses or scenario.telemetry.unloadings):
        raise InputError('prediction.unloading = "telemetry" needs telemetry.pulses or telemetry.unloadings. Add one.')
    speeds = None
    if table.wheel_speeds_rpm and craft.wheels:
        speeds = one_each(table.wheel_speeds_rpm, len(craft.wheels.axes), "prediction.wheel_speeds_rpm") * RPM
    return PredictionPlan(
        table.until,
        _policy(table, craft, "prediction"),
        _cost(table),
        wheels,
        speeds,
        kick_errors(scenario.telemetry),
        table.time_sigma_s,
        table.samples,
        table.seed,
    )


def telemetry_plan(scenario: Scenario, craft: Spacecraft) -> TelemetryPlan | None:
    table = scenario.simulation.telemetry
    if table is None:
        return None
    return TelemetryPlan(
        table.attitude_step_s,
        table.wheel_step_s,
        scenario.telemetry.wheel_sigma_rpm * RPM,
        _policy(table, craft, "simulation.telemetry"),
        table.time_sigma_s,
        _cost(table) or CostLine(),
        kick_errors(scenario.telemetry),
    )


def with_programme(scenario: Scenario, case: Case, span: PropagationPlan, random: np.random.Generator) -> Case:
    table = scenario.simulation.programme
    if table is None:
        return case
    begin = span.start or span.epoch or getattr(case.source, "epoch", None)
    if case.spacecraft.attitude or begin is None:
        raise InputError(
            "[simulation.programme] takes the place of any other attitude, and needs propagation.start or orbit.epoch."
        )
    start, stop = span_of(concatenate([begin, span.until, getattr(case.source, "epoch", begin)]))
    (shortest, longest), (least, most) = sorted(table.hold_s), sorted(map(math.radians, table.sun_angle_deg))
    attitude = observing_programme(
        case.data,
        start,
        stop,
        (shortest, longest),
        math.radians(table.slew_rate_deg_s),
        (least, most),
        table.smooth,
        random,
    )
    return replace(case, spacecraft=replace(case.spacecraft, attitude=attitude))


def light_curve_plan(scenario: Scenario, stations: Mapping[str, Station]) -> tuple[Schedule, tuple[Time, Time]] | None:
    table = scenario.brightness
    if table is None:
        return None
    if table.stop <= table.start:
        raise InputError("brightness.stop must come after brightness.start.")
    names = chosen_stations(table.stations, stations, "brightness")
    schedule = Schedule("magnitude", names, table.step_s, 1.0, math.radians(table.mask_deg), dark=table.night_only)
    return schedule, (table.start, table.stop)


def _policy(table: PolicyKeys, craft: Spacecraft, key: str) -> Policy | None:
    able = craft.wheels and craft.wheels.max_speeds is not None and craft.thrusters and craft.attitude
    name = table.unloading or ("saturation" if able else "none")
    if name == "daily":
        if table.daily_time is None:
            raise InputError(f'{key}.daily_time is missing. Add one, such as "05:30".')
        return Policy(
            "daily",
            sum(int(part) * size for part, size in zip(table.daily_time.split(":"), (3600, 60, 1), strict=False)),
        )
    if name == "schedule":
        if not table.schedule:
            raise InputError(f"{key}.schedule is missing. Add the list of times.")
        return Policy("schedule", times=table.schedule)
    return Policy() if name == "saturation" else None


def _cost(table: PolicyKeys) -> CostLine | None:
    return (
        CostLine(table.unloading_cost.slope, table.unloading_cost.offset_mm_s / 1e3) if table.unloading_cost else None
    )
