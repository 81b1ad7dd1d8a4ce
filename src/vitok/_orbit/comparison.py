"""An orbit against a reference."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vitok._core.arrays import Floats, norm, rms, rotate, spread
from vitok._core.state import local_from_gcrf
from vitok._core.time import Time
from vitok._environment.sky import Sky
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.given_orbit import GivenOrbit
from vitok._orbit.mean_elements import MeanElements

NOT_COMPARED = "Nothing was compared"


@dataclass(frozen=True, eq=False)
class Comparison:
    """The result minus a reference orbit, at the reference's own times."""

    time: Time
    rtn_m: Floats
    """Radial, transverse and normal."""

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
        time, positions = time[inside], positions[inside]
        if not inside.any():
            covered = " to ".join(map(str, reference.span))
            warnings.append(
                f"{NOT_COMPARED}: the reference runs from {covered}, and the result from {start} to {stop}."
            )
            return None
    else:
        time = start + spread(0.0, float(stop - start), 1000)
        given, seconds = GivenOrbit(reference, Sky(orbit.sky.data, start, 0.0, float(stop - start))), time - start
        positions = given(seconds)[:, :3]
        warnings += [f"compare: {warning}" for warning in given.history.staleness(0.0, float(stop - start))]
    vectors = orbit.vectors(time)
    return Comparison(time, rotate(local_from_gcrf("RTN", vectors), vectors[:, :3] - positions))
