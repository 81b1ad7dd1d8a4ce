"""Simulated data as the files that the other jobs read."""

from collections.abc import Mapping, Sequence

import numpy as np

from vitok._core.time import concatenate
from vitok._formats import crd, tdm_writer
from vitok._jobs.files import QUATERNION_HEADER, SIMULATED, STATE_HEADER, kicks_csv, timed_csv
from vitok._jobs.simulate.sensors import Readings
from vitok._jobs.simulate.telemetry import Telemetry
from vitok._spacecraft.wheels import RPM
from vitok._tracking.tracking_set import TrackingSet

_TRACKING_FILES = {
    "laser": "laser.crd",
    "position": "positions.csv",
    "radec": "optical.tdm",
    "magnitude": "optical.tdm",
}


def tracking_files(tracking_sets: Sequence[TrackingSet]) -> dict[str, str]:
    by_file: dict[str, list[TrackingSet]] = {}
    for tracking_set in tracking_sets:
        by_file.setdefault(_TRACKING_FILES.get(tracking_set.observations.kind, "radio.tdm"), []).append(tracking_set)
    files = {}
    for name, own in by_file.items():
        data = [tracking_set.observations for tracking_set in own]
        if name.endswith(".crd"):
            files[name] = "".join(crd.write(ranges, SIMULATED) for ranges in data)
        elif name.endswith(".tdm"):
            files[name] = tdm_writer.write(data, [SIMULATED])
        else:
            time, values = concatenate(d.time for d in data), np.concatenate([d.values for d in data])
            files[name] = timed_csv(STATE_HEADER[1:4], time, values, 4, simulated=True)
    return files


def telemetry_files(telemetry: Telemetry | None) -> dict[str, str]:
    if telemetry is None:
        return {}
    attitude, wheels, pulses = telemetry.attitude, telemetry.wheels, telemetry.pulses
    files = {"attitude.csv": timed_csv(QUATERNION_HEADER, attitude.time, attitude.quaternions, 9, True)}
    if wheels:
        header = [f"wheel{k + 1}_rpm" for k in range(wheels.speeds.shape[1])]
        files["wheels.csv"] = timed_csv(header, wheels.time, wheels.speeds / RPM, 4, True)
    if pulses:
        values = np.column_stack([pulses.thruster + 1, pulses.duration, pulses.propellant * 1e3])
        files["pulses.csv"] = timed_csv(["thruster", "duration_s", "propellant_g"], pulses.time, values, 9, True)
        files["truth-unloadings.csv"] = kicks_csv(telemetry.unloadings, True)
    return files


def sensor_files(sensors: Mapping[str, Readings]) -> dict[str, str]:
    written = {}
    for name, samples in sensors.items():
        suffix, size = {"gyro": ("_deg_s", np.pi / 180), "magnetometer": ("_nt", 1e-9), "sun": ("", 1.0)}[samples.kind]
        written[f"{name}.csv"] = timed_csv(
            [axis + suffix for axis in "xyz"], samples.time, samples.values / size, 9, True
        )
    return written
