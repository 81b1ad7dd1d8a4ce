"""What a fit asks of a kind of measurement."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple, Self

import numpy as np

from vitok._core.arrays import Floats, Ints, dot, wrap
from vitok._core.parameters import Parameter
from vitok._core.state import Motion
from vitok._environment.sky import Sky
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._tracking.ionosphere import Ionosphere
from vitok._tracking.observations import FIXES, RAW_GNSS, Observations
from vitok._tracking.station_shifts import NUDGE_M, STATION_POSITION, Shifts, StationShifts, shifted
from vitok._tracking.stations import Station

if TYPE_CHECKING:
    from vitok._tracking.gnss.receiver import Receiver

NUISANCE = "nuisance"
"""The group of the parameters that have to be estimated and that nobody wants to read."""
TIME_BIAS = "time_bias"
MOST_TIME_BIAS = 100.0
BY_DIFFERENCES = (TIME_BIAS, STATION_POSITION)
"""The parameters whose partials cost more evaluations, and are found only if they are estimated."""
_TIME_NUDGE = 0.05
_UNCLOCKED = (*FIXES, *RAW_GNSS, "torque", "magnitude")
"""The kinds that have no station's clock, or that say nothing of it."""


@dataclass(frozen=True)
class DataReduction:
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
    own_kind: "KindInfo | None" = None
    """If they are of a kind that the user has made."""
    receiver: "Receiver | None" = None
    """Of code and phase. Those with one `key` share its clock, which is unknown at every epoch."""


@dataclass(frozen=True)
class TrackingGeometry:
    """What all the measurements of an arc share."""

    sky: Sky
    spacecraft: Spacecraft
    stations: Mapping[str, Station]
    beacons_hz: Sequence[float] = ()
    """The nominal frequencies of all one-way data. With more than one, parameters carry the frequency."""
    clock_margin: float = 0.0
    """How many seconds the stations' clocks may be off, for the orbit to reach that far."""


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


class MeasurementModel(ABC):
    """Ideal geometry, plus corrections, plus terms that are linear in parameters."""

    components: tuple[str, ...]
    """The names under which the residuals are reported."""
    angular: ClassVar[bool] = False

    def __init__(self, observations: Observations, reduction: DataReduction, geometry: TrackingGeometry) -> None:
        self.observations, self.reduction, self.geometry = observations, reduction, geometry
        self.seconds = observations.time - geometry.sky.epoch
        margin = float(observations.detail("count_s", 0.0).max(initial=0.0)) + geometry.clock_margin
        self.extent = (
            float(self.seconds.min(initial=np.inf)) - margin,
            float(self.seconds.max(initial=-np.inf)) + margin,
        )
        """The span of orbit that it needs, apart from light time."""
        self.parameters: list[Parameter] = []
        self.always_estimated: list[str] = []
        """Those without which it means nothing. The plausible range of each is its prior."""
        self.stretch = np.ones_like(observations.values)
        """What a difference of values is multiplied by to give a residual."""
        sigma = observations.detail("sigma")
        self.sigma = np.repeat(sigma[:, None], observations.values.shape[1], axis=1)
        self.sigma[:, 1:2] = observations.detail("sigma2", sigma)[:, None]
        self.sigma_is_stated = not observations.detail("sigma_assumed", 0.0).any()
        self.scale = 1.0
        """By how much the sigmas have been changed, if they were only assumed."""
        self._own_sigma = self.sigma
        """Without what an uncertain time adds."""
        self._whiten: Floats | None = None
        """For each row, if its components are correlated."""
        self._biases: list[Term] = []
        self._clocks: dict[str, Ints] = {}
        for station in () if observations.kind in _UNCLOCKED else np.unique(observations.station):
            name, bounds = f"{TIME_BIAS}.{station}", (-MOST_TIME_BIAS, MOST_TIME_BIAS)
            self._clocks[name] = np.flatnonzero(observations.station == station)
            self.parameters.append(Parameter(name, "s", 0.0, 10.0, (TIME_BIAS,), bounds=bounds))
        is_on_the_ground = self._clocks and reduction.own_kind is None
        self._shifts = StationShifts(observations, geometry.stations if is_on_the_ground else ())
        self.parameters += self._shifts.parameters

    @abstractmethod
    def compute(self, orbit: Motion, values: Mapping[str, float]) -> Computed: ...

    @property
    def is_from_stations(self) -> bool:
        return bool(self._shifts.parameters)

    def of_station(self, station: str) -> Self:
        return type(self)(self.observations.take(self.observations.station == station), self.reduction, self.geometry)

    def modelled(self, orbit: Motion, values: Mapping[str, float], estimated: Collection[str] = ()) -> Computed:
        """What `compute` gives at the true places and times: a station's clock is ahead by its time bias."""
        shifts = self._shifts.given(values)
        placed = self._placed(shifts)
        computed = placed._on_time(values).compute(orbit, values)
        if any(name in estimated for name in self._clocks):
            rate = placed._rate_of_change(orbit, values) / self.stretch
            computed.terms.extend(Term(name, rows, -rate[rows]) for name, rows in self._clocks.items())
        for trial, nudged in self._shifts.nudges(shifts, estimated) if estimated else ():
            change = self._placed(trial)._on_time(values).compute(orbit, values).values - computed.values
            slope = (wrap(change) if self.angular else change) / NUDGE_M
            computed.terms.extend(Term(name, rows, slope[rows]) for name, rows in nudged.items())
        return computed

    def weigh(self, orbit: Motion, values: Mapping[str, float]) -> None:
        """Add the stated uncertainty of the times to the noise. It lies along the way that the values move."""
        time_sigma = self.observations.detail("time_sigma_s", 0.0)
        if time_sigma.any():
            smear = np.nan_to_num(self._rate_of_change(orbit, values)) * time_sigma[:, None]
            own = self._own_sigma[:, :, None] ** 2 * np.eye(smear.shape[1])
            # The rate is that of a trial orbit, so its direction is trusted to a hundredth and no better.
            slack = 1e-4 * dot(smear, smear)[:, None, None] * np.eye(smear.shape[1])
            self._correlate(own + slack + smear[:, :, None] * smear[:, None, :])

    def screened(self, orbit: Motion, values: Mapping[str, float]) -> "MeasurementModel":
        """The model to fit with, once an orbit that is roughly right can show faults in the data."""
        return self

    def rescale(self, factor: float) -> None:
        """Take the noise to be this many times what it was."""
        self.scale *= factor
        self.sigma, self._own_sigma = self.sigma * factor, self._own_sigma * factor
        self._whiten = None if self._whiten is None else self._whiten / factor

    def whitened(self, rows: Floats, which: Ints | slice = slice(None)) -> Floats:
        """Residuals or their derivatives, indexed by row and component first, in units of their noise."""
        if self._whiten is None:
            return (rows.T / self.sigma[which].T).T
        return (self._whiten[which] @ rows.reshape(*rows.shape[:2], -1)).reshape(rows.shape)

    def _correlate(self, covariances: Floats) -> None:
        self.sigma = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
        self._whiten = np.linalg.inv(np.linalg.cholesky(covariances))

    def _placed(self, shifts: Shifts) -> Self:
        if not shifts:
            return self
        geometry = replace(self.geometry, stations=shifted(self.geometry.stations, shifts))
        return type(self)(self.observations, self.reduction, geometry)

    def _on_time(self, values: Mapping[str, float], later: float = 0.0) -> Self:
        shifts = np.full(len(self.seconds), later)
        for name, rows in self._clocks.items():
            shifts[rows] -= values.get(name, 0.0)
        if not shifts.any():
            return self
        moved = copy.copy(self)
        moved._move_to(self.seconds + shifts)
        return moved

    def _move_to(self, seconds: Floats) -> None:
        """Change the times a little, and whatever was worked out from them and cannot stay."""
        self.seconds = seconds

    def _rate_of_change(self, orbit: Motion, values: Mapping[str, float]) -> Floats:
        """Of the values, in the units of the residuals."""
        early, late = (self._on_time(values, k * _TIME_NUDGE).compute(orbit, values).values for k in (-1, 1))
        difference = late - early
        return (wrap(difference) if self.angular else difference) * self.stretch / (2 * _TIME_NUDGE)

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


LIGHT_TIME_MARGIN = 15.0
"""Seconds of orbit beyond the data: light needs 5 s from the Sun-Earth L2 point."""


class Unit(NamedTuple):
    suffix: str
    label: str
    size: float


class KindInfo(NamedTuple):
    title: str
    model: Callable[[Observations, DataReduction, TrackingGeometry], MeasurementModel]
    sigma_key: str
    usual_sigma: float
    """In the unit of `sigma_key`."""
    unit: Unit
