"""What the readers of optical observations share."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import ARCSEC
from vitok._core.errors import InputError
from vitok._core.time import from_parsed
from vitok._formats.contents import Contents
from vitok._tracking.observations import Kind, Observations
from vitok._tracking.stations import Marker, Station


class Sighting(NamedTuple):
    target: str
    station: str
    stamp: tuple[int, float, str]
    degrees: tuple[float, float]
    sigmas_arcsec: tuple[float, float] = (np.nan, np.nan)
    magnitude: float = np.nan
    kind: Kind = "radec"
    time_sigma_s: float = np.nan


@dataclass
class Sightings:
    contents: Contents
    found: dict[tuple[str, Kind], list[Sighting]] = field(default_factory=dict)

    def add(self, sighting: Sighting) -> None:
        around, up = sighting.degrees
        if not (0 <= around <= 360 and abs(up) <= 90):
            raise InputError(f"The angles {around:g} and {up:g} deg are not a direction. Correct that record.")
        self.found.setdefault((sighting.target, sighting.kind), []).append(sighting)

    def roving(self, code: str, position: Floats) -> str:
        """The name of a station that the record itself places."""
        name = f"{code}@" + "_".join(f"{x:.0f}" for x in position)
        self.contents.stations[name] = Station(name, [Marker(position)])
        return name

    def finish(self) -> Contents:
        for (target, kind), rows in self.found.items():
            time, station = from_parsed([row.stamp for row in rows]), np.array([row.station for row in rows])
            sigmas = np.array([row.sigmas_arcsec for row in rows]) * ARCSEC
            sigmas[~(sigmas > 0)] = np.nan
            angles = Observations(kind, time, np.radians([row.degrees for row in rows]), station, target)
            timing = np.array([row.time_sigma_s for row in rows])
            stated = timing if (timing > 0).any() else None
            angles = angles.with_details(sigma=sigmas[:, 0], sigma2=sigmas[:, 1], time_sigma_s=stated)
            self.contents.add_observations(angles)
            light = np.array([[row.magnitude] for row in rows])
            self.contents.add_observations(
                Observations("magnitude", time, light, station, target).take(~np.isnan(light[:, 0]))
            )
        return self.contents
