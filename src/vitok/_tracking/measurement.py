"""What a fit asks of a kind of measurement."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from vitok._core.arrays import Floats, Ints, wrap
from vitok._core.parameters import Parameter
from vitok._core.state import Motion
from vitok._environment.sky import Sky
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._tracking.ionosphere import Ionosphere
from vitok._tracking.observations import Observations
from vitok._tracking.stations import Station


@dataclass(frozen=True)
class Options:
    """How one set of tracking data is to be modelled."""

    media: bool = True
    ionosphere: Ionosphere | None = None
    refraction: Literal["radio", "optical", "none"] = "radio"
    """Of azimuth and elevation."""
    frequency_per_pass: bool = False
    pass_gap_s: float = 1800.0
    check_only: bool = False
    """Whether it stays out of the fit and is only scored against it."""
    key: str = ""
    """The scenario's table that the data came from, such as "tracking.0"."""
    frame: str = "GCRF"
    """The frame in which positions or velocities were read."""
    time_scale: str = "UTC"
    """The scale in which a table's times were read."""
    from_table: bool = False
    """Whether they came from a user's table, so that the scenario's `frame` and `time_scale` apply."""


@dataclass(frozen=True)
class Setting:
    """What all the measurements of an arc share."""

    sky: Sky
    spacecraft: Spacecraft
    stations: Mapping[str, Station]
    beacons_hz: Sequence[float] = ()
    """The nominal frequencies of all one-way data. With more than one, parameters carry the frequency."""


class Term(NamedTuple):
    """The derivative of some rows by a parameter of the measurement itself."""

    name: str
    rows: Ints
    factor: Floats


class Computed(NamedTuple):
    values: Floats
    by_state: list[tuple[Floats, Floats]]
    """Times, each with the derivatives by the spacecraft's state then, indexed by row, component and state."""
    terms: list[Term]


class Measurement(ABC):
    """Ideal geometry, plus corrections, plus terms that are linear in parameters."""

    components: ClassVar[tuple[str, ...]]
    """The names under which the residuals are reported."""
    angular: ClassVar[bool] = False

    def __init__(self, observations: Observations, options: Options, setting: Setting) -> None:
        self.observations, self.options, self.setting = observations, options, setting
        self.seconds = observations.time - setting.sky.epoch
        margin = float(observations.detail("count_s", 0.0).max(initial=0.0))
        self.extent = (
            float(self.seconds.min(initial=np.inf)) - margin,
            float(self.seconds.max(initial=-np.inf)) + margin,
        )
        """The span of orbit that it needs, apart from light time."""
        self.parameters: list[Parameter] = []
        self.stretch = np.ones_like(observations.values)
        """What a difference of values is multiplied by to give a residual."""
        sigma = observations.detail("sigma")
        self.sigma = np.repeat(sigma[:, None], observations.values.shape[1], axis=1)
        self.sigma[:, 1:2] = observations.detail("sigma2", sigma)[:, None]
        self._biases: list[Term] = []

    @abstractmethod
    def compute(self, orbit: Motion, values: Mapping[str, float]) -> Computed: ...

    def whitened(self, rows: Floats) -> Floats:
        """Residuals or their derivatives, indexed by row and component first, in units of their noise."""
        return (rows.T / self.sigma.T).T

    def _with_terms(self, computed: Computed, values: Mapping[str, float]) -> Computed:
        """Add the linear terms and the station biases to values that lack them."""
        computed.terms.extend(self._biases)
        for name, rows, factor in computed.terms:
            computed.values[rows] += values[name] * factor
        return computed

    def residual(self, computed: Floats) -> Floats:
        difference = self.observations.values - computed
        return (wrap(difference) if self.angular else difference) * self.stretch

    def _add_station_biases(self, name: str, unit: str, factor: Floats, group: str | None = None) -> None:
        """One parameter for each station. `factor` is what one unit of it adds to each component."""
        for station in np.unique(self.observations.station):
            rows = np.flatnonzero(self.observations.station == station)
            plausible = 1000 * float(np.median(self.sigma[rows])) / factor.max()
            groups = (name, group) if group else (name,)
            self.parameters.append(Parameter(f"{name}.{station}", unit, 0.0, plausible, groups))
            self._biases.append(Term(f"{name}.{station}", rows, factor / self.stretch[rows]))


def by_position(derivative: Floats) -> Floats:
    """Derivatives by position, (row, 3) or (row, component, 3), as derivatives by the whole state."""
    derivative = derivative.reshape(len(derivative), -1, 3)
    return np.concatenate([derivative, np.zeros_like(derivative)], axis=2)
