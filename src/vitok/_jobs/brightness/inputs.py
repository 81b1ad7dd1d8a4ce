"""From a scenario to what `brightness` works on."""

import math
from collections.abc import Mapping

from vitok._core.errors import InputError
from vitok._core.time import Time
from vitok._jobs.brightness.tables import BrightnessScenario
from vitok._orbit.schedule import Schedule
from vitok._scenario.relative_times import stop_after
from vitok._scenario.stations import chosen_stations
from vitok._tracking.stations import Station


def light_curve_plan(
    scenario: BrightnessScenario, stations: Mapping[str, Station]
) -> tuple[Schedule, tuple[Time, Time]] | None:
    table = scenario.brightness
    if table is None:
        return None
    stop = stop_after(table.start, table.stop)
    if stop <= table.start:
        raise InputError("brightness.stop must come after brightness.start.")
    names = chosen_stations(table.stations, stations, "brightness")
    schedule = Schedule("magnitude", names, table.step_s, 1.0, math.radians(table.mask_deg), dark=table.night_only)
    return schedule, (table.start, stop)
