"""Attitude, wheel speeds, pulses and velocity changes from users' tables."""

import re

import numpy as np

from vitok._core.arrays import Floats, Ints
from vitok._core.time import Time
from vitok._formats.columns import PLAIN, SPEED, Columns, Units
from vitok._formats.contents import Contents, Quaternions
from vitok._spacecraft.thrusters import Pulses
from vitok._spacecraft.wheels import RPM

RATE: Units = {"rpm": RPM, "rad_s": 1.0, "deg_s": np.pi / 180}
FIELD: Units = {"nt": 1e-9, "ut": 1e-6, "mg": 1e-7, "g": 1e-4, "gauss": 1e-4, "mt": 1e-3, "t": 1.0}
_DURATION: Units = {"s": 1.0, "ms": 1e-3}
_MASS: Units = {"g": 1e-3, "kg": 1.0, "mg": 1e-6}


def series(
    columns: Columns, values: Floats | None, wanted: str, contents: Contents, unique: bool = True
) -> tuple[Time, Floats, Ints]:
    """Whole rows in rising time, with their places in the table. What is dropped is counted in `contents`."""
    if values is None:
        raise columns.error(f"It has no columns {wanted}. Head them so, or name them in `columns`.")
    rows = np.flatnonzero(np.isfinite(values.sum(axis=1)) & columns.timed)
    if len(rows) < len(values):
        contents.skipped["rows with empty cells"] += len(values) - len(rows)
    if not len(rows):
        raise columns.error("It has no row with all its values.")
    time = columns.times(rows)
    order = np.argsort(time - time[0], kind="stable")
    time, rows = time[order], rows[order]
    again = np.diff(time - time[0]) == 0
    if not unique:
        # Several things can happen at one instant, so only rows that are the same throughout are repeats.
        first = np.unique(np.column_stack([time - time[0], values[rows]]), axis=0, return_index=True)[1]
        again = ~np.isin(np.arange(1, len(rows)), first)
    if again.any():
        contents.skipped["rows that repeat a time"] += int(again.sum())
    kept = np.append(True, ~again)
    return time[kept], values[rows[kept]], rows[kept]


def three_axes(
    columns: Columns, contents: Contents, letter: str, units: Units, extras: list[str]
) -> tuple[Time, Floats]:
    """A sensor's x, y and z, which may carry its letter or its name, and then any columns named by their headers."""
    word = {"b": "mag", "w": "gyro", "s": "sun"}[letter]
    values = columns.vectors(
        [(axis, letter + axis, f"{letter}_{axis}", word + axis, f"{word}_{axis}") for axis in "xyz"], units
    )
    if values is not None:
        values = np.column_stack([values, *map(columns.headed, extras)])
    return series(columns, values, "x, y and z", contents)[:2]


def quaternion_columns(columns: Columns) -> Floats | None:
    return columns.vectors([(f"q{axis}", f"q_{axis}") for axis in "wxyz"], PLAIN)


def quaternions(columns: Columns, frame: str, contents: Contents) -> None:
    time, values, rows = series(columns, quaternion_columns(columns), "qw, qx, qy and qz", contents)
    contents.attitudes.append(Quaternions(time, values, frame, [columns.table.lines[row] for row in rows]))
    contents.note("attitudes", len(time), time)


def wheel_speeds(columns: Columns, count: int, contents: Contents) -> tuple[Time, Floats]:
    speeds = columns.vectors([(f"wheel{k}", f"wheel_{k}") for k in range(1, count + 1)], RATE)
    if any(re.match(rf"wheel\W?_?{count + 1}(?!\d)", name, re.IGNORECASE) for name in columns.table.header):
        raise columns.error(f"It has more wheels than the {count} of spacecraft.wheels.axes. List them all there.")
    return series(columns, speeds, f"wheel1_rpm to wheel{count}_rpm", contents)[:2]


def pulses(columns: Columns, count: int, contents: Contents) -> Pulses:
    found = [
        columns.numbers(["thruster"], PLAIN),
        columns.numbers(["duration"], _DURATION),
        columns.numbers(["propellant"], _MASS),
    ]
    present = [column for column in found if column is not None]
    wanted = "thruster, duration_s and propellant_g"
    time, values, rows = series(
        columns, np.column_stack(present) if len(present) == 3 else None, wanted, contents, unique=False
    )
    if (unknown := ~np.isin(values[:, 0], np.arange(1, count + 1))).any():
        raise columns.error(
            f"Thrusters are numbered from 1 to {count}, as spacecraft.thrusters lists them.", rows[unknown][0]
        )
    if (negative := (values[:, 1:] < 0).any(axis=1)).any():
        raise columns.error("A pulse's duration and propellant cannot be negative. Correct it.", rows[negative][0])
    return Pulses(time, values[:, 0].astype(int) - 1, values[:, 1], values[:, 2])


def velocity_changes(columns: Columns, contents: Contents) -> tuple[Time, Floats]:
    changes = columns.vectors([(f"dv{axis}", f"dv_{axis}") for axis in "xyz"], SPEED)
    return series(columns, changes, "dvx_mm_s, dvy_mm_s and dvz_mm_s", contents, unique=False)[:2]
