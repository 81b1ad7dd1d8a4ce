"""Positions and velocities as measurements: from a receiver's log, an ephemeris or a history of TLEs."""

from collections.abc import Sequence

import numpy as np

from vitok._core.arrays import norm
from vitok._core.constants import DAY, EARTH_GM
from vitok._core.errors import InputError, NoSolutionError, listing
from vitok._core.time import concatenate
from vitok._environment.data import ModelData
from vitok._environment.frames import to_gcrf
from vitok._environment.geodesy import geodetic
from vitok._formats.contents import Fixes
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.mean_elements import MeanElements
from vitok._scenario.tracking_schema import SigmaTable
from vitok._tracking.observations import Observations

_FIXES_PER_SET = 6
_TLE_ERROR = 1e-4
"""Of a set on each axis, as a share of the semi-major axis: 700 m in low orbit and 4 km in the geostationary one."""
_SAME_SET = 0.25
"""Sets less than this many revolutions apart are versions of one."""


def tabulated(ephemeris: Ephemeris) -> Fixes:
    """The states that an ephemeris in GCRF itself holds."""
    time, parts = ephemeris.samples()[0], []
    for segment in ephemeris.segments:
        vectors = segment.vectors[segment.inside(segment.time)]
        parts.append(np.pad(vectors, ((0, 0), (0, 6 - vectors.shape[1])), constant_values=np.nan))
    return Fixes(time, np.vstack(parts), "GCRF", np.full((len(time), 2), np.nan))


def measured(fixes: Fixes, station: str, sigma: SigmaTable, data: ModelData) -> list[Observations]:
    """The positions, and those velocities that have a sigma."""
    time, states, frame, sigmas = fixes
    names = np.full(len(time), station)
    if np.median(geodetic(states[:, :3])[2]) < 30e3:
        raise InputError(f"{station}: these fixes lie on the ground, not in orbit. Check the unit of their heights.")
    moving = np.isfinite(states[:, 3:]).all(axis=1) & (np.isfinite(sigmas[:, 1]) | (sigma.velocity_m_s is not None))
    states = to_gcrf(frame, time, states if moving.any() else states[:, :3], data.earth)
    found = [Observations("position", time, states[:, :3], names).with_details(sigma=sigmas[:, 0])]
    if moving.any():
        found.append(Observations("velocity", time, states[:, 3:], names).with_details(sigma=sigmas[:, 1]).take(moving))
    return found


def distinct_sets(history: Sequence[MeanElements], key: str, warnings: list[str]) -> list[MeanElements]:
    """In order of time. Of several versions of a set, the one that the files give last is the correction."""
    days = np.array([float(elements.epoch.mjd()) for elements in history])
    order = np.argsort(days, kind="stable")
    revolutions = np.diff(days[order]) * np.array([history[k].revolutions_per_day for k in order[1:]])
    versions = np.split(order, np.flatnonzero(revolutions > _SAME_SET) + 1)
    if len(versions) < len(history):
        warnings.append(f"{key}: {len(history) - len(versions)} repeated or superseded element sets were left out.")
    return [history[own.max()] for own in versions]


def around_epochs(history: Sequence[MeanElements], key: str, data: ModelData, warnings: list[str]) -> Fixes:
    """Positions spread evenly over the revolution round each set's epoch, so that SGP4's periodic errors cancel."""
    shares = (np.arange(_FIXES_PER_SET) + 0.5) / _FIXES_PER_SET - 0.5
    times, vectors, sigmas, failed = [], [], [], []
    for elements in history:
        period = DAY / elements.revolutions_per_day
        teme = elements.teme(shares * period)
        if np.isnan(teme).any() or (norm(teme[:, :3]) < 6.4e6).any():
            failed.append(str(elements.epoch))
            continue
        size = np.cbrt(EARTH_GM * (period / (2 * np.pi)) ** 2)
        times.append(elements.epoch + shares * period)
        vectors.append(teme)
        # The fixes of a set share its error, so together they must weigh no more than one.
        sigmas.append(np.full(_FIXES_PER_SET, _TLE_ERROR * size * np.sqrt(_FIXES_PER_SET)))
    if not times:
        raise NoSolutionError(f"{key}: SGP4 gives no orbit for any of the element sets. Check them.")
    if failed:
        warnings.append(
            f"{key}: SGP4 gives no orbit for the element sets of {listing(failed, 3)}, which were left out."
        )
    time, states = concatenate(times), np.vstack(vectors)
    warnings += data.check(time, precise=False)
    # SGP4's velocities say nothing that its positions do not.
    states[:, 3:] = np.nan
    return Fixes(time, states, "TEME", np.column_stack([np.concatenate(sigmas), np.full(len(time), np.nan)]))
