"""From a scenario to what `passes` works on."""

import math

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.errors import InputError, suggestion
from vitok._jobs.passes.observing import Telescope
from vitok._jobs.passes.tables import PassesTable, TelescopeTable
from vitok._orbit.mission import Mission
from vitok._tracking.magnitudes import brightness_parameters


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


def telescope_of(table: TelescopeTable, mission: Mission) -> Telescope:
    craft = mission.spacecraft
    sized = table.limiting_magnitude is not None or craft.area_m2 or (craft.light and craft.attitude)
    surface = mission.values_for(brightness_parameters(craft), strict=False) if sized else None
    new, full = map(math.radians, table.moon_distance_deg)
    return Telescope(math.radians(table.sun_below_deg), (new, full), table.limiting_magnitude, craft, surface)
