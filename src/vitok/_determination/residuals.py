"""Residuals of a fit, by kind, with what became of each measurement."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitok._core.arrays import Flags, Floats, Names, norm, rms, rotate
from vitok._core.state import Motion
from vitok._core.time import Time, concatenate
from vitok._tracking.kinds import unit_of
from vitok._tracking.measurement import Computed, MeasurementModel
from vitok._tracking.observations import FIXES

_ORBIT_AXES = ("radial", "transverse", "normal")
VECTOR_AXES = {"position": _ORBIT_AXES, "velocity": _ORBIT_AXES, "torque": ("x", "y", "z")}


@dataclass(frozen=True, eq=False)
class Residuals:
    """Observed minus computed, for one kind of measurement, in order of time."""

    unit: str
    """Of `value`, `sigma` and `rms`."""
    time: Time
    """Of each measurement."""
    station: Names
    """The name of each one's source."""
    value: Floats
    """One number for each measurement. A position has three, on orbit axes, and so has a torque, on body axes."""
    sigma: Floats
    """Each measurement's noise, in the shape of `value`."""
    reason: Names
    """Why a measurement was rejected, or an empty string."""
    _axes: tuple[str, ...] = field(default=(), repr=False)

    @property
    def used(self) -> Flags:
        """Whether each measurement was kept."""
        return self.reason == ""

    @property
    def rms(self) -> float:
        """Of the measurements that were used, or NaN if none was. For vectors it is of their length."""
        return rms(size_of(self)[self.used]) if self.used.any() else np.nan

    def table(self) -> dict[str, NDArray[Any]]:
        """As columns, with a row for each measurement. Times are `datetime64` in UTC."""
        columns = {"time": self.time.datetime64(), "station": self.station}
        for name, numbers in (("residual", self.value), ("sigma", self.sigma)):
            if numbers.ndim == 1:
                columns[name] = numbers
            else:
                columns |= {f"{name}_{axis}": own for axis, own in zip(self._axes, numbers.T, strict=True)}
        columns |= {"used": self.used, "reason": self.reason}
        return {name: column.copy() for name, column in columns.items()}


def size_of(residuals: Residuals) -> Floats:
    """One number for each measurement: the residual, or for a vector its length."""
    return residuals.value if residuals.value.ndim == 1 else norm(residuals.value)


def tabulate(
    measurements: Sequence[MeasurementModel], computed: Sequence[Computed], orbit: Motion, reasons: Names | None = None
) -> dict[str, Residuals]:
    """`reasons` has an entry for every component of every measurement, in order."""
    parts: dict[str, list[Residuals]] = defaultdict(list)
    first = 0
    for m, modelled in zip(measurements, computed, strict=True):
        data, unit = m.observations, unit_of(m)
        residual, sigma = m.residual(modelled.values) / unit.size, m.sigma / unit.size
        own = slice(first, first + residual.size, len(m.components))
        first += residual.size
        reason = np.full(len(data), "", object) if reasons is None else reasons[own]
        if data.kind in FIXES:
            residual = rotate(m.geometry.sky.orbit_axes("RTN", m.seconds, orbit(m.seconds)), residual)
        if data.kind in VECTOR_AXES:
            axes = VECTOR_AXES[data.kind]
            parts[data.kind].append(Residuals(unit.label, data.time, data.station, residual, sigma, reason, axes))
        else:
            for k, name in enumerate(m.components):
                parts[name].append(Residuals(unit.label, data.time, data.station, residual[:, k], sigma[:, k], reason))
    return {name: _joined(own) for name, own in parts.items()}


def _joined(parts: Sequence[Residuals]) -> Residuals:
    time = concatenate(part.time for part in parts)
    order = np.argsort(time - time[0], kind="stable")
    names = ("station", "value", "sigma", "reason")
    columns: dict[str, Any] = {name: np.concatenate([getattr(p, name) for p in parts])[order] for name in names}
    return replace(parts[0], time=time[order], **columns)
