"""Following a mean orbit until it comes down.

Each step is half of the smooth forces, all of the drag as it is in the middle, and the other half (Strang, 1968).
Steps last up to a month, and shrink so that the orbit sinks by only a tenth of the air's scale height in each.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.constants import DAY, EARTH_RADIUS, YEAR
from vitok._jobs.lifetime.air import Air, usual_scale_height
from vitok._jobs.lifetime.averaging import advanced, focus_offset, mean_period, perigee_height
from vitok._jobs.lifetime.smooth_forces import SmoothForces

REENTRY_HEIGHT = 60e3
"""Of the mean perigee above the equator's radius. Nothing gets round again from there."""
_SINKING, _SHRINKING, _SWINGING = 0.1, 0.03, 0.4
"""The most that a step may do: drag to the perigee in scale heights, drag to a e, and the rest to the perigee."""
_LAST_OF_A_PERIOD = 0.002
"""Once steps must be this short, the orbit ends within the revolution."""
_LAST_FALL = 900.0
"""About how many seconds it takes from there to the ground."""


@dataclass(frozen=True, eq=False)
class Decay:
    seconds: Floats
    """Since J2000."""
    orbits: Floats
    is_down: bool

    @property
    def end(self) -> float:
        return float(self.seconds[-1]) + _LAST_FALL if self.is_down else math.inf

    @property
    def perigee_heights(self) -> Floats:
        return self.orbits[:, 0] - norm(self.orbits[:, 1:4]) - EARTH_RADIUS

    @property
    def apogee_heights(self) -> Floats:
        return self.orbits[:, 0] + norm(self.orbits[:, 1:4]) - EARTH_RADIUS


class _Shrinking(NamedTuple):
    """Drag's rates of a and of a e, which unlike a vector's stay true while the orbit turns."""

    a: float
    offset: float


def decay_of(orbit: Floats, start: float, stop: float, forces: SmoothForces, air: Air, ballistic: float) -> Decay:
    """`ballistic` is cd times the area over the mass."""

    def drag_on(orbit: Floats, middle: float, step: float) -> Floats:
        return ballistic * air.rates(orbit, middle, step, len(times)) if ballistic else np.zeros(7)

    times, orbits = [start], [orbit]
    step, swing = mean_period(orbit), 0.0
    shrinking = _shrinking(orbit, drag_on(orbit, start, step))
    while times[-1] < stop:
        now, orbit = times[-1], orbits[-1]
        by_drag = _step_for_drag(orbit, shrinking)
        if perigee_height(orbit) < REENTRY_HEIGHT or by_drag < _LAST_OF_A_PERIOD * mean_period(orbit):
            return Decay(np.array(times), np.array(orbits), is_down=True)
        step = min(1.5 * step, by_drag, _longest_step(orbit, now - start, by_drag, swing), stop - now)

        middle = advanced(orbit, now, step / 2, forces)
        expected = _shrunk(middle, shrinking, step / 2)
        rates = drag_on(expected, now + step / 2, step)
        shrinking = _shrinking(expected, rates)
        if step > 3 * _step_for_drag(orbit, shrinking):
            continue  # a storm, or a perigee that has dipped into the air: try again with what that allows
        dragged = middle + step * rates
        after = advanced(dragged, now + step / 2, step / 2, forces)

        swung = perigee_height(middle) - perigee_height(orbit) + perigee_height(after) - perigee_height(dragged)
        swing = abs(swung) / step
        times.append(now + step)
        orbits.append(after)
    return Decay(np.array(times), np.array(orbits), is_down=False)


def _shrinking(orbit: Floats, rates: Floats) -> _Shrinking:
    return _Shrinking(float(rates[0]), float(rates[1:4] @ orbit[1:4]) / max(focus_offset(orbit), 1e-3))


def _shrunk(orbit: Floats, shrinking: _Shrinking, duration: float) -> Floats:
    shrunk = orbit.copy()
    shrunk[0] += shrinking.a * duration
    shrunk[1:4] *= max(0.0, 1 + shrinking.offset * duration / max(focus_offset(orbit), 1e-3))
    return shrunk


def _step_for_drag(orbit: Floats, shrinking: _Shrinking) -> float:
    depth = _SINKING * usual_scale_height(perigee_height(orbit))
    perigee_rate, axis_rate = abs(shrinking.a - shrinking.offset), abs(shrinking.a)
    return 1 / max(perigee_rate / depth, axis_rate / max(depth, _SHRINKING * focus_offset(orbit)), 1e-30)


def _longest_step(orbit: Floats, elapsed: float, by_drag: float, swing: float) -> float:
    """Early steps are short, so that a short life still samples the weather well. The Moon rocks a wide orbit."""
    usual = (4 if focus_offset(orbit) > 0.3 * orbit[0] else 10) * DAY
    by_swing = _SWINGING * usual_scale_height(perigee_height(orbit)) / max(swing, 1e-30)
    return min(usual if by_drag < YEAR else 3 * usual, DAY / 2 + elapsed / 20, by_swing)
