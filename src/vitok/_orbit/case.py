"""What every orbit job is given."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import DAY, EARTH_GM
from vitok._core.errors import InputError, NoSolutionError
from vitok._core.interpolation import interpolate_grid
from vitok._core.jit import kernel
from vitok._core.parameters import Parameter, named, words_for
from vitok._core.state import State, state_of, vector_of
from vitok._core.time import Time
from vitok._dynamics.integrator import integrate
from vitok._dynamics.model import Dynamics, ForceSettings
from vitok._dynamics.omissions import drag_drift, drift_in_words
from vitok._dynamics.trajectory import Trajectory
from vitok._environment.data import ModelData
from vitok._environment.frames import frame_from_gcrf
from vitok._environment.sky import Sky
from vitok._orbit.element_history import ElementHistory, nearest_elements
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.mean_elements import MeanElements
from vitok._spacecraft.spacecraft import Spacecraft

_TEME_STEP = 43_200.0
_BEYOND_A_TLE_M = 30e3
"""Well above the usual error of a TLE that is some days old."""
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
    covariance: Floats | None = None
    """Of a given state, in GCRF."""
    fitted_with: Sequence[str] = ()
    """What was estimated with that state, and is missing from its covariance."""
    inherited: Mapping[str, float] = field(default_factory=dict)
    """Values that came with a given state. `values` outranks them, and those of no parameter are passed over."""

    @property
    def given(self) -> Source:
        """For a job that cannot do without an orbit."""
        if self.source is None:
            raise InputError("The orbit is missing. Add an [orbit] table with a file, a tle, a state or elements.")
        return self.source

    def values_for(self, parameters: Sequence[Parameter], strict: bool = True) -> dict[str, float]:
        """Every parameter's value. A name outranks a group."""
        values = {p.name: self.inherited.get(p.name, p.value) for p in parameters}
        known = words_for(parameters)
        for word in sorted(self.values, key=lambda word: word in values):
            if strict or word in known:
                values |= {p.name: self.values[word] for p in named(word, parameters, "parameters")}
        return values


class GivenOrbit:
    """An ephemeris, or the element set that is nearest at each time, as a function of an arc's seconds."""

    def __init__(self, source: MeanElements | Sequence[MeanElements] | Ephemeris, sky: Sky) -> None:
        self.source, self.sky = source, sky
        self._sound: set[int] = set()

    def __call__(self, seconds: Floats, after: bool = False) -> Floats:
        if isinstance(self.source, Ephemeris):
            return self.source.vectors(self.sky.epoch + seconds, after)
        if len(self.history.sets) == 1:
            teme = self._teme(0, seconds)
        else:
            teme, indices = np.empty((len(seconds), 6)), self.history.index(seconds, after)
            order = np.argsort(indices, kind="stable")
            used, firsts = np.unique(indices[order], return_index=True)
            for index, rows in zip(used.tolist(), np.split(order, firsts[1:]), strict=False):
                teme[rows] = self._teme(index, seconds[rows])
        first, table = self._rotations
        return _from_teme(teme, interpolate_grid(table, (seconds - first) / _TEME_STEP, 8))

    @property
    def jumps(self) -> list[float]:
        """The seconds at which the state is not continuous."""
        if isinstance(self.source, Ephemeris):
            return [float(time - self.sky.epoch) for time in self.source.joints]
        return list(self.history.switches.tolist())

    @cached_property
    def history(self) -> ElementHistory:
        assert not isinstance(self.source, Ephemeris)
        return ElementHistory([self.source] if isinstance(self.source, MeanElements) else self.source, self.sky.epoch)

    def _teme(self, index: int, seconds: Floats) -> Floats:
        history = self.history
        elements, epoch = history.sets[index], history.epochs[index]
        if index not in self._sound:
            # A set must not have decayed while it answers. What it does at other times is no matter.
            ends = np.concatenate([[-np.inf], history.switches, [np.inf]])[index : index + 2]
            elements.checked_teme(np.clip(ends, self.sky.start, self.sky.stop) - epoch)
            self._sound.add(index)
        teme = elements.teme(seconds - epoch)
        return elements.checked_teme(seconds - epoch) if np.isnan(teme).any() else teme

    @cached_property
    def _rotations(self) -> tuple[float, Floats]:
        """TEME turns only with precession and nutation, so its matrix and that matrix's rate are tabulated."""
        sky, seconds = self.sky, self.sky.grid(_TEME_STEP, 8)
        matrices = frame_from_gcrf("TEME", sky.epoch + seconds, sky.data.earth).reshape(-1, 9)
        return float(seconds[0]), np.hstack([matrices, np.gradient(matrices, _TEME_STEP, axis=0)])


def given_orbit(
    source: Ephemeris | Sequence[MeanElements], sky: Sky, span: tuple[Time, Time], warnings: list[str]
) -> GivenOrbit:
    """The user's own orbit, to be used as it is over `span`."""
    orbit = GivenOrbit(source, sky)
    if not isinstance(source, Ephemeris):
        start, stop = (float(time - sky.epoch) for time in span)
        warnings += orbit.history.staleness(start, stop) + _without_drag(orbit.history.ages(start, stop))
    return orbit


def _without_drag(ages: Sequence[tuple[float, MeanElements]]) -> list[str]:
    """Tell of a set with no drag term that is used for so long that it needs one."""
    for age, elements in ages:
        if elements.bstar == 0:
            a = (EARTH_GM * (DAY / math.tau / elements.revolutions_per_day) ** 2) ** (1 / 3)
            drift = drag_drift(a, elements.e, age)
            if drift > _BEYOND_A_TLE_M:
                return [
                    f"The TLE of {elements.epoch} has no drag term. Drag would move {drift_in_words(drift, age)}. "
                    "Use a TLE with a B*, or one nearer in time."
                ]
    return []


@kernel
def _from_teme(teme: Floats, rotation: Floats) -> Floats:
    out = np.zeros((len(teme), 6))
    for k in range(len(teme)):
        for i in range(3):
            for j in range(3):
                out[k, j] += rotation[k, 3 * i + j] * teme[k, i]
                out[k, 3 + j] += rotation[k, 3 * i + j] * teme[k, 3 + i] + rotation[k, 9 + 3 * i + j] * teme[k, i]
    return out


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
