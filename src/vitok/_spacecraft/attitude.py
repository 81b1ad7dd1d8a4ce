"""How the spacecraft is turned: as telemetry or a plan has it, or by a law.

A law points one body axis at a target and leans a second towards another. Yaw steering (Bar-Sever, 1996) points z at
the Earth's centre, with y = unit(z x e) and x = y x z for the Sun e. Its yaw from the track is
atan2(-tan beta, sin mu), where beta is the Sun's height above the orbit's plane and mu counts from midnight. The
geodetic vertical and the limits of real wheels are left out.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints, dot, norm, unit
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
    beyond: "AttitudeLaw | None" = None
    """It holds before the first quaternion and after the last."""

    def gcrf_from_body(self, epoch: Time, seconds: Floats, vectors: Floats, sun: Floats) -> Floats:
        matrices = matrix_of(self.at(epoch, seconds))
        if self.beyond and (outside := self.is_outside(epoch, seconds)).any():
            matrices[outside] = self.beyond.gcrf_from_body(epoch, seconds[outside], vectors[outside], sun[outside])
        return matrices

    def is_outside(self, epoch: Time, seconds: Floats) -> Flags:
        elapsed = seconds + (epoch - self._start)
        return (elapsed < -_OVERHANG) | (elapsed > self._seconds[-1] + _OVERHANG)

    def at(self, epoch: Time, seconds: Floats) -> Floats:
        return _turned(self._seconds, self.quaternions, self._turns, seconds + (epoch - self._start))

    def kinks(self, epoch: Time) -> Floats:
        """Where slews start, change and end, in seconds from the epoch."""
        steps = np.diff(self._seconds)
        change = norm(np.diff(self._turns / steps[:, None], axis=0)) * np.maximum(steps[1:], steps[:-1])
        handovers = [-_OVERHANG, self._seconds[-1] + _OVERHANG] if self.beyond else []
        return np.append(self._seconds[1:-1][change > _KINK], handovers) + (self._start - epoch)

    def gaps(self) -> Ints:
        """The samples after which the telemetry pauses."""
        steps = np.diff(self._seconds)
        return np.flatnonzero(steps > _GAP * (self.usual_step or np.median(steps)))

    def check(self, start: Time, stop: Time) -> list[str]:
        """Refuse a span that is not covered, and tell of the gaps in it."""
        if start - self.time[0] >= -_OVERHANG and stop - self.time[-1] <= _OVERHANG:
            return self._gap_warnings(start, stop)
        known = f"{self.name} gives the attitude from {self.time[0]} to {self.time[-1]}"
        if self.beyond is None:
            raise InputError(
                f"{known}, but it is needed from {start} to {stop}. Shorten the span, add the rest, or add an "
                "[attitude_law] for the times that it lacks."
            )
        assumed = f'{known}. Outside that the law "{self.beyond.law}" was assumed, and no sigma allows for another.'
        return [assumed, *self._gap_warnings(start, stop)]

    def _gap_warnings(self, start: Time, stop: Time) -> list[str]:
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
    """`axis` points at the Earth's centre or the Sun. `second_axis` leans to the velocity, the Sun or the pole."""

    law: Literal["inertial", "nadir", "sun", "yaw_steering"]
    axis: Floats
    second_axis: Floats
    quaternion: Floats
    """Of the inertial law."""
    fixed_yaw_below: float = 0.0
    """With the Sun nearer than this to the orbit's plane, yaw steering gives way to the nadir law."""

    def gcrf_from_body(self, epoch: Time, seconds: Floats, vectors: Floats, sun: Floats) -> Floats:
        if self.law == "inertial":
            return np.broadcast_to(matrix_of(self.quaternion), (len(seconds), 3, 3))
        position, velocity = vectors[:, :3], vectors[:, 3:]
        if self.law == "nadir":
            target = triad(-position, velocity)
        elif self.law == "sun":
            target = triad(sun - position, np.array([0.0, 0.0, 1.0]))
        else:
            sin_beta = dot(unit(np.cross(position, velocity)), unit(sun))
            is_fixed = np.abs(sin_beta) < math.sin(self.fixed_yaw_below)
            target = triad(-position, np.where(is_fixed[:, None], velocity, sun - position))
        return target.swapaxes(1, 2) @ triad(self.axis, self.second_axis)

    def kinks(self, epoch: Time) -> Floats:
        return np.zeros(0)

    def check(self, start: Time, stop: Time) -> list[str]:
        return []


Attitude = AttitudeHistory | AttitudeLaw
