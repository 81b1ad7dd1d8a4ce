"""An orbit given as a table of states."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints, norm
from vitok._core.bodies import Centre
from vitok._core.constants import LIGHT_SPEED
from vitok._core.errors import InputError
from vitok._core.interpolation import interpolate_samples
from vitok._core.state import State, state_of
from vitok._core.time import Time, as_array, concatenate, span_of
from vitok._environment.data import ModelData
from vitok._environment.earth_orientation import EarthOrientation
from vitok._environment.frames import check_centre, to_gcrf

_GAP = 5.0
"""An interval this many times longer than both its neighbours is a gap, and nothing is interpolated across it."""
_OVERHANG = 1.0
"""Seconds that may be extrapolated past a segment, for light time and rounded stamps."""


@dataclass(frozen=True, eq=False)
class Segment:
    """States with no manoeuvre between them, in rising time."""

    time: Time
    vectors: Floats
    """Positions, or positions and velocities."""
    frame: str = "GCRF"
    usable: tuple[Time, Time] | None = None
    """Samples outside this span only support the interpolation."""
    frame_epoch: Time | None = None
    """When the axes of a frame of date were frozen, if they were."""
    centre: Centre = "earth"
    retarded: bool = False
    """Whether each position is where the light that reaches the centre at its time left the spacecraft."""

    @property
    def span(self) -> tuple[Time, Time]:
        return self.usable or (self.time[0], self.time[-1])

    def at(self, time: Time) -> Floats:
        rates = self.vectors[:, 3:] if self.vectors.shape[1] == 6 else None
        return interpolate_samples(self.time - self.time[0], self.vectors[:, :3], rates, time - self.time[0])

    def geocentric(self, data: ModelData) -> Segment:
        """One about another centre comes out in GCRF, and a retarded one at the times when its light left."""
        if self.centre == "earth" and not self.retarded:
            return self
        check_centre(self.frame, self.centre)
        relative = to_gcrf(self.frame, self.time, self.vectors, data.earth, self.frame_epoch)
        time, origins = self.time, data.origins(self.centre, self.time)
        if self.retarded:
            time = time - norm(relative[:, :3]) / LIGHT_SPEED
            origins += data.origins("barycentre", time) - data.origins("barycentre", self.time)
        return Segment(time, relative + origins[:, : relative.shape[1]], usable=self.usable)

    def inside(self, time: Time, margin: float = 1e-6) -> Flags:
        start, stop = self.span
        return (time - start >= -margin) & (time - stop <= margin)


@dataclass(frozen=True, eq=False)
class Ephemeris:
    name: str
    segments: Sequence[Segment]

    def in_gcrf(self, earth: EarthOrientation) -> Ephemeris:
        """The same geocentric orbit, ready for the other methods: in GCRF, and cut at its gaps."""
        segments = []
        for segment in self.segments:
            assert segment.centre == "earth"
            vectors = to_gcrf(segment.frame, segment.time, segment.vectors, earth, segment.frame_epoch)
            for rows in np.split(np.arange(len(vectors)), _after_gaps(segment)):
                segments.append(Segment(segment.time[rows], vectors[rows], usable=segment.usable))
        return replace(self, segments=sorted(segments, key=lambda s: float(s.time[0].mjd("TAI"))))

    @property
    def span(self) -> tuple[Time, Time]:
        return span_of(concatenate(time for segment in self.segments for time in segment.span))

    @property
    def joints(self) -> list[Time]:
        """Where one segment takes over from another with no gap, as at a manoeuvre."""
        return [b.span[0] for a, b in zip(self.segments, self.segments[1:], strict=False) if b.span[0] <= a.span[1]]

    def samples(self) -> tuple[Time, Floats]:
        """The times and positions that the table itself holds."""
        kept = [(segment, segment.inside(segment.time)) for segment in self.segments]
        return concatenate(s.time[rows] for s, rows in kept), np.vstack([s.vectors[rows, :3] for s, rows in kept])

    def sampled_velocities(self) -> Floats:
        """Those that go with `samples`, with NaN where the table has none."""
        parts = [segment.vectors[segment.inside(segment.time), 3:] for segment in self.segments]
        return np.vstack([part if part.shape[1] else np.full((len(part), 3), np.nan) for part in parts])

    def vectors(self, time: Time, after: bool = False) -> Floats:
        """Where two segments meet, the earlier one answers unless `after` is set."""
        time = as_array(time)
        out = np.full((len(time), 6), np.nan)
        for margin in (1e-6, _OVERHANG):
            for segment in self.segments[:: -1 if after else 1]:
                rows = np.isnan(out[:, 0]) & segment.inside(time, margin)
                if rows.any() and _has_velocity(segment):
                    out[rows] = segment.at(time[rows])
        missing = np.flatnonzero(np.isnan(out[:, 0]))
        if len(missing):
            start, stop = self.span
            raise InputError(
                f"The orbit of {self.name} has no state at {time[missing[0]]}. It runs from {start} to {stop}"
                f"{', with gaps' if len(self.segments) > 1 else ''}. Keep to that span, or give a longer orbit."
            )
        return out

    def state_near(self, time: Time) -> State:
        """The tabulated state nearest to a time. Unlike an interpolated one, it is sound however sparse the table."""
        best: State | None = None
        for segment in filter(_has_velocity, self.segments):
            # A velocity from positions alone is poor at the ends of the table.
            edge = 0 if segment.vectors.shape[1] == 6 else min(4, (len(segment.time) - 1) // 2)
            inner = segment.time[edge : len(segment.time) - edge]
            nearest = inner[[np.argmin(np.abs(inner - time) + 1e12 * ~segment.inside(inner))]]
            if best is None or abs(nearest[0] - time) <= abs(best.epoch - time):
                best = state_of(nearest[0], segment.at(nearest)[0])
        if best is None:
            raise InputError(f"The orbit of {self.name} has lone positions and no velocity. Give more states.")
        return best


def _has_velocity(segment: Segment) -> bool:
    return segment.vectors.shape[1] == 6 or len(segment.vectors) > 1


def _after_gaps(segment: Segment) -> Ints:
    steps = np.diff(segment.time - segment.time[0])
    if len(steps) < 3 or segment.usable:
        return np.zeros(0, int)
    around = np.maximum(np.append(steps[1:], 0), np.append(0, steps[:-1]))
    return np.flatnonzero(steps > _GAP * np.maximum(around, np.median(steps))) + 1
