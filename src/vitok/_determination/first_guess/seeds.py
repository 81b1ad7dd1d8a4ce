"""Candidate orbits from a short stretch of data, when the user gives none.

Two sightings and a guess of both distances fix a two-body orbit. A grid over the two distances finds the
pairs whose orbit also explains the sightings and ranges around them. Unlike Gauss's method this needs no
short arc and no root to be chosen, and it serves from low orbit to beyond the Moon. Sightings that all lie near the
Moon are first tried as an orbit about it.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, Ints, dot, norm, unit
from vitok._core.bodies import EARTH, LUNAR_SPHERE, MOON, Body
from vitok._core.constants import LIGHT_SPEED
from vitok._core.errors import InputError
from vitok._core.parameters import Parameter
from vitok._core.state import perigee_of
from vitok._determination.first_guess.budget import WorkBudget
from vitok._determination.first_guess.scans import dips_of, evenly
from vitok._determination.first_guess.two_body import kepler_about, lambert_about
from vitok._environment.sky import Sky
from vitok._estimation.problem import Linearisation, Problem
from vitok._estimation.solver import solve
from vitok._tracking.angles import Direction
from vitok._tracking.link import sites_of
from vitok._tracking.measurement import MeasurementModel
from vitok._tracking.positions import Position
from vitok._tracking.ranges import Range

_DISTANCES = np.geomspace(1.5e5, 3e9, 70)
_RATIOS = np.sinh(np.linspace(-1, 1, 31) * 4) / np.sinh(4) * 2.5
"""Logarithms of the last distance over the first. They crowd around equal distances, as short arcs need."""
_HALF_WIDTHS = (400.0, 2000.0, 1e4, 5e4, 2e5, 6e5)
_ANCHORS = 3
_STARTS = 4
_MOST_ROWS = 16
_WORK_PER_WINDOW = 120.0
_TWO_BODY_ERROR = 3e-4
"""What two-body motion misses over a stretch, in radians or as a share of the range."""
_LUNAR_TWO_BODY_ERROR = 3e-5
_LUNAR_RATIOS = np.sinh(np.linspace(-4, 4, 41)) / np.sinh(4) * 0.05


class Seed(NamedTuple):
    seconds: float
    state: Floats
    window: tuple[float, float]
    """The stretch of data that it explains."""


class _Scan(NamedTuple):
    """What orbits through two sightings are tried."""

    body: Body
    distances: Floats
    ratios: Floats
    two_body_error: float


class _Looks(NamedTuple):
    """Sightings or ranges, in order of time."""

    seconds: Floats
    site: Floats
    value: Floats
    sigma: Floats

    def within(self, start: float, stop: float) -> "_Looks":
        rows = evenly((self.seconds >= start) & (self.seconds <= stop), _MOST_ROWS)
        return _Looks(*(column[rows] for column in self))


def radians_of(sky: Sky, seconds: Floats, positions: Floats) -> Floats:
    """The seconds in which a circular orbit through each position turns by a radian."""
    gm = np.where(sky.is_lunar(seconds, positions), MOON.gm, EARTH.gm)
    return np.sqrt(norm(sky.centred(seconds, np.hstack([positions, positions]))[:, :3]) ** 3 / gm)


def seeds(measurements: Sequence[MeasurementModel], budget: WorkBudget) -> Iterator[Seed]:
    """Candidates, the most promising first."""
    fixes = [m for m in measurements if isinstance(m, Position)]
    sightings = [m for m in measurements if isinstance(m, Direction)]
    if sum(len(m.seconds) for m in fixes) >= 2:
        yield from _from_fixes(fixes)
    elif sightings:
        yield from _from_sightings(sightings, [m for m in measurements if isinstance(m, Range)], budget)
    else:
        raise InputError(
            "A first guess can be found from angles or positions, but not from ranges or Doppler alone. "
            "Add an [orbit] table: a TLE is good enough, or rough elements about the Moon."
        )


def _from_fixes(fixes: Sequence[MeasurementModel]) -> Iterator[Seed]:
    seconds = np.concatenate([m.seconds for m in fixes])
    order = np.argsort(seconds)
    seconds, positions = seconds[order], np.vstack([m.observations.values for m in fixes])[order]
    sky = fixes[0].geometry.sky
    scale = radians_of(sky, seconds, positions)
    # Fixes half a radian apart give a good velocity even when they are noisy.
    partner = np.maximum(np.searchsorted(seconds, seconds + 0.5 * scale) - 1, np.arange(len(seconds)) + 1)[:-1]
    apart = (seconds[partner] - seconds[:-1]) / scale[:-1]
    off_centre = np.abs(seconds[:-1] - np.median(seconds)) / (np.ptp(seconds) + 1)
    ranked = np.argsort(np.abs(np.log(np.maximum(apart, 1e-9) / 0.5)) + off_centre)
    for i in ranked[:: max(1, len(ranked) // 20)][:_ANCHORS]:
        j = partner[i]
        primary = sky.primary(seconds[i], positions[i])
        origins = sky.moon_states(seconds[[i, j]]) if primary.is_moon else np.zeros((2, 6))
        first, last = positions[[i]] - origins[0, :3], positions[[j]] - origins[1, :3]
        for way in (1.0, -1.0) if apart[i] > 2 else (1.0,):
            state = origins[0] + lambert_about(primary.body.gm, first, last, seconds[j] - seconds[i], way)[0]
            if np.isfinite(state).all():
                yield Seed(seconds[i], state, (seconds[i], seconds[j]))


def _from_sightings(
    sightings: Sequence[Direction], ranges: Sequence[MeasurementModel], budget: WorkBudget
) -> Iterator[Seed]:
    lines = _gather(
        [(m.seconds, m.sites.vectors(m.seconds)[:, :3], unit(m.lines_of_sight()), m.sigma[:, 0]) for m in sightings]
    )
    distances = _gather(
        [(m.seconds, sites_of(m).vectors(m.seconds)[:, :3], m.observations.values[:, 0], m.sigma[:, 0]) for m in ranges]
    )
    sky = sightings[0].geometry.sky
    to_moon = sky.moon_states(lines.seconds)[:, :3] - lines.site
    if (norm(unit(to_moon) - lines.value) < LUNAR_SPHERE / norm(to_moon)).all():
        for seed in _by_stretches(_from_the_moon(lines, sky), _from_the_moon(distances, sky), _lunar_scan, budget):
            yield seed._replace(state=seed.state + sky.moon_states(np.array([seed.seconds]))[0])
    yield from _by_stretches(lines, distances, _earth_scan, budget)


def _from_the_moon(looks: _Looks, sky: Sky) -> _Looks:
    """With each site's place from the Moon, where that was when the light left."""
    moon = sky.moon_states(looks.seconds)
    light_time = norm(moon[:, :3] - looks.site)[:, None] / LIGHT_SPEED
    return looks._replace(site=looks.site - (moon[:, :3] - light_time * moon[:, 3:]))


def _earth_scan(lines: _Looks) -> _Scan:
    return _Scan(EARTH, _DISTANCES, _RATIOS, _TWO_BODY_ERROR)


def _lunar_scan(lines: _Looks) -> _Scan:
    """The distances crowd around the Moon's own."""
    first, last = norm(lines.site[[0, -1]])
    beyond = np.sinh(np.linspace(-5, 5, len(_DISTANCES))) / np.sinh(5) * LUNAR_SPHERE
    return _Scan(MOON, first + beyond, np.log(last / first) + _LUNAR_RATIOS, _LUNAR_TWO_BODY_ERROR)


def _by_stretches(
    lines: _Looks, distances: _Looks, scan_for: Callable[[_Looks], _Scan], budget: WorkBudget
) -> Iterator[Seed]:
    tried = set()
    for anchor in _anchors(lines.seconds):
        found = []
        for half in _HALF_WIDTHS:
            near = lines.within(anchor - half, anchor + half)
            window = (near.seconds[0], near.seconds[-1])
            if window[1] > window[0] and window not in tried and not budget.exhausted:
                tried.add(window)
                budget.spend(_WORK_PER_WINDOW)
                found += _search(near, distances.within(window[0] - 0.1 * half, window[1] + 0.1 * half), scan_for(near))
        # Of the stretches that two-body motion explains, the longest pins the orbit best.
        found.sort(key=lambda item: (max(item[0], 3.0), item[1].window[0] - item[1].window[1], item[0]))
        yield from (seed for _, seed in found[:_STARTS])


def _gather(parts: Sequence[tuple[Floats, Floats, Floats, Floats]]) -> _Looks:
    if not parts:
        return _Looks(np.zeros(0), np.zeros((0, 3)), np.zeros(0), np.zeros(0))
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    return _Looks(*(column[np.argsort(columns[0], kind="stable")] for column in columns))


def _anchors(seconds: Floats) -> Iterator[float]:
    """Times around which the data are richest, well apart."""
    richness = np.sum([np.log(_count_near(seconds, half)) for half in _HALF_WIDTHS[:4]], axis=0)
    for _ in range(_ANCHORS):
        if np.isfinite(richness.max()):
            anchor = float(seconds[np.argmax(richness)])
            yield anchor
            richness[np.abs(seconds - anchor) <= max(_HALF_WIDTHS[1], np.ptp(seconds) / 10)] = -np.inf


def _count_near(seconds: Floats, half: float) -> Ints:
    return np.searchsorted(seconds, seconds + half, "right") - np.searchsorted(seconds, seconds - half)


def _search(lines: _Looks, distances: _Looks, scan: _Scan) -> list[tuple[float, Seed]]:
    """The best orbits through the first and last sighting, each with its rms misfit."""
    start, stop = float(lines.seconds[0]), float(lines.seconds[-1])
    gm, radius, error = scan.body.gm, scan.body.radius, scan.two_body_error

    def orbits(x: Floats, way: float) -> Floats:
        first = lines.site[0] + np.exp(x[:, :1]) * lines.value[0]
        last = lines.site[-1] + np.exp(x[:, :1] + x[:, 1:]) * lines.value[-1]
        return lambert_about(gm, first, last, stop - start, way)

    def misses(x: Floats, way: float) -> Floats:
        states = orbits(x, way)
        seen = unit(kepler_about(gm, states, lines.seconds - start) - lines.site)
        angles = (seen - lines.value) / np.hypot(lines.sigma, error)[:, None]
        ranged = norm(kepler_about(gm, states, distances.seconds - start) - distances.site)
        lengths = (ranged - distances.value) / np.hypot(distances.sigma, error * distances.value)
        # Where the data leave the distance open, lean towards an orbit that is bound and round.
        r, v = states[:, :3], states[:, 3:]
        towards_perigee = ((dot(v, v) - gm / norm(r))[:, None] * r - dot(r, v)[:, None] * v) / gm
        return np.hstack([angles.reshape(len(x), -1), lengths, towards_perigee])

    def linearise(x: Floats, way: float) -> Linearisation:
        here, *nudged = misses(x + 1e-7 * np.eye(3, 2, -1), way)
        return Linearisation(-here, (np.array(nudged) - here).T / 1e-7)

    grid = np.stack(np.meshgrid(np.log(scan.distances), scan.ratios, indexing="ij"), axis=-1).reshape(-1, 2)
    found: list[tuple[float, Seed]] = []
    with np.errstate(all="ignore"):
        for way in (1.0, -1.0):
            cost = np.nan_to_num(np.sum(misses(grid, way) ** 2, axis=1), nan=np.inf).reshape(len(scan.distances), -1)
            for i in dips_of(cost.min(axis=1))[:_STARTS]:
                begin = np.array([np.log(scan.distances[i]), scan.ratios[cost[i].argmin()]])
                if not np.isfinite(linearise(begin, way).jacobian).all():
                    continue
                parameters = [Parameter(name, "", value, 10.0) for name, value in zip("ab", begin, strict=True)]
                fitted = solve(Problem(parameters, partial(linearise, way=way)), None, 15, quiet=True)
                state = orbits(fitted.values[None], way)[0]
                repeated = any(norm(seed.state[:3] - state[:3]) < 0.01 * norm(state[:3]) for _, seed in found)
                if not repeated and norm(state[:3]) > radius:
                    misfit = np.sqrt(np.mean(fitted.residual**2)) + 3 * (perigee_of(state, gm) < radius)
                    found.append((float(misfit), Seed(start, state, (start, stop))))
    return found
