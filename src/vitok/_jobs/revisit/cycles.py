"""Repeat cycles of a circular orbit, and its size for a cycle.

The track repeats when T revolutions, node to node, last as long as L turns of the Earth under the node:

    (rate from node to node) / (Earth's rate - node's rate) = T / L

The rates are the secular ones of `nodal_rates`. Drag, the Sun and the Moon are left out.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from vitok._core.constants import EARTH_GM, EARTH_RADIUS, EARTH_RATE
from vitok._core.errors import InputError
from vitok._jobs.revisit.traces import Cycle
from vitok._orbit.secular import nodal_rates, sun_synchronous_inclination


@dataclass(frozen=True)
class RepeatOrbit:
    cycle: Cycle
    height: float
    """Of the mean semi-major axis, above the equator."""
    period: float
    """From node to node."""


def _tilt(a: float, inclination: float | None) -> float:
    return sun_synchronous_inclination(a) if inclination is None else inclination


def _size(wanted_rate: Callable[[float], float], inclination: float | None) -> float:
    """`wanted_rate` gives the rate from node to node, from the Earth's rate under the node."""
    a = (EARTH_GM / wanted_rate(EARTH_RATE) ** 2) ** (1 / 3)
    for _ in range(8):
        if a < EARTH_RADIUS:
            raise InputError("That orbit lies inside the Earth. Check [repeat_orbit].")
        rate, day_rate = nodal_rates(a, _tilt(a, inclination))
        growth = (rate / wanted_rate(day_rate)) ** (2 / 3)
        a *= growth
        if abs(growth - 1) < 1e-10:
            break
    return a


def size_for_period(period: float, inclination: float | None) -> float:
    return _size(lambda _: math.tau / period, inclination)


def repeat_orbit(revolutions: int, days: int, inclination: float | None) -> RepeatOrbit:
    """Without an inclination it is Sun-synchronous."""
    a = _size(lambda day_rate: day_rate * revolutions / days, inclination)
    tilt = _tilt(a, inclination)
    return RepeatOrbit(Cycle(revolutions, days, tilt), a - EARTH_RADIUS, math.tau / nodal_rates(a, tilt)[0])


def nearest_cycles(a: float, inclination: float | None, most_days: int) -> list[RepeatOrbit]:
    """Each is nearer than all shorter ones. The nearest comes first."""
    rate, day_rate = nodal_rates(a, _tilt(a, inclination))
    found, best = list[tuple[int, int]](), math.inf
    for days in range(1, most_days + 1):
        revolutions = max(1, round(days * rate / day_rate))
        miss = abs(revolutions / days - rate / day_rate)
        if miss < best and math.gcd(revolutions, days) == 1:
            found, best = [(revolutions, days), *found], miss
    return [repeat_orbit(*cycle, inclination) for cycle in found[:6]]
