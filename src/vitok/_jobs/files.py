"""The data files that go with each result."""

from collections.abc import Mapping, Sequence

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.time import Time, concatenate
from vitok._core.version import __version__
from vitok._determination.residuals import VECTOR_AXES, Residuals
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._formats import aem, oem, omm, opm, tle
from vitok._formats.ccsds import stamps
from vitok._formats.table import write_csv
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.continuation import Continuation
from vitok._orbit.mean_elements import ExportedTle
from vitok._orbit.sampling import sample
from vitok._scenario.orbit_schema import PropagationTable
from vitok._spacecraft.spacecraft import Spacecraft

STATE_HEADER = ["time", "x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s"]
QUATERNION_HEADER = ["qw", "qx", "qy", "qz"]
SIMULATED = "Simulated by vitok. These are not real measurements."


def ephemeris_files(
    orbit: BoundedOrbit, craft: Spacecraft, table: PropagationTable, how: str, name: str = "orbit"
) -> dict[str, str]:
    stretches = sample(orbit, table.step_s, table.frame)
    # A table that names no frame is read as GCRF. Any other is named in a last column, and in the file's name.
    frame = [] if table.frame == "GCRF" else [table.frame]
    rows = [
        [stamp, *row, *frame]
        for s in stretches
        for stamp, row in zip(stamps(s.time), s.vectors.round(9).tolist(), strict=True)
    ]
    suffix = "" if table.frame == "GCRF" else f"-{table.frame.lower()}"
    return {
        f"{name}.oem": oem.write(stretches, table.frame, craft, [f"{how} by vitok {__version__}."]),
        f"{name}{suffix}.csv": write_csv(STATE_HEADER + ["frame"] * len(frame), rows),
    }


def state_file(onward: Continuation, orbit: BoundedOrbit, how: str) -> dict[str, str]:
    covariance = orbit.covariance(onward.state.epoch) if orbit.carried else None
    return {"state.opm": opm.write(onward, covariance, [f"{how} by vitok {__version__}."])}


def tle_files(exported: ExportedTle | None) -> dict[str, str]:
    if exported is None:
        return {}
    start, stop = (time.iso(digits=0) for time in exported.span)
    comment = f"Fitted by vitok {__version__}, {exported.rms_m:.0f} m rms from the forecast between {start} and {stop}."
    if exported.given:
        comment = f"Passed on unchanged by vitok {__version__}."
    return {"orbit.tle": tle.write_exported(exported), "orbit.omm": omm.write(exported.elements, [comment])}


def residuals_csv(residuals: Mapping[str, Residuals], checks: Mapping[str, Residuals]) -> str:
    rows: list[Sequence[object]] = []
    for tables, status in ((residuals, "used"), (checks, "check")):
        for kind, own in tables.items():
            names = [f"{kind}_{axis}" for axis in VECTOR_AXES[kind]] if kind in VECTOR_AXES else [kind]
            values, sigmas = (np.reshape(column, (-1, len(names))).T.tolist() for column in (own.value, own.sigma))
            times, states, count = stamps(own.time), np.where(own.used, status, "rejected").tolist(), len(own.used)
            for name, value, sigma in zip(names, values, sigmas, strict=True):
                rows += zip(
                    times,
                    own.station.tolist(),
                    [name] * count,
                    value,
                    sigma,
                    [own.unit] * count,
                    states,
                    own.reason.tolist(),
                    strict=True,
                )
    return write_csv(["time", "station", "kind", "residual", "sigma", "unit", "status", "reason"], rows)


def timed_csv(header: Sequence[str], time: Time, values: Floats, digits: int, simulated: bool = False) -> str:
    rows = [[stamp, *row] for stamp, row in zip(stamps(time), values.round(digits).tolist(), strict=True)]
    return f"# {SIMULATED}\n" * simulated + write_csv(["time", *header], rows)


def kicks_csv(kicks: Sequence[Manoeuvre], simulated: bool = False) -> str:
    """As `telemetry.unloadings` reads it."""
    time = concatenate(m.time for m in kicks) if kicks else Time([])
    return timed_csv(
        ["dvx_mm_s", "dvy_mm_s", "dvz_mm_s"], time, np.array([m.delta_v * 1e3 for m in kicks]), 6, simulated
    )


def attitude_files(segments: Sequence[tuple[Time, Floats]], craft: Spacecraft, how: str) -> dict[str, str]:
    time, quaternions = concatenate(time for time, _ in segments), np.concatenate([own for _, own in segments])
    return {
        "attitude.aem": aem.write(segments, craft, [f"{how} by vitok {__version__}."]),
        "attitude.csv": timed_csv(QUATERNION_HEADER, time, quaternions, 12),
    }
