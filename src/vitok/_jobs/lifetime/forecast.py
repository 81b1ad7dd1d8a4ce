"""The date of re-entry, and its range.

The orbit is followed as expected, and again with each uncertain thing 1.645 sigmas up and down. The shifts in the
logarithm of the lifetime add in squares, on each side apart. If the sigmas are right, nine in ten fall in that range.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.calendar import date_of
from vitok._core.constants import DAY, J2000_MJD, YEAR
from vitok._core.errors import InputError
from vitok._core.progress import Progress
from vitok._core.time import J2000, Time
from vitok._environment.atmosphere import CEILING
from vitok._jobs.lifetime.air import Air
from vitok._jobs.lifetime.averaging import focus_offset, mean_period, perigee_height
from vitok._jobs.lifetime.decay import Decay, decay_of
from vitok._jobs.lifetime.drag_source import DragSource, cr_area_to_mass, drag_source
from vitok._jobs.lifetime.smooth_forces import SmoothForces
from vitok._jobs.lifetime.solar_cycle import SolarOutlook, solar_outlook
from vitok._jobs.lifetime.start import Start, start_of
from vitok._jobs.lifetime.tables import LifetimeScenario
from vitok._orbit.mean_sphere import for_a_lifetime
from vitok._orbit.mission import Mission

SIGMAS = 1.645
_METHOD_ERROR = 0.03
"""Of the averaging itself, as a share of the lifetime."""
_NO_DRAG = "The drag is not known. Give spacecraft.mass_kg and spacecraft.area_m2, or some weeks of TLEs as the orbit."
_LONGEST_PERIOD = 3 * DAY
_TWO_CYCLES = 22 * YEAR
"""For so long a strong or a weak Sun is taken to stay so."""


class Variation(NamedTuple):
    """In sigmas."""

    name: str
    drag: float = 0.0
    stronger: float = 0.0
    earlier: float = 0.0


_OF_DRAG = (Variation("more drag", drag=SIGMAS), Variation("less drag", drag=-SIGMAS))
_OF_THE_CYCLE = (Variation("early cycle", earlier=SIGMAS), Variation("late cycle", earlier=-SIGMAS))


@dataclass(frozen=True, eq=False)
class LifetimeForecast:
    """Times are seconds since J2000, and infinite if they lie beyond the horizon."""

    epoch: Time
    end_of_mission: Time
    horizon: Time
    reentry: float
    earliest: float
    latest: float
    expected: Decay | None
    """None if the orbit was flown to the ground."""
    varied: Mapping[Variation, Decay]
    drag: DragSource | None
    outlook: SolarOutlook
    doubt: str | None


def forecast_of(mission: Mission, scenario: LifetimeScenario, warnings: list[str]) -> LifetimeForecast:
    keys, start = scenario.lifetime, start_of(mission, scenario, warnings)
    mission = for_a_lifetime(mission, start.state, warnings)
    end_of_mission = keys.end_of_mission or start.epoch
    horizon = max(end_of_mission, start.state.epoch) + keys.horizon_years * YEAR
    if horizon - start.epoch > 400 * YEAR:
        raise InputError("lifetime.end_of_mission is centuries after the orbit's date. Check both.")
    outlook = solar_outlook(mission.data.space_weather, keys, float(horizon.mjd()))
    if start.is_down:
        ends = _range_of_a_plunge(mission, start)
        return LifetimeForecast(start.epoch, end_of_mission, horizon, *ends, None, {}, None, outlook, None)

    forces = SmoothForces.of_settings(mission.forces, 0.0)
    air = Air(mission.forces.drag or "nrlmsise00", outlook.expected, float(forces.zonals[2]))
    drag = drag_source(mission, start, scenario, forces, air, warnings)
    forces = SmoothForces.of_settings(mission.forces, cr_area_to_mass(mission, start, drag))
    orbit, span = start.mean_orbit(mission, forces), (float(start.state.epoch - J2000), float(horizon - J2000))
    if drag is None and perigee_height(orbit) < CEILING:
        raise InputError(_NO_DRAG)
    expected = decay_of(orbit, *span, forces, air, drag.ballistic if drag else 0.0)
    meets_air = expected.perigee_heights.min() < CEILING
    if drag is None and meets_air:
        raise InputError(_NO_DRAG)
    if drag is None:
        warnings.append("Sunlight was left out, because spacecraft.mass_kg and spacecraft.area_m2 are not given.")

    varied: dict[Variation, Decay] = {}
    if drag and drag.ballistic and meets_air:
        variations, progress = _variations(expected, outlook, bool(keys.flux_sfu)), Progress("Varying case %d of %d")
        for number, variation in enumerate(variations):
            progress.tell(number, len(variations))
            weather = outlook.varied(variation.stronger, variation.earlier)
            ballistic = drag.ballistic * math.exp(variation.drag * drag.sigma)
            varied[variation] = decay_of(orbit, *span, forces, replace(air, weather=weather), ballistic)
        warnings += _weather_warnings(expected, outlook, keys.as_of is not None)
    earliest, latest = _range(expected, list(varied.values()), span[1])
    doubt = _method_doubt(mission, orbit, expected, warnings)
    doubt = (drag.doubt if drag and meets_air else None) or doubt
    ends = (expected.end, earliest, latest)
    return LifetimeForecast(start.epoch, end_of_mission, horizon, *ends, expected, varied, drag, outlook, doubt)


def _variations(expected: Decay, outlook: SolarOutlook, is_flux_constant: bool) -> Sequence[Variation]:
    """In pairs. The Sun is uncertain only after its last observation, and over many cycles its errors even out."""
    start, end = expected.seconds[[0, -1]].tolist()
    last_observed = _seconds_of(outlook.expected.last_observed_mjd)
    variations = list(_OF_DRAG)
    if end > last_observed:
        stronger = SIGMAS / math.sqrt(max(1.0, (end - max(start, last_observed)) / _TWO_CYCLES))
        variations += [Variation("active Sun", stronger=stronger), Variation("quiet Sun", stronger=-stronger)]
    if end > last_observed + YEAR and end - start < _TWO_CYCLES and not is_flux_constant:
        variations += _OF_THE_CYCLE
    return variations


def _range(expected: Decay, varied: Sequence[Decay], horizon: float) -> tuple[float, float]:
    """Averaging forgets the place along the orbit, so a period is added on each side."""
    start, ends = float(expected.seconds[0]), np.array([decay.end for decay in varied])
    if not expected.is_down:
        return float(ends.min(initial=math.inf)), math.inf
    lifetime, period = max(expected.end - start, 1.0), mean_period(expected.orbits[0])
    # Of each pair the larger shift counts, since on an eccentric orbit both can go the same way.
    shifts = np.log(np.maximum(ends - start, 1.0) / lifetime).reshape(-1, 2)
    sooner, later = (math.hypot(_METHOD_ERROR, *np.maximum(sign * shifts, 0).max(axis=1)) for sign in (-1, 1))
    latest = start + lifetime * math.exp(later) + period
    return max(start, start + lifetime * math.exp(-sooner) - period), latest if latest < horizon else math.inf


def _range_of_a_plunge(mission: Mission, start: Start) -> tuple[float, float, float]:
    """It was flown to the ground once, so the range is only what the usual error of drag does to such a time."""
    end = start.state.epoch
    since = max([start.epoch, *(m.time for m in mission.forces.manoeuvres if m.time < end)])
    seconds, margin = float(end - J2000), 0.4 * float(end - since)
    return seconds, seconds - margin, seconds + margin


def _weather_warnings(expected: Decay, outlook: SolarOutlook, is_hindcast: bool) -> list[str]:
    weather, start, end = outlook.expected, float(expected.seconds[0]), float(expected.seconds[-1])
    if start < _seconds_of(weather.first_mjd):
        return [
            f"Space weather is known only from {date_of(weather.first_mjd)}, and its first values were used before "
            "that. Name a file that starts earlier in data.space_weather."
        ]
    is_stale = start - _seconds_of(weather.last_observed_mjd) > 3 * DAY and end - start < YEAR
    if is_stale and not is_hindcast:
        return [
            f"Space weather after {weather.observed_until} is a forecast, and the range allows for that. If newer "
            "observations exist, `vitok data --update` narrows it."
        ]
    return []


def _method_doubt(mission: Mission, orbit: Floats, expected: Decay, warnings: list[str]) -> str | None:
    if mission.forces.empirical or mission.forces.own:
        warnings.append("Empirical terms and forces of your own are left out of the averaged orbit.")
    if mean_period(orbit) > _LONGEST_PERIOD:
        warnings.append(
            "The period is so long that averaging over it is rough. Check the result with `vitok propagate`."
        )
        return "the orbit is too wide to average well"
    is_eccentric = focus_offset(orbit) > 0.5 * orbit[0] and expected.perigee_heights.min() < CEILING
    if is_eccentric and expected.end - expected.seconds[0] > 2 * YEAR:
        warnings.append(
            "The Sun and the Moon move this perigee up and down, and a small change of drag can change the lifetime "
            "by decades. The range may be too narrow: sweep spacecraft.cd to see the spread."
        )
        return "so eccentric an orbit can be chaotic"
    return None


def _seconds_of(mjd: float) -> float:
    return (mjd - J2000_MJD) * DAY
