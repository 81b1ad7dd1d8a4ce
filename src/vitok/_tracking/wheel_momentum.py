"""The spacecraft's angular momentum from its wheel speeds, and the stretches in which only nature changes it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints, norm, rotate
from vitok._core.constants import DAY
from vitok._core.errors import InputError
from vitok._core.state import Motion
from vitok._environment.sky import Sky
from vitok._spacecraft.attitude import AttitudeHistory
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._spacecraft.turning import attitude_along, turns_around
from vitok._spacecraft.wheels import WheelSpeeds

_STILL = math.radians(0.03)
"""A hold turns by less than this from one sample to the next, or in two minutes if that is longer."""
_MOSTLY_STILL = 0.3
_WINDOW_TURN = math.radians(60)
"""A turning body's windows are this short, or the torques that go round with it would average away."""
_LONGEST_WINDOW = DAY
_FEWEST_SAMPLES = 3


class Momentum(NamedTuple):
    seconds: Floats
    attitude: Floats
    wheels: Floats
    """On body axes."""
    total: Floats
    """Of the wheels and the body, on GCRF axes."""
    steady: Flags
    """Where the body's own share is known: away from slews and from gaps in the attitude."""
    turned: Floats
    """The angle through which a body that never holds still has turned so far."""


def momentum_of(
    craft: Spacecraft, telemetry: WheelSpeeds, sky: Sky, orbit: Motion, span: tuple[float, float]
) -> Momentum:
    assert craft.wheels is not None
    seconds = telemetry.time - sky.epoch
    inside = (seconds >= span[0]) & (seconds <= span[1])
    if np.count_nonzero(inside) < _FEWEST_SAMPLES:
        raise InputError(
            f"telemetry.wheels runs from {telemetry.time[0]} to {telemetry.time[-1]}, but the arc from "
            f"{sky.epoch + span[0]} to {sky.epoch + span[1]}. Give wheel speeds from inside it."
        )
    seconds, wheels = seconds[inside], telemetry.speeds[inside] @ craft.wheels.momentum_per_speed
    step = float(np.median(np.diff(seconds)))
    before, after = turns_around(craft, sky, orbit, seconds, max(step, 120.0))
    steady, rate = np.maximum(norm(before), norm(after)) < _STILL, np.zeros_like(wheels)
    if steady.mean() < _MOSTLY_STILL:
        if craft.inertia_kg_m2 is None:
            raise InputError("The wheel speeds of a turning spacecraft need spacecraft.inertia_kg_m2. Add it.")
        half = min(step, 30.0)
        before, after = turns_around(craft, sky, orbit, seconds, half)
        rate, jerk = (before + after) / (2 * half), norm(after - before) / half
        steady = jerk <= 0.05 * np.median(norm(rate)) + 5 * np.median(jerk)
    if isinstance(history := craft.attitude, AttitudeHistory):
        steady &= ~np.isin(np.searchsorted(history.time - sky.epoch, seconds) - 1, history.gaps())
    attitude = attitude_along(craft, sky, orbit, seconds)
    own = 0.0 if craft.inertia_kg_m2 is None else rate @ craft.inertia_kg_m2
    turned = np.cumsum(norm(rate) * np.diff(seconds, prepend=seconds[0]))
    return Momentum(seconds, attitude, wheels, rotate(attitude, wheels + own), steady, turned)


def quiet_windows(momentum: Momentum, noise: float, unloadings: Sequence[tuple[float, float]]) -> list[Ints]:
    """Runs of samples with no slew, gap or unloading. An unloading shows as a jump even if it is not listed."""
    seconds, steady = momentum.seconds, momentum.steady.copy()
    steps, change = np.diff(seconds), norm(np.diff(momentum.total, axis=0))
    joined = steady[1:] & steady[:-1] & (steps < 5 * np.median(steps))
    if joined.any():
        joined &= change < 8 * noise + 5 * np.quantile((change / steps)[joined], 0.9) * steps
    for start, stop in unloadings:
        joined[max(0, np.searchsorted(seconds, start) - 1) : np.searchsorted(seconds, stop, "right")] = False
    windows: list[Ints] = []
    for run in np.split(np.arange(len(seconds)), np.flatnonzero(~joined) + 1):
        pieces = np.max([np.ptp(momentum.turned[run]) / _WINDOW_TURN, np.ptp(seconds[run]) / _LONGEST_WINDOW])
        if len(run) >= _FEWEST_SAMPLES:
            windows += np.array_split(run, max(1, min(math.ceil(pieces), len(run) // (_FEWEST_SAMPLES + 1))))
    return windows
