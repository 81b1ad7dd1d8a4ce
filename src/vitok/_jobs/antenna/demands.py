"""What a family of passes asks of an antenna and a receiver.

At a carrier f, the one-way Doppler shift is -f (range rate) / c, and the free-space loss is 20 log10(4 pi range f / c).
The air's own loss and the time that a mount needs to catch up are left out.
"""

from collections.abc import Mapping

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import LIGHT_SPEED
from vitok._jobs.antenna.family import Passes
from vitok._tracking.topocentric import Mount, MountType, track


class Demands:
    """`extremes` has each pass's own worst value of every quantity, by a name that ends in its unit."""

    def __init__(self, passes: Passes, carrier: float | None, errors: Mapping[str, float]) -> None:
        self.passes, motion, seconds = passes, passes.motion(), passes.seconds
        self.angles, self._carrier = passes.angles(), carrier
        self._tracks = {"az_el": track(motion), "x_y": track(motion, "x_y")}
        self._weights = np.gradient(seconds, axis=1)
        self._weights[:, [0, -1]] /= 2
        (azimuth, elevation, distance), (x, y, _) = self._tracks.values()

        def worst(values: Floats) -> Floats:
            return np.abs(values).max(axis=1)

        self.extremes = found = {
            "duration_s": seconds[:, -1] - seconds[:, 0],
            "peak_elevation_deg": np.degrees(elevation[0].max(axis=1)),
            "least_range_km": distance[0].min(axis=1) / 1e3,
            "range_km": worst(distance[0]) / 1e3,
            "range_rate_m_s": worst(distance[1]),
            "range_acceleration_m_s2": worst(distance[2]),
        }
        for name, angle in {"azimuth": azimuth, "elevation": elevation, "x": x, "y": y}.items():
            found[f"{name}_rate_deg_s"] = np.degrees(worst(angle[1]))
            found[f"{name}_acceleration_deg_s2"] = np.degrees(worst(angle[2]))
        if carrier:
            found["doppler_hz"] = found["range_rate_m_s"] * carrier / LIGHT_SPEED
            found["doppler_rate_hz_s"] = found["range_acceleration_m_s2"] * carrier / LIGHT_SPEED
            found["path_loss_db"] = 20 * np.log10(4e3 * np.pi * found["range_km"] * carrier / LIGHT_SPEED)
        if errors:
            shifts = passes.shifts(errors)
            across = np.sum(shifts**2, axis=1) - (np.sum(shifts * motion[0], axis=1) / distance[0]) ** 2
            found["pointing_error_deg"] = np.degrees(worst(np.sqrt(np.abs(across.sum(axis=0))) / distance[0]))

    def keyhole(self, mount: Mount, kind: MountType) -> tuple[float, float]:
        """The shares of the passes and of their time that ask more than the mount can give."""
        lost = mount.too_fast(self._tracks[kind])
        return float(lost.any(axis=1).mean()), float(self._weights[lost].sum() / self._weights.sum())

    def describe(self, number: int) -> dict[str, float]:
        """What tells one pass from the others."""
        peak = self.passes.anomaly[number, self.passes.anomaly.shape[1] // 2]
        return {name: angles[number] for name, angles in self.angles.items()} | {
            "peak_elevation_deg": self.extremes["peak_elevation_deg"][number],
            "duration_s": self.extremes["duration_s"][number],
            "rise_azimuth_deg": np.degrees(self._tracks["az_el"].first[0, number, 0]) % 360,
            "true_anomaly_deg": float(np.degrees(self.passes.family.true_anomaly(peak))),
        }

    def along(self, number: int) -> dict[str, Floats]:
        """One pass, sample by sample."""
        azimuth, elevation, distance = (own[:, number] for own in self._tracks["az_el"])
        seconds = self.passes.seconds[number]
        columns = {
            "since_rise_s": seconds - seconds[0],
            "azimuth_deg": np.degrees(azimuth[0]) % 360,
            "elevation_deg": np.degrees(elevation[0]),
            "range_km": distance[0] / 1e3,
            "azimuth_rate_deg_s": np.degrees(azimuth[1]),
            "elevation_rate_deg_s": np.degrees(elevation[1]),
            "range_rate_m_s": distance[1],
            "azimuth_acceleration_deg_s2": np.degrees(azimuth[2]),
            "elevation_acceleration_deg_s2": np.degrees(elevation[2]),
            "range_acceleration_m_s2": distance[2],
        }
        if self._carrier:
            columns["doppler_hz"] = -distance[1] * self._carrier / LIGHT_SPEED
        return columns
