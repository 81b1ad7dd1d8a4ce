"""Reaction wheels, the momentum that they can hold, and its telemetry.

    h = sum of inertia x speed x axis

With each speed inside its limit, h fills a polyhedron: the envelope of Markley, Reynolds, Liu and Lebsock (2010).
Friction and misalignment are left out.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import ClassVar

import numpy as np

from vitok._core.arrays import Floats, norm, unit
from vitok._core.errors import InputError
from vitok._core.time import Time

RPM = np.pi / 30


@dataclass(frozen=True, eq=False)
class Wheels:
    axes: Floats
    inertias: Floats
    max_speeds: Floats | None = None
    """In radians per second."""

    @cached_property
    def momentum_per_speed(self) -> Floats:
        """Body momentum is `speeds @ momentum_per_speed`."""
        return self.axes * self.inertias[:, None]

    def speeds_for(self, momentum: Floats) -> Floats:
        """The least speeds, in the sum of their squares."""
        return momentum @ np.linalg.pinv(self.momentum_per_speed)

    def usage(self, momentum: Floats) -> Floats:
        """How far out the momentum lies, where 1 is on the envelope of all that the wheels can hold."""
        return np.abs(momentum @ self._faces.T).max(axis=-1)

    @cached_property
    def _faces(self) -> Floats:
        if self.max_speeds is None or np.linalg.matrix_rank(self.axes, 1e-3) < 3:
            raise InputError(
                "The wheel envelope needs spacecraft.wheels.max_speed_rpm, and axes that span all directions."
            )
        # The envelope is a sum of line segments, so each of its faces is parallel to two wheels.
        normals = np.array([np.cross(a, b) for a, b in combinations(self.axes, 2)])
        normals = unit(normals[norm(normals) > 1e-6])
        return normals / (np.abs(normals @ self.momentum_per_speed.T) @ self.max_speeds)[:, None]


@dataclass(frozen=True, eq=False)
class WheelSpeeds:
    """Telemetry, in radians per second and rising time."""

    time: Time
    speeds: Floats
    sigma: float
    floor: float = 0.01
    """No shape is exact, so this share of each torque is added to its noise."""

    key: ClassVar[str] = "telemetry.wheels"

    def on_body_axes(self, wheels: Wheels | None) -> tuple[Floats, Floats]:
        """The momentum, and the covariance of one sample of it."""
        assert wheels is not None
        per_speed = wheels.momentum_per_speed
        return self.speeds @ per_speed, self.sigma**2 * per_speed.T @ per_speed


@dataclass(frozen=True, eq=False)
class TotalMomentum:
    """Telemetry of the wheels' and the body's momentum together, on body axes and in rising time."""

    time: Time
    values: Floats
    sigma: float
    floor: float = 0.01

    key: ClassVar[str] = "telemetry.momentum"

    def on_body_axes(self, wheels: Wheels | None) -> tuple[Floats, Floats]:
        return self.values, self.sigma**2 * np.eye(3)


MomentumTelemetry = WheelSpeeds | TotalMomentum
