"""The relative state of two uncertain orbits, linearised where they are likeliest to meet (Hall, 2021).

Each orbit is Gaussian in its elements, E = E0 + L u. At each time the least u that puts both at one place is found by

    G = d(x2 - x1)/du,   m = x2 - x1 - G u,   u = -Gr' (Gr Gr')^-1 mr

where r marks the rows of position. Near that place the relative state is Gaussian, with mean m and covariance G G'.
"""

from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, dot, norm, rotate, unrotate
from vitok._jobs.conjunction.encounter import LEAST_SIGMA, Encounter

_ITERATIONS = 20
_SETTLED = 1e-7
_ABSURD = 1e30


class Meetings(NamedTuple):
    """A row for each time, on the principal axes of the relative position's covariance, the narrowest first."""

    sigmas: Floats
    position: Floats
    """The mean."""
    contact: Floats
    """The likeliest relative position within the hard-body radius."""
    distance: Floats
    """From the mean to that position, in sigmas. It is infinite where the orbits cannot be made to meet."""
    velocity: Floats
    gain: Floats
    """At the relative position r, the mean relative velocity is `velocity + gain @ r`."""
    velocity_covariance: Floats
    """Once the position is known."""


def meetings_at(encounter: Encounter, seconds: Floats) -> Meetings:
    means, roots = _linearised(encounter, seconds)
    is_sound = _is_sound(means, roots)
    means[~is_sound], roots[~is_sound] = 0.0, 0.0

    variances, axes = np.linalg.eigh(_position_covariance(roots, encounter.radius))
    variances = np.maximum(variances, (LEAST_SIGMA * encounter.radius) ** 2)
    position, velocity = unrotate(axes, means[:, :3]), unrotate(axes, means[:, 3:])
    position_root, velocity_root = axes.swapaxes(1, 2) @ roots[:, :3], axes.swapaxes(1, 2) @ roots[:, 3:]
    shared = velocity_root @ position_root.swapaxes(1, 2)
    gain = shared / variances[:, None, :]
    remaining = velocity_root @ velocity_root.swapaxes(1, 2) - gain @ shared.swapaxes(1, 2)

    sigmas, contact = np.sqrt(variances), _likeliest_contact(position, variances, encounter.radius)
    distance = np.where(is_sound, norm((contact - position) / sigmas), np.inf)
    return Meetings(sigmas, position, contact, distance, velocity - rotate(gain, position), gain, remaining)


def _linearised(encounter: Encounter, seconds: Floats) -> tuple[Floats, Floats]:
    """m and G. The steps are never shortened: a head-on pass is far from linear, and only full ones get there."""
    first, second = encounter.orbits
    split, count = first.root.shape[1], first.root.shape[1] + second.root.shape[1]
    errors, roots = np.zeros((len(seconds), count)), np.empty((len(seconds), 6, count))
    means, rows = np.empty((len(seconds), 6)), np.arange(len(seconds))
    for _ in range(_ITERATIONS):
        first_state, first_root = first.states(seconds[rows], errors[rows, :split])
        second_state, second_root = second.states(seconds[rows], errors[rows, split:])
        roots[rows] = np.concatenate([-first_root, second_root], axis=2)
        means[rows] = second_state - first_state - rotate(roots[rows], errors[rows])
        rows = rows[_is_sound(means[rows], roots[rows])]

        covariance = _position_covariance(roots[rows], encounter.radius)
        weighted_miss = np.linalg.solve(covariance, means[rows, :3, None])[:, :, 0]
        improved = -unrotate(roots[rows, :3], weighted_miss)
        is_moving = norm(improved - errors[rows]) > _SETTLED * (1 + norm(improved))
        errors[rows] = improved
        rows = rows[is_moving]
        if not len(rows):
            break
    return means, roots


def _is_sound(means: Floats, roots: Floats) -> np.typing.NDArray[np.bool_]:
    return np.abs(means).sum(axis=1) + np.abs(roots).sum(axis=(1, 2)) < _ABSURD


def _position_covariance(roots: Floats, radius: float) -> Floats:
    """It is widened just enough to have an inverse."""
    covariance = roots[:, :3] @ roots[:, :3].swapaxes(1, 2)
    floor = (LEAST_SIGMA * radius) ** 2 + 1e-15 * np.trace(covariance, axis1=1, axis2=2)
    return covariance + floor[:, None, None] * np.eye(3)


def _likeliest_contact(mean: Floats, variances: Floats, radius: float) -> Floats:
    """It is mean / (1 + k variance), with k such that it lies on the sphere. Newton's method finds k from below."""
    k = np.zeros(len(mean))
    for _ in range(40):
        divisors = 1 + k[:, None] * variances
        contact = mean / divisors
        length = norm(contact)
        outside = length > radius * (1 + 1e-9)
        if not outside.any():
            break
        slope = dot(contact, contact * variances / divisors)
        k[outside] += (length[outside] / radius - 1) * length[outside] ** 2 / slope[outside]
    return contact
