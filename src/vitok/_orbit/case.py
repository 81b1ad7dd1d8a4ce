"""What every orbit job is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.errors import InputError, NoSolutionError
from vitok._core.interpolation import interpolate_grid
from vitok._core.jit import kernel
from vitok._core.parameters import Parameter, named, words_for
from vitok._core.state import State, state_of, vector_of
from vitok._core.time import Time
from vitok._dynamics.integrator import integrate
from vitok._dynamics.model import Dynamics, ForceSettings
from vitok._dynamics.trajectory import Trajectory
from vitok._environment.data import ModelData
from vitok._environment.frames import frame_from_gcrf
from vitok._environment.sky import Sky
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.mean_elements import MeanElements
from vitok._spacecraft.spacecraft import Spacecraft

_TEME_STEP = 43_200.0
Source = State | Ephemeris | Sequence[MeanElements]
"""An orbit as the user gave it. An ephemeris is in GCRF."""


@dataclass(frozen=True, eq=False)
class Case:
    data: ModelData = field(default_factory=ModelData)
    spacecraft: Spacecraft = field(default_factory=Spacecraft)
    forces: ForceSettings = field(default_factory=ForceSettings)
    source: Source | None = None
    values: Mapping[str, float] = field(default_factory=dict)
    """Values for parameters, by name or group."""
    reference: Ephemeris | Sequence[MeanElements] | None = None
    """An orbit to compare the result with."""
    warnings: Sequence[str] = ()

    @property
    def given(self) -> Source:
        """For a job that cannot do without an orbit."""
        if self.source is None:
            raise InputError("The orbit is missing. Add an [orbit] table with a file, a tle, a state or elements.")
        return self.source

    def values_for(self, parameters: Sequence[Parameter], strict: bool = True) -> dict[str, float]:
        """Every parameter's value. A name outranks a group."""
        values = {p.name: p.value for p in parameters}
        known = words_for(parameters)
        for word in sorted(self.values, key=lambda word: word in values):
            if strict or word in known:
                values |= {p.name: self.values[word] for p in named(word, parameters, "parameters")}
        return values


@dataclass(frozen=True)
class GivenOrbit:
    """A TLE or an ephemeris as a function of an arc's seconds."""

    source: MeanElements | Ephemeris
    sky: Sky

    def __call__(self, seconds: Floats, after: bool = False) -> Floats:
        if isinstance(self.source, Ephemeris):
            return self.source.vectors(self.sky.epoch + seconds, after)
        lead, first, table = self._teme
        teme, rotation = self.source.teme(seconds + lead), interpolate_grid(table, (seconds - first) / _TEME_STEP, 8)
        if np.isnan(teme).any():
            return self.source.vectors(self.sky.epoch + seconds, self.sky.data.earth)
        return _from_teme(teme, rotation)

    @property
    def jumps(self) -> list[float]:
        """The seconds at which the state is not continuous."""
        return (
            [float(time - self.sky.epoch) for time in self.source.joints] if isinstance(self.source, Ephemeris) else []
        )

    @cached_property
    def _teme(self) -> tuple[float, float, Floats]:
        """TEME turns only with precession and nutation, so its matrix and that matrix's rate are tabulated."""
        assert isinstance(self.source, MeanElements)
        sky, seconds = self.sky, self.sky.grid(_TEME_STEP, 8)
        self.source.vectors(sky.epoch + np.array([sky.start, sky.stop]), sky.data.earth)  # refuses a decayed orbit
        matrices = frame_from_gcrf("TEME", sky.epoch + seconds, sky.data.earth).reshape(-1, 9)
        table = np.hstack([matrices, np.gradient(matrices, _TEME_STEP, axis=0)])
        return float(sky.epoch - self.source.epoch), float(seconds[0]), table


def given_orbit(
    source: Ephemeris | Sequence[MeanElements], sky: Sky, span: tuple[Time, Time], warnings: list[str]
) -> GivenOrbit:
    """The user's own orbit, to be used as it is over `span`."""
    if isinstance(source, Ephemeris):
        return GivenOrbit(source, sky)
    elements = nearest_elements(source, sky.epoch)
    warnings += elements.staleness(*span)
    return GivenOrbit(elements, sky)


@kernel
def _from_teme(teme: Floats, rotation: Floats) -> Floats:
    out = np.zeros((len(teme), 6))
    for k in range(len(teme)):
        for i in range(3):
            for j in range(3):
                out[k, j] += rotation[k, 3 * i + j] * teme[k, i]
                out[k, 3 + j] += rotation[k, 3 * i + j] * teme[k, 3 + i] + rotation[k, 9 + 3 * i + j] * teme[k, i]
    return out


def nearest_elements(history: Sequence[MeanElements], time: Time) -> MeanElements:
    return min(reversed(history), key=lambda elements: abs(float(elements.epoch - time)))


def state_near(source: Source, time: Time, data: ModelData) -> State:
    """The source's state at the time nearest to `time` at which it has one."""
    if isinstance(source, State):
        return source
    if isinstance(source, Ephemeris):
        return source.state_near(time)
    return state_of(time, nearest_elements(source, time).vectors(time, data.earth)[0])


def move(case: Case, state: State, time: Time) -> State:
    """The state at another time, under the case's forces."""
    seconds = float(time - state.epoch)
    if seconds == 0:
        return state
    sky = Sky(case.data, state.epoch, seconds, seconds)
    dynamics = Dynamics(sky, case.spacecraft, case.forces, vector_of(state))
    trajectory = integrate(dynamics, vector_of(state), seconds, seconds, case.values_for(dynamics.parameters, False))
    refuse_impact(trajectory, state.epoch)
    return state_of(time, trajectory.vectors(np.array([seconds]))[0])


def impact_sentence(trajectory: Trajectory, epoch: Time) -> str | None:
    impact = trajectory.impact
    return f"The orbit hits the {impact.body} at {epoch + impact.seconds} UTC." if impact else None


def refuse_impact(trajectory: Trajectory, epoch: Time) -> None:
    if sentence := impact_sentence(trajectory, epoch):
        raise NoSolutionError(sentence)


def spread(start: float, stop: float, count: int) -> Floats:
    """Times that cover a span without beating against the orbit's period."""
    return start + (stop - start) * np.sort(np.arange(1, count + 1) * 0.6180339887498949 % 1)
