"""How far an orbit may lie from a TLE or from a reference before that is worth a doubt."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vitok._core.arrays import norm, rms
from vitok._core.constants import DAY, EARTH_RADIUS
from vitok._core.figures import amount
from vitok._core.time import Time
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.comparison import Comparison
from vitok._orbit.element_history import nearest_elements
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.mean_elements import MeanElements

FAR = 5.0
"""How many times the expected distance is too far."""
FAR_FROM_THE_REFERENCE = "the reference orbit lies far outside its uncertainty"
TLE_ERROR, TLE_ERROR_A_DAY, TLE_DRAG_ERROR = 2e3, 2e3, 0.3


def tle_error(sets: Sequence[MeanElements], time: Time) -> float:
    """About how far the nearest of a catalogue's element sets errs at each of some times, as an rms in metres."""
    errors = []
    for k in range(len(time)):
        elements = nearest_elements(sets, time[k])
        seconds = np.array([time[k] - elements.epoch])
        position, without_drag = (own.teme(seconds)[0, :3] for own in (elements, replace(elements, bstar=0.0)))
        size = np.sqrt(max(1.0, float(norm(position)) / 7e6))
        drag = np.nan_to_num(norm(position - without_drag), nan=EARTH_RADIUS)
        errors.append(size * (TLE_ERROR + TLE_ERROR_A_DAY * abs(seconds[0]) / DAY) + TLE_DRAG_ERROR * drag)
    return rms(np.array(errors))


def sigma_over(orbit: BoundedOrbit, time: Time) -> float:
    """The rms sigma of position, or zero for an orbit with no covariance."""
    if not orbit.carried:
        return 0.0
    return float(np.sqrt(np.mean(np.trace(orbit.covariance(time)[:, :3, :3], axis1=1, axis2=2))))


def far_from_reference(
    orbit: BoundedOrbit, reference: Ephemeris | Sequence[MeanElements] | None, comparison: Comparison | None, part: str
) -> str | None:
    """A warning, if the orbit states an uncertainty and the reference lies far outside it."""
    if comparison is None or reference is None:
        return None
    time = comparison.time[np.linspace(0, len(comparison.time) - 1, 25).astype(int)]
    sigma = sigma_over(orbit, time)
    if not sigma:
        return None
    theirs = 0.0 if isinstance(reference, Ephemeris) else tle_error(reference, time[::6])
    if comparison.rms_m < FAR * np.hypot(sigma, theirs):
        return None
    return (
        f"The {part} lies {amount(comparison.rms_m, 'm')} rms from the reference in [compare], which is "
        f"{comparison.rms_m / sigma:.0f} times its own sigma. Either its uncertainty is too hopeful or the reference "
        "is off."
    )
