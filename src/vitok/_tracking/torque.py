"""Momentum telemetry as a measurement of the external torque.

    dH/dt = torque,   for the total momentum H on inertial axes, between unloadings

In each window the measurement is the least-squares slope of H. The model is the same slope of the integrated torque of
`_spacecraft.torques`, so it is exact whether the body holds still or turns.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, Ints, norm, unrotate
from vitok._core.errors import InputError
from vitok._core.state import Motion
from vitok._core.time import Time
from vitok._spacecraft.torques import torque_along, torque_parameters
from vitok._spacecraft.wheels import MomentumTelemetry
from vitok._tracking.measurement import Computed, DataReduction, MeasurementModel, Term, TrackingGeometry
from vitok._tracking.momentum_jumps import jumps
from vitok._tracking.observations import Observations
from vitok._tracking.wheel_momentum import momentum_of, quiet_windows

_QUADRATURE_STEP = 60.0
_MODEL_ERROR = 0.5
"""A change of momentum is no unloading while an error of this share in the modelled torque could explain it."""
_ATTITUDE_ERROR = 0.02
"""In radians. A slew may seem to change the momentum by this share of it."""


class FoundUnloading(NamedTuple):
    start: Time
    """The last sample before it."""
    stop: Time
    change: Floats
    """Of the momentum, on the body's axes at its end."""
    is_listed: bool
    """Whether a pulse, a kick or a manoeuvre is known at that time."""


class Torque(MeasurementModel):
    """On the body's axes in the middle of each window. The orbit hardly matters, so it has no partials by it."""

    components = ("torque",) * 3

    def __init__(
        self,
        telemetry: MomentumTelemetry,
        unloadings: Sequence[tuple[float, float]],
        orbit: Motion,
        geometry: TrackingGeometry,
        span: tuple[float, float],
        air: str | None = None,
    ) -> None:
        craft, sky, self._air = geometry.spacecraft, geometry.sky, air
        self._listed = unloadings
        self.momentum = momentum = momentum_of(craft, telemetry, sky, orbit, span)
        self.windows, noise = quiet_windows(momentum, unloadings), momentum.noise
        if not self.windows:
            raise InputError(
                f"{telemetry.key} has no three samples in a row between slews and unloadings. Give denser ones."
            )
        middles = [rows[len(rows) // 2] for rows in self.windows]
        self._axes = momentum.attitude[middles]
        slopes, covariances, grids = [], [], []
        for rows, axes in zip(self.windows, self._axes, strict=True):
            centred = momentum.seconds[rows] - momentum.seconds[rows].mean()
            weights = centred / (centred @ centred)
            slopes.append(weights @ momentum.total[rows] @ axes)
            turned = weights[:, None, None] * (axes.T @ momentum.attitude[rows])
            floor = (telemetry.floor * norm(slopes[-1])) ** 2 + 1e-6 * np.trace(noise) * (weights @ weights)
            covariances.append((turned @ noise @ turned.swapaxes(1, 2)).sum(axis=0) + floor * np.eye(3))
            grids.append(_quadrature(momentum.seconds[rows], weights))
        source = telemetry.key.removeprefix("telemetry.")
        data = Observations(
            "torque", sky.epoch + momentum.seconds[middles], np.array(slopes), np.full(len(middles), source)
        )
        super().__init__(data, DataReduction(), geometry)
        self._correlate(np.array(covariances))
        self._grid, self._widths, self._weights = (np.concatenate(column) for column in zip(*grids, strict=True))
        self._firsts: Ints = np.cumsum([0, *(len(grid[0]) for grid in grids[:-1])])
        self.parameters = torque_parameters(craft)
        self.extent = float(self._grid[0]), float(self._grid[-1])

    def compute(self, orbit: Motion, values: Mapping[str, float]) -> Computed:
        torque, partials = (
            unrotate(self._axes, np.add.reduceat(part * self._weights[:, None], self._firsts, axis=-2))
            for part in self._torque(orbit, values, self._grid)
        )
        rows = np.arange(len(torque))
        return Computed(torque, [], [Term(p.name, rows, own) for p, own in zip(self.parameters, partials, strict=True)])

    def history(self, orbit: Motion, values: Mapping[str, float]) -> tuple[Floats, Floats, Floats]:
        """Times, and the wheels' measured and modelled momentum. Each window's model starts where it fits best."""
        gained = np.append(
            np.zeros((1, 3)),
            np.cumsum(self._torque(orbit, values, self._grid)[0] * self._widths[:, None], axis=0),
            axis=0,
        )
        momentum, rows = self.momentum, np.concatenate(self.windows)
        modelled = []
        for window in self.windows:
            miss = momentum.total[window] - gained[np.searchsorted(self._grid, momentum.seconds[window])]
            modelled.append(momentum.wheels[window] - unrotate(momentum.attitude[window], miss - miss.mean(axis=0)))
        return momentum.seconds[rows], momentum.wheels[rows], np.concatenate(modelled)

    def found_unloadings(self, orbit: Motion, values: Mapping[str, float]) -> list[FoundUnloading]:
        """The jumps that are left in the momentum when the modelled torque is taken out, those in slews too."""
        momentum, epoch = self.momentum, self.geometry.sky.epoch
        rows = np.flatnonzero(momentum.steady)
        seconds, total = momentum.seconds[rows], momentum.total[rows]
        grid, widths, _ = _quadrature(seconds, np.zeros(len(seconds)))
        pushes, before = self._torque(orbit, values, grid)[0] * widths[:, None], np.searchsorted(grid, seconds)
        unexplained = total - np.vstack([np.zeros(3), np.cumsum(pushes, axis=0)])[before]
        by_model = _MODEL_ERROR * np.append(0.0, np.cumsum(norm(pushes)))[before]
        by_slews = _ATTITUDE_ERROR * np.cumsum(np.append(False, np.diff(rows) > 1) * norm(total))
        # The model may lack a whole torque, so nothing counts that is within its usual error.
        misses = norm(self.residual(self.compute(orbit, values).values))
        by_misses = 3 * float(np.quantile(misses, 0.75)) * (seconds - seconds[0])
        found = []
        for first, last in jumps(seconds, unexplained, momentum.noise_size, by_model + by_slews + by_misses):
            change = (unexplained[last] - unexplained[first]) @ momentum.attitude[rows[last]]
            is_listed = any(start <= seconds[last] and seconds[first] <= stop for start, stop in self._listed)
            found.append(FoundUnloading(epoch + seconds[first], epoch + seconds[last], change, is_listed))
        return found

    def _torque(self, orbit: Motion, values: Mapping[str, float], seconds: Floats) -> tuple[Floats, Floats]:
        own = np.array([values[p.name] for p in self.parameters])
        return torque_along(self.geometry.spacecraft, self.geometry.sky, orbit, seconds, own, self._air)


def _quadrature(seconds: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Midpoints, their widths, and weights that turn the torque there into the slope that `weights` take."""
    steps = np.diff(seconds)
    pieces = np.ceil(steps / _QUADRATURE_STEP).astype(int)
    interval = np.repeat(np.arange(len(steps)), pieces)
    place = np.arange(len(interval)) - (np.cumsum(pieces) - pieces)[interval]
    widths = (steps / pieces)[interval]
    # Torque in an interval reaches every later sample.
    return seconds[interval] + (place + 0.5) * widths, widths, -np.cumsum(weights)[interval] * widths
