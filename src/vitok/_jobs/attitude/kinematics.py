"""Attitude from gyro rates, and its derivatives by the gyro's errors (Abrashkin et al., Keldysh preprint 57, 2017).

    2 dq/dt = q (0, w)        w = (1 + scale) W + bias        dphi/dt = phi x w + (change of w)

W is the interpolated reading, and phi a small error of the attitude on body axes. The gyro's axes define the body's.
"""

import math
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.interpolation import interpolate_samples
from vitok._core.jit import kernel
from vitok._core.rotations import fill_matrix

_LONGEST_TURN = 0.15
_GAUSS = 0.5 + np.array([-1, 1]) * math.sqrt(3) / 6


class Turning(NamedTuple):
    """From the identity at the start. A change of the bias turns the body by `by_bias @` it, on the start's axes."""

    quaternions: Floats
    by_bias: Floats
    """Indexed by time and span."""
    by_scale: Floats


class GyroRun:
    """A stretch of gyro data with no gap. The true rate is `(1 + scale) * reading + bias`."""

    def __init__(self, seconds: Floats, rates: Floats, spline: bool) -> None:
        self.seconds, self.rates, self._points = seconds, rates, 4 if spline else 2

    def times(self, factors: Floats) -> "GyroRun":
        return GyroRun(self.seconds, self.rates * factors, self._points > 2)

    def reading(self, seconds: Floats) -> Floats:
        """Rates, and their derivatives, side by side."""
        return interpolate_samples(self.seconds, self.rates, None, seconds, self._points)


class Integration:
    """The steps that reach some wanted times, laid out once for all iterations. `joints` part the bias's spans."""

    def __init__(self, run: GyroRun, start: float, wanted: Floats, joints: Floats) -> None:
        stop = wanted.max(initial=start)
        inner = np.concatenate([run.seconds, joints])
        knots = np.unique(np.concatenate([[start], wanted, inner[(inner > start) & (inner < stop)]]))
        speed = np.interp(knots, run.seconds, norm(run.rates))
        turns = np.maximum(speed[1:], speed[:-1]) * np.diff(knots)
        pieces = np.clip(np.ceil(turns / _LONGEST_TURN), 1, 200).astype(int)
        reached = np.append(0, np.cumsum(pieces))
        grid = np.interp(np.arange(reached[-1] + 1), reached, knots)
        self._steps, self._rows = np.diff(grid), reached[np.searchsorted(knots, wanted)]
        self._rates = run.reading((grid[:-1, None] + np.outer(self._steps, _GAUSS)).ravel())[:, :3].reshape(-1, 2, 3)
        self._spans = np.searchsorted(joints, grid[:-1] + self._steps / 2)
        self._joints = np.concatenate([[0], np.searchsorted(self._spans, np.arange(1, len(joints) + 2))])

    def motion(self, biases: Floats, scale: Floats) -> Turning:
        quaternions, by_bias, by_scale = _integrate(self._steps, self._rates, biases[self._spans], scale)
        # A span's bias acts only between its own two joints.
        within = np.clip(self._rows[:, None], self._joints[:-1], self._joints[1:])
        return Turning(quaternions[self._rows], by_bias[within] - by_bias[self._joints[:-1]], by_scale[self._rows])


@kernel
def _integrate(steps: Floats, rates: Floats, biases: Floats, scale: Floats) -> tuple[Floats, Floats, Floats]:
    """By the fourth-order Magnus formula, which is exact for a fixed axis and keeps the quaternion's length."""
    count = len(steps)
    q, by_bias, by_scale = np.zeros((count + 1, 4)), np.zeros((count + 1, 3, 3)), np.zeros((count + 1, 3, 3))
    q[0, 0] = 1.0
    a, b, middle = np.empty(3), np.empty(3), np.empty((3, 3))
    for k in range(count):
        h = steps[k]
        for j in range(3):
            a[j] = (1 + scale[j]) * rates[k, 0, j] + biases[k, j]
            b[j] = (1 + scale[j]) * rates[k, 1, j] + biases[k, j]
        coning = math.sqrt(3) / 12 * h * h
        x = h * (a[0] + b[0]) / 2 + coning * (a[1] * b[2] - a[2] * b[1])
        y = h * (a[1] + b[1]) / 2 + coning * (a[2] * b[0] - a[0] * b[2])
        z = h * (a[2] + b[2]) / 2 + coning * (a[0] * b[1] - a[1] * b[0])
        angle = math.sqrt(x * x + y * y + z * z)
        c, s = math.cos(angle / 4), math.sin(angle / 4) / angle if angle else 0.25
        x, y, z = s * x, s * y, s * z
        qw, qx, qy, qz = q[k, 0], q[k, 1], q[k, 2], q[k, 3]
        for half in range(2):
            qw, qx, qy, qz = (
                qw * c - qx * x - qy * y - qz * z,
                qw * x + qx * c + qy * z - qz * y,
                qw * y + qy * c + qz * x - qx * z,
                qw * z + qz * c + qx * y - qy * x,
            )
            if half == 0:
                fill_matrix(qw, qx, qy, qz, middle)
        q[k + 1, 0], q[k + 1, 1], q[k + 1, 2], q[k + 1, 3] = qw, qx, qy, qz
        for i in range(3):
            for j in range(3):
                by_bias[k + 1, i, j] = by_bias[k, i, j] + h * middle[i, j]
                by_scale[k + 1, i, j] = by_scale[k, i, j] + h * middle[i, j] * (rates[k, 0, j] + rates[k, 1, j]) / 2
    return q, by_bias, by_scale
