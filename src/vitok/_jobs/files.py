"""The data files that several jobs write."""

from collections.abc import Mapping, Sequence

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.time import Time, concatenate
from vitok._core.version import __version__
from vitok._determination.residuals import VECTOR_AXES, Residuals
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._formats import aem
from vitok._formats.data_table import DataTable
from vitok._formats.orbit_files import ephemeris_of
from vitok._jobs.result import Products
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._scenario.orbit_schema import PropagationTable
from vitok._spacecraft.spacecraft import Spacecraft

QUATERNION_COLUMNS = ["qw", "qx", "qy", "qz"]


def ephemeris_files(
    orbit: BoundedOrbit, craft: Spacecraft, table: PropagationTable, how: str, name: str = "orbit"
) -> Products:
    oem, states = ephemeris_of(orbit, craft, table.step_s, table.frame, how, table.centre or "earth")
    suffix = "" if table.frame == "GCRF" else f"-{table.frame.lower()}"
    suffix += "" if table.centre in (None, "earth") else f"-{table.centre}"
    return {f"{name}.oem": oem, f"{name}{suffix}.csv": states}


def residuals_table(residuals: Mapping[str, Residuals], checks: Mapping[str, Residuals]) -> DataTable:
    """A row for each component of each measurement."""
    times, parts = [], []
    for tables, status in ((residuals, "used"), (checks, "check")):
        for kind, own in tables.items():
            names = [f"{kind}_{axis}" for axis in VECTOR_AXES[kind]] if kind in VECTOR_AXES else [kind]
            values, sigmas = (np.reshape(column, (-1, len(names))).T for column in (own.value, own.sigma))
            states, count = np.where(own.used, status, "rejected"), len(own.used)
            for name, value, sigma in zip(names, values, sigmas, strict=True):
                times.append(own.time)
                parts.append(
                    [own.station, np.full(count, name), value, sigma, np.full(count, own.unit), states, own.reason]
                )
    header = ("station", "kind", "residual", "sigma", "unit", "status", "reason")
    columns = {name: np.concatenate(own) for name, own in zip(header, zip(*parts, strict=True), strict=True)}
    return DataTable({"time": concatenate(times), **columns})


def kicks_table(kicks: Sequence[Manoeuvre], comment: str = "") -> DataTable:
    """As `telemetry.unloadings` reads it."""
    time = concatenate(m.time for m in kicks) if kicks else Time([])
    values = np.array([m.delta_v * 1e3 for m in kicks])
    return DataTable.timed(["dvx_mm_s", "dvy_mm_s", "dvz_mm_s"], time, values, 6, comment)


def attitude_files(segments: Sequence[tuple[Time, Floats]], craft: Spacecraft, how: str) -> Products:
    time, quaternions = concatenate(time for time, _ in segments), np.concatenate([own for _, own in segments])
    return {
        "attitude.aem": aem.write(segments, craft, [f"{how} by vitok {__version__}."]),
        "attitude.csv": DataTable.timed(QUATERNION_COLUMNS, time, quaternions, 12),
    }
