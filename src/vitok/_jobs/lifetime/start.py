"""Where a forecast of the lifetime starts: the latest that is known of the orbit, after its last manoeuvre."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import DAY, EARTH_RADIUS
from vitok._core.errors import InputError, NoSolutionError
from vitok._core.state import State, elements_of, perigee_of, period_of, vector_of
from vitok._core.time import J2000, Time, as_array
from vitok._environment.frames import from_gcrf
from vitok._jobs.lifetime.averaging import mean_of_state
from vitok._jobs.lifetime.smooth_forces import SmoothForces
from vitok._jobs.lifetime.tables import LifetimeScenario
from vitok._jobs.lifetime.tle_decay import mean_at_epoch
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.mean_elements import MeanElements
from vitok._orbit.mission import Mission, state_near
from vitok._orbit.propagation import PropagationPlan, propagate_orbit

_LONGEST_FLIGHT = 90 * DAY
_PLUNGING = 80e3
"""An orbit with its perigee below this is flown to the ground, and not averaged."""
_WIDEST = 300e6


@dataclass(frozen=True, eq=False)
class Start:
    epoch: Time
    """Of the last that is known of the orbit. The lifetime counts from it."""
    state: State
    """From which the orbit is averaged, or where it hit the ground."""
    history: Sequence[MeanElements]
    mass_kg: float | None
    is_down: bool = False
    elements: MeanElements | None = None
    """If `state` is still theirs."""

    def mean_orbit(self, mission: Mission, forces: SmoothForces) -> Floats:
        if self.elements is not None:
            orbit = mean_at_epoch(self.elements)
            if not np.isfinite(orbit).all():
                raise NoSolutionError(f"By the TLE of {self.epoch}, the orbit has already hit the Earth.")
            return orbit
        time = self.state.epoch
        vector = from_gcrf("MOD", as_array(time), vector_of(self.state)[None], mission.data.earth)[0]
        return mean_of_state(vector, float(time - J2000), forces)


def start_of(mission: Mission, scenario: LifetimeScenario, warnings: list[str]) -> Start:
    source, as_of = mission.given, scenario.lifetime.as_of
    history: list[MeanElements] = []
    if isinstance(source, State):
        state = source
    elif isinstance(source, Ephemeris):
        state = source.state_near((scenario.orbit and scenario.orbit.epoch) or as_of or source.span[1])
    else:
        history = [elements for elements in source if as_of is None or elements.epoch <= as_of]
        if not history:
            raise InputError(f"lifetime.as_of is before the first TLE, which is of {source[0].epoch}.")
        state = state_near(history[-1:], history[-1].epoch, mission.data)
    epoch = max(state.epoch, mission.cd_arc[1]) if mission.cd_arc else state.epoch
    start = Start(epoch, state, history, mission.spacecraft.mass_kg, elements=history[-1] if history else None)

    ends = [m.time + m.duration + 1.0 for m in mission.forces.manoeuvres if state.epoch <= m.time + m.duration]
    if early := [m for m in mission.forces.manoeuvres if m.time + m.duration < state.epoch and not mission.cd_arc]:
        warnings.append(f"{early[0].name} at {early[0].time} is before the orbit's date, and has no effect.")
    until = max([epoch, *ends])
    if until - epoch > _LONGEST_FLIGHT:
        raise InputError(
            f"The last manoeuvre is {float(until - epoch) / DAY:.0f} days after the orbit's date, and `lifetime` flies "
            f"at most {_LONGEST_FLIGHT / DAY:.0f} days to reach one. Give the orbit as it will be shortly before it."
        )
    flown = _flown(mission, start, state, until, warnings) if until > state.epoch else start
    if flown.is_down:
        return flown

    vector = vector_of(flown.state)
    elements = elements_of(vector)
    if elements.e >= 1 or 1e3 * elements.a_km * (1 + elements.e) > _WIDEST:
        raise InputError(
            "The orbit reaches out to the Moon or beyond, where averaged elements do not hold. Use `vitok propagate`."
        )
    if perigee_of(vector) < EARTH_RADIUS + _PLUNGING:
        return _flown(mission, start, state, until + 2 * period_of(vector), warnings)
    return flown


def _flown(mission: Mission, start: Start, state: State, until: Time, warnings: list[str]) -> Start:
    alone = replace(mission, source=state, reference=None, uncertainty=None, warnings=())
    flown = propagate_orbit(alone, PropagationPlan(until, unseen_m=1e4), other_parameters=True)
    assert flown.onward is not None
    warnings += flown.warnings
    mass = flown.onward.spacecraft.mass_kg
    return replace(start, state=flown.state, mass_kg=mass, is_down=flown.failure is not None, elements=None)
