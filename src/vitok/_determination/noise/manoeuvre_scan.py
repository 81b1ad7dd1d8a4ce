"""How much better the data would fit with one more impulse, for every time at which it could have come.

An impulse dv at time t adds S dv to each row beyond t, where S = H F(ti) F^-1(t) [0; axes] and F is the transition
matrix. With r the smoothed residuals, and J and P the rest of the problem's Jacobian and covariance,

    c = S^T r,   N = S^T S - S^T J P J^T S + prior,   dv = N^-1 c,   gain = c^T dv.

All that lies beyond a stage enters through the few rows that the smoother has made of it, so the cost is in
proportion to the arc.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, dot, norm
from vitok._core.constants import EARTH_GM, MOON_GM
from vitok._determination.noise.noisy_arc import ANY_MANOEUVRE, NoisyArc, WeightedArc
from vitok._estimation.linear import LinearSystem

_ANGLE = 0.3
"""Radians of the orbit between candidates: five minutes in low orbit."""
_LEAST_CANDIDATES = 50
_ZOOM = np.linspace(-1, 1, 21)
_ROUNDING = 1e-12


class Profile(NamedTuple):
    seconds: Floats
    gain: Floats
    """The fall in chi-square."""
    delta_v: Floats
    """On radial, transverse and normal axes."""


class Impulse(NamedTuple):
    seconds: float
    gain: float
    delta_v: Floats


def profile(weighted: WeightedArc, system: LinearSystem, seconds: Floats | None = None) -> Profile:
    """At rising `seconds`, or over the whole arc."""
    model = weighted.model
    row_seconds = model.arc.row_seconds
    if seconds is None:
        used = row_seconds[weighted.weights > 0]
        seconds = _candidates(model, used.min(), used.max())
    pushes, steps = _pushes(model, seconds), system.steps_by_stage()
    gain, delta_v = np.zeros(len(seconds)), np.zeros((len(seconds), 3))
    stretches = model.linearisation[1].stretches
    for k, (stage, stretch) in enumerate(zip(system.stages, stretches, strict=True)):
        if not len(inside := stretch.holds(seconds)):
            continue
        own = np.column_stack([stage.jacobian, weighted.point.residual[stage.rows]])
        blocks, times = [own * weighted.weights[stage.rows, None]], [row_seconds[stage.rows]]
        for child in (j for j, other in enumerate(stretches) if other.parent == k):
            blocks.append(system.beyond(child))
            times.append(np.full(len(blocks[-1]), np.inf if stretches[child].start > 0 else -np.inf))
        order = np.argsort(np.concatenate(times), kind="stable")
        rows, when = np.vstack(blocks)[order], np.concatenate(times)[order]
        explained, left = rows[:, :-1] @ system.roots[k], rows[:, -1] - rows[:, :-1] @ steps[k]
        gain[inside], delta_v[inside] = _gains(rows[:, :6], explained, left, when, seconds[inside], pushes[inside])
    return Profile(seconds, gain, delta_v)


def best_impulse(weighted: WeightedArc, system: LinearSystem) -> Impulse:
    found = profile(weighted, system)
    for _ in range(2):
        best, last = int(found.gain.argmax()), len(found.gain) - 1
        earlier, later = found.seconds[[max(best - 1, 0), min(best + 1, last)]]
        found = profile(weighted, system, (earlier + later) / 2 + (later - earlier) / 2 * _ZOOM)
    best = int(found.gain.argmax())
    return Impulse(float(found.seconds[best]), float(found.gain[best]), found.delta_v[best])


def effect_of(impulse: Impulse, weighted: WeightedArc) -> Floats:
    """What the impulse would add to each row."""
    push = _pushes(weighted.model, np.array([impulse.seconds]))[0] @ impulse.delta_v
    effect = np.zeros(len(weighted.weights))
    for stage in weighted.point.stages:
        effect[stage.rows] = stage.jacobian[:, :6] @ push
    seconds = weighted.model.arc.row_seconds
    return effect * (seconds > impulse.seconds if impulse.seconds >= 0 else seconds <= impulse.seconds)


def _gains(
    by_state: Floats, explained: Floats, left: Floats, when: Floats, seconds: Floats, pushes: Floats
) -> tuple[Floats, Floats]:
    """For one stage's rows in order of time. `explained` is J times the root of P, and `left` is r."""
    # Far from the epoch the columns are nearly parallel, and their products would lose too many digits.
    basis, factor = np.linalg.qr(by_state)
    columns, pushes, size = np.column_stack([basis, explained, left]), factor @ pushes, basis.shape[1]
    cuts = np.concatenate([[0], when.searchsorted(seconds, "right"), [len(when)]])
    pieces = np.array([basis[a:b].T @ columns[a:b] for a, b in pairwise(cuts)])
    before, after = np.cumsum(pieces, axis=0)[:-1], np.cumsum(pieces[::-1], axis=0)[::-1][1:]
    sums = pushes.swapaxes(1, 2) @ np.where(seconds[:, None, None] >= 0, after, before)
    whole, shared, pull = sums[:, :, :size] @ pushes, sums[:, :, size:-1], sums[:, :, -1]
    floor = 1 / ANY_MANOEUVRE**2 + _ROUNDING * np.trace(whole, axis1=1, axis2=2)
    information = whole - shared @ shared.swapaxes(1, 2) + floor[:, None, None] * np.eye(3)
    delta_v = np.linalg.solve(information, pull[:, :, None])[:, :, 0]
    return np.maximum(dot(pull, delta_v), 0.0), delta_v


def _pushes(model: NoisyArc, seconds: Floats) -> Floats:
    """The change of the epoch state that each component of an impulse is worth, on its far side from the epoch."""
    trajectory = model.trajectory
    axes = model.arc.sky.orbit_axes("RTN", seconds, trajectory.vectors(seconds)).swapaxes(1, 2)
    kicks = np.concatenate([np.zeros_like(axes), axes], axis=1) * np.where(seconds >= 0, 1, -1)[:, None, None]
    return np.linalg.solve(trajectory.transition(seconds), kicks)


def _candidates(model: NoisyArc, start: float, stop: float) -> Floats:
    """Evenly spaced in the angle of a circular orbit at each distance, so that they crowd round a perigee."""
    seconds = np.linspace(start, stop, 2 + int((stop - start) / 300))
    sky, vectors = model.arc.sky, model.trajectory.vectors(seconds)
    gm = np.where(sky.is_lunar(seconds, vectors), MOON_GM, EARTH_GM)
    rates = np.sqrt(gm / norm(sky.centred(seconds, vectors)[:, :3]) ** 3)
    angles = np.append(0.0, np.cumsum((rates[1:] + rates[:-1]) / 2 * np.diff(seconds)))
    count = max(_LEAST_CANDIDATES, int(angles[-1] / _ANGLE))
    return np.interp(np.linspace(0, angles[-1], count + 1), angles, seconds)
