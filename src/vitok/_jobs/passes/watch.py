"""What is looked for, when, and from where."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from vitok._core.arrays import Floats
from vitok._core.time import Time
from vitok._jobs.passes.crossings import Refraction, View
from vitok._jobs.passes.earth_fixed import EarthFixed
from vitok._jobs.passes.observing import Telescope
from vitok._jobs.passes.screening import Site
from vitok._orbit.mean_elements import MeanElements
from vitok._orbit.mission import Mission, OrbitSource
from vitok._tracking.topocentric import Mount

_SLOWEST_IN_A_FLEET = 0.2
"""In revolutions a day."""

_MOST_REFRACTION = math.radians(1)


class Target(NamedTuple):
    name: str
    source: OrbitSource
    common: Mission
    """What it has besides its name and its orbit, which may be shared with others."""
    sgp4: bool
    telescope: Telescope | None

    @property
    def mission(self) -> Mission:
        return replace(self.common, source=self.source)

    @property
    def lone_set(self) -> MeanElements | None:
        """If one element set is all that its passes need. Only a slow orbit can get behind the Moon."""
        if not self.sgp4 or self.telescope or not isinstance(self.source, list) or len(self.source) > 1:
            return None
        return self.source[0] if self.source[0].revolutions_per_day > _SLOWEST_IN_A_FLEET else None


@dataclass(frozen=True, eq=False)
class Watch:
    """When and from where the satellites are looked for."""

    start: Time
    stop: Time
    places: Mapping[str, Floats]
    """Of the stations, in ITRF."""
    masks: Mapping[str, Floats]
    floor: float
    refraction: Refraction
    mount: Mount
    eclipses: bool
    step: float
    """Of the pointing tables, as is the carrier."""
    carrier_hz: float | None

    @property
    def sites(self) -> list[Site]:
        bent = 0.0 if self.refraction == "none" else _MOST_REFRACTION
        return [
            Site(place, max(self.floor, self.masks[name][:, 1].min()) - bent) for name, place in self.places.items()
        ]

    def view(self, station: str, fixed: EarthFixed) -> View:
        return View(station, fixed, self.places[station], self.masks[station], self.floor, self.refraction)
