"""The stretch of a latitude that one crossing covers, in the units of the lattice.

For a swath of angle a, Gorbunov and Saulskii give its length, and the shift from the ascending side to the descending:

    D = (T / 2 pi) a (1 - (L / T) cos i) / sqrt(sin^2 i - sin^2 lat)
    tau = asin(sin lat / sin i) / pi        nu = T asin(tan lat / tan i) / pi - L tau
    x = (T - L) / 2 - nu                    y = 1 / 2 - tau

That fails for a wide swath and near the top of the track, so the exact trace is searched for. The Earth is a sphere.
"""

import math
from typing import NamedTuple

from vitok._core.errors import InputError
from vitok._core.jit import kernel


class Cycle(NamedTuple):
    revolutions: int
    days: int
    inclination: float


class Trace(NamedTuple):
    length: float
    shear: float
    shifts: list[tuple[float, float]]
    """In longitude and time, of each look in a revolution. A southern latitude has those of its mirror image."""


class SideShift(NamedTuple):
    """From the ascending look to the descending one."""

    x: float
    y: float
    nu: float
    tau: float


def side_shift(cycle: Cycle, trace: Trace, latitude: float) -> SideShift | None:
    """None where a revolution has only one look."""
    if len(trace.shifts) < 2:
        return None
    nu, tau = (2 * own if latitude >= 0 else -2 * own for own in trace.shifts[0])
    return SideShift((cycle.revolutions - cycle.days) / 2 - nu, 0.5 - tau, nu, tau)


def narrow(cycle: Cycle, swath: float, latitude: float, both: bool) -> Trace:
    """The published approximation. `swath` is an angle at the Earth's centre."""
    (turns, days, tilt), latitude = cycle, abs(latitude)
    if math.sin(latitude) >= math.sin(tilt) - 1e-9:
        raise InputError(
            f'The narrow trace does not reach {math.degrees(latitude):g} deg on this orbit. Use sensor.trace = "exact".'
        )
    length = swath * abs(turns - days * math.cos(tilt)) / math.sqrt(math.sin(tilt) ** 2 - math.sin(latitude) ** 2)
    y = math.asin(math.sin(latitude) / math.sin(tilt)) / math.tau
    x = turns * math.asin(math.tan(latitude) / math.tan(tilt)) / math.tau - days * y
    return Trace(min(length / math.tau, turns), 0.0, _sides(cycle, x, y, both))


def _sides(cycle: Cycle, x: float, y: float, both: bool) -> list[tuple[float, float]]:
    """The descending look mirrors the ascending one about the top of the track."""
    return [(x, y), ((cycle.revolutions - cycle.days) / 2 - x, 0.5 - y)][: 1 + both]


def exact(cycle: Cycle, swath: float, latitude: float, both: bool) -> Trace:
    """All that comes within half a swath of the point below the satellite, on the turning sphere."""
    (turns, days, tilt), latitude, reach = cycle, abs(latitude), swath / 2
    top = min(tilt, math.pi - tilt)
    if latitude - reach >= top:
        return Trace(0.0, 0.0, [])
    first, last = (
        math.asin(math.sin(edge) / math.sin(top)) if abs(edge) < top else math.copysign(math.pi / 2, edge)
        for edge in (latitude - reach, latitude + reach)
    )
    merged = both and latitude + reach >= top
    (west, early), (east, late) = (
        _end(side, first, math.pi - first if merged else last, days / turns, tilt, latitude, reach)
        for side in (-1.0, 1.0)
    )
    length, x, y = turns * (east - west) / math.tau, turns * (east + west) / 2 / math.tau, (early + late) / 2 / math.tau
    shear = (late - early) / math.tau / length if 0 < length < turns else 0.0
    return Trace(min(length, turns), shear, _sides(cycle, x, y, both and not merged))


def always_reached(cycle: Cycle, swath: float, latitude: float) -> bool:
    """Whether the swath never leaves the latitude, as near the equator under an equatorial orbit."""
    return abs(latitude) + min(cycle.inclination, math.pi - cycle.inclination) <= swath / 2


@kernel
def _edge(side: float, u: float, ratio: float, tilt: float, latitude: float, reach: float) -> float:
    """How far east or west the footprint reaches on the latitude, at an argument of latitude."""
    sin = math.sin(tilt) * math.sin(u)
    below = math.atan2(math.cos(tilt) * math.sin(u), abs(math.cos(u)))
    if u > math.pi / 2:
        below = math.copysign(math.pi, math.cos(tilt)) - below
    cos = (math.cos(reach) - math.sin(latitude) * sin) / max(math.cos(latitude) * math.sqrt(1 - sin * sin), 1e-300)
    return side * (below - ratio * u) + math.acos(min(1.0, max(-1.0, cos)))


@kernel
def _end(
    side: float, low: float, high: float, ratio: float, tilt: float, latitude: float, reach: float
) -> tuple[float, float]:
    """The longitude of one end of the trace, and the argument of latitude from which it is seen."""
    best, where = -math.inf, low
    step = (high - low) / 24
    for k in range(25):
        value = _edge(side, low + k * step, ratio, tilt, latitude, reach)
        if value > best:
            best, where = value, low + k * step
    for _ in range(21):
        step /= 2
        for trial in (max(low, where - step), min(high, where + step)):
            value = _edge(side, trial, ratio, tilt, latitude, reach)
            if value > best:
                best, where = value, trial
                break
    return side * best, where
