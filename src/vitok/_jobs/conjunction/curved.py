"""The probability of a collision along the curved paths: the expected count of entries into the hard-body sphere.

After Coppola (2012) and Hall (2021). With the relative state of `meeting`, and e the sphere's outward normal,

    rate = R^2 (integral over the sphere of) N(R e; m, A) [s pdf(w / s) + w cdf(w / s)]

where w is the mean inward speed there and s its sigma. The rate is then integrated over time. Both objects move as two
bodies, their errors are independent, and a pair that enters twice is counted twice.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from vitok._core.arrays import Floats, Ints, norm, stretches_of
from vitok._core.jit import kernel
from vitok._jobs.conjunction.encounter import Encounter
from vitok._jobs.conjunction.meeting import Meetings, meetings_at

_NEGLIGIBLE = 50.0
"""In squared sigmas beyond the likeliest time's."""
_BAND = 6.0
"""Sigmas from the likeliest contact, within which the sphere is integrated."""
_MOST_TIMES, _MOST_LATITUDES = 13_000, 192
_MOST_NODES = 4e7
_NEAR_AN_END = 0.02


@dataclass(frozen=True)
class Effort:
    even_times: int
    """In the first search, over the whole window."""
    dips: int
    """How many of its minima are looked into at once."""
    times: int
    """At first, on each stretch that matters."""
    latitudes: int
    tolerance: float
    farthest: float
    """In sigmas. Beyond it the probability counts as zero."""


FULL = Effort(even_times=201, dips=8, times=101, latitudes=24, tolerance=2e-3, farthest=38.0)
ROUGH = Effort(even_times=41, dips=2, times=41, latitudes=12, tolerance=0.05, farthest=7.5)


@dataclass(frozen=True, eq=False)
class CurvedRisk:
    probability: float
    seconds: Floats
    rates: Floats
    """Of entries, per second."""
    is_settled: bool = True
    is_cut_short: bool = False
    """Whether the objects are still close at an end of the window."""


def curved_risk(encounter: Encounter, effort: Effort = FULL) -> CurvedRisk | None:
    """None if the errors are so large that the elements lose their meaning."""
    seconds, distances = _searched(encounter, effort)
    least = distances.min()
    if least > effort.farthest:
        return CurvedRisk(0.0, np.zeros(0), np.zeros(0)) if np.isfinite(least) else None

    # The likeliest stretch comes first, so that the others need be known only beside it.
    stretches = sorted(_stretches(distances).tolist(), key=lambda ends: distances[ends[0] : ends[1] + 1].min())
    parts: list[CurvedRisk] = []
    for first, last in stretches:
        known = sum(part.probability for part in parts)
        parts.append(_integrated(encounter, seconds[first], seconds[last], known, effort))
    parts.sort(key=lambda part: part.seconds[0])

    count = sum(part.probability for part in parts)
    times, rates = np.concatenate([part.seconds for part in parts]), np.concatenate([part.rates for part in parts])
    at_the_ends = np.where(np.abs(times) > (1 - _NEAR_AN_END) * encounter.window, rates, 0.0)
    is_cut_short = distances[[0, -1]].min() < least + 0.1 or at_the_ends.max() > 0.05 * rates.max()
    return CurvedRisk(min(count, 1.0), times, rates, all(part.is_settled for part in parts), bool(is_cut_short))


def _searched(encounter: Encounter, effort: Effort) -> tuple[Floats, Floats]:
    """Times, and how many sigmas a contact is away at each. They are dense wherever one could be likely."""
    window = encounter.window
    near = np.geomspace(1e-4, window, effort.even_times // 2, endpoint=False)
    seconds = np.unique(np.concatenate([np.linspace(-window, window, effort.even_times), -near, near]))
    distances, slopes = _distances_and_slopes(encounter, seconds)
    for _ in range(14):
        beside_dips = _beside_dips(seconds, distances, slopes, effort)
        coarse = np.union1d(beside_dips, _loose_ends(seconds, distances, effort.farthest))
        coarse = coarse[np.diff(seconds)[coarse] > 1e-8]
        if not len(coarse):
            break
        more = np.linspace(seconds[coarse], seconds[coarse + 1], 9)[1:-1].ravel()
        table = np.hstack([[seconds, distances, slopes], [more, *_distances_and_slopes(encounter, more)]])
        seconds, distances, slopes = table[:, np.argsort(table[0])]
    return seconds, distances


def _distances_and_slopes(encounter: Encounter, seconds: Floats) -> tuple[Floats, Floats]:
    """In sigmas, and the most sigmas a second by which the relative velocity can change that."""
    meetings = meetings_at(encounter, seconds)
    return meetings.distance, norm(meetings.velocity / meetings.sigmas)


def _beside_dips(seconds: Floats, distances: Floats, slopes: Floats, effort: Effort) -> Ints:
    """The intervals on both sides of each local minimum that is not yet resolved, and may be deep enough to matter."""
    capped = np.minimum(distances, 1e100)
    padded, steps = np.pad(capped, 1, "reflect"), np.pad(np.diff(seconds), 1, "edge")
    before, after = padded[:-2], padded[2:]
    # Far from any meeting the distances jump about, and only the slope shows that no dip hides between them.
    fall = np.minimum(np.maximum(before, after) - capped, slopes * np.maximum(steps[:-1], steps[1:]))
    may_matter = capped - 2 * fall < math.sqrt(min(capped.min(), effort.farthest) ** 2 + _NEGLIGIBLE)
    dips = np.flatnonzero((capped <= np.minimum(before, after)) & (fall > 1) & may_matter)
    dips = dips[np.argsort(capped[dips])[: effort.dips]]
    return np.clip(np.concatenate([dips - 1, dips]), 0, len(distances) - 2)


def _loose_ends(seconds: Floats, distances: Floats, farthest: float) -> Ints:
    """The first or last interval of a stretch, where it is so long that most of the stretch may be empty."""
    if distances.min() > farthest:
        return np.zeros(0, int)
    stretches, steps = _stretches(distances), np.diff(seconds)
    lengths = np.diff(seconds[stretches], axis=1)
    ends = stretches - np.array([0, 1])
    return ends[steps[ends] > 0.2 * lengths]


def _stretches(distances: Floats) -> Ints:
    """The first and the last row of each run of times that matter, with a neighbour on each side."""
    matters = distances < math.sqrt(distances.min() ** 2 + _NEGLIGIBLE)
    return np.clip(stretches_of(matters) + np.array([-1, 1]), 0, len(distances) - 1)


def _integrated(encounter: Encounter, start: float, stop: float, known: float, effort: Effort) -> CurvedRisk:
    """The grid in time and that on the sphere are each doubled until the count settles."""
    times, latitudes = effort.times, effort.latitudes
    while True:
        seconds = np.linspace(start, stop, times)
        meetings = meetings_at(encounter, seconds)
        rates = _rates(meetings, encounter.radius, latitudes)
        count, coarser = _area(seconds, rates), _area(seconds[::2], rates[::2])
        is_settled = _is_resolved(meetings) and abs(count - coarser) <= effort.tolerance * (known + count)
        if is_settled or 2 * times > _MOST_TIMES:
            break
        times = 2 * times - 1

    while latitudes < _MOST_LATITUDES and times * 8 * latitudes**2 < _MOST_NODES:
        latitudes, coarser = 2 * latitudes, count
        rates = _rates(meetings, encounter.radius, latitudes)
        count = _area(seconds, rates)
        if abs(count - coarser) <= effort.tolerance * (known + count):
            break
    is_settled = is_settled and abs(count - coarser) <= 5 * effort.tolerance * (known + count)
    return CurvedRisk(count, seconds, rates, is_settled)


def _is_resolved(meetings: Meetings) -> bool:
    """A small cloud can cross the sphere's surface between two times, and both grids would then agree on nothing."""
    distances = np.minimum(meetings.distance, 1e100)
    is_near = distances < distances.min() + 2
    return bool(np.all(np.abs(np.diff(distances))[is_near[1:] | is_near[:-1]] < 2))


def _area(seconds: Floats, rates: Floats) -> float:
    return float(np.diff(seconds) @ (rates[1:] + rates[:-1]) / 2)


def _rates(meetings: Meetings, radius: float, latitudes: int) -> Floats:
    return _entry_rates(*Meetings(*map(np.ascontiguousarray, meetings)), radius, *_gauss_legendre(latitudes))


@cache
def _gauss_legendre(count: int) -> tuple[Floats, Floats]:
    """On the span from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


@kernel
def _band(centre: float, sigma: float, radius: float) -> tuple[float, float]:
    """The first angle and the width of the arc on which radius x sin(angle) lies near the centre."""
    low = math.asin(min(1.0, max(-1.0, (centre - _BAND * sigma) / radius)))
    high = math.asin(min(1.0, max(-1.0, (centre + _BAND * sigma) / radius)))
    return low, high - low


@kernel
def _entry_rates(
    sigmas: Floats,
    position: Floats,
    contact: Floats,
    distance: Floats,
    velocity: Floats,
    gain: Floats,
    velocity_covariance: Floats,
    radius: float,
    nodes: Floats,
    weights: Floats,
) -> Floats:
    """The pole is on the narrowest axis. Only the part of the sphere that the cloud touches gets nodes."""
    rates, normal = np.zeros(len(distance)), np.empty(3)
    for k in range(len(distance)):
        if not distance[k] < 40:
            continue
        first_latitude, latitude_span = _band(contact[k, 0], sigmas[k, 0], radius)
        for a in range(len(nodes)):
            latitude = first_latitude + latitude_span * nodes[a]
            normal[0], ring = math.sin(latitude), math.cos(latitude)
            first_longitude, longitude_span = _band(contact[k, 1], sigmas[k, 1], radius * ring)
            for b in range(len(nodes)):
                longitude = first_longitude + longitude_span * nodes[b]
                normal[1], normal[2] = ring * math.sin(longitude), ring * math.cos(longitude)
                area = ring * latitude_span * weights[a] * longitude_span * weights[b]
                for _ in range(2):
                    normal[2] = -normal[2]
                    exponent, inward, variance = 0.0, 0.0, 0.0
                    for i in range(3):
                        exponent += ((radius * normal[i] - position[k, i]) / sigmas[k, i]) ** 2
                        inward -= normal[i] * velocity[k, i]
                        for j in range(3):
                            inward -= normal[i] * gain[k, i, j] * radius * normal[j]
                            variance += normal[i] * velocity_covariance[k, i, j] * normal[j]
                    rates[k] += area * math.exp(-exponent / 2) * _mean_inward_speed(inward, variance)
        rates[k] *= radius**2 / ((2 * math.pi) ** 1.5 * sigmas[k, 0] * sigmas[k, 1] * sigmas[k, 2])
    return rates


@kernel
def _mean_inward_speed(mean: float, variance: float) -> float:
    """Of a Gaussian speed, where an outward one counts as zero."""
    if mean * mean >= 64 * variance:
        return max(mean, 0.0)
    sigma = math.sqrt(variance)
    ratio = mean / sigma
    return sigma * math.exp(-ratio * ratio / 2) / math.sqrt(2 * math.pi) + mean * math.erfc(-ratio / math.sqrt(2)) / 2
