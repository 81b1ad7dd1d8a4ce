"""Visual magnitudes above the atmosphere (McCue, Williams and Morford, 1971, for the sphere).

    magnitude = -26.74 - 2.5 log10(flux at the observer / flux of the Sun at 1 AU)

A diffuse sphere of cross-section A at the phase angle p sends 2 A ((pi - p) cos p + sin p) / (3 pi^2 range^2) of the
light that falls on it, times its reflectivity. A shape sums its facets. Extinction, colour and Earth
light are left out.
"""

from collections.abc import Mapping

import numpy as np

from vitok._core.arrays import Floats, dot, norm, unit, unrotate
from vitok._core.constants import AU
from vitok._core.errors import InputError
from vitok._core.parameters import Parameter
from vitok._core.state import Motion
from vitok._environment.shadow import lit_fraction
from vitok._environment.sky import Sky
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._spacecraft.turning import attitude_along
from vitok._tracking.link import sites_of
from vitok._tracking.measurement import Computed, DataReduction, MeasurementModel, Term, TrackingGeometry
from vitok._tracking.observations import Observations

_SUN_MAGNITUDE = -26.74
_DARKEST = 1e-30


def brightness_parameters(craft: Spacecraft) -> list[Parameter]:
    if craft.light and craft.attitude:
        return craft.light.shape.parameters
    if craft.area_m2 is None:
        raise InputError("Brightness needs [[spacecraft.parts]] with an attitude, or spacecraft.area_m2 for a sphere.")
    return [Parameter("reflectivity", "", craft.reflectivity, 0.5, ("surface",), bounds=(0.0, 1.0))]


class Glow:
    """The light that reaches some observers, split by material so that any surface coefficients can be tried."""

    def __init__(self, craft: Spacecraft, sky: Sky, orbit: Motion, seconds: Floats, observer: Floats) -> None:
        self.parameters = brightness_parameters(craft)
        self._materials = craft.light.shape.materials if craft.light and craft.attitude else None
        instants, position = sky.at(seconds), orbit(seconds)[:, :3].copy()
        to_sun, to_observer = instants.sun - position, observer - position
        lit = lit_fraction(position, instants.sun, instants.moon)
        self.phase = np.arccos(np.clip(dot(unit(to_sun), unit(to_observer)), -1, 1))
        if craft.light and craft.attitude:
            shape, attitude = craft.light.shape, attitude_along(craft, sky, orbit, seconds)
            views = zip(lit, unit(unrotate(attitude, to_sun)), unit(unrotate(attitude, to_observer)), strict=True)
            dark = np.zeros((len(shape.materials), 2))
            sums = np.array([shape.shine(s, o, craft.specular_exponent) if on else dark for on, s, o in views])
            sums = sums.reshape(len(seconds), len(shape.materials), 2)
        else:
            lambert = (np.pi - self.phase) * np.cos(self.phase) + np.sin(self.phase)
            sums = (2 * (craft.area_m2 or 0.0) / (3 * np.pi**2) * lambert)[:, None, None] * [1.0, 0.0]
        self._sums = sums * (lit * (AU / norm(to_sun) / norm(to_observer)) ** 2)[:, None, None]
        self.visible = self._sums.sum(axis=(1, 2)) > 0

    def magnitudes(self, values: Mapping[str, float]) -> tuple[Floats, Floats]:
        """And their derivatives by the parameters. Where nothing is `visible` they mean nothing."""
        own = np.array([values[p.name] for p in self.parameters])
        if self._materials:
            shares, by_parameter, owners = self._materials.optics(own)
        else:
            shares, by_parameter, owners = np.array([[0.0, 0.0, own[0]]]), np.eye(3)[2:], np.zeros(1, int)
        diffuse, specular = np.moveaxis(self._sums, 2, 0)
        ratio = np.maximum(specular @ shares[:, 1] + diffuse @ shares[:, 2], _DARKEST)
        partials = specular[:, owners] * by_parameter[:, 1] + diffuse[:, owners] * by_parameter[:, 2]
        return _SUN_MAGNITUDE - 2.5 * np.log10(ratio), -2.5 / np.log(10) * partials / ratio[:, None]


class Magnitude(MeasurementModel):
    """On a known orbit, so the rays are traced only once."""

    components = ("magnitude",)

    def __init__(self, observations: Observations, reduction: DataReduction, geometry: TrackingGeometry) -> None:
        super().__init__(observations, reduction, geometry)
        self.parameters = list(brightness_parameters(geometry.spacecraft))
        self._add_station_biases("magnitude_bias", "mag", np.ones(1))
        self._glow: Glow | None = None

    def glow(self, orbit: Motion) -> Glow:
        if self._glow is None:
            observer = sites_of(self).vectors(self.seconds)[:, :3]
            self._glow = Glow(self.geometry.spacecraft, self.geometry.sky, orbit, self.seconds, observer)
        return self._glow

    def compute(self, orbit: Motion, values: Mapping[str, float]) -> Computed:
        glow = self.glow(orbit)
        magnitudes, partials = glow.magnitudes(values)
        computed = self._with_terms(Computed(magnitudes[:, None], [], []), values)
        rows = np.arange(len(magnitudes))
        computed.terms.extend(Term(p.name, rows, partials[:, [k]]) for k, p in enumerate(glow.parameters))
        return computed
