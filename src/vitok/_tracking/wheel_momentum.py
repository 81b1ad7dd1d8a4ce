"""The spacecraft's angular momentum from its telemetry, and the stretches in which only nature changes it.

    total = attitude x (wheels' momentum + inertia x rate)

Telemetry of the total momentum gives the bracket itself.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints, norm, rotate
from vitok._core.constants import DAY
from vitok._core.errors import InputError
from vitok._core.rotations import quaternion_of, turn_between
from vitok._core.state import Motion
from vitok._environment.sky import Sky
from vitok._spacecraft.attitude import AttitudeHistory
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._spacecraft.turning import attitude_along, turns_around
from vitok._spacecraft.wheels import MomentumTelemetry, TotalMomentum
from vitok._tracking.momentum_jumps import jumps, natural_allowance, spikes

_STILL = math.radians(0.03)
"""A hold turns by less than this from one sample to the next, or in two minutes if that is longer."""
_MOSTLY_STILL = 0.3
_WINDOW_TURN = math.radians(60)
"""A turning body's windows are this short, or the torques that go round with it would average away."""
_LONGEST_WINDOW = DAY / 3
"""A longer one would average away how the gravity gradient changes along a high orbit."""
_NUDGE = math.radians(1)
_FEWEST_SAMPLES = 3


class Momentum(NamedTuple):
    seconds: Floats
    attitude: Floats
    wheels: Floats
    """On body axes."""
    total: Floats
    """Of the wheels and the body, on GCRF axes."""
    steady: Flags
    """Where the body's own share is known: away from slews and from gaps in the attitude, and no wild sample."""
    turned: Floats
    """The angle through which a body that never holds still has turned so far."""
    noise: Floats
    """The covariance of one sample, on body axes."""

    @property
    def noise_size(self) -> float:
        return math.sqrt(np.trace(self.noise))


def momentum_of(
    craft: Spacecraft, telemetry: MomentumTelemetry, sky: Sky, orbit: Motion, span: tuple[float, float]
) -> Momentum:
    seconds, history = telemetry.time - sky.epoch, craft.attitude
    inside = (seconds >= span[0]) & (seconds <= span[1])
    if np.count_nonzero(inside) < _FEWEST_SAMPLES:
        raise InputError(
            f"{telemetry.key} runs from {telemetry.time[0]} to {telemetry.time[-1]}, but the arc from "
            f"{sky.epoch + span[0]} to {sky.epoch + span[1]}. Give telemetry from inside it."
        )
    if isinstance(history, AttitudeHistory):
        # A law that stands in for missing telemetry is good enough for a force, but not to turn a momentum.
        craft = replace(craft, attitude=replace(history, beyond=None))
        inside &= ~history.is_outside(sky.epoch, seconds)
        if np.count_nonzero(inside) < _FEWEST_SAMPLES:
            raise InputError(f"{history.name} gives no attitude while {telemetry.key} runs. Check the dates of both.")
    on_body_axes, noise = telemetry.on_body_axes(craft.wheels)
    seconds, measured, is_total = seconds[inside], on_body_axes[inside], isinstance(telemetry, TotalMomentum)

    step = float(np.median(np.diff(seconds)))
    before, after = turns_around(craft, sky, orbit, seconds, max(step, 120.0))
    steady, rate = np.maximum(norm(before), norm(after)) < _STILL, np.zeros_like(measured)
    if steady.mean() < _MOSTLY_STILL:
        if craft.inertia_kg_m2 is None and not is_total:
            raise InputError("The wheel speeds of a turning spacecraft need spacecraft.inertia_kg_m2. Add it.")
        half = min(step, 30.0)
        before, after = turns_around(craft, sky, orbit, seconds, half)
        rate, jerk = (before + after) / (2 * half), norm(after - before) / half
        steady = jerk <= 0.05 * np.median(norm(rate)) + 5 * np.median(jerk)
    if isinstance(history, AttitudeHistory):
        steady &= ~np.isin(np.searchsorted(history.time - sky.epoch, seconds) - 1, history.gaps())

    attitude = attitude_along(craft, sky, orbit, seconds)
    of_body = 0.0 if craft.inertia_kg_m2 is None else rate @ craft.inertia_kg_m2
    wheels = measured - of_body if is_total else measured
    total = rotate(attitude, wheels + of_body)
    steady[steady] = ~spikes(total[steady], math.sqrt(np.trace(noise)))
    turned = np.cumsum(norm(rate) * np.diff(seconds, prepend=seconds[0]))
    return Momentum(seconds, attitude, wheels, total, steady, turned, noise)


def quiet_windows(momentum: Momentum, unloadings: Sequence[tuple[float, float]]) -> list[Ints]:
    """Runs of steady samples with no slew, gap or unloading. An unloading shows as a jump even if it is not listed."""
    rows = np.flatnonzero(momentum.steady)
    if len(rows) < _FEWEST_SAMPLES:
        return []
    seconds, total, quaternions = momentum.seconds[rows], momentum.total[rows], quaternion_of(momentum.attitude[rows])
    # A nudge, as between the tiles of a mosaic, costs its own samples but does not end the hold.
    is_nudge = norm(turn_between(quaternions[:-1], quaternions[1:])) < _NUDGE
    joined = ((np.diff(rows) == 1) | is_nudge) & (np.diff(seconds) < 5 * np.median(np.diff(momentum.seconds)))
    listed = [(max(0, np.searchsorted(seconds, a) - 1), np.searchsorted(seconds, b, "right")) for a, b in unloadings]
    for first, last in listed:
        joined[first:last] = False
    for first, last in jumps(seconds, total, momentum.noise_size, natural_allowance(seconds, total)):
        if not any(start <= first and last <= stop for start, stop in listed):
            # Its first and last pulses may be too few to show, so a step on each side goes with it.
            joined[max(0, first - 1) : last + 1] = False

    windows: list[Ints] = []
    for run in np.split(rows, np.flatnonzero(~joined) + 1):
        pieces = max(np.ptp(momentum.turned[run]) / _WINDOW_TURN, np.ptp(momentum.seconds[run]) / _LONGEST_WINDOW)
        if len(run) >= _FEWEST_SAMPLES:
            windows += np.array_split(run, max(1, min(math.ceil(pieces), len(run) // (_FEWEST_SAMPLES + 1))))
    return windows
