"""Many element sets as one orbit, so that one search serves them all.

They are laid end to end in time: each flies the whole span, and the next starts a second later. SGP4's frame goes
straight to the ground, by GMST 1982 and polar motion, so nothing here has to be compiled.
"""

import math
from collections.abc import Sequence

import erfa
import numpy as np

from vitok._core.arrays import Floats, Ints, norm, parts_of, wrap
from vitok._core.constants import DAY, EARTH_RATE
from vitok._core.time import Time, concatenate
from vitok._environment.earth_orientation import EarthOrientation, ut1_date
from vitok._jobs.passes.earth_fixed import EarthFixed, cell_edges, longest_cell, without_the_spin
from vitok._jobs.passes.screening import LONGEST_STEP, Circles, Site
from vitok._orbit.mean_elements import MeanElements

_TURNING_STEP = 7200.0
_GAP = 1.0
_HEIGHT_SLACK = 0.02
"""Of the radius. A set that strays further from its own ellipse may have decayed on the way."""


class Turning:
    """From TEME to ITRF, over the `length` seconds from `start`."""

    def __init__(self, earth: EarthOrientation, start: Time, length: float) -> None:
        self.start, self.length = start, length
        self._seconds = _TURNING_STEP * np.arange(math.ceil(length / _TURNING_STEP) + 2)
        time = start + self._seconds
        angles = earth.angles(time)
        lead = np.unwrap(wrap(erfa.gmst82(*ut1_date(time, angles)) + angles.tio_s - EARTH_RATE * self._seconds))
        self._tables = lead, angles.pole_x, angles.pole_y

    def to_itrf(self, seconds: Floats, position: Floats, velocity: Floats) -> Floats:
        lead, pole_x, pole_y = (np.interp(seconds, self._seconds, table) for table in self._tables)
        angle = lead + EARTH_RATE * seconds
        cos, sin = np.cos(angle), np.sin(angle)

        def turned(vectors: Floats) -> Floats:
            x, y, z = (
                cos * vectors[:, 0] + sin * vectors[:, 1],
                cos * vectors[:, 1] - sin * vectors[:, 0],
                vectors[:, 2],
            )
            return np.column_stack([x + pole_x * z, y - pole_y * z, z - pole_x * x + pole_y * y])

        return without_the_spin(turned(position), turned(velocity))


class Fleet:
    """With `sites`, it holds only the stretches in which one of them may see a set."""

    def __init__(self, sets: Sequence[MeanElements], turning: Turning, sites: Sequence[Site] | None = None) -> None:
        self.sets, self._turning, self._lap = sets, turning, turning.length + _GAP
        self.ages: Floats = turning.start - concatenate(own.epoch for own in sets)
        """At the start, in seconds."""
        self._models = [own.model for own in sets]
        self._days = np.array([(model.jdsatepoch, model.jdsatepochF) for model in self._models]).T
        self.breakdowns: dict[int, float] = {}
        """For each set that SGP4 has failed on, a time at which it did, in seconds from the set's epoch."""

        axes, e = np.array([(own.semi_major_axis, own.e) for own in sets]).T
        self._lowest, self._highest = axes * (1 - e), axes * (1 + e)
        laps = self._lap * np.arange(len(sets))
        starts, stops = (laps, laps + turning.length) if sites is None else self._screened(laps, sites)
        edges = cell_edges(starts, stops, longest_cell(self._lowest)[self.member(starts)])
        self.fixed = EarthFixed(self._exact, edges, stops[:-1].tolist())

    def _screened(self, laps: Floats, sites: Sequence[Site]) -> tuple[Floats, Floats]:
        length = self._turning.length
        seconds = np.linspace(0, length, math.ceil(length / LONGEST_STEP) + 1)
        vectors = self._exact(np.add.outer(laps, seconds).ravel()).reshape(len(laps), -1, 6)
        windows = Circles(seconds, vectors).windows(sites)
        # Each set keeps its first and last moments, so that a pass that is under way there is cut as usual.
        ends = np.array([[0.0, _GAP], [length - _GAP, length]]).clip(0, length)
        own = laps[windows[:, 0].astype(int), None] + windows[:, 1:].clip(0, length)
        return _united(np.vstack([own, np.add.outer(laps, ends).reshape(-1, 2)]))

    def member(self, seconds: Floats) -> Ints:
        return np.minimum(((seconds + _GAP / 2) / self._lap).astype(int), len(self.sets) - 1)

    def own_seconds(self, seconds: Floats) -> Floats:
        return seconds - self._lap * self.member(seconds)

    def apart(self, spans: Floats) -> Floats:
        """These spans, cut where one set ends and the next begins."""
        first, last = self.member(spans[:, 0]), self.member(spans[:, 1])
        rows, places = parts_of(last - first + 1)
        starts = self._lap * (first[rows] + places)
        pieces = np.clip(spans[rows], starts[:, None], starts[:, None] + self._turning.length)
        return pieces[pieces[:, 0] < pieces[:, 1]]

    def strays(self) -> list[int]:
        """The sets that are not where their own elements would have them."""
        which, radius = self.member(self.fixed.grid), norm(self.fixed.on_grid[:, :3])
        is_low, is_high = (
            radius < self._lowest[which] * (1 - _HEIGHT_SLACK),
            radius > self._highest[which] * (1 + _HEIGHT_SLACK),
        )
        return sorted(set(which[is_low | is_high].tolist()))

    def _exact(self, seconds: Floats) -> Floats:
        """`seconds` run through the sets in their order. Where SGP4 fails, the state is at the Earth's centre."""
        which = self.member(seconds)
        own = seconds - self._lap * which
        from_epoch = self.ages[which] + own
        whole, fraction = self._days[0][which], self._days[1][which] + from_epoch / DAY
        firsts = np.flatnonzero(np.diff(which, prepend=-1))
        rows = map(slice, firsts.tolist(), [*firsts[1:].tolist(), None])
        parts = [
            self._models[k].sgp4_array(whole[part], fraction[part])
            for k, part in zip(which[firsts].tolist(), rows, strict=True)
        ]
        errors, position, velocity = map(np.concatenate, zip(*parts, strict=True))
        vectors = self._turning.to_itrf(own, 1e3 * position, 1e3 * velocity)
        if len(failed := np.flatnonzero((errors != 0) | np.isnan(position[:, 0]))):
            self.breakdowns |= zip(which[failed].tolist(), from_epoch[failed].tolist(), strict=True)
            vectors[failed] = 0.0
        return vectors


def _united(spans: Floats) -> tuple[Floats, Floats]:
    spans = spans[np.argsort(spans[:, 0])]
    reached = np.maximum.accumulate(spans[:, 1])
    is_parted = spans[1:, 0] > reached[:-1] + _GAP / 2
    return spans[np.append(True, is_parted), 0], reached[np.append(is_parted, True)]
