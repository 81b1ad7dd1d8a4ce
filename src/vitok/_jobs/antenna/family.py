"""All passes of one Kepler orbit over a sphere: a family with two parameters.

    alpha      the angle between the orbit's plane and the station's horizon
    theta_c    the true anomaly at which the satellite is abreast of the station

At that moment, on axes to the perigee, along the motion there and along the orbit's normal, the station's zenith is

    (sin alpha cos theta_c, sin alpha sin theta_c, cos alpha)

The published alpha stops at 90 deg, which is overhead. Here it runs on to 180 deg, for the other side of the track.
Position and time are in closed form in the eccentric anomaly E, by n t = E - e sin E, and the station turns with the
Earth. So no orbit is propagated. The Earth's flattening, refraction and the drift of the orbit are left out.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, unit
from vitok._core.constants import EARTH_GM, MEAN_EARTH_RADIUS


class Family(NamedTuple):
    a: float
    e: float
    inclination: float
    perigee: float
    mask: float
    earth_rate: float

    @property
    def mean_motion(self) -> float:
        return math.sqrt(EARTH_GM / self.a**3)

    def seconds(self, anomaly: Floats) -> Floats:
        return (anomaly - self.e * np.sin(anomaly)) / self.mean_motion

    def axes(self) -> Floats:
        """To the perigee, along the motion there, and the orbit's normal. The node lies on x."""
        (cos, sin), (c, s) = ((math.cos(angle), math.sin(angle)) for angle in (self.perigee, self.inclination))
        return np.array([[cos, sin * c, sin * s], [-sin, cos * c, cos * s], [0, -s, c]])

    def true_anomaly(self, anomaly: Floats) -> Floats:
        return np.arctan2(math.sqrt(1 - self.e**2) * np.sin(anomaly), np.cos(anomaly) - self.e) % math.tau

    def reach(self, radius: float) -> float:
        """The angle at the Earth's centre within which a satellite at this radius is above the mask."""
        return math.acos(MEAN_EARTH_RADIUS * math.cos(self.mask) / radius) - self.mask

    def stations_at(self, alpha: Floats, theta_c: Floats) -> tuple[Floats, Floats]:
        """The station of each pair of angles, and the eccentric anomaly at which the satellite is abreast of it."""
        abreast = np.arctan2(math.sqrt(1 - self.e**2) * np.sin(theta_c), self.e + np.cos(theta_c))
        zenith = np.array([np.sin(alpha) * np.cos(theta_c), np.sin(alpha) * np.sin(theta_c), np.cos(alpha)])
        x, y, z = self.axes().T @ zenith
        at_perigee = (x + 1j * y) * np.exp(-1j * self.earth_rate * self.seconds(abreast))
        return unit(np.column_stack([at_perigee.real, at_perigee.imag, z])), abreast


@dataclass(frozen=True, eq=False)
class Passes:
    """Each pass is a row of samples."""

    family: Family
    stations: Floats
    """Their zeniths when the satellite is at its perigee."""
    anomaly: Floats
    """Eccentric. The middle sample is the peak."""
    abreast: Floats
    """The eccentric anomaly at `theta_c`, or NaN."""
    per_revolution: float | None = None
    endless: int = 0

    @property
    def seconds(self) -> Floats:
        return self.family.seconds(self.anomaly)

    def angles(self) -> dict[str, Floats]:
        """What tells each pass from the others."""
        family, (x, y, z) = self.family, self.stations.T
        turned = (x + 1j * y) * np.exp(1j * family.earth_rate * family.seconds(np.nan_to_num(self.abreast)))
        to_normal = family.axes()[2] @ np.array([turned.real, turned.imag, z])
        alpha = np.where(np.isnan(self.abreast), np.nan, np.arccos(np.clip(to_normal, -1, 1)))
        return {
            "alpha_deg": np.degrees(alpha),
            "theta_c_deg": np.degrees(family.true_anomaly(self.abreast)),
            "latitude_deg": np.degrees(np.arcsin(z)),
        }

    def motion(self) -> Floats:
        """Position, velocity and acceleration from the station, on east, north and up."""
        (r, v), spin = self._inertial(), self.family.earth_rate

        def about_pole(own: Floats) -> Floats:
            return spin * np.array([-own[1], own[0], 0 * own[2]])

        carried = about_pole(r)
        pull = -EARTH_GM * r / np.sum(r * r, axis=0) ** 1.5 + about_pole(carried - 2 * v)
        out = self._local(np.array([r, v - carried, pull]))
        out[0, 2] -= MEAN_EARTH_RADIUS
        return out

    def shifts(self, errors: Mapping[str, float]) -> Floats:
        """How far each error, in SI units, moves the satellite: on east, north and up."""
        (r, v), (a, e), axes = self._inertial(), self.family[:2], self.family.axes()
        cos, sin, root = np.cos(self.anomaly), np.sin(self.anomaly), math.sqrt(1 - e * e)
        by_e = np.tensordot(axes[:2].T, [-a + 0 * cos, -a * e * sin / root], 1) + v * sin / self.family.mean_motion
        poles = {"i": [1.0, 0, 0], "node": [0, 0, 1.0], "argp": axes[2]}
        known = {"timing": v, "a": r / a, "e": by_e}
        partials = [known[name] if name in known else np.cross(poles[name], r, axisb=0, axisc=0) for name in errors]
        return self._local(np.array([size * own for size, own in zip(errors.values(), partials, strict=True)]))

    def _inertial(self) -> Floats:
        (a, e), cos, sin = self.family[:2], np.cos(self.anomaly), np.sin(self.anomaly)
        b, pace, plane = a * math.sqrt(1 - e * e), self.family.mean_motion / (1 - e * cos), self.family.axes()[:2].T
        return np.array(
            [np.tensordot(plane, own, 1) for own in ([a * (cos - e), b * sin], [-a * sin * pace, b * cos * pace])]
        )

    def _local(self, vectors: Floats) -> Floats:
        longitude = np.arctan2(self.stations[:, 1:2], self.stations[:, :1]) + self.family.earth_rate * self.seconds
        cos, sin, height = np.cos(longitude), np.sin(longitude), self.stations[:, 2:]
        (x, y, z), width = vectors.swapaxes(0, 1), np.sqrt(1 - height**2)
        out = cos * x + sin * y
        return np.stack([cos * y - sin * x, width * z - height * out, width * out + height * z], axis=1)
