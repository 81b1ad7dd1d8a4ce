"""Choosing among the orbits that a search has found, and refusing when the data do not choose."""

from collections.abc import Sequence

import numpy as np

from vitok._core.arrays import Floats, norm, rms, unit
from vitok._core.bodies import Primary
from vitok._core.errors import NoSolutionError
from vitok._core.state import State, vector_of
from vitok._determination.first_guess.growth import RoughFit

_DECISIVE = 25.0
"""A lead in chi-square that noise gives to the wrong orbit less than once in a million times."""
_OUTLIER = 6.0
"""No residual counts for more than this many times the noise."""
_DISTINCT = 6.0
"""Sigmas. An orbit this near to another is covered by that one's covariance."""
_MUCH_NEARER = 3.0
_MOST_LISTED = 6


def contenders(fitting: Sequence[RoughFit]) -> list[RoughFit]:
    """The distinct orbits that explain the data about as well as the best one, which comes first."""
    clear = [orbit for orbit in fitting if orbit.primary.periapsis(vector_of(orbit.state)) > orbit.primary.body.radius]
    orbits = clear or fitting
    # Where the sigmas are too small or the forces too rough, the best fit shows how large the noise really is.
    noise = max(1.0, min(_noise_of(orbit.residual) for orbit in orbits))
    costs = [np.sum(np.minimum(np.abs(orbit.residual) / noise, _OUTLIER) ** 2) for orbit in orbits]
    kept: list[RoughFit] = []
    for k in np.argsort(costs, kind="stable"):
        # A fit that was cut short might yet have caught up.
        is_as_good = costs[k] < min(costs) + _DECISIVE or not orbits[k].converged
        if is_as_good and all(are_distinct(other, orbits[k]) for other in kept):
            kept.append(orbits[k])
    return kept


def the_one(fitting: Sequence[RoughFit], guess: State | None) -> RoughFit:
    """The orbit that the data choose, or else the user's guess at the fit's epoch."""
    rivals = contenders(fitting)
    if len(rivals) == 1:
        return rivals[0]
    if guess:
        distances = [_unlikeness(orbit, guess) for orbit in rivals]
        nearest, second = np.argsort(distances)[:2]
        if _MUCH_NEARER * distances[nearest] < distances[second]:
            return rivals[nearest]
    raise NoSolutionError(
        f"Several orbits fit the data about equally well. Among them, at {rivals[0].state.epoch} UTC:\n"
        + "".join(f"  {_described(orbit)}\n" for orbit in rivals[:_MOST_LISTED])
        + "Add data from another time or another station. If you know which one is yours, give its epoch and its "
        "elements as the [orbit]."
    )


def mirrored(vector: Floats, site: Floats) -> Floats:
    """The state that passes a station on its other side, and so has nearly the same ranges and Doppler."""
    across = unit(np.cross(site[:3], vector[3:] - site[3:]))
    return np.concatenate([vector[:3] - 2 * (vector[:3] @ across) * across, vector[3:]])


def _noise_of(residual: Floats) -> float:
    sizes = np.abs(residual)
    ordinary = sizes[sizes <= _OUTLIER * max(1.0, np.quantile(sizes, 0.75))]
    return float(np.sqrt(np.sum(ordinary**2) / max(1, len(ordinary) - 6)))


def are_distinct(best: RoughFit, other: RoughFit) -> bool:
    sigmas = np.sqrt(np.abs(np.diag(best.covariance)))
    apart = (vector_of(other.state) - vector_of(best.state)) / sigmas
    return bool(np.abs(apart).max() > _DISTINCT or _is_far(best, other.state))


def _is_far(one: RoughFit, other: State) -> bool:
    """No covariance stands for an orbit this different, however wide it is."""
    return _unlikeness(one, other) > 0.1


def _unlikeness(one: RoughFit, other: State) -> float:
    return float(norm(_apart_from_timing(one.state, one.primary) - _apart_from_timing(other, one.primary)))


def _apart_from_timing(state: State, primary: Primary) -> Floats:
    """The orbit's pole and the logarithm of its size."""
    momentum = np.cross(*primary.relative(vector_of(state)).reshape(2, 3))
    return np.append(unit(momentum), np.log(abs(primary.elements(vector_of(state)).a_km)))


def _described(orbit: RoughFit) -> str:
    elements = orbit.primary.elements(vector_of(orbit.state))
    centre = 'centre = "moon", equator = "frame", ' if orbit.primary.is_moon else ""
    return (
        f"{centre}a_km = {elements.a_km:.3f}, e = {elements.e:.6f}, i_deg = {elements.i_deg:.4f}, "
        f"raan_deg = {elements.raan_deg:.4f}, argp_deg = {elements.argp_deg:.4f}, "
        f"mean_anomaly_deg = {elements.mean_anomaly_deg:.4f} (misfit {rms(orbit.residual):.2f} sigma)"
    )
