"""How the spacecraft is turned: as telemetry or a plan has it, or by a law."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from vitok._core.arrays import Floats, Ints, norm
from vitok._core.errors import InputError
from vitok._core.jit import kernel
from vitok._core.rotations import matrix_of, triad, turn_between
from vitok._core.time import Time

_GAP = 5.0
"""An interval this many times the usual one is a gap."""
_KINK = math.radians(0.5)
_OVERHANG = 120.0
"""Seconds past the telemetry's ends for which its last attitude stands: light time and Doppler counts need them."""


@dataclass(frozen=True, eq=False)
class AttitudeHistory:
    """Quaternions that turn body axes into GCRF, in rising time. Between two the body turns steadily."""

    name: str
    time: Time
    quaternions: Floats
    usual_step: float | None = None
    """Given for a plan, whose long holds are no gaps."""

    def gcrf_from_body(self, epoch: Time, seconds: Floats, vectors: Floats, sun: Floats) -> Floats:
        return matrix_of(self.at(epoch, seconds))

    def at(self, epoch: Time, seconds: Floats) -> Floats:
        return _turned(self._seconds, self.quaternions, self._turns, seconds + (epoch - self._start))

    def kinks(self, epoch: Time) -> Floats:
        """Where slews start, change and end, in seconds from the epoch."""
        steps = np.diff(self._seconds)
        change = norm(np.diff(self._turns / steps[:, None], axis=0)) * np.maximum(steps[1:], steps[:-1])
        return self._seconds[1:-1][change > _KINK] + (self._start - epoch)

    def gaps(self) -> Ints:
        """The samples after which the telemetry pauses."""
        steps = np.diff(self._seconds)
        return np.flatnonzero(steps > _GAP * (self.usual_step or np.median(steps)))

    def check(self, start: Time, stop: Time) -> list[str]:
        """Refuse a span that is not covered, and tell of the gaps in it."""
        if start - self.time[0] < -_OVERHANG or stop - self.time[-1] > _OVERHANG:
            raise InputError(
                f"{self.name} gives the attitude from {self.time[0]} to {self.time[-1]}, but it is needed from "
                f"{start} to {stop}. Shorten the span, or add the rest."
            )
        gaps = self.gaps()
        gaps = gaps[(self.time[gaps + 1] > start) & (self.time[gaps] < stop)]
        if not len(gaps):
            return []
        longest = gaps[np.diff(self._seconds)[gaps].argmax()]
        return [
            f"{self.name} has {len(gaps)} gap{'s' * (len(gaps) > 1)} in the attitude. The longest runs from "
            f"{self.time[longest]} to {self.time[longest + 1]}, and the body turns by up to "
            f"{np.degrees(norm(self._turns[gaps]).max()):.3g} deg in one. A steady turn was assumed across each."
        ]

    @cached_property
    def _start(self) -> Time:
        return self.time[0]

    @cached_property
    def _seconds(self) -> Floats:
        return self.time - self._start

    @cached_property
    def _turns(self) -> Floats:
        return turn_between(self.quaternions[:-1], self.quaternions[1:])


@kernel
def _turned(knots: Floats, quaternions: Floats, turns: Floats, seconds: Floats) -> Floats:
    out = np.empty((len(seconds), 4))
    for k in range(len(seconds)):
        i, above = 0, len(knots) - 1
        while above - i > 1:
            middle = (i + above) // 2
            i, above = (middle, above) if knots[middle] <= seconds[k] else (i, middle)
        share = min(1.0, max(0.0, (seconds[k] - knots[i]) / (knots[i + 1] - knots[i])))
        angle = math.sqrt(turns[i, 0] ** 2 + turns[i, 1] ** 2 + turns[i, 2] ** 2)
        c, scale = math.cos(share * angle / 2), math.sin(share * angle / 2) / angle if angle else 0.0
        x, y, z = scale * turns[i, 0], scale * turns[i, 1], scale * turns[i, 2]
        qw, qx, qy, qz = quaternions[i, 0], quaternions[i, 1], quaternions[i, 2], quaternions[i, 3]
        out[k, 0], out[k, 1] = qw * c - qx * x - qy * y - qz * z, qw * x + qx * c + qy * z - qz * y
        out[k, 2], out[k, 3] = qw * y + qy * c + qz * x - qx * z, qw * z + qz * c + qx * y - qy * x
    return out


@dataclass(frozen=True, eq=False)
class AttitudeLaw:
    """`axis` points at the Earth's centre or the Sun. `second_axis` leans towards the velocity or the north pole."""

    law: Literal["inertial", "nadir", "sun"]
    axis: Floats
    second_axis: Floats
    quaternion: Floats
    """Of the inertial law."""

    def gcrf_from_body(self, epoch: Time, seconds: Floats, vectors: Floats, sun: Floats) -> Floats:
        if self.law == "inertial":
            return np.broadcast_to(matrix_of(self.quaternion), (len(seconds), 3, 3))
        if self.law == "nadir":
            target = triad(-vectors[:, :3], vectors[:, 3:])
        else:
            target = triad(sun - vectors[:, :3], np.array([0.0, 0.0, 1.0]))
        return target.swapaxes(1, 2) @ triad(self.axis, self.second_axis)

    def kinks(self, epoch: Time) -> Floats:
        return np.zeros(0)

    def check(self, start: Time, stop: Time) -> list[str]:
        return []


Attitude = AttitudeHistory | AttitudeLaw
