"""The model data that a job uses. Each file is read when first needed, once in a process."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.bodies import Centre
from vitok._core.calendar import date_of
from vitok._core.datafiles import freshest, package_file, users_file
from vitok._core.errors import InputError
from vitok._core.leap_seconds import LeapSeconds, leap_seconds
from vitok._core.time import J2000, Time, as_array, span_of
from vitok._environment.daily_table import DailyTable
from vitok._environment.earth_orientation import EarthOrientation
from vitok._environment.solar_system import SolarSystem
from vitok._environment.space_weather import SpaceWeather

_FRESH_DAYS = {"earth_orientation": 10, "space_weather": 3}
"""The one is published weekly, and the other daily."""
_NEAR_FUTURE_DAYS = 10


@dataclass(frozen=True)
class ModelData:
    earth_orientation_file: Path | None = None
    ephemeris_file: Path | None = None
    space_weather_file: Path | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """The tables are read again where they are needed."""
        return ModelData, (self.earth_orientation_file, self.ephemeris_file, self.space_weather_file)

    @cached_property
    def earth(self) -> EarthOrientation:
        own = self.earth_orientation_file or users_file("finals2000A.*")
        return _load_daily(EarthOrientation.read, own, "astropy_iers_data", "data/finals2000A.all")

    @cached_property
    def solar_system(self) -> SolarSystem:
        own = self.ephemeris_file or users_file("*.bsp")
        return _load(SolarSystem, own or package_file("skyfield_data", "data/de421.bsp"))

    @cached_property
    def space_weather(self) -> SpaceWeather:
        own = self.space_weather_file or users_file("SW-*.csv")
        return _load_daily(SpaceWeather.read, own, "ssa_data_core", "data/environment/space_weather/SW-All.csv")

    def origins(self, centre: Centre, time: Time) -> Floats:
        """What must be added to states about a centre to make them geocentric: a row for each time."""
        tt = as_array(time) - J2000
        return np.zeros((len(tt), 6)) if centre == "earth" else self.solar_system.centre_states(centre, tt)

    def check(self, times: Time, *, precise: bool, drag: bool = False, to_centimetres: bool = False) -> list[str]:
        """Warnings about times that the tables do not cover. A precise job stops instead.

        Data that are good `to_centimetres` feel even the forecast of a fresh table.
        """
        tables: dict[str, DailyTable] = {"earth_orientation": self.earth}
        if drag:
            tables["space_weather"] = self.space_weather
        start, stop = span_of(times)
        first, last = float(start.mjd("TAI")), float(stop.mjd("TAI")) - 1e-3
        warnings = []
        for key, table in tables.items():
            title = key.replace("_", " ").capitalize()
            remedy = f"Run `vitok data --update`, or name a newer file in data.{key}."
            if first < table.first_mjd:
                remedy = f"If the dates are right, name a file that starts earlier in data.{key}."
            if first < table.first_mjd or last > table.last_mjd:
                needed = f"{date_of(first)} to {date_of(last + 1e-3)}"
                fact = f"{title} is known from {table.coverage}, but is needed from {needed}."
                if precise:
                    raise InputError(f"{fact} Check the dates. {remedy}")
                warnings.append(f"{fact} The nearest known values were used. {remedy}")
            elif last > table.last_observed_mjd + 1 and (to_centimetres or not _is_as_good_as_any(table, key, last)):
                warnings.append(f"{title} after {table.observed_until} is a forecast. {remedy}")
        return warnings

    def describe(self, *, drag: bool = True, folders: bool = False) -> dict[str, dict[str, str]]:
        """Which files are in use, and the dates they cover."""
        tables: dict[str, LeapSeconds | DailyTable | SolarSystem] = {
            "leap_seconds": leap_seconds(),
            "earth_orientation": self.earth,
            "ephemeris": self.solar_system,
        }
        tables |= {"space_weather": self.space_weather} if drag else {}
        described = {}
        for name, table in tables.items():
            described[name] = {"file": str(table.path) if folders else table.path.name, "covers": table.coverage}
            if isinstance(table, DailyTable):
                described[name]["observed_until"] = table.observed_until
        return described


def _is_as_good_as_any(table: DailyTable, key: str, last_mjd: float) -> bool:
    """A daily routine always flies a little into the forecast, and no update would change that."""
    today = float(Time(datetime.now(UTC)).mjd())
    return today - table.last_observed_mjd < _FRESH_DAYS[key] and last_mjd - today < _NEAR_FUTURE_DAYS


def _load_daily(reader: Callable[[Path], Any], own: Path | None, package: str, relative: str) -> Any:
    if own:
        return _load(reader, own)
    return freshest(package_file(package, relative), partial(_load, reader), lambda table: table.last_observed_mjd)


def _load(reader: Callable[[Path], Any], path: Path) -> Any:
    """A file is read again when it has changed."""
    try:
        return _load_once(reader, path, path.stat().st_mtime_ns)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


@lru_cache(maxsize=12)
def _load_once(reader: Callable[[Path], Any], path: Path, modified: int) -> Any:
    return reader(path)
