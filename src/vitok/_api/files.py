"""The data files that go with each result."""

from collections.abc import Mapping, Sequence

import numpy as np

from vitok._attitude.samples import Samples
from vitok._core.arrays import Floats
from vitok._core.time import Time, concatenate
from vitok._core.version import __version__
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._formats import aem, crd, oem, omm, opm, tdm_writer, tle
from vitok._formats.ccsds import stamps
from vitok._formats.table import write_csv
from vitok._orbit.arc import Batch
from vitok._orbit.continuation import Continuation, continuation
from vitok._orbit.fit_outcome import Fit
from vitok._orbit.flight import Flight, sample
from vitok._orbit.mean_elements import ExportedTle
from vitok._orbit.photometry import LightCurve
from vitok._orbit.propagation import Propagation
from vitok._orbit.residuals import VECTOR_AXES, Residuals
from vitok._orbit.telemetry_simulation import Telemetry
from vitok._orbit.unloadings import UNLOADINGS
from vitok._scenario.orbit_schema import PropagationTable
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._spacecraft.wheels import RPM

_STATE_HEADER = ["time", "x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s"]
_QUATERNION_HEADER = ["qw", "qx", "qy", "qz"]
_TRACKING_FILES = {
    "laser": "laser.crd",
    "position": "positions.csv",
    "radec": "optical.tdm",
    "magnitude": "optical.tdm",
}
_SIMULATED = "Simulated by vitok. These are not real measurements."


def ephemeris_files(
    orbit: Flight, craft: Spacecraft, table: PropagationTable, how: str, name: str = "orbit"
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
        f"{name}{suffix}.csv": write_csv(_STATE_HEADER + ["frame"] * len(frame), rows),
    }


def state_file(onward: Continuation, orbit: Flight, how: str) -> dict[str, str]:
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


def flown_files(flown: Propagation, craft: Spacecraft, table: PropagationTable, how: str) -> dict[str, str]:
    assert flown.onward is not None
    files = ephemeris_files(flown.orbit, craft, table, how)
    return files | state_file(flown.onward, flown.orbit, how) | tle_files(flown.tle)


def fit_files(fit: Fit, table: PropagationTable) -> dict[str, str]:
    """A fit that failed gives its residuals, but no orbit that could be mistaken for an answer."""
    files = {"residuals.csv": residuals_csv(fit.residuals, fit.checks)}
    if fit.failure:
        return files
    case, epoch, since = fit.case, fit.state.epoch, fit.orbit.start
    estimated = [*fit.parameters, *(fit.choices.parameters if fit.choices else ())]
    onward = continuation(fit.state, case.spacecraft, case.forces, fit.values, epoch, since, fit.span, estimated)
    files |= ephemeris_files(fit.orbit, case.spacecraft, table, "Fitted") | state_file(onward, fit.orbit, "Fitted")
    if fit.parameters:
        rows = [[name, *row] for name, row in zip(fit.parameters, fit.covariance.tolist(), strict=True)]
        files["covariance.csv"] = write_csv(["parameter", *fit.parameters], rows)
    if unloadings := [m.fitted for m in fit.manoeuvres if m.fitted.group == UNLOADINGS]:
        files["unloadings.csv"] = kicks_csv(unloadings)
    return files | tle_files(fit.tle)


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


def tracking_files(batches: Sequence[Batch]) -> dict[str, str]:
    by_file: dict[str, list[Batch]] = {}
    for batch in batches:
        by_file.setdefault(_TRACKING_FILES.get(batch.observations.kind, "radio.tdm"), []).append(batch)
    files = {}
    for name, own in by_file.items():
        data = [batch.observations for batch in own]
        if name.endswith(".crd"):
            files[name] = "".join(crd.write(ranges, _SIMULATED) for ranges in data)
        elif name.endswith(".tdm"):
            files[name] = tdm_writer.write(data, [_SIMULATED])
        else:
            time, values = concatenate(d.time for d in data), np.concatenate([d.values for d in data])
            files[name] = timed_csv(_STATE_HEADER[1:4], time, values, 4, simulated=True)
    return files


def timed_csv(header: Sequence[str], time: Time, values: Floats, digits: int, simulated: bool = False) -> str:
    rows = [[stamp, *row] for stamp, row in zip(stamps(time), values.round(digits).tolist(), strict=True)]
    return f"# {_SIMULATED}\n" * simulated + write_csv(["time", *header], rows)


def kicks_csv(kicks: Sequence[Manoeuvre], simulated: bool = False) -> str:
    """As `telemetry.unloadings` reads it."""
    time = concatenate(m.time for m in kicks) if kicks else Time([])
    return timed_csv(
        ["dvx_mm_s", "dvy_mm_s", "dvz_mm_s"], time, np.array([m.delta_v * 1e3 for m in kicks]), 6, simulated
    )


def telemetry_files(telemetry: Telemetry | None) -> dict[str, str]:
    if telemetry is None:
        return {}
    attitude, wheels, pulses = telemetry.attitude, telemetry.wheels, telemetry.pulses
    files = {"attitude.csv": timed_csv(_QUATERNION_HEADER, attitude.time, attitude.quaternions, 9, True)}
    if wheels:
        header = [f"wheel{k + 1}_rpm" for k in range(wheels.speeds.shape[1])]
        files["wheels.csv"] = timed_csv(header, wheels.time, wheels.speeds / RPM, 4, True)
    if pulses:
        values = np.column_stack([pulses.thruster + 1, pulses.duration, pulses.propellant * 1e3])
        files["pulses.csv"] = timed_csv(["thruster", "duration_s", "propellant_g"], pulses.time, values, 9, True)
        files["truth-unloadings.csv"] = kicks_csv(telemetry.unloadings, True)
    return files


def light_curve_csv(curve: LightCurve) -> str:
    magnitudes = [round(value, 3) if np.isfinite(value) else "" for value in curve.magnitude.tolist()]
    rows = zip(
        stamps(curve.time), curve.station.tolist(), magnitudes, curve.phase_angle_deg.round(3).tolist(), strict=True
    )
    return write_csv(["time", "station", "magnitude", "phase_angle_deg"], rows)


def attitude_files(segments: Sequence[tuple[Time, Floats]], craft: Spacecraft, how: str) -> dict[str, str]:
    time, quaternions = concatenate(time for time, _ in segments), np.concatenate([own for _, own in segments])
    return {
        "attitude.aem": aem.write(segments, craft, [f"{how} by vitok {__version__}."]),
        "attitude.csv": timed_csv(_QUATERNION_HEADER, time, quaternions, 12),
    }


def sensor_files(sensors: Mapping[str, Samples]) -> dict[str, str]:
    written = {}
    for name, samples in sensors.items():
        suffix, size = {"gyro": ("_deg_s", np.pi / 180), "magnetometer": ("_nt", 1e-9), "sun": ("", 1.0)}[samples.name]
        written[f"{name}.csv"] = timed_csv(
            [axis + suffix for axis in "xyz"], samples.time, samples.values / size, 9, True
        )
    return written
