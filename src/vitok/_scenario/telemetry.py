"""From `[telemetry]` and `[attitude_law]` to an attitude, momentum and unloadings."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from vitok._core.arrays import Floats, Ints, norm, unit
from vitok._core.constants import SIGMA_PER_MEDIAN
from vitok._core.errors import InputError, listing
from vitok._core.rotations import multiply, quaternion_of
from vitok._core.time import Time, concatenate, span_of
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._environment.data import ModelData
from vitok._environment.frames import frame_from_gcrf, to_gcrf
from vitok._formats import telemetry_tables
from vitok._formats.columns import Columns
from vitok._formats.contents import Contents, Quaternions
from vitok._formats.detect import read_file
from vitok._formats.given_table import GivenTable
from vitok._formats.table import read_log
from vitok._formats.telemetry_tables import Series
from vitok._formats.text import TextFile
from vitok._orbit.mission import Mission
from vitok._orbit.propagation import known_orbit
from vitok._orbit.unloadings import KickErrors, from_pulses, numbered, unloading
from vitok._scenario.fields import LogKeys
from vitok._scenario.schema import Scenario
from vitok._scenario.sources import choose, dates_between, known_dates, layout_of, usable
from vitok._scenario.spacecraft_schema import AttitudeLawTable, SeriesTable, TelemetryTable
from vitok._spacecraft.attitude import Attitude, AttitudeHistory, AttitudeLaw
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._spacecraft.thrusters import Pulses
from vitok._spacecraft.turning import attitude_along
from vitok._spacecraft.wheels import RPM, MomentumTelemetry, TotalMomentum, WheelSpeeds

_Read = TypeVar("_Read")


def read_series(
    table: LogKeys, reader: Callable[[Columns], _Read], dates: Sequence[float], warnings: list[str]
) -> list[_Read]:
    """What `reader` finds in each file. `dates` are MJDs near which their times are expected."""
    found = []
    for path in table.file:
        file = TextFile.open(path)
        with file.located():
            columns = Columns(read_log(file), layout_of(table, dates))
            found.append(reader(columns))
            columns.check_mapping()
            usable(path, Contents("table", notices=file.account()), warnings)
    return found


def first_rows(time: Time) -> Ints:
    """The rows that put several files' samples in order. Where they overlap, the first file stands."""
    return np.unique(time - time[0], return_index=True)[1]


def in_order(parts: Sequence[tuple[Time, Floats] | Series]) -> tuple[Time, Floats]:
    """Several files' samples as one series."""
    time = concatenate(part[0] for part in parts)
    rows = first_rows(time)
    return time[rows], np.concatenate([part[1] for part in parts])[rows]


def attitude_of(scenario: Scenario, data: ModelData, warnings: list[str]) -> Attitude | None:
    law, table = _law_of(scenario.attitude_law) if scenario.attitude_law else None, scenario.telemetry.attitude
    if table is None:
        return law
    history = attitude_history(table, data, known_dates(scenario), warnings, scenario.spacecraft.name)
    return replace(history, beyond=law)


def _law_of(table: AttitudeLawTable) -> AttitudeLaw:
    axis, second, quaternion = np.array(table.axis), np.array(table.second_axis), np.array(table.quaternion)
    if abs(unit(axis) @ unit(second)) > 0.999 or abs(norm(quaternion) - 1) > 0.01:
        raise InputError("attitude_law: axis and second_axis must differ, and the quaternion must have length 1.")
    if table.fixed_yaw_below_deg and table.law != "yaw_steering":
        raise InputError('attitude_law.fixed_yaw_below_deg belongs to law = "yaw_steering". Remove it.')
    return AttitudeLaw(table.law, axis, second, unit(quaternion), math.radians(table.fixed_yaw_below_deg))


def attitude_history(
    table: SeriesTable, data: ModelData, dates: Sequence[float], warnings: list[str], craft: str | None = None
) -> AttitudeHistory:
    parts = []
    for path in table.file:
        contents = usable(path, read_file(path, layout_of(table, dates), table.frame), warnings)
        if not contents.attitudes and contents.format != "CCSDS AEM":
            raise InputError(f"{path} holds no attitude. Give an AEM, or a table of time, qw, qx, qy and qz.")
        for time, quaternions, frame, lines, _ in _own_attitudes(path, contents, craft):
            if len(odd := np.flatnonzero(np.abs(norm(quaternions) - 1) > 0.01)):
                where = f"line {lines[odd[0]]}" if lines else str(time[odd[0]])
                raise InputError(
                    f"{path}, {where}: the quaternion's length is {norm(quaternions[odd[0]]):.3g}, not 1. Correct it."
                )
            if table.scalar_last:
                quaternions = np.roll(quaternions, 1, axis=1)
            if table.conjugate:
                quaternions = quaternions * [1, -1, -1, -1]
            if frame != "GCRF":
                quaternions = multiply(
                    quaternion_of(frame_from_gcrf(frame, time, data.earth).swapaxes(1, 2)), quaternions
                )
            parts.append((time, unit(quaternions)))
    name = listing((path.name for path in table.file), 2)
    if not parts or len((series := in_order(parts))[0]) < 2:
        raise InputError(f"{name} needs at least two attitudes. For a fixed one, use an [attitude_law].")
    return AttitudeHistory(name, *series)


def _own_attitudes(path: Path | GivenTable, contents: Contents, craft: str | None) -> list[Quaternions]:
    names = dict.fromkeys(series.name for series in contents.attitudes)
    try:
        chosen = choose(([name] for name in names), None, craft, "")
    except InputError:
        raise InputError(f"{path} holds several objects: {listing(names)}. Set spacecraft.name to one.") from None
    return [series for series in contents.attitudes if series.name in chosen]


def wheels_of(table: TelemetryTable, craft: Spacecraft, warnings: list[str]) -> MomentumTelemetry | None:
    if table.wheels and table.momentum:
        raise InputError("Give telemetry.wheels or telemetry.momentum, not both: they measure the same thing.")
    if table.momentum:
        return _total_momentum(table, table.momentum, craft, warnings)
    if table.wheels is None:
        return None
    if craft.wheels is None or craft.attitude is None or (craft.light is None and craft.inertia_kg_m2 is None):
        raise InputError("telemetry.wheels needs [spacecraft.wheels], an attitude, and [[spacecraft.parts]]. Add them.")
    count, limits = len(craft.wheels.axes), craft.wheels.max_speeds
    reader = partial(telemetry_tables.wheel_speeds, count=count, limits=limits)
    time, speeds = in_order(read_series(table.wheels, reader, _dates_of(craft.attitude), warnings))
    if limits is not None and np.any(np.quantile(np.abs(speeds), 0.99, axis=0) > 3 * limits):
        raise InputError(
            "telemetry.wheels: the speeds are far above spacecraft.wheels.max_speed_rpm. Check their unit."
        )
    return WheelSpeeds(time, speeds, table.wheel_sigma_rpm * RPM, table.torque_floor)


def _total_momentum(table: TelemetryTable, files: SeriesTable, craft: Spacecraft, warnings: list[str]) -> TotalMomentum:
    if craft.attitude is None or (craft.light is None and craft.inertia_kg_m2 is None):
        raise InputError("telemetry.momentum needs an attitude and [[spacecraft.parts]]. Add them.")
    time, values = in_order(read_series(files, telemetry_tables.total_momentum, _dates_of(craft.attitude), warnings))
    sigma = table.momentum_sigma_n_m_s
    if sigma is None:
        # Third differences hold the noise sqrt(20) times over, and hardly any of a smooth change.
        roughness = np.median(np.abs(np.diff(values, 3, axis=0)), axis=0).max() if len(values) > 3 else 0.0
        sigma = float(SIGMA_PER_MEDIAN * roughness / math.sqrt(20))
        if not sigma:
            raise InputError("The noise of telemetry.momentum does not show. Set telemetry.momentum_sigma_n_m_s.")
    return TotalMomentum(time, values, sigma, table.torque_floor)


def _dates_of(attitude: Attitude | None) -> list[float]:
    return dates_between(*span_of(attitude.time)) if isinstance(attitude, AttitudeHistory) else []


def kick_errors(table: TelemetryTable) -> KickErrors:
    return KickErrors(table.unloading_size_sigma, math.radians(table.unloading_direction_sigma_deg))


def unloadings_of(table: TelemetryTable, mission: Mission, epoch: Time | None, warnings: list[str]) -> list[Manoeuvre]:
    """`epoch` is when the spacecraft has its stated mass. Without one, that is at the first pulse."""
    craft, errors = mission.spacecraft, kick_errors(table)
    dates = _dates_of(craft.attitude) + ([float(epoch.mjd("TAI"))] if epoch else [])
    if table.pulses and table.unloadings:
        raise InputError("Give telemetry.pulses or telemetry.unloadings, not both: the kicks would count twice.")
    if table.unloadings:
        time, kicks = in_order(read_series(table.unloadings, telemetry_tables.velocity_changes, dates, warnings))
        kicks = to_gcrf(table.unloadings.frame, time, kicks, mission.data.earth)
        return numbered(
            [unloading(time[k], kicks[[k]], errors, spread=table.unloading_gap_s / 2) for k in range(len(kicks))]
        )
    if table.pulses is None:
        return []
    if craft.thrusters is None or craft.mass_kg is None or (attitude := craft.attitude) is None:
        raise InputError("telemetry.pulses needs spacecraft.mass_kg, [spacecraft.thrusters] and an attitude. Add them.")
    count = len(craft.thrusters.directions)
    files = read_series(table.pulses, partial(telemetry_tables.pulses, count=count), dates, warnings)
    time = concatenate(p.time for p in files)
    values = np.concatenate([np.column_stack([p.thruster, p.duration, p.propellant]) for p in files])
    rows = np.unique(np.column_stack([time - time[0], values]), axis=0, return_index=True)[1]
    if isinstance(attitude, AttitudeHistory):
        # Pulses that the attitude does not reach cannot be turned. The arc itself is checked where it is flown.
        reached = (attitude.time[0] <= time[rows]) & (time[rows] <= attitude.time[-1])
        if not reached.all():
            warnings.append(f"{np.count_nonzero(~reached)} pulses lie outside the attitude's span and were not used.")
        rows = rows[reached]
    if not len(rows):
        return []
    pulses = Pulses(time[rows], values[rows, 0].astype(int), values[rows, 1], values[rows, 2])
    if pulses.propellant.sum() > 0.5 * craft.mass_kg:
        raise InputError("telemetry.pulses spend more than half the spacecraft's mass. Check the propellant's unit.")
    warnings += attitude.check(*span_of(pulses.time))
    turned = _attitude_at(mission, pulses.time)
    return numbered(
        from_pulses(
            pulses, craft.thrusters, craft.mass_kg, epoch or pulses.time[0], turned, errors, table.unloading_gap_s
        )
    )


def _attitude_at(mission: Mission, time: Time) -> Floats:
    attitude = mission.spacecraft.attitude
    if isinstance(attitude, AttitudeHistory):
        seconds = time - attitude.time[0]
        return attitude.gcrf_from_body(attitude.time[0], seconds, seconds, seconds)
    # A law needs the orbit. The first guess turns a kick to well within its half degree of error.
    start, stop = span_of(time)
    orbit = known_orbit(replace(mission, values={}), start, stop + 1.0, sgp4=True, warnings=[])
    return attitude_along(mission.spacecraft, orbit.sky, orbit.motion, time - orbit.sky.epoch)
