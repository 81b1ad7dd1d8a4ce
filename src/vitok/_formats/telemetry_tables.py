"""Attitude, sensor readings, wheel speeds, momentum, pulses and velocity changes from users' tables."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints, finite_rows, norm
from vitok._core.rotations import continuous
from vitok._core.time import Time
from vitok._formats import stuck_values
from vitok._formats.bad_rows import EMPTY, FILLER, FROZEN, IMPOSSIBLE, SAME_TIME, ZEROS, Reason
from vitok._formats.cells import DURATION, PLAIN, SPEED, Units
from vitok._formats.columns import Columns
from vitok._formats.contents import Contents, Quaternions
from vitok._formats.fixes import table_frame
from vitok._formats.time_columns import read_clock
from vitok._formats.validity import set_aside_flagged
from vitok._spacecraft.thrusters import Pulses
from vitok._spacecraft.wheels import RPM

RATE: Units = {"rpm": RPM, "rad_s": 1.0, "deg_s": np.pi / 180}
FIELD: Units = {"nt": 1e-9, "ut": 1e-6, "mg": 1e-7, "g": 1e-4, "gauss": 1e-4, "mt": 1e-3, "t": 1.0}
FASTEST_TURN = np.radians(2000)
_FASTEST_WHEEL = 50_000 * RPM
_FOOT_POUND = 1.3558179483314
_MOMENTUM: Units = {"n_m_s": 1.0, "nms": 1.0, "mn_m_s": 1e-3, "mnms": 1e-3, "kg_m2_s": 1.0}
_MOMENTUM = {**_MOMENTUM, **dict.fromkeys(("ft_lb_s", "ft_lbf_s", "ftlbs"), _FOOT_POUND)}
_MASS: Units = {"g": 1e-3, "kg": 1.0, "mg": 1e-6}

_Test = tuple[Callable[[Floats], Flags], Reason]
"""What finds bad rows among values in order of time, and the reason that it gives."""


class Series(NamedTuple):
    """The good rows of a table, in rising time."""

    time: Time
    values: Floats
    lines: Ints


def magnetometer(columns: Columns, extras: list[str]) -> Series:
    """The field's x, y and z, and then any columns named by their headers."""
    values = np.column_stack([_three_axes(columns, "b", "mag", FIELD), *map(columns.headed, extras)])
    columns.rows.set_aside(norm(values[:, :3]) == 0, ZEROS)
    return _series(columns, values, [(lambda own: stuck_values.frozen(own[:, :3]), FROZEN)])


def gyro(columns: Columns) -> Series:
    rates = _three_axes(columns, "w", "gyro", RATE)
    columns.rows.set_aside_if_few(norm(rates) > FASTEST_TURN, "No spacecraft turns that fast.")
    tests = [(_zeros_in_noise, ZEROS), (stuck_values.fillers, FILLER), (_frozen_in_noise, FROZEN)]
    return _series(columns, rates, [*tests, (stuck_values.stalls, FROZEN)])


def sun_sensor(columns: Columns) -> Series:
    """Rows of zeros are no fault here: they say that the Sun was not seen."""
    directions = _three_axes(columns, "s", "sun", PLAIN)
    return _series(columns, directions, [(lambda own: _frozen_in_noise(own) & own.any(axis=1), FROZEN)])


def has_quaternions(columns: Columns) -> bool:
    return any(columns.index([f"q{axis}", f"q_{axis}"]) is not None for axis in "wxyz")


def quaternions(columns: Columns, frame: str, contents: Contents) -> None:
    set_aside_flagged(columns, ["attitude", "att", "q"])
    found = columns.vectors([(f"q{axis}", f"q_{axis}") for axis in "wxyz"], PLAIN)
    values = _needed(columns, found, "qw, qx, qy and qz")
    length = norm(values)
    columns.rows.set_aside(length == 0, ZEROS)
    odd = (np.abs(length - 1) > 0.01) & columns.rows.kept
    columns.rows.set_aside(odd, IMPOSSIBLE, f"The quaternion's length is {length[odd.argmax()]:.3g}, not 1.")
    time, values, lines = _series(columns, values, [(_stalled_attitude, FROZEN)])
    contents.attitudes.append(Quaternions(time, values, table_frame(columns, frame, []), lines.tolist()))
    contents.note("attitudes", len(time), time)


def wheel_speeds(columns: Columns, count: int, limits: Floats | None) -> Series:
    """Three wheels may be headed x, y and z, in the order in which the spacecraft lists them."""
    set_aside_flagged(columns, ["wheel", "wheels"])
    speeds = columns.vectors([(f"wheel{k}", f"wheel_{k}", f"rw{k}", f"rw_{k}") for k in range(1, count + 1)], RATE)
    if speeds is None and count == 3:
        speeds = columns.vectors([(f"wheel_{axis}", f"rw_{axis}", axis) for axis in "xyz"], RATE)
    if any(re.match(rf"(wheel|rw)\W?_?{count + 1}(?!\d)", name, re.IGNORECASE) for name in columns.table.header):
        raise columns.error(f"It has more wheels than the {count} of spacecraft.wheels.axes. List them all there.")
    speeds = _needed(columns, speeds, f"wheel1_rpm to wheel{count}_rpm")
    too_fast = np.max(np.abs(speeds) / (_FASTEST_WHEEL if limits is None else 3 * limits), axis=1) > 1
    columns.rows.set_aside_if_few(too_fast, "A speed is far above the wheel's limit.")
    return _series(columns, speeds, [(stuck_values.fillers, FILLER), (stuck_values.stalls, FROZEN)])


def total_momentum(columns: Columns) -> Series:
    values = _three_axes(columns, "h", "momentum", _MOMENTUM)
    tests = [(_zeros_in_noise, ZEROS), (stuck_values.fillers, FILLER), (_frozen_in_noise, FROZEN)]
    return _series(columns, values, [*tests, (stuck_values.stalls, FROZEN)])


def pulses(columns: Columns, count: int) -> Pulses:
    set_aside_flagged(columns)
    found = [
        columns.numbers(["thruster"], PLAIN),
        columns.numbers(["duration"], DURATION),
        columns.numbers(["propellant"], _MASS),
    ]
    present = [column for column in found if column is not None]
    values = _needed(
        columns, np.column_stack(present) if len(present) == 3 else None, "thruster, duration_s and propellant_g"
    )
    rows, numbering = columns.rows, f"Thrusters are numbered from 1 to {count}, as spacecraft.thrusters lists them."
    rows.set_aside(norm(values) == 0, ZEROS)
    unknown = ~np.isin(values[:, 0], np.arange(1, count + 1)) & np.isfinite(values[:, 0]) & rows.kept
    # A thruster that fires again and again is real, and to leave out its pulses would bend the orbit.
    beside = unknown & np.isin(values[:, 0], np.arange(2 * count + 1))
    if np.count_nonzero(beside) > 2:
        raise columns.error(numbering, int(beside.argmax()))
    rows.set_aside(unknown, IMPOSSIBLE, numbering)
    rows.set_aside(values[:, 1:].min(axis=1) < 0, IMPOSSIBLE, "A pulse's duration and propellant cannot be negative.")
    time, values, _ = _series(columns, values, [], events=True)
    return Pulses(time, values[:, 0].astype(int) - 1, values[:, 1], values[:, 2])


def velocity_changes(columns: Columns) -> Series:
    set_aside_flagged(columns)
    found = columns.vectors([(f"dv{axis}", f"dv_{axis}") for axis in "xyz"], SPEED)
    return _series(columns, _needed(columns, found, "dvx_mm_s, dvy_mm_s and dvz_mm_s"), [], events=True)


def _three_axes(columns: Columns, letter: str, word: str, units: Units) -> Floats:
    """A sensor's x, y and z, which may carry its letter or its name."""
    set_aside_flagged(columns, [word])
    axes = [(axis, letter + axis, f"{letter}_{axis}", word + axis, f"{word}_{axis}") for axis in "xyz"]
    return _needed(columns, columns.vectors(axes, units), "x, y and z")


def _needed(columns: Columns, values: Floats | None, wanted: str) -> Floats:
    if values is None:
        raise columns.error(f"It has no columns {wanted}. Head them so, or name them in `columns`.")
    return values


def _stalled_attitude(values: Floats) -> Flags:
    """A change of sign is no jump: q and -q are one attitude."""
    return stuck_values.stalls(continuous(values)) if len(values) else np.zeros(0, bool)


def _zeros_in_noise(values: Floats) -> Flags:
    zero = norm(values) == 0
    return zero & (zero.any() and stuck_values.is_noisy(values[~zero]))


def _frozen_in_noise(values: Floats) -> Flags:
    """A steady rate or direction may be true, but not to the last digit of a noisy sensor."""
    found = stuck_values.frozen(values)
    return found & (found.any() and stuck_values.is_noisy(values))


def _series(columns: Columns, values: Floats, tests: list[_Test], events: bool = False) -> Series:
    rows = columns.rows
    rows.set_aside(~finite_rows(values), EMPTY)
    time = read_clock(columns).times(columns, steady=not events)
    seconds = time - time[0]
    order = rows.in_order(seconds)
    # Several events can happen at one instant, so of those only rows that are the same throughout are repeats.
    keys = np.column_stack([seconds[order], values[order]]) if events else seconds[order]
    rows.set_aside(np.sort(np.delete(order, np.unique(keys, axis=0, return_index=True)[1])), SAME_TIME)
    for test, reason in tests:
        order = rows.in_order(seconds)
        rows.set_aside(np.sort(order[test(values[order])]), reason)
    rows.account.refuse_if_mostly_damaged()
    order = rows.in_order(seconds)
    if not len(order):
        raise columns.error(f"It has no row with all its values. {' '.join(rows.account.sentences())}")
    return Series(time[order], values[order], rows.lines[order])
