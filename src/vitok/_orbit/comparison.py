"""An orbit against a reference."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vitok._core.arrays import Floats, norm, rms, rotate, spread
from vitok._core.time import Time
from vitok._environment.sky import Sky
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.given_orbit import GivenOrbit
from vitok._orbit.mean_elements import MeanElements

NOT_COMPARED = "Nothing was compared"
_ROUNDING = 1e-7
"""Seconds, by which a file's stamp may miss an impulse."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """The result minus a reference orbit, at the reference's own times."""

    time: Time
    rtn_m: Floats
    """Radial, transverse and normal."""
    rtn_m_s: Floats | None = None
    """The difference of the inertial velocities on the same axes, if the reference has velocities."""

    @property
    def rms_m(self) -> float:
        return rms(norm(self.rtn_m))

    @property
    def max_m(self) -> float:
        return float(norm(self.rtn_m).max())


def compare(
    orbit: BoundedOrbit,
    reference: Ephemeris | Sequence[MeanElements] | None,
    span: tuple[Time, Time],
    warnings: list[str],
) -> Comparison | None:
    if reference is None:
        return None
    start, stop = span
    if isinstance(reference, Ephemeris):
        time, positions = reference.samples()
        # Where one element set took over from another, a table has two positions for one time.
        torn = (np.abs(np.diff(time - start)) < 1e-6) & (norm(np.diff(positions, axis=0)) > 1.0)
        inside = (time - start > -1e-5) & (time - stop < 1e-5) & ~np.append(torn, False) & ~np.append(False, torn)
        time, positions, velocities = time[inside], positions[inside], reference.sampled_velocities()[inside]
        if not inside.any():
            covered = " to ".join(map(str, reference.span))
            warnings.append(
                f"{NOT_COMPARED}: the reference runs from {covered}, and the result from {start} to {stop}."
            )
            return None
    else:
        time = start + spread(0.0, float(stop - start), 1000)
        given, seconds = GivenOrbit(reference, Sky(orbit.sky.data, start, 0.0, float(stop - start))), time - start
        positions, velocities = np.hsplit(given(seconds), 2)
        warnings += [f"compare: {warning}" for warning in given.history.staleness(0.0, float(stop - start))]
    vectors, axes = orbit.vectors(time), orbit.axes(time)
    rtn_m = rotate(axes, vectors[:, :3] - positions)
    if np.isnan(velocities).any():
        return Comparison(time, rtn_m)
    return Comparison(time, rtn_m, rotate(axes, _velocity_differences(orbit, time, vectors[:, 3:], velocities)))


def _velocity_differences(orbit: BoundedOrbit, time: Time, own: Floats, reference: Floats) -> Floats:
    """At the instant of an impulse, a row of the reference may be from either side. The nearer side is taken."""
    before = own - reference
    if not orbit.jumps:
        return before
    seconds = time - orbit.sky.epoch
    sides = np.array([orbit.sided(np.clip(seconds + t, *orbit.span), t > 0)[:, 3:] for t in (-_ROUNDING, _ROUNDING)])
    nearer = sides[norm(sides - reference).argmin(axis=0), np.arange(len(seconds))]
    at_a_jump = np.searchsorted(orbit.jumps, seconds + _ROUNDING) > np.searchsorted(orbit.jumps, seconds - _ROUNDING)
    return np.where(at_a_jump[:, None], nearer - reference, before)
