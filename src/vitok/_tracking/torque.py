"""Wheel speeds as a measurement of the external torque.

In each window the measurement is the least-squares slope of the total momentum on inertial axes. The model
is the same slope of the integrated torque, so it is exact whether the body holds still or turns.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from vitok._core.arrays import Floats, Ints, norm, unrotate
from vitok._core.errors import InputError
from vitok._core.state import Motion
from vitok._spacecraft.torques import external_torque, torque_parameters
from vitok._spacecraft.turning import attitude_along
from vitok._spacecraft.wheels import WheelSpeeds
from vitok._tracking.measurement import Computed, DataReduction, MeasurementModel, Term, TrackingGeometry
from vitok._tracking.observations import Observations
from vitok._tracking.wheel_momentum import momentum_of, quiet_windows

_QUADRATURE_STEP = 60.0


class Torque(MeasurementModel):
    """On the body's axes in the middle of each window. The orbit hardly matters, so it has no partials by it."""

    components = ("torque",) * 3

    def __init__(
        self,
        telemetry: WheelSpeeds,
        unloadings: Sequence[tuple[float, float]],
        orbit: Motion,
        geometry: TrackingGeometry,
        span: tuple[float, float],
    ) -> None:
        craft, sky = geometry.spacecraft, geometry.sky
        assert craft.wheels is not None
        self.momentum = momentum = momentum_of(craft, telemetry, sky, orbit, span)
        noise = telemetry.sigma**2 * craft.wheels.momentum_per_speed.T @ craft.wheels.momentum_per_speed
        self.windows = quiet_windows(momentum, float(np.sqrt(np.trace(noise))), unloadings)
        if not self.windows:
            raise InputError(
                "telemetry.wheels has no three samples in a row between slews and unloadings. Give denser ones."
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
        data = Observations(
            "torque", sky.epoch + momentum.seconds[middles], np.array(slopes), np.full(len(middles), "wheels")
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

    def _torque(self, orbit: Motion, values: Mapping[str, float], seconds: Floats) -> tuple[Floats, Floats]:
        craft, sky = self.geometry.spacecraft, self.geometry.sky
        attitude, own = attitude_along(craft, sky, orbit, seconds), np.array([values[p.name] for p in self.parameters])
        return external_torque(craft, sky.at(seconds), orbit(seconds)[:, :3].copy(), attitude, own)


def _quadrature(seconds: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Midpoints, their widths, and weights that turn the torque there into the slope that `weights` take."""
    steps = np.diff(seconds)
    pieces = np.ceil(steps / _QUADRATURE_STEP).astype(int)
    interval = np.repeat(np.arange(len(steps)), pieces)
    place = np.arange(len(interval)) - (np.cumsum(pieces) - pieces)[interval]
    widths = (steps / pieces)[interval]
    # Torque in an interval reaches every later sample.
    return seconds[interval] + (place + 0.5) * widths, widths, -np.cumsum(weights)[interval] * widths
