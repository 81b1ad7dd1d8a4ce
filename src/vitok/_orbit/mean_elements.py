"""An orbit given as SGP4 mean elements, from a TLE or an OMM."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from sgp4.api import WGS72, Satrec

from vitok._core.arrays import Floats
from vitok._core.constants import DAY, EARTH_GM
from vitok._core.errors import NoSolutionError
from vitok._core.time import Time, as_array, utc_mjd
from vitok._environment.earth_orientation import EarthOrientation
from vitok._environment.frames import to_gcrf

_SGP4_EPOCH_MJD = 33_281
_PER_MINUTE = math.tau / 1440
LARGEST_TLE_NUMBER = 339_999
"""Z9999, in the Alpha-5 scheme."""


@dataclass(frozen=True, eq=False)
class MeanElements:
    epoch: Time
    revolutions_per_day: float
    e: float
    i_deg: float
    raan_deg: float
    argp_deg: float
    mean_anomaly_deg: float
    bstar: float = 0.0
    catalogue_number: int | None = None
    name: str = ""
    designator: str = ""
    lines: tuple[str, str] | None = None
    """Of the TLE that they were read from, which holds more than SGP4 needs."""

    def teme(self, seconds: Floats) -> Floats:
        """States at seconds from the epoch, with NaN where SGP4 fails."""
        model = self.model
        whole = np.full(len(seconds), model.jdsatepoch)
        errors, position, velocity = model.sgp4_array(whole, model.jdsatepochF + seconds / DAY)
        vectors = np.hstack([position, velocity]) * 1e3
        vectors[errors != 0] = np.nan
        return vectors

    def vectors(self, time: Time, earth: EarthOrientation) -> Floats:
        """States in GCRF."""
        time = as_array(time)
        seconds = time - self.epoch
        return to_gcrf("TEME", time, self.checked_teme(seconds), earth)

    def checked_teme(self, seconds: Floats) -> Floats:
        """Refuses an orbit that has decayed by any of these times."""
        teme = self.teme(seconds)
        # Long after a decay SGP4's drag polynomial turns round and it reports success again, so look on the way.
        way = np.outer([min(seconds.min(), 0), max(seconds.max(), 0)], np.geomspace(1e-4, 1, 100)).ravel()
        failed = np.concatenate([seconds[np.isnan(teme[:, 0])], way[np.isnan(self.teme(way)[:, 0])]])
        if len(failed):
            raise NoSolutionError(
                f"By the TLE of {self.epoch}, the orbit has hit the Earth or broken down by "
                f"{self.epoch + failed[np.argmin(np.abs(failed))]}. Use a TLE nearer in time."
            )
        return teme

    def nodal_orbit(self) -> tuple[float, float, float]:
        """The period from node to node, the eccentricity and the inclination."""
        return 60 * math.tau / (self.model.mdot + self.model.argpdot), self.e, math.radians(self.i_deg)

    def __getstate__(self) -> dict[str, object]:
        """SGP4's compiled model cannot be pickled."""
        return {name: value for name, value in vars(self).items() if name != "model"}

    @property
    def semi_major_axis(self) -> float:
        """In metres, by Kepler's third law."""
        return (EARTH_GM * (DAY / math.tau / self.revolutions_per_day) ** 2) ** (1 / 3)

    @cached_property
    def model(self) -> Satrec:
        model = Satrec()
        angles = (self.argp_deg, self.i_deg, self.mean_anomaly_deg)
        model.sgp4init(
            WGS72,
            "i",
            0,
            utc_mjd(self.epoch) - _SGP4_EPOCH_MJD,
            self.bstar,
            0.0,
            0.0,
            self.e,
            *map(math.radians, angles),
            self.revolutions_per_day * _PER_MINUTE,
            math.radians(self.raan_deg),
        )
        return model


@dataclass(frozen=True, eq=False)
class ExportedTle:
    """Elements to hand on, and their rms distance from the orbit over the span that they hold for."""

    elements: MeanElements
    rms_m: float
    span: tuple[Time, Time]
    given: bool = False
    """Whether they are the user's own, and were not fitted."""
