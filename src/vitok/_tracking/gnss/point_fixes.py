"""A position and a clock from the code of each epoch alone, with no first guess.

Gauss-Newton from the Earth's centre. The satellites stand where they sent their signals, on inertial axes, so neither
light time nor the Earth's rotation is left to model. While an epoch's ranges disagree, the worst is dropped.
"""

from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints, dot, norm
from vitok._core.constants import EARTH_RADIUS

_ITERATIONS = 12
_MOST_DROPPED = 3
_DISAGREEMENT = 50.0
"""Metres: more than noise and the ionosphere can explain."""
_WORST_DILUTION = 30.0
_ANY_SYSTEM_BIAS = 1e-8
"""The weight that keeps the bias between systems at zero in an epoch with only one of them."""


class PointFixes(NamedTuple):
    """For each epoch. NaN stands for no fix."""

    positions: Floats
    clock_m: Floats
    dilution: Floats
    """The sigma of the position on each axis, over that of a range."""


def point_fixes(epoch: Ints, senders: Floats, ranges: Floats, is_second_system: Flags) -> PointFixes:
    """`epoch` numbers the rows' epochs in rising order, and `ranges` are free of the satellites' clocks."""
    place = np.arange(len(epoch)) - epoch.searchsorted(epoch)
    shape = (epoch[-1] + 1, place.max() + 1)
    used, second = np.zeros(shape, bool), np.zeros(shape)
    sky, measured = np.full((*shape, 3), 4 * EARTH_RADIUS), np.zeros(shape)
    used[epoch, place], second[epoch, place] = True, is_second_system
    sky[epoch, place], measured[epoch, place] = senders, ranges

    unknowns, dilution = np.zeros((shape[0], 5)), np.full(shape[0], np.inf)
    left = np.flatnonzero(used.sum(axis=1) >= 4)
    for _ in range(_MOST_DROPPED + 1):
        unknowns[left], dilution[left], misfit = _solved(sky[left], measured[left], second[left], used[left])
        disagree = misfit.max(axis=1, initial=0.0) > _DISAGREEMENT
        left, worst = left[disagree], misfit[disagree].argmax(axis=1)
        used[left, worst], dilution[left] = False, np.inf
        # With no range to spare, nothing would show that the right one was dropped.
        left = left[used[left].sum(axis=1) > 4 + (second[left] * used[left]).any(axis=1)]
    unknowns[~(dilution < _WORST_DILUTION) | (norm(unknowns[:, :3]) < 0.9 * EARTH_RADIUS)] = np.nan
    return PointFixes(unknowns[:, :3], unknowns[:, 3], dilution)


def _solved(sky: Floats, measured: Floats, second: Floats, used: Flags) -> tuple[Floats, Floats, Floats]:
    """The unknowns, the dilution, and each range's residual over the root of the share of it that can show."""
    unknowns = np.zeros((len(sky), 5))
    for _ in range(_ITERATIONS):
        lines = unknowns[:, None, :3] - sky
        distance = norm(lines)
        design = np.dstack([lines / distance[..., None], np.ones_like(second), second]) * used[..., None]
        residual = (measured - distance - unknowns[:, 3:4] - second * unknowns[:, 4:]) * used
        covariance = np.linalg.inv(design.swapaxes(1, 2) @ design + np.diag([1e-12] * 4 + [_ANY_SYSTEM_BIAS]))
        gain = design @ covariance
        step = np.clip(np.einsum("nki,nk->ni", gain, residual), -1e9, 1e9)
        unknowns += step
        if not (np.abs(step) > 0.01).any():
            break
    dilution = np.sqrt(np.abs(np.trace(covariance[:, :3, :3], axis1=1, axis2=2)) / 3)
    dilution[norm(step[:, :3]) > 1.0] = np.inf
    return unknowns, dilution, np.abs(residual) / np.sqrt(np.maximum(1 - dot(gain, design), 1e-4))
