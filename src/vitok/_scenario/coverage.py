"""From a scenario to what `revisit`, `passes` and `antenna` take."""

import math
import re

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import EARTH_RADIUS, EARTH_RATE
from vitok._core.errors import InputError, suggestion
from vitok._coverage import cycles, design
from vitok._coverage.cycles import RepeatOrbit
from vitok._coverage.family import Family
from vitok._coverage.observing import Telescope
from vitok._coverage.revisit import Survey
from vitok._coverage.topocentric import Mount
from vitok._coverage.traces import RADIUS
from vitok._orbit.case import Case
from vitok._scenario import building
from vitok._scenario.coverage_schema import FamilyTable, MountTable, PassesTable, RegionTable, TelescopeTable
from vitok._scenario.schema import Scenario
from vitok._tracking.magnitudes import brightness_parameters

_MOST_SATELLITES = 1000


def repeat_orbits(scenario: Scenario, warnings: list[str]) -> list[RepeatOrbit]:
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
        period, tilt = _from_tle(building.case_of(scenario), warnings)
        a = cycles.size_for_period(period, tilt)
    found = cycles.nearest_cycles(a, tilt, table.most_days)
    (revolutions, days, _), off = found[0].cycle, found[0].height + EARTH_RADIUS - a
    warnings.append(
        f"The nearest cycle was taken: {revolutions} revolutions in {days} days, {abs(off):.0f} m "
        f"{'higher' if off > 0 else 'lower'}. The longest gaps depend on holding it."
    )
    return found


def _from_tle(case: Case, warnings: list[str]) -> tuple[float, float]:
    if not isinstance(case.source, list):
        raise InputError(
            "Repeat cycles need mean elements. Give [orbit] a TLE or an OMM, or use repeat_orbit.height_km."
        )
    warnings += case.warnings
    period, eccentricity, tilt = case.source[-1].nodal_orbit()
    if eccentricity > 0.02:
        raise InputError(
            f"The lattice needs a circular orbit, and this one has e = {eccentricity:.3f}. Use `vitok passes`."
        )
    return period, tilt


def belt_of(table: RegionTable) -> tuple[float, float]:
    if table.latitude_range_deg is None or table.latitude_range_deg[0] > table.latitude_range_deg[1]:
        raise InputError("region.latitude_range_deg is missing or falls. Give the southern edge and then the northern.")
    return math.radians(table.latitude_range_deg[0]), math.radians(table.latitude_range_deg[1])


def survey_of(scenario: Scenario, orbit: RepeatOrbit) -> tuple[Survey, float]:
    """With the swath in metres."""
    sensor, region = scenario.sensor, scenario.region
    if (sensor.swath_km is None) == (sensor.roll_deg is None):
        raise InputError("sensor: give one of swath_km and roll_deg.")
    if (region.latitudes_deg is None) == (region.latitude_range_deg is None):
        raise InputError("region: give one of latitudes_deg and latitude_range_deg.")
    roll, ratio = math.radians(sensor.roll_deg or 0.0), 1 + orbit.height / RADIUS
    if ratio * math.sin(roll) > 1:
        raise InputError(
            f"sensor.roll_deg looks past the Earth. Give at most {math.degrees(math.asin(1 / ratio)) - 0.05:.1f}."
        )
    swath = sensor.swath_km * 1e3 / RADIUS if sensor.swath_km else 2 * (math.asin(ratio * math.sin(roll)) - roll)
    if swath > 2 * math.acos(1 / ratio):
        raise InputError(
            f"sensor.swath_km reaches past the horizon. Give at most {int(2 * math.acos(1 / ratio) * RADIUS / 1e3)}."
        )
    if region.latitudes_deg:
        latitudes = list(map(math.radians, region.latitudes_deg))
    else:
        latitudes = np.linspace(*belt_of(region), 2 * region.samples + 1)[1::2].tolist()
    return Survey(orbit.cycle, swath, latitudes, sensor.sides == "both", sensor.trace == "exact"), swath * RADIUS


def satellites_of(scenario: Scenario, survey: Survey, period: float) -> Floats:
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


def mount_of(table: MountTable) -> Mount:
    limits = table.azimuth_range_deg
    if limits and (limits[0] >= limits[1] or table.type != "az_el"):
        raise InputError('mount.azimuth_range_deg must rise, and is only for the type "az_el". Correct it.')
    rate, acceleration = (
        math.radians(own or math.inf) for own in (table.max_rate_deg_s, table.max_acceleration_deg_s2)
    )
    return Mount(table.type, rate, acceleration, (math.radians(limits[0]), math.radians(limits[1])) if limits else None)


def masks_of(table: PassesTable, names: list[str], known: list[str]) -> dict[str, Floats]:
    for name in set(table.masks_deg) - set(known):
        raise InputError(f"passes.masks_deg: there is no station '{name}'. {suggestion(name, known)}")
    masks = {}
    for name in names:
        points = np.array(table.masks_deg.get(name, [(0.0, table.mask_deg)]))
        # Two heights at one azimuth are a wall, so their order must be kept.
        points[:, 0] += 1e-9 * np.arange(len(points))
        masks[name] = np.radians(points)
    return masks


def telescope_of(table: TelescopeTable, case: Case) -> Telescope:
    craft = case.spacecraft
    sized = table.limiting_magnitude is not None or craft.area_m2 or (craft.light and craft.attitude)
    surface = case.values_for(brightness_parameters(craft), strict=False) if sized else None
    new, full = map(math.radians, table.moon_distance_deg)
    return Telescope(math.radians(table.sun_below_deg), (new, full), table.limiting_magnitude, craft, surface)


def family_of(table: FamilyTable) -> tuple[Family, dict[str, float]]:
    """With the orbit's errors in SI units."""
    tilt, perigee, mask = map(math.radians, (table.i_deg, table.argp_deg, table.mask_deg))
    a = (RADIUS + table.perigee_height_km * 1e3) / (1 - table.e)
    sizes = {"km": 1e3, "deg": math.pi / 180}
    errors = {key.split("_")[0]: value * sizes.get(key.split("_")[-1], 1.0) for key, value in table.errors if value}
    return Family(a, table.e, tilt, perigee, mask, EARTH_RATE * table.turning_earth), errors
