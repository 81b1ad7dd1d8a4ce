"""Made-up navigation satellites, on Kepler orbits like those of GPS and Galileo."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import EARTH_GM, LIGHT_SPEED
from vitok._tracking.gnss.products import PhaseCentre, SatelliteAntenna

BANDS = {"G": "12", "E": "15"}
# The letter, the planes, the satellites in each, the semi-major axis, the inclination and the largest eccentricity.
_LAYOUTS = {"GPS": ("G", 6, 5, 26_560e3, 55.0, 0.02), "Galileo": ("E", 3, 8, 29_600e3, 56.0, 0.001)}
_NADIR = np.radians(np.arange(18.0))


@dataclass(frozen=True, eq=False)
class NavigationSatellite:
    antenna: SatelliteAntenna
    a: float
    e: float
    first_anomaly: float
    axes: Floats
    """Towards the perigee and a right angle on, in GCRF."""
    first_clock: float
    clock_drift: float

    @property
    def name(self) -> str:
        return self.antenna.satellite

    def positions(self, seconds: Floats) -> Floats:
        anomaly = self._eccentric_anomaly(seconds)
        in_plane = np.column_stack([np.cos(anomaly) - self.e, np.sqrt(1 - self.e**2) * np.sin(anomaly)])
        return self.a * in_plane @ self.axes

    def published_clock(self, seconds: Floats) -> Floats:
        return self.first_clock + self.clock_drift * seconds

    def clock(self, seconds: Floats) -> Floats:
        """With the periodic effect of relativity, which published clocks leave out."""
        amplitude = -2 * np.sqrt(EARTH_GM * self.a) * self.e / LIGHT_SPEED**2
        return self.published_clock(seconds) + amplitude * np.sin(self._eccentric_anomaly(seconds))

    def _eccentric_anomaly(self, seconds: Floats) -> Floats:
        anomaly = mean = self.first_anomaly + np.sqrt(EARTH_GM / self.a**3) * seconds
        for _ in range(3):
            anomaly = anomaly - (anomaly - self.e * np.sin(anomaly) - mean) / (1 - self.e * np.cos(anomaly))
        return anomaly


def constellation(systems: Collection[str], random: np.random.Generator) -> list[NavigationSatellite]:
    satellites = []
    for letter, planes, slots, a, inclination_deg, most_e in (_LAYOUTS[name] for name in _LAYOUTS if name in systems):
        tilt = np.radians(inclination_deg)
        for number in range(planes * slots):
            node, perigee = 2 * np.pi * (number % planes) / planes, random.uniform(0, 2 * np.pi)
            to_node = np.array([np.cos(node), np.sin(node), 0.0])
            to_summit = np.array([-np.sin(node) * np.cos(tilt), np.cos(node) * np.cos(tilt), np.sin(tilt)])
            axes = np.array([[np.cos(perigee), np.sin(perigee)], [-np.sin(perigee), np.cos(perigee)]])
            offset = np.array([random.uniform(0, 0.4), 0.0, random.uniform(0.7, 1.6)]).round(3)
            centre = PhaseCentre(offset, _NADIR, (0.01 * np.cos(25 * _NADIR)).round(4))
            satellites.append(
                NavigationSatellite(
                    SatelliteAntenna(f"{letter}{number + 1:02}", -np.inf, np.inf, dict.fromkeys(BANDS[letter], centre)),
                    a,
                    e=random.uniform(0, most_e),
                    first_anomaly=2 * np.pi * number / (planes * slots) - perigee,
                    axes=axes @ np.array([to_node, to_summit]),
                    first_clock=random.uniform(-5e-4, 5e-4),
                    clock_drift=random.uniform(-1e-11, 1e-11),
                )
            )
    return satellites
