"""A user's own kind of measurement, and its adapter to the interface that the built-in ones have."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import partial
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from vitok._core.arrays import Floats
from vitok._core.errors import InputError
from vitok._core.own_model import OwnFunction
from vitok._core.parameters import Parameter
from vitok._core.state import Motion
from vitok._core.time import Time, TimeLike, as_array
from vitok._tracking.kinds import KINDS
from vitok._tracking.measurement import (
    Computed,
    DataReduction,
    KindInfo,
    MeasurementModel,
    Term,
    TrackingGeometry,
    Unit,
)
from vitok._tracking.observations import Kind, Observations
from vitok._tracking.tracking_set import TrackingSet

_TAKEN = {*KINDS, "torque", "ra", "dec", "azimuth", "elevation"}


class Measurement(ABC):
    """Subclass this, and list an instance under `tracking`. Its `parameters` can be named in `fit.estimate`.

    `observed` has one number for each time, and `sigma` one for each or for all. Both are in `unit`. `station` names
    the source of each, by which residuals are reported and a faulty source is found.
    """

    name: str
    """Of its residuals, such as "height"."""
    unit: str
    """Of the measured and the computed values."""
    parameters: Sequence[Parameter] = ()
    """Their current values come to the methods as `values`, by name."""

    def __init__(self, time: TimeLike, observed: ArrayLike, sigma: ArrayLike, station: ArrayLike = "") -> None:
        self.time = as_array(Time(time))
        try:
            self.observed = np.array(observed, float).reshape(len(self.time))
            self.sigma = np.broadcast_to(np.asarray(sigma, float), len(self.time))
            self.station = np.broadcast_to(np.asarray(station, str), len(self.time))
        except (TypeError, ValueError):
            raise InputError(
                f"{type(self).__name__} needs one number in `observed` for each time, and as many sigmas or one."
            ) from None
        if not (len(self.time) and np.isfinite(self.observed + self.sigma).all() and (self.sigma > 0).all()):
            raise InputError(f"{type(self).__name__} needs finite values and positive sigmas. Leave out the others.")

    @abstractmethod
    def compute(self, time: Time, position: Floats, velocity: Floats, values: Mapping[str, float]) -> ArrayLike:
        """What would be measured at n times, from positions (m) and velocities (m/s) in GCRF.

        The times may be any of the measured ones, in any order, so look other data up by time and not by row.
        """

    def partials(
        self, time: Time, position: Floats, velocity: Floats, values: Mapping[str, float]
    ) -> Mapping[str, ArrayLike]:
        """Any derivatives that are known: n numbers by a parameter's name, and n x 3 by "position" or "velocity".

        Those that are left out are found by differences.
        """
        return {}


class OwnMeasurement(MeasurementModel):
    def __init__(
        self, own: Measurement, observations: Observations, reduction: DataReduction, geometry: TrackingGeometry
    ) -> None:
        super().__init__(observations, reduction, geometry)
        self.components = (own.name,)
        self._function = OwnFunction(own, own.compute, own.partials, own.parameters, 1)
        self.parameters += self._function.parameters

    def compute(self, orbit: Motion, values: Mapping[str, float]) -> Computed:
        own = {p.name: values[p.name] for p in self._function.parameters}
        arguments = self.geometry.sky.epoch + self.seconds, orbit(self.seconds), own
        computed, rows = self._function(*arguments), np.arange(len(self.seconds))
        terms = [Term(name, rows, by) for name, by in zip(own, self._function.by_parameters(*arguments), strict=True)]
        return Computed(computed, [(self.seconds, self._function.by_state(*arguments))], terms)


def tracking_set_of(own: Measurement, key: str, check_only: bool) -> TrackingSet:
    owner, name, unit = type(own).__name__, getattr(own, "name", None), getattr(own, "unit", None)
    if not hasattr(own, "observed"):
        raise InputError(f"{key}: {owner}.__init__ must call super().__init__(time, observed, sigma).")
    if not (isinstance(name, str) and name and isinstance(unit, str)):
        raise InputError(f'{key}: {owner} needs a name and a unit, as in name, unit = "height", "m".')
    if name in _TAKEN:
        raise InputError(f"{key}: '{name}' is one of vitok's own kinds of measurement. Give {owner} another name.")
    suffix = "_".join(re.findall(r"[^\W_]+", unit.lower()))
    info = KindInfo(f"{name} values", partial(OwnMeasurement, own), "", np.nan, Unit(suffix, unit, 1.0))
    stations = np.where(own.station == "", name, own.station)
    data = Observations(cast(Kind, name), own.time, own.observed[:, None], stations, details={"sigma": own.sigma})
    in_order = data.take(np.argsort(own.time - own.time[0], kind="stable"))
    return TrackingSet(in_order, DataReduction(check_only=check_only, key=key, own_kind=info))
