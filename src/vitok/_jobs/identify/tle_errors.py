"""How an element set may be wrong, as a few shapes that each have an amplitude of about 1.

    along the track    T (a0 + a1 days + a2 drag)      the set is early or late, and more so with its age
    in the plane       (R cos u - 2 T sin u) and its twin, an error of the eccentricity
    across the plane   N cos u and N sin u

`drag` is how far its own drag term has moved it. The sizes are those of `_orbit/distances.py`.
"""

from dataclasses import replace

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.constants import DAY
from vitok._core.state import local_from_gcrf
from vitok._orbit.distances import TLE_DRAG_ERROR, TLE_ERROR, TLE_ERROR_A_DAY
from vitok._orbit.given_orbit import GivenOrbit

SHAPES, _SECULAR = 7, 3
SCALES = {0.5: 0.45, 1.5: 0.4, 5.0: 0.12, 15.0: 0.03}
"""How many times the usual a set may err, with the chance of each. Those of a fresh launch are sometimes far off."""
_ACROSS = 0.25
"""The other errors, as a share of that along the track at the epoch."""
_TRUNCATION_M = 150.0
_NUDGE = 0.5


def state_errors(orbit: GivenOrbit, sets: list[int], seconds: Floats) -> Floats:
    """Indexed by time, state and amplitude. Each of the history's `sets` has amplitudes of its own."""
    errors = np.zeros((len(seconds), 6, SHAPES * len(sets)))
    answering = orbit.history.index(seconds)
    for place, index in enumerate(sets):
        rows = np.flatnonzero(answering == index)
        if len(rows):
            early, late = (_position_errors(orbit, index, seconds[rows], nudge) for nudge in (-_NUDGE, _NUDGE))
            own = np.concatenate([(early + late) / 2, (late - early) / (2 * _NUDGE)], axis=1)
            errors[rows, :, SHAPES * place : SHAPES * (place + 1)] = own
    return errors


def truncation_error(by_errors: Floats) -> Floats:
    """What SGP4's own truncation, which no shape follows, adds to each row of these derivatives by the amplitudes."""
    periodic = by_errors.reshape(len(by_errors), -1, SHAPES)[:, :, _SECULAR:]
    return _TRUNCATION_M / (_ACROSS * TLE_ERROR) * np.sqrt(np.sum(periodic**2, axis=(1, 2)))


def _position_errors(orbit: GivenOrbit, index: int, seconds: Floats, later: float) -> Floats:
    elements, ages = orbit.history.sets[index], seconds + later - orbit.history.epochs[index]
    vectors = orbit(seconds)
    r, v = vectors[:, :3] + later * vectors[:, 3:], vectors[:, 3:]
    # Only the direction of the velocity matters, and it turns as the position does.
    v = v - later * r * (norm(v) / norm(r))[:, None] ** 2
    radial, along, normal = np.moveaxis(local_from_gcrf("RTN", np.hstack([r, v])), 1, 0)

    size = np.sqrt(np.maximum(1.0, norm(r) / 7e6))[:, None]
    moved_by_drag = norm((elements.teme(ages) - replace(elements, bstar=0.0).teme(ages))[:, :3])
    angle = (2 * np.pi * elements.revolutions_per_day * ages / DAY)[:, None]
    cos, sin = _ACROSS * TLE_ERROR * size * np.cos(angle), _ACROSS * TLE_ERROR * size * np.sin(angle)
    shapes = [
        along * size * TLE_ERROR,
        along * size * TLE_ERROR_A_DAY * ages[:, None] / DAY,
        along * TLE_DRAG_ERROR * np.nan_to_num(moved_by_drag)[:, None],
        radial * cos - 2 * along * sin,
        radial * sin + 2 * along * cos,
        normal * cos,
        normal * sin,
    ]
    return np.stack(shapes, axis=2)
