"""Magnetometer and Sun-sensor readings as a function of the motion's unknowns.

After Abrashkin et al. (Keldysh Institute preprint 57, 2017), with the attitude A, the mounting B and IGRF's field H:

    reading = B A(t)^T H(t) + offset

A Sun sensor reads A(t)^T S(t). Errors of the clocks and of the orbit are left out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, unrotate
from vitok._core.parameters import Parameter
from vitok._core.rotations import cross_matrix, from_rotation_vector, matrix_of, nearest_rotation, right_jacobian
from vitok._estimation.problem import Linearisation, Prior, Problem, RowLabels
from vitok._jobs.attitude.kinematics import GyroRun, Integration

_MOUNTING = 0.05
"""A sensor is seldom further than this, in radians, from where it was meant to be."""


class Vectors(NamedTuple):
    seconds: Floats
    measured: Floats
    reference: Floats
    """The same vector in GCRF."""

    def within(self, start: float, stop: float, most: int | None = None) -> "Vectors":
        rows = np.flatnonzero((self.seconds >= start) & (self.seconds <= stop))
        rows = rows[:: len(rows) // most + 1] if most else rows
        return Vectors(*(column[rows] for column in self))


@dataclass(frozen=True, eq=False)
class Stretch:
    """One run of the gyro with its measurements, and the attitude at `start` that corrections are counted from."""

    run: GyroRun
    start: float
    field: Vectors
    sun: Vectors
    attitude: Floats


@dataclass(frozen=True, eq=False)
class Sensors:
    """What the stretches share."""

    mounting: Floats
    """From body axes into the magnetometer's."""
    bias: Floats
    offset: Floats


class MotionModel:
    """The unknowns: each stretch's attitude, each span's gyro bias, the mounting, the offset, any scale errors."""

    def __init__(
        self, stretches: Sequence[Stretch], sensors: Sensors, sun_sigma: float, joints: Floats, gyro_scale: bool = False
    ) -> None:
        self.stretches, self.sensors, self.joints, self._sun_sigma = stretches, sensors, joints, sun_sigma

        def triple(group: str, count: int, unit: str, values: Floats, plausible: float) -> list[Parameter]:
            stems = [group] if count == 1 else [f"{group}{k + 1}" for k in range(count)]
            return [
                Parameter(f"{s}.{a}", unit, float(v), plausible, (group,))
                for s in stems
                for a, v in zip("xyz", values, strict=True)
            ]

        blocks = [
            triple("attitude", len(stretches), "rad", np.zeros(3), 0.5),
            triple("gyro_bias", len(joints) + 1, "rad/s", sensors.bias, 0.03),
            triple("mounting", 1, "rad", np.zeros(3), _MOUNTING),
            triple("offset", 1, "T", sensors.offset, 1e-5),
            triple("gyro_scale", int(gyro_scale), "", np.zeros(3), 0.03),
        ]
        self.parameters = [p for block in blocks for p in block]
        ends = np.cumsum([0, *map(len, blocks)])
        self.attitudes, self.biases, self.mounting, self.offset, self.scale = (
            slice(*ends[k : k + 2]) for k in range(5)
        )
        self._paths = [self.path(s, np.append(s.field.seconds, s.sun.seconds)) for s in stretches]
        self.field_rows = sum(len(s.field.seconds) for s in stretches)

    def path(self, stretch: Stretch, seconds: Floats) -> Integration:
        return Integration(stretch.run, stretch.start, seconds, self.joints)

    def attitude(self, number: int, path: Integration, x: Floats) -> tuple[Floats, Floats]:
        """Matrices, and the derivatives by `x` of a small turn on GCRF axes."""
        own = slice(3 * number, 3 * number + 3)
        start = self.stretches[number].attitude @ matrix_of(from_rotation_vector(x[own]))
        scale = x[self.scale] if len(x[self.scale]) else np.zeros(3)
        quaternions, by_bias, by_scale = path.motion(x[self.biases].reshape(-1, 3), scale)
        turn = np.zeros((len(quaternions), 3, len(x)))
        turn[:, :, own] = right_jacobian(x[own])
        turn[:, :, self.biases] = by_bias.swapaxes(1, 2).reshape(len(turn), 3, by_bias.shape[1] * 3)
        turn[:, :, self.scale] = by_scale[:, :, : len(x[self.scale])]
        return start @ matrix_of(quaternions), start @ turn

    def mounting_at(self, x: Floats) -> Floats:
        return self.sensors.mounting @ matrix_of(from_rotation_vector(x[self.mounting]))

    def readings(self, x: Floats, sigma: float) -> tuple[Linearisation, Floats]:
        """All field rows and then all Sun rows, and their derivatives by a turn of the body on GCRF axes."""
        mounting, fields, suns = self.mounting_at(x), [], []
        for number, (stretch, path) in enumerate(zip(self.stretches, self._paths, strict=True)):
            attitude, turn = self.attitude(number, path, x)
            split = len(stretch.field.seconds)
            in_body = unrotate(attitude, np.vstack([stretch.field.reference, stretch.sun.reference]))
            by_turn = cross_matrix(in_body) @ attitude.swapaxes(1, 2)
            by_turn[:split] = mounting @ by_turn[:split] / sigma
            by_turn[split:] /= self._sun_sigma
            jacobian = by_turn @ turn
            jacobian[:split, :, self.mounting] = (
                -mounting @ cross_matrix(in_body[:split]) @ right_jacobian(x[self.mounting]) / sigma
            )
            jacobian[:split, :, self.offset] = np.eye(3) / sigma
            miss = stretch.field.measured - in_body[:split] @ mounting.T - x[self.offset]
            fields.append((miss / sigma, jacobian[:split], by_turn[:split]))
            suns.append(((stretch.sun.measured - in_body[split:]) / self._sun_sigma, jacobian[split:], by_turn[split:]))
        residual, jacobian, by_turn = (np.concatenate(column) for column in zip(*fields, *suns, strict=True))
        return Linearisation(residual.ravel(), jacobian.reshape(-1, len(x))), by_turn

    def problem(self, sigma: float, priors: Sequence[Prior] = (), outliers: bool = False) -> Problem:
        rows = np.repeat(np.arange(self.field_rows + sum(len(s.sun.seconds) for s in self.stretches)), 3)
        sort = (rows >= self.field_rows).astype(int)
        return Problem(
            self.parameters,
            lambda x: self.readings(x, sigma)[0],
            priors,
            RowLabels(rows, sort, sort) if outliers else None,
        )

    def anchored(self, x: Floats) -> tuple[list[Stretch], Sensors]:
        """The stretches and sensors with a solution taken into their starting values."""
        turns = matrix_of(from_rotation_vector(x[self.attitudes].reshape(-1, 3)))
        stretches = [replace(s, attitude=s.attitude @ turn) for s, turn in zip(self.stretches, turns, strict=True)]
        return stretches, Sensors(self.mounting_at(x), x[self.biases][:3], x[self.offset])


def aligned(stretch: Stretch, sensors: Sensors, sigma: float, sun_sigma: float) -> Stretch:
    """With the starting attitude that solves Wahba's problem for its measurements."""
    field, sun = stretch.field, stretch.sun
    path = Integration(stretch.run, stretch.start, np.append(field.seconds, sun.seconds), np.zeros(0))
    turned = matrix_of(path.motion(sensors.bias[None], np.zeros(3)).quaternions)
    in_body = np.vstack([(field.measured - sensors.offset) @ sensors.mounting / sigma**2, sun.measured / sun_sigma**2])
    at_start = np.einsum("nij,nj->ni", turned, in_body)
    return replace(stretch, attitude=nearest_rotation(np.vstack([field.reference, sun.reference]).T @ at_start))
