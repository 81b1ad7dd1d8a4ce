"""From a scenario to what `revisit` works on."""

import math
import re

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import EARTH_RADIUS, MEAN_EARTH_RADIUS
from vitok._core.errors import InputError
from vitok._jobs.revisit import cycles, design
from vitok._jobs.revisit.cycles import RepeatOrbit
from vitok._jobs.revisit.survey import Survey
from vitok._jobs.revisit.tables import RevisitScenario, SensorTable
from vitok._orbit.mission import Mission
from vitok._scenario.ground import belt_of
from vitok._scenario.mission import mission_of

_MOST_SATELLITES = 1000


def repeat_orbits(scenario: RevisitScenario, warnings: list[str]) -> list[RepeatOrbit]:
    """The orbit to use, and then other cycles near it."""
    table = scenario.repeat_orbit
    tilt = None if table.inclination_deg is None else math.radians(table.inclination_deg)
    given = sum(map(bool, (table.revolutions or table.days, table.height_km, table.period_min)))
    if given > 1 or (not given and not scenario.orbit) or bool(table.revolutions) != bool(table.days):
        raise InputError(
            "repeat_orbit: give just one of revolutions with days, height_km, period_min, or an [orbit] TLE."
        )
    if table.revolutions and table.days:
        if (common := math.gcd(table.revolutions, table.days)) > 1:
            raise InputError(
                f"repeat_orbit: that track already repeats after {table.revolutions // common} revolutions in "
                f"{table.days // common} days. Give those."
            )
        return [cycles.repeat_orbit(table.revolutions, table.days, tilt)]
    if table.height_km:
        a = EARTH_RADIUS + table.height_km * 1e3
    elif table.period_min:
        a = cycles.size_for_period(table.period_min * 60, tilt)
    else:
        period, tilt = _from_tle(mission_of(scenario), warnings)
        a = cycles.size_for_period(period, tilt)
    found = cycles.nearest_cycles(a, tilt, table.most_days)
    (revolutions, days, _), off = found[0].cycle, found[0].height + EARTH_RADIUS - a
    warnings.append(
        f"The nearest cycle was taken: {revolutions} revolutions in {days} days, {abs(off):.0f} m "
        f"{'higher' if off > 0 else 'lower'}. The longest gaps depend on holding it."
    )
    return found


def _from_tle(mission: Mission, warnings: list[str]) -> tuple[float, float]:
    if not isinstance(mission.source, list):
        raise InputError(
            "Repeat cycles need mean elements. Give [orbit] a TLE or an OMM, or use repeat_orbit.height_km."
        )
    warnings += mission.warnings
    period, eccentricity, tilt = mission.source[-1].nodal_orbit()
    if eccentricity > 0.02:
        raise InputError(
            f"The lattice needs a circular orbit, and this one has e = {eccentricity:.3f}. Use `vitok passes`."
        )
    return period, tilt


def survey_of(scenario: RevisitScenario, orbit: RepeatOrbit) -> Survey:
    sensor, region = scenario.sensor, scenario.region
    swath = _swath_of(sensor, orbit.height)
    if (region.latitudes_deg is None) == (region.latitude_range_deg is None):
        raise InputError("region: give one of latitudes_deg and latitude_range_deg.")
    if region.latitudes_deg:
        latitudes = list(map(math.radians, region.latitudes_deg))
    else:
        latitudes = np.linspace(*belt_of(region), 2 * region.samples + 1)[1::2].tolist()
    return Survey(orbit.cycle, swath, latitudes, sensor.sides, sensor.trace == "exact")


def _swath_of(sensor: SensorTable, height: float) -> float:
    """As an angle at the Earth's centre."""
    ways = ("swath_km", "roll_deg", "min_elevation_deg")
    given = [key for key in ways if getattr(sensor, key) is not None]
    if len(given) != 1:
        found = f" It has {' and '.join(given)}." if given else ""
        raise InputError(f"sensor: give one of swath_km, roll_deg and min_elevation_deg.{found}")
    ratio = 1 + height / MEAN_EARTH_RADIUS

    if sensor.min_elevation_deg is not None:
        elevation = math.radians(sensor.min_elevation_deg)
        return 2 * (math.acos(math.cos(elevation) / ratio) - elevation)

    if sensor.roll_deg is not None:
        roll = math.radians(sensor.roll_deg)
        if ratio * math.sin(roll) > 1:
            most_deg = math.degrees(math.asin(1 / ratio)) - 0.05
            raise InputError(f"sensor.roll_deg looks past the Earth. Give at most {most_deg:.1f}.")
        return 2 * (math.asin(ratio * math.sin(roll)) - roll)

    assert sensor.swath_km is not None
    widest_km = 2 * math.acos(1 / ratio) * MEAN_EARTH_RADIUS / 1e3
    if sensor.swath_km > widest_km:
        raise InputError(f"sensor.swath_km reaches past the horizon. Give at most {int(widest_km)}.")
    return sensor.swath_km * 1e3 / MEAN_EARTH_RADIUS


def satellites_of(scenario: RevisitScenario, survey: Survey, period: float) -> Floats:
    """Rows of node and phase, in turns."""
    name, wanted = scenario.revisit.walker, scenario.design
    if sum(map(bool, (name, wanted, scenario.satellites))) > 1:
        raise InputError("Give just one of [[satellites]], revisit.walker and [design].")
    if wanted:
        if bool(wanted.satellites) == bool(wanted.max_gap_h):
            raise InputError("design: give one of satellites and max_gap_h.")
        if wanted.max_gap_h:
            return design.fewest(survey, wanted.max_gap_h * 3600 / period, wanted.most_satellites, wanted.one_plane)
        exponent, largest = scenario.revisit.exponent, wanted.minimise == "max"
        return design.best_phasing(
            survey,
            wanted.satellites or 1,
            lambda own: own.largest if largest else own.effective(exponent),
            wanted.one_plane,
        )[0]
    if name:
        found = re.fullmatch(r"(delta|star)?(\d{1,4})/(\d{1,4})/(\d{1,4})", name.lower().replace(" ", ""))
        total, planes, phasing = map(int, found.groups()[1:]) if found else (0, 0, 0)
        if not found or not phasing < planes <= total <= _MOST_SATELLITES or total % planes:
            raise InputError(
                f'revisit.walker: give a pattern such as "24/6/1". The planes must divide the satellites, '
                f"which are at most {_MOST_SATELLITES}, and the phasing must be below the planes."
            )
        return design.walker(total, planes, phasing, found[1] == "star")
    return np.array([[own.node_deg, own.phase_deg] for own in scenario.satellites] or [[0.0, 0.0]]) / 360
