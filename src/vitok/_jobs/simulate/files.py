"""Simulated data as the files that the other jobs read."""

from collections.abc import Mapping, Sequence

import numpy as np

from vitok._core.time import concatenate
from vitok._formats import crd, tdm_writer
from vitok._formats.data_table import DataTable
from vitok._formats.orbit_files import STATE_COLUMNS
from vitok._jobs.files import QUATERNION_COLUMNS, kicks_table
from vitok._jobs.result import Products
from vitok._jobs.simulate.sensors import Readings
from vitok._jobs.simulate.telemetry import Telemetry
from vitok._spacecraft.wheels import RPM
from vitok._tracking.tracking_set import TrackingSet

_SIMULATED = "Simulated by vitok. These are not real measurements."
_TRACKING_FILES = {
    "laser": "laser.crd",
    "position": "positions.csv",
    "radec": "optical.tdm",
    "magnitude": "optical.tdm",
}


def tracking_files(tracking_sets: Sequence[TrackingSet]) -> Products:
    by_file: dict[str, list[TrackingSet]] = {}
    for tracking_set in tracking_sets:
        by_file.setdefault(_TRACKING_FILES.get(tracking_set.observations.kind, "radio.tdm"), []).append(tracking_set)
    files: Products = {}
    for name, own in by_file.items():
        data = [tracking_set.observations for tracking_set in own]
        if name.endswith(".crd"):
            files[name] = "".join(crd.write(ranges, _SIMULATED) for ranges in data)
        elif name.endswith(".tdm"):
            files[name] = tdm_writer.write(data, [_SIMULATED])
        else:
            time, values = concatenate(d.time for d in data), np.concatenate([d.values for d in data])
            files[name] = DataTable.timed(STATE_COLUMNS[:3], time, values, 4, _SIMULATED)
    return files


def telemetry_files(telemetry: Telemetry | None) -> Products:
    if telemetry is None:
        return {}
    attitude, wheels, pulses = telemetry.attitude, telemetry.wheels, telemetry.pulses
    files: Products = {
        "attitude.csv": DataTable.timed(QUATERNION_COLUMNS, attitude.time, attitude.quaternions, 9, _SIMULATED)
    }
    if wheels:
        header = [f"wheel{k + 1}_rpm" for k in range(wheels.speeds.shape[1])]
        files["wheels.csv"] = DataTable.timed(header, wheels.time, wheels.speeds / RPM, 4, _SIMULATED)
    if pulses:
        values = np.column_stack([pulses.thruster + 1, pulses.duration, pulses.propellant * 1e3])
        files["pulses.csv"] = DataTable.timed(
            ["thruster", "duration_s", "propellant_g"], pulses.time, values, 9, _SIMULATED
        )
        files["truth-unloadings.csv"] = kicks_table(telemetry.unloadings, _SIMULATED)
    return files


def sensor_files(sensors: Mapping[str, Readings]) -> Products:
    written: Products = {}
    for name, samples in sensors.items():
        suffix, size = {"gyro": ("_deg_s", np.pi / 180), "magnetometer": ("_nt", 1e-9), "sun": ("", 1.0)}[samples.kind]
        written[f"{name}.csv"] = DataTable.timed(
            [axis + suffix for axis in "xyz"], samples.time, samples.values / size, 9, _SIMULATED
        )
    return written
