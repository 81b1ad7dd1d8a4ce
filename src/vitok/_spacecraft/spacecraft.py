"""The spacecraft's properties, and its mass over time."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.errors import InputError
from vitok._spacecraft.air import AirTable, Wall
from vitok._spacecraft.attitude import Attitude
from vitok._spacecraft.light import LightTable
from vitok._spacecraft.thrusters import Thrusters
from vitok._spacecraft.wheels import Wheels

USUAL_CD = 2.2


@dataclass(frozen=True, eq=False)
class Spacecraft:
    name: str | None = None
    designator: str | None = None
    catalogue_number: int | None = None
    mass_kg: float | None = None
    """At the orbit's epoch."""
    area_m2: float | None = None
    sunlit_area_m2: float | None = None
    """For light, where an OPM gives it another area than for air."""
    cr: float = 1.3
    cd: float = USUAL_CD
    accommodation: float = 1.0
    wall_temperature_k: float = 300.0
    reflector_offset_m: float = 0.0
    transponder_delay_s: float = 0.0
    antenna_offset_rtn_m: tuple[float, float, float] = (0.0, 0.0, 0.0)
    antenna_offset_m: tuple[float, float, float] | None = None
    """On body axes. It needs an attitude."""
    reflectivity: float = 0.2
    """Of the diffuse sphere that stands in for a missing shape, for brightness alone."""
    specular_exponent: float = 100.0
    centre_of_mass_m: tuple[float, float, float] = (0.0, 0.0, 0.0)
    inertia_kg_m2: Floats | None = None
    light: LightTable | None = None
    air: AirTable | None = None
    wheels: Wheels | None = None
    thrusters: Thrusters | None = None
    attitude: Attitude | None = None

    @property
    def wall(self) -> Wall:
        return Wall(self.accommodation, self.wall_temperature_k)

    @property
    def is_shaped(self) -> bool:
        """Whether forces can be found on its parts."""
        return bool(self.light and self.attitude and self.mass_kg)

    @property
    def area_for_light(self) -> float | None:
        return self.area_m2 if self.sunlit_area_m2 is None else self.sunlit_area_m2


class MassHistory:
    """The mass as propellant is spent. Each use is a start, a stop and a mass, in seconds from the epoch."""

    def __init__(self, mass_at_epoch: float, uses: Iterable[tuple[float, float, float]] = ()) -> None:
        start, stop, spent = np.array(list(uses), float).reshape(-1, 3).T
        stop = np.maximum(stop, start + 1e-6)
        self._seconds = np.unique(np.concatenate([[0.0], start, stop]))
        used = np.array([spent @ np.clip((t - start) / (stop - start), 0, 1) for t in self._seconds])
        self._masses = mass_at_epoch - used + used[self._seconds == 0]
        if self._masses.min() <= 0:
            raise InputError("The manoeuvres spend more than the spacecraft's mass. Check them and mass_kg.")

    def at(self, seconds: Floats) -> Floats:
        if len(self._masses) == 1:
            return self._masses.repeat(len(seconds))
        return np.interp(seconds, self._seconds, self._masses)
