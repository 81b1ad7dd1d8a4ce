"""Directions: against the stars, or in the station's horizon frame (Kaplan, USNO Circular 179, 2005, chapter 1).

    direction = unit(line - drift / c)

The line runs from the station to where the spacecraft was when the light left it, and the drift is the velocity of
GCRF in the frame in which the angles were measured. Refraction is added last. The Sun's bending of light is left out.
"""

from abc import abstractmethod
from collections.abc import Mapping

import numpy as np

from vitok._core.arrays import Floats, angles_of, direction, dot, norm, rotate, unrotate
from vitok._core.constants import ARCSEC, DAY, LIGHT_SPEED
from vitok._core.interpolation import through_grid
from vitok._core.state import Motion
from vitok._tracking.light_time import Path, trace
from vitok._tracking.link import sites_of, weather_of
from vitok._tracking.measurement import Computed, DataReduction, MeasurementModel, TrackingGeometry, by_position
from vitok._tracking.observations import Observations
from vitok._tracking.troposphere import optical_refraction, radio_refraction, refraction_parallax


class Direction(MeasurementModel):
    angular = True

    def __init__(self, observations: Observations, reduction: DataReduction, geometry: TrackingGeometry) -> None:
        super().__init__(observations, reduction, geometry)
        self.sites = sites_of(self)
        self._through_air = self.sites.on_ground * reduction.media
        self._move_to(self.seconds)

    def _move_to(self, seconds: Floats) -> None:
        self.seconds, self._enu_from_gcrf = seconds, self.sites.enu_from_gcrf(seconds)
        self._neu_from_gcrf = self._enu_from_gcrf[:, [1, 0, 2]]

    @abstractmethod
    def lines_of_sight(self) -> Floats:
        """The measured directions in GCRF, to an arcminute: enough for a first guess."""

    def _add_biases(self) -> None:
        for component, factor in zip(self.components, ARCSEC * np.eye(2), strict=True):
            self._add_station_biases(f"{component}_bias", "arcsec", factor, "angle_bias")

    def _sighting(self, orbit: Motion, drift: Floats | float, diurnal: Floats | float) -> tuple[Path, Floats, Floats]:
        """The path, the vector to the spacecraft and its derivative, in a frame where GCRF moves at `drift`.

        Where `diurnal` is 1, that frame also moves with the station.
        """
        data = self.observations
        path = trace(orbit, self.sites.vectors, self.seconds, data.tag, data.legs)
        leg = path.legs[0]
        drift = drift - diurnal * leg.station[:, 3:]
        vector = leg.length[:, None] * (leg.line - drift / LIGHT_SPEED)
        lag = (path.spacecraft[:, 3:] + drift)[:, :, None] * leg.by_position[:, None, :] / LIGHT_SPEED
        return path, vector, np.eye(3) - lag


def _spherical(vector: Floats) -> tuple[Floats, Floats]:
    """Longitude and latitude, and their derivatives by the vector."""
    x, y, z = vector.T
    flat2 = x * x + y * y
    flat = np.sqrt(flat2)
    by_longitude = np.column_stack([-y, x, np.zeros(len(x))]) / flat2[:, None]
    by_latitude = np.column_stack([-x * z, -y * z, flat2]) / (flat * (flat2 + z * z))[:, None]
    return angles_of(vector), np.stack([by_longitude, by_latitude], axis=1)


class Astrometry(Direction):
    """Right ascension and declination against catalogue stars.

    The stars carry the aberration of the observer's barycentric velocity, and the spacecraft shares the
    Earth's motion. So the light time is solved in the barycentric frame, and no aberration is applied.
    Angles to which the annual aberration has been applied are those of the geocentric frame, and with the
    diurnal one too they are those of the station's.
    """

    components = ("ra", "dec")

    def __init__(self, observations: Observations, reduction: DataReduction, geometry: TrackingGeometry) -> None:
        super().__init__(observations, reduction, geometry)
        self.stretch[:, 0] = np.maximum(np.cos(observations.values[:, 1]), 1e-9)
        self._add_biases()
        sky = geometry.sky
        earth_velocity = through_grid(sky.data.solar_system.earth_velocity, sky.tt(self.seconds), DAY / 2)
        self._drift = earth_velocity * (1 - observations.detail("annual_aberration", 0.0))[:, None]
        self._diurnal = observations.detail("diurnal_aberration", 0.0)[:, None]

    def lines_of_sight(self) -> Floats:
        return direction(*self.observations.values.T) + self._drift / LIGHT_SPEED

    def compute(self, orbit: Motion, values: Mapping[str, float]) -> Computed:
        path, vector, by_orbit = self._sighting(orbit, self._drift, self._diurnal)
        distance = norm(vector)
        up = self._enu_from_gcrf[:, 2]
        sine = np.clip(dot(up, vector) / distance, -1, 1)
        upwards = (up * distance[:, None] - sine[:, None] * vector) / np.sqrt(1 + 1e-12 - sine * sine)[:, None]
        lowered = self._through_air * refraction_parallax(np.arcsin(sine), distance)
        angles, by_vector = _spherical(vector - lowered[:, None] * upwards)
        return self._with_terms(Computed(angles, [(path.seconds, by_position(by_vector @ by_orbit))], []), values)


class Horizontal(Direction):
    """Azimuth from north through east, and elevation, as a mount at the station reads them."""

    components = ("azimuth", "elevation")

    def __init__(self, observations: Observations, reduction: DataReduction, geometry: TrackingGeometry) -> None:
        super().__init__(observations, reduction, geometry)
        self._add_biases()
        self._weather = weather_of(observations, self.sites)

    def lines_of_sight(self) -> Floats:
        azimuth, elevation = self.observations.values.T
        return unrotate(self._neu_from_gcrf, direction(azimuth, elevation - self._refraction(elevation)))

    def compute(self, orbit: Motion, values: Mapping[str, float]) -> Computed:
        path, vector, by_orbit = self._sighting(orbit, 0.0, 1.0)
        neu_from_gcrf = self._neu_from_gcrf
        if self.observations.tag != "receive":
            neu_from_gcrf = self.sites.enu_from_gcrf(path.legs[0].station_seconds)[:, [1, 0, 2]]
        angles, by_vector = _spherical(rotate(neu_from_gcrf, vector))
        elevation, nudge = angles[:, 1].copy(), 1e-6
        angles[:, 1] += self._refraction(elevation)
        slope = (self._refraction(elevation + nudge) - self._refraction(elevation - nudge)) / (2 * nudge)
        by_vector[:, 1] *= 1 + slope[:, None]
        by_state = [(path.seconds, by_position(by_vector @ neu_from_gcrf @ by_orbit))]
        return self._with_terms(Computed(angles, by_state, []), values)

    def _refraction(self, elevation: Floats) -> Floats:
        if self.reduction.refraction == "optical":
            return self._through_air * optical_refraction(elevation, self._weather)
        return (
            self._through_air * (self.reduction.refraction == "radio") * radio_refraction(elevation, self.sites.height)
        )
