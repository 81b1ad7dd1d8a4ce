"""Lone positions and short tracklets, and the trial orbits that join two of them."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from vitok._core.arrays import Floats, Ints, dot, norm, unit, wrap
from vitok._core.bodies import MOON, Body
from vitok._core.constants import EARTH_GM
from vitok._determination.first_guess.budget import WorkBudget
from vitok._determination.first_guess.drifting_orbits import LONGITUDE, MOTION, advanced, elements_from, perigees_of
from vitok._determination.first_guess.linking import LOWEST_PERIGEE, MODEL_ERROR, Clues
from vitok._environment.lunar_axes import equator_from_gcrf
from vitok._tracking.angles import Direction
from vitok._tracking.measurement import MeasurementModel

_CONICS = 2000
_LUNAR_MODEL_ERROR = 5 * MODEL_ERROR
_PASS_GAP = 2400.0
_LONGEST_TRACKLET = math.radians(12)
"""On each side of its middle. Beyond this, three points no longer give the rate."""
_DISTANCES = np.geomspace(1e5, 1e9, 500)
_GRID = 70
_TRIALS_PER_COUNT = 4
_MOST_TRIALS = 600
_WORK_PER_PAIR = 40.0


class Fixes(Clues):
    def __init__(self, fixes: Sequence[MeasurementModel]) -> None:
        seconds, rows = np.unique(np.concatenate([m.seconds for m in fixes]), return_index=True)
        self.seconds = seconds[:, None]
        self._positions = np.vstack([m.observations.values for m in fixes])[rows]
        noise = np.concatenate([m.sigma[:, 0] for m in fixes])[rows]
        self._sky, model_error = fixes[0].geometry.sky, MODEL_ERROR
        if self._sky.is_lunar(seconds, self._positions).all():
            self.body, model_error = MOON, _LUNAR_MODEL_ERROR
            self._equator_from_gcrf = equator_from_gcrf(float(self._sky.tt(seconds).mean()))
            self._positions = (self._positions - self._sky.moon_states(seconds)[:, :3]) @ self._equator_from_gcrf.T
        self._sigma = np.hypot(noise, model_error * norm(self._positions))

    def geocentric(self, seconds: float, state: Floats) -> Floats:
        if self.body != MOON:
            return state
        return (state.reshape(2, 3) @ self._equator_from_gcrf).ravel() + self._sky.moon_states(np.array([seconds]))[0]

    def misses(self, positions: Floats, which: Ints) -> Floats:
        return (positions[:, :, 0] - self._positions[which]) / self._sigma[which, None]

    def trials(self, first: int, second: int) -> Floats:
        """Lambert's problem for every count of revolutions, by a scan of the ellipses through both points."""
        here, there = self._positions[[first, second]]
        elapsed = self.middles[second] - self.middles[first]
        # These ellipses share the part of the eccentricity vector that lies along the chord.
        chord, pole = unit(there - here), unit(np.cross(here, there))
        along = (norm(here) - norm(there)) / norm(there - here)
        across = np.linspace(-1, 1, _CONICS)[1:-1, None] * np.sqrt(1 - along**2)
        towards_perigee = along * chord + across * np.cross(pole, chord)
        speed = np.sqrt(self.body.gm / (norm(here) + towards_perigee @ here))[:, None]
        found = []
        for way in (pole, -pole):
            start, stop = (
                elements_from(_states(r, speed * np.cross(way, towards_perigee + unit(r))), self.body)
                for r in (here, there)
            )
            swept = (stop - start)[:, LONGITUDE] % math.tau
            turns = ((advanced(start, elapsed, self.body) - start)[:, LONGITUDE] - swept) / math.tau
            crossing = np.abs(np.diff(np.floor(turns))) > 0
            found.append(_timed(start, stop, elapsed, self.body)[0][:-1][crossing])
        trials = np.vstack(found)
        return trials[perigees_of(trials, self.body) > 0.8 * self.lowest_periapsis][:_MOST_TRIALS]


class Tracklets(Clues):
    """The first, the middle and the last sighting of each short stretch that one station saw."""

    def __init__(self, sightings: Sequence[Direction], budget: WorkBudget) -> None:
        self._budget = budget
        self._admissible = cache(self._admissible_orbits)
        parts = []
        for m in sightings:
            lines, sites = unit(m.lines_of_sight()), m.sites.vectors(m.seconds)
            for rows in passes_of(m):
                three = _three_of(rows, lines)
                if m.seconds[three[-1]] > m.seconds[three[0]]:
                    parts.append((m.seconds[three], lines[three], sites[three], m.sigma[three, :1]))
        parts.sort(key=lambda part: part[0][1])
        self.seconds, self._lines, self._sites, self._noise = (np.array([part[k] for part in parts]) for k in range(4))

    def misses(self, positions: Floats, which: Ints) -> Floats:
        """The model's error moves a tracklet as a whole, and hardly changes its length or its heading."""
        lines, noise = self._lines[which], self._noise[which]
        seen = positions - self._sites[which, :, :3]
        miss = unit(seen) - lines
        common = miss.mean(axis=2, keepdims=True)
        shift = MODEL_ERROR * (norm(positions) / norm(seen))[:, :, 1, None, None]
        length = norm(lines[:, 2] - lines[:, 0])[:, None, None]
        whitened = common / np.hypot(noise, np.minimum(shift, 0.02)) + (miss - common) / np.hypot(
            noise, MODEL_ERROR * length
        )
        return whitened.reshape(len(positions), len(which), 9)

    def trials(self, first: int, second: int) -> Floats:
        """Pair the orbits that each tracklet allows by their shapes and planes, which do not depend on the phase."""
        self._budget.spend(_WORK_PER_PAIR)
        start, stop = self._admissible(first), self._admissible(second)
        if not len(start) or not len(stop):
            return np.zeros((0, 6))
        elapsed = self.middles[second] - self.middles[first]
        ours, theirs = _signature(advanced(start, elapsed)), _signature(stop)
        unlike = dot(ours, ours)[:, None] + dot(theirs, theirs) - 2 * ours @ theirs.T
        partner = unlike.argmin(axis=1)
        trials, turns = _timed(start, stop[partner], elapsed, self.body)

        # Keep the best matches for each count of revolutions.
        order = np.lexsort((unlike.min(axis=1), turns))
        rank = np.arange(len(order)) - np.searchsorted(turns[order], turns[order])
        kept = order[np.isin(rank, 3 ** np.arange(_TRIALS_PER_COUNT + 1) // 2)]
        return trials[kept[np.argsort(unlike.min(axis=1)[kept])[:_MOST_TRIALS]]]

    def _admissible_orbits(self, which: int) -> Floats:
        """A tracklet leaves its distance and that distance's rate open. These give orbits that are bound and clear."""
        seconds, lines, site = self.seconds[which], self._lines[which], self._sites[which, 1]
        degree = len(np.unique(seconds)) - 1
        rate = np.polynomial.polynomial.polyfit(seconds - seconds[1], lines, degree)[1]
        rate -= (rate @ lines[1]) * lines[1]

        def orbits(distances: Floats, count: int) -> tuple[Floats, Floats]:
            position = site[:3] + distances[:, None] * lines[1]
            sideways = site[3:] - (site[3:] @ lines[1]) * lines[1] + distances[:, None] * rate
            escape = np.sqrt(2 * EARTH_GM / norm(position) - dot(sideways, sideways))
            away = escape[:, None, None] * np.linspace(-1, 1, count + 2)[1:-1, None] * lines[1]
            elements = elements_from(_states(position[:, None], sideways[:, None] + away))
            clear = perigees_of(elements) > 0.97 * LOWEST_PERIGEE
            return elements[clear], distances[clear.any(axis=1)]

        _, possible = orbits(_DISTANCES, 21)
        if not len(possible):
            return np.zeros((0, 6))
        return orbits(np.geomspace(possible[0] / 1.02, possible[-1] * 1.02, _GRID), _GRID)[0]


def passes_of(m: MeasurementModel) -> list[Ints]:
    """The rows of each stretch that one station measured without a long pause."""
    passes: list[Ints] = []
    for station in np.unique(m.observations.station):
        rows = np.flatnonzero(m.observations.station == station)
        passes += np.split(rows, np.flatnonzero(np.diff(m.seconds[rows]) > _PASS_GAP) + 1)
    return passes


def _three_of(rows: Ints, lines: Floats) -> Ints:
    middle = len(rows) // 2
    far = np.flatnonzero(norm(lines[rows] - lines[rows[middle]]) > _LONGEST_TRACKLET)
    first = min(far[far < middle].max(initial=-1) + 1, max(middle - 1, 0))
    last = max(far[far > middle].min(initial=len(rows)) - 1, min(middle + 1, len(rows) - 1))
    return rows[[first, middle, last]]


def _states(positions: Floats, velocities: Floats) -> Floats:
    return np.concatenate(np.broadcast_arrays(positions, velocities), axis=-1)


def _signature(elements: Floats) -> Floats:
    """Numbers for an orbit's size, shape and plane, each of which changes by about one when the orbit is another."""
    tilt = elements[:, 3:5]
    square = dot(tilt, tilt)[:, None]
    pole = np.hstack([2 * tilt, 1 - square]) / (1 + square)
    semi_latus = perigees_of(elements) * (1 + norm(elements[:, 1:3]))
    return np.column_stack([np.log(semi_latus), elements[:, 1:3], pole])


def _timed(start: Floats, stop: Floats, elapsed: float, body: Body) -> tuple[Floats, Floats]:
    """`start` with the nearest mean motion that brings it to the phase of `stop`, and its count of revolutions."""
    arrival = advanced(start, elapsed, body)[:, LONGITUDE]
    behind = wrap(stop[:, LONGITUDE] - arrival)
    timed = start.copy()
    timed[:, MOTION] += behind / elapsed
    return timed, np.floor((arrival + behind - start[:, LONGITUDE]) / math.tau)
