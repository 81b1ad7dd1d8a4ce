"""The density and the gases of the upper air. Both models take UTC as an MJD and positions in ITRF.

NRLMSISE-00 is that of Picone, Hedin, Drob and Aikin (2002). GOST R 25645.166-2004 has

    density = night density(h) x K0 (1 + K1 + K2 + K3 + K4)

for the solar cycle, the daily bulge, the season, the day's flux and the geomagnetic index. Winds are left out.
"""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from vitok._core.arrays import Floats, Ints, dot, unit
from vitok._core.calendar import MJD_ZERO
from vitok._core.constants import DAY
from vitok._environment.geodesy import geodetic
from vitok._environment.space_weather import SpaceWeather
from vitok._environment.tables import FOLDER

CEILING = 1_500_000.0
INDEX_SLOTS_PER_DAY = 8
MOLAR_MASSES = 1e-3 * np.array([28.0, 32, 16, 4, 1, 40, 14])
"""In kg/mol, of N2, O2, O, He, H, Ar and N."""
_OXYGEN = 2
_FLUX_LEVELS = np.array([75.0, 100, 125, 150, 175, 200, 250])
_GOST_FLOOR_KM = 120.0


class Gases(NamedTuple):
    shares: Floats
    """Of the mass, for each of `MOLAR_MASSES`."""
    temperature: Floats


def usual_gases(count: int) -> Gases:
    """Atomic oxygen at 1000 K, for where no model is asked."""
    return Gases(np.tile(np.eye(len(MOLAR_MASSES))[_OXYGEN], (count, 1)), np.full(count, 1000.0))


def nrlmsise00_gases(weather: SpaceWeather, mjd: Floats, position: Floats) -> Gases:
    """Anomalous oxygen counts as ordinary oxygen."""
    found = np.nan_to_num(_msis(weather, mjd, position))
    masses = found[:, 1:8] * MOLAR_MASSES
    masses[:, _OXYGEN] += found[:, 8] * MOLAR_MASSES[_OXYGEN]
    return Gases(masses / masses.sum(axis=1, keepdims=True), found[:, 10].copy())


def nrlmsise00(weather: SpaceWeather, mjd: Floats, position: Floats, sun: Floats) -> Floats:
    """NRLMSISE-00 with the three-hourly ap history and anomalous oxygen, through pymsis."""
    return _msis(weather, mjd, position)[:, 0].copy()


def _msis(weather: SpaceWeather, mjd: Floats, position: Floats) -> Floats:
    """Columns of the density, the number densities of nine gases, and the temperature."""
    import pymsis

    longitude, latitude, height = geodetic(position)
    indices = weather.msis_indices((mjd * INDEX_SLOTS_PER_DAY).astype(np.int64))
    # pymsis downloads space weather unless it is handed every index.
    found = pymsis.calculate(
        _dates(mjd),
        np.degrees(longitude),
        np.degrees(latitude),
        np.maximum(height, 0.0) / 1e3,
        indices[:, 0],
        indices[:, 1],
        indices[:, 2:],
        version=0,
        geomagnetic_activity=-1,
    )
    return found.reshape(len(mjd), -1).astype(float)


def gost(weather: SpaceWeather, mjd: Floats, position: Floats, sun: Floats) -> Floats:
    """GOST R 25645.166-2004. Below 120 km, where the standard ends, NRLMSISE-00 takes over."""
    flux, mean_flux, kp = weather.gost_indices((mjd * INDEX_SLOTS_PER_DAY).astype(np.int64)).T
    level = np.abs(mean_flux[:, None] - _FLUX_LEVELS).argmin(axis=1)
    true_km = geodetic(position)[2] / 1e3
    km = np.clip(true_km, _GOST_FLOOR_KM, CEILING / 1e3)
    dates = _dates(mjd)
    day = (dates - dates.astype("datetime64[Y]")) / np.timedelta64(1, "D")

    lag = _gost_table()["phi"][0, level]
    x, y, z = unit(sun).T
    bulge = np.column_stack([x * np.cos(lag) - y * np.sin(lag), x * np.sin(lag) + y * np.cos(lag), z])
    nearness = np.maximum(0.0, (1 + dot(unit(position), bulge)) / 2)
    excess = flux - mean_flux
    variations = (
        gost_polynomial("c", km, level) * nearness ** (gost_polynomial("n", km, level) / 2)
        + gost_polynomial("d", km, level) * gost_polynomial("season", day, level)
        + gost_polynomial("b", km, level) * excess / (mean_flux + np.abs(excess))
        + gost_polynomial("e", km, level) * gost_polynomial("kp", kp, level)
    )
    cycle = 1 + gost_polynomial("l", km, level) * (mean_flux / _FLUX_LEVELS[level] - 1)
    # On quiet summer nights the standard's sum can fall below -1, and a density cannot.
    density = 1.58868e-8 * np.exp(gost_polynomial("a", km, level)) * cycle * np.maximum(1 + variations, 0.05)
    low = true_km < _GOST_FLOOR_KM
    if low.any():
        density[low] = nrlmsise00(weather, mjd[low], position[low], sun[low])
    return density


def gost_polynomial(group: str, x: Floats, level: Ints) -> Floats:
    """One of the standard's polynomials, for the columns `level`."""
    table = _gost_table()
    if group in table:
        return polyval(x, table[group][:, level], tensor=False)
    high = x > table[f"{group}_bound"][0, level]
    return polyval(x, np.where(high, table[f"{group}_high"][:, level], table[f"{group}_low"][:, level]), False)


@cache
def _gost_table() -> dict[str, Floats]:
    rows = defaultdict(list)
    for line in (FOLDER / "gost_density.txt").read_text().splitlines():
        if not line.startswith("#"):
            name, *values = line.split()
            rows[name].append(values)
    return {name: np.array(values, float) for name, values in rows.items()}


def _dates(mjd: Floats) -> np.typing.NDArray[np.datetime64]:
    return MJD_ZERO + (mjd * DAY).astype("timedelta64[s]")


DENSITY_MODELS = {"nrlmsise00": nrlmsise00, "gost": gost}
