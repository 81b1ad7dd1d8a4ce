"""From a scenario to a sensor's samples."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from vitok._core.errors import InputError, listing
from vitok._core.time import concatenate
from vitok._formats import telemetry_tables
from vitok._formats.columns import Columns
from vitok._formats.telemetry_tables import Series
from vitok._jobs.magcal.magnetometers import Magnetometer
from vitok._jobs.magcal.samples import Origin, Samples, strays
from vitok._jobs.magcal.tables import MagcalScenario, SensorKeys
from vitok._scenario.telemetry import first_rows, read_series


def magnetometers_of(scenario: MagcalScenario, dates: Sequence[float], warnings: list[str]) -> list[Magnetometer]:
    if not scenario.magnetometers:
        raise InputError("There is no magnetometer. Add a [[magnetometers]] table with its file.")
    found = []
    for number, table in enumerate(scenario.magnetometers, 1):
        name = table.name or ("Magnetometer" if len(scenario.magnetometers) == 1 else f"Magnetometer {number}")
        reader = partial(telemetry_tables.magnetometer, extras=table.follows)
        found.append(Magnetometer(samples_of(name, table, reader, dates, warnings, table.follows), table.scale))
    return found


def in_span(samples: Samples, scenario: MagcalScenario) -> Samples:
    inside = samples.between(scenario.fit.start, scenario.fit.stop)
    if not len(inside):
        held = (
            f" It runs from {samples.time[0]} to {samples.time[-1]}: check fit.start and fit.stop."
            if len(samples)
            else ""
        )
        raise InputError(f"{samples.name} has no readings to use.{held}")
    return inside


def samples_of(
    name: str,
    table: SensorKeys,
    reader: Callable[[Columns], Series],
    dates: Sequence[float],
    warnings: list[str],
    extras: Sequence[str] = (),
) -> Samples:
    parts = read_series(table, reader, dates, warnings)
    time, values = concatenate(part.time for part in parts), np.concatenate([part.values for part in parts])
    files = np.repeat(np.array([path.name for path in table.file], object), [len(part.lines) for part in parts])
    origin = Origin(files, np.concatenate([part.lines for part in parts]))
    samples = Samples(name, time, values[:, :3], dict(zip(extras, values.T[3:], strict=True)), origin)
    samples = samples.take(first_rows(time))
    if len(samples) < 3:
        raise InputError(f"{listing(map(str, table.file))} holds fewer than three readings. Give more.")
    return samples.without(strays(samples), "far in time from all others", warnings)
