"""Where and when an orbit meets the ground, and how well that is known.

An error dr of the position at the time of impact makes it later by dt = -(up . dr) / (up . v), with v the velocity over
the ground, and moves its place by dr + v dt. That is linear, so it fails for a path that barely grazes the ground.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from vitok._core.arrays import Floats, dot, norm, rotate, spread
from vitok._core.constants import MOON_GM, MOON_RADIUS
from vitok._core.figures import short
from vitok._core.time import Time
from vitok._dynamics.model import Dynamics
from vitok._dynamics.trajectory import Impact
from vitok._environment.geodesy import enu_from_itrf, geodetic
from vitok._environment.lunar_axes import LIBRATION_SPAN, mean_earth_from_gcrf, selenographic
from vitok._environment.sky import Sky
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._spacecraft.attitude import AttitudeLaw

_LUNAR_RELIEF = 2.4e3
"""Roughly the rms height of the Moon's ground over its mean sphere, in metres."""
_HIGHEST_LUNAR_GROUND = 10.8e3


@dataclass(frozen=True)
class ImpactPoint:
    """On WGS 84, or on the Moon's mean sphere and mean-Earth axes. The fields are the summary's keys."""

    body: str
    time: Time
    latitude_deg: float
    longitude_deg: float
    speed_m_s: float
    """Over the ground."""
    angle_deg: float
    """Below the horizontal."""
    time_sigma_s: float | None = None
    major_sigma_m: float | None = None
    minor_sigma_m: float | None = None
    major_azimuth_deg: float | None = None
    """These four come from the orbit's covariance, if it has one."""

    @property
    def sentences(self) -> str:
        text = f"The orbit hits the {self.body} at {self.time} UTC. "
        text += f"The place is latitude {self.latitude_deg:.4f}, longitude {self.longitude_deg:.4f} deg."
        if self.time_sigma_s is not None and self.major_sigma_m is not None and self.minor_sigma_m is not None:
            text += (
                f" One sigma is {short(self.time_sigma_s, 2)} s, and {short(self.major_sigma_m / 1e3)} by "
                f"{short(self.minor_sigma_m / 1e3)} km on the ground."
            )
        if self.body == "Moon":
            angle = max(math.radians(abs(self.angle_deg)), 1e-3)
            seconds, metres = _LUNAR_RELIEF / (self.speed_m_s * math.sin(angle)), _LUNAR_RELIEF / math.tan(angle)
            text += (
                f" That is on a smooth sphere: the real ground may move it by some {seconds:.0f} s and "
                f"{metres / 1e3:.0f} km."
            )
        return text


def impact_point(orbit: BoundedOrbit, impact: Impact | None) -> ImpactPoint | None:
    if impact is None:
        return None
    sky, seconds = orbit.sky, impact.seconds + np.array([0.0, -0.5, 0.5])
    vector = orbit.motion(seconds[:1])[0]
    if impact.body == "Moon":
        vector, turned = vector - sky.moon_states(seconds[:1])[0], mean_earth_from_gcrf(sky.tt(seconds))
        longitude, latitude, _ = selenographic(sky.tt(seconds[:1]), vector[None, :3])
    else:
        turned = sky.itrf_from_gcrf(seconds)
        longitude, latitude, _ = geodetic(rotate(turned[:1], vector[None, :3]))
    enu_from_fixed = enu_from_itrf(longitude, latitude)[0]
    velocity = enu_from_fixed @ (turned[0] @ vector[3:] + (turned[2] - turned[1]) @ vector[:3])
    point = ImpactPoint(
        body=impact.body,
        time=sky.epoch + impact.seconds,
        latitude_deg=math.degrees(latitude[0]),
        longitude_deg=math.degrees(longitude[0]),
        speed_m_s=float(norm(velocity)),
        angle_deg=math.degrees(math.atan2(-velocity[2], math.hypot(*velocity[:2]))),
    )
    if orbit.carried is None:
        return point
    enu_from_gcrf = enu_from_fixed @ turned[0]
    return _with_sigmas(point, velocity, enu_from_gcrf @ orbit.carried(seconds[:1], False)[0, :3, :3] @ enu_from_gcrf.T)


def _with_sigmas(point: ImpactPoint, velocity: Floats, covariance: Floats) -> ImpactPoint:
    """Both are east, north and up."""
    delay = np.array([0.0, 0.0, -1 / velocity[2]])
    shift = (np.eye(3) + np.outer(velocity, delay))[:2]
    variances, directions = np.linalg.eigh(shift @ covariance @ shift.T)
    minor, major = np.sqrt(np.maximum(variances, 0.0)).tolist()
    return replace(
        point,
        time_sigma_s=math.sqrt(max(0.0, float(delay @ covariance @ delay))),
        major_sigma_m=major,
        minor_sigma_m=minor,
        major_azimuth_deg=math.degrees(math.atan2(*directions[:, 1])) % 180,
    )


def lunar_cautions(dynamics: Dynamics, orbit: BoundedOrbit, has_hit: bool) -> list[str]:
    """What the models leave out, for an orbit that comes near the Moon."""
    if dynamics.lunar_field is None and not dynamics.primary.is_moon:
        return []
    sky, seconds = orbit.sky, spread(*orbit.span, 5000)
    vectors = orbit.motion(seconds)
    lunar = sky.is_lunar(seconds, vectors)
    if not lunar.any():
        return []
    cautions, attitude = [], dynamics.spacecraft.attitude
    height, when = _lowest_point(sky, orbit, seconds[lunar])
    if height < _HIGHEST_LUNAR_GROUND and not has_hit:
        cautions.append(
            f"The orbit passes {height / 1e3:.1f} km over the Moon's mean sphere at {sky.epoch + when} UTC. Its "
            f"mountains reach {_HIGHEST_LUNAR_GROUND / 1e3:g} km and are not modelled, so check a terrain map."
        )
    if sky.tt(seconds[lunar]).max() > LIBRATION_SPAN[1]:
        cautions.append("The Moon's libration is known until 2050. After that its axes err by about 0.1 deg.")
    if isinstance(attitude, AttitudeLaw) and attitude.law == "nadir":
        cautions.append("The nadir law points at the Earth, also near the Moon. Give telemetry.attitude instead.")
    return cautions


def _lowest_point(sky: Sky, orbit: BoundedOrbit, seconds: Floats) -> tuple[float, float]:
    """The least height over the Moon, and its time. Each sample is moved to the bottom of a dip beside it."""
    for _ in range(4):
        relative = orbit.motion(seconds) - sky.moon_states(seconds)
        r, v = relative[:, :3], relative[:, 3:]
        bend = dot(v, v) - MOON_GM / norm(r)
        step = np.where(bend > 0, -dot(r, v) / np.maximum(bend, 1e-9), 0.0)
        heights, when = norm(r) - MOON_RADIUS, seconds
        seconds = np.clip(seconds + np.clip(step, -1000.0, 1000.0), *orbit.span)
    return float(heights.min()), float(when[heights.argmin()])
