"""From a scenario to what `passes` works on."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import DAY
from vitok._core.errors import InputError, suggestion
from vitok._core.time import Time, concatenate, span_of
from vitok._jobs.fitted_first import mission_fitted_first
from vitok._jobs.passes.observing import Telescope
from vitok._jobs.passes.tables import PassesScenario, PassesTable, TelescopeTable
from vitok._jobs.passes.watch import Target, Watch
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.mission import Mission, OrbitSource
from vitok._scenario.catalogue import CatalogueEntry, catalogue_of
from vitok._scenario.ground import mount_of
from vitok._scenario.mission import data_of, epoch_of, follows_sgp4, mission_of
from vitok._scenario.relative_times import stop_after
from vitok._scenario.stations import chosen_stations, stations_of
from vitok._tracking.magnitudes import brightness_parameters

if TYPE_CHECKING:
    from vitok._determination.fit_record import Fit

_LONGEST_SPAN = 400 * DAY


def targets_of(scenario: PassesScenario, warnings: list[str]) -> tuple[list[Target], "Fit | None"]:
    """Every object in the orbit's files, unless the scenario is about one. With the fit, if one came first."""
    fit, sgp4 = None, follows_sgp4(scenario)
    if entries := _of_a_catalogue(scenario, warnings):
        mission = mission_of(scenario.model_copy(update={"orbit": None, "compare": None}))
        sources: list[tuple[str, OrbitSource]] = [(own.name, own.source) for own in entries]
    else:
        mission, fit = mission_fitted_first(scenario)
        sources, sgp4 = [(_name_of(mission), mission.given)], sgp4 or fit is not None
    warnings += mission.warnings
    telescope = _telescope(scenario.passes.telescope, mission) if scenario.passes.telescope else None
    return [Target(name, source, mission, sgp4, telescope) for name, source in sources], fit


def _of_a_catalogue(scenario: PassesScenario, warnings: list[str]) -> list[CatalogueEntry]:
    table, told = scenario.orbit, list[str]()
    if table is None or scenario.tracking or table.epoch or (scenario.spacecraft.name and not table.object):
        return []
    entries = catalogue_of(table, data_of(scenario), told)
    # Ephemerides that the scenario names together are one object under several names.
    is_one = table.object and not any(isinstance(own.source, list) for own in entries)
    if len(entries) < 2 or is_one:
        return []
    if scenario.impulses or scenario.burns:
        raise InputError(
            "Manoeuvres belong to one spacecraft, and the orbit's files hold several. Name it in orbit.object."
        )
    warnings += told
    return entries


def _name_of(mission: Mission) -> str:
    craft, source = mission.spacecraft, mission.source
    in_file = source.name if isinstance(source, Ephemeris) and not source.name.startswith("the ") else ""
    return craft.name or str(craft.catalogue_number or in_file)


def watch_of(
    scenario: PassesScenario, targets: Sequence[Target], fitted_until: Time | None, warnings: list[str]
) -> Watch:
    table, stations = scenario.passes, stations_of(scenario.stations, warnings)
    eclipses = not stations if table.eclipses is None else table.eclipses
    names = chosen_stations(table.stations, stations, "passes") if stations or table.stations or not eclipses else []
    start = table.start or fitted_until or span_of(concatenate(epoch_of(own.mission) for own in targets))[1]
    stop = stop_after(start, table.stop) if table.stop else _a_day_on(targets[0].mission, start)
    if not 0 < stop - start <= _LONGEST_SPAN:
        raise InputError(f"passes.stop must come after {start}, by at most 400 days. Change it.")
    return Watch(
        start=start,
        stop=stop,
        places={name: stations[name].position(np.array([start.mjd()]))[0] for name in names},
        masks=_masks(table, names, list(stations)),
        floor=math.radians(table.mask_deg),
        refraction=table.refraction,
        mount=mount_of(scenario.mount),
        eclipses=eclipses,
        step=table.step_s,
        carrier_hz=table.carrier_hz,
    )


def _a_day_on(mission: Mission, start: Time) -> Time:
    """Or as far as an ephemeris goes."""
    source = mission.source
    return min(start + DAY, source.span[1]) if isinstance(source, Ephemeris) and start < source.span[1] else start + DAY


def _masks(table: PassesTable, names: list[str], known: list[str]) -> dict[str, Floats]:
    for name in set(table.masks_deg) - set(known):
        raise InputError(f"passes.masks_deg: there is no station '{name}'. {suggestion(name, known)}")
    masks = {}
    for name in names:
        points = np.array(table.masks_deg.get(name, [(0.0, table.mask_deg)]))
        # Two heights at one azimuth are a wall, so their order must be kept.
        points[:, 0] += 1e-9 * np.arange(len(points))
        masks[name] = np.radians(points)
    return masks


def _telescope(table: TelescopeTable, mission: Mission) -> Telescope:
    craft = mission.spacecraft
    sized = table.limiting_magnitude is not None or craft.area_m2 or (craft.light and craft.attitude)
    surface = mission.values_for(brightness_parameters(craft), strict=False) if sized else None
    new, full = map(math.radians, table.moon_distance_deg)
    return Telescope(math.radians(table.sun_below_deg), (new, full), table.limiting_magnitude, craft, surface)
