"""What every orbit job is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from vitok._core.errors import InputError, NoSolutionError
from vitok._core.parameters import Parameter, named, words_for
from vitok._core.state import State, state_of, vector_of
from vitok._core.time import Time
from vitok._dynamics.integrator import integrate
from vitok._dynamics.model import Dynamics, ForceSettings
from vitok._dynamics.trajectory import Trajectory
from vitok._environment.data import ModelData
from vitok._environment.sky import Sky
from vitok._orbit.element_history import nearest_elements
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.given_uncertainty import GivenUncertainty
from vitok._orbit.mean_elements import MeanElements
from vitok._spacecraft.spacecraft import Spacecraft

OrbitSource = State | Ephemeris | Sequence[MeanElements]
"""An orbit as the user gave it. An ephemeris is in GCRF."""


@dataclass(frozen=True, eq=False)
class Mission:
    data: ModelData = field(default_factory=ModelData)
    spacecraft: Spacecraft = field(default_factory=Spacecraft)
    forces: ForceSettings = field(default_factory=ForceSettings)
    source: OrbitSource | None = None
    values: Mapping[str, float] = field(default_factory=dict)
    """Values for parameters, by name or group."""
    reference: Ephemeris | Sequence[MeanElements] | None = None
    """An orbit to compare the result with."""
    warnings: Sequence[str] = ()
    uncertainty: GivenUncertainty | None = None
    """Of a given state."""
    fitted_with: Sequence[str] = ()
    """What was estimated with that state."""
    inherited: Mapping[str, float] = field(default_factory=dict)
    """Values that came with a given state. `values` outranks them, and those of no parameter are passed over."""
    cd_arc: tuple[Time, Time] | None = None
    """The arc of an earlier fit, which its spans of `cd` divide."""

    @property
    def given(self) -> OrbitSource:
        """For a job that cannot do without an orbit."""
        if self.source is None:
            raise InputError("The orbit is missing. Add an [orbit] table with a file, a tle, a state or elements.")
        return self.source

    def dynamics(self, sky: Sky, state: State) -> Dynamics:
        return Dynamics(sky, self.spacecraft, self.forces, vector_of(state), self.cd_arc)

    def values_for(self, parameters: Sequence[Parameter], strict: bool = True) -> dict[str, float]:
        """Every parameter's value. A name outranks a group."""
        values = {p.name: self.inherited.get(p.name, p.value) for p in parameters}
        known = words_for(parameters)
        for word in sorted(self.values, key=lambda word: word in values):
            if strict or word in known:
                values |= {p.name: self.values[word] for p in named(word, parameters, "parameters")}
        return values


def state_near(source: OrbitSource, time: Time, data: ModelData) -> State:
    """The source's state at the time nearest to `time` at which it has one."""
    if isinstance(source, State):
        return source
    if isinstance(source, Ephemeris):
        return source.state_near(time)
    return state_of(time, nearest_elements(source, time).vectors(time, data.earth)[0])


def move(mission: Mission, state: State, time: Time) -> State:
    """The state at another time, under the mission's forces."""
    seconds = float(time - state.epoch)
    if seconds == 0:
        return state
    sky = Sky(mission.data, state.epoch, seconds, seconds)
    dynamics = mission.dynamics(sky, state)
    trajectory = integrate(dynamics, vector_of(state), seconds, seconds, mission.values_for(dynamics.parameters, False))
    refuse_impact(trajectory, state.epoch)
    return state_of(time, trajectory.vectors(np.array([seconds]))[0])


def impact_sentence(trajectory: Trajectory, epoch: Time) -> str | None:
    impact = trajectory.impact
    return f"The orbit hits the {impact.body} at {epoch + impact.seconds} UTC." if impact else None


def refuse_impact(trajectory: Trajectory, epoch: Time) -> None:
    if sentence := impact_sentence(trajectory, epoch):
        raise NoSolutionError(sentence)
