"""The given TLE as a prior, for Doppler alone.

A day of one station's Doppler leaves the orbit open by hundreds of kilometres, where the TLE is good to a few. So a
fit that chooses for itself starts from that knowledge, says when it has had to lean on it, and drops it if the data
contradict it.
"""

from collections.abc import Sequence

import numpy as np

from vitok._core.arrays import rms
from vitok._core.bodies import Primary
from vitok._core.constants import EARTH_GM, EARTH_RADIUS
from vitok._core.figures import amount
from vitok._core.state import vector_of
from vitok._core.time import Time, as_array
from vitok._determination.first_guess.growth import prior_around
from vitok._determination.fit_plan import FitPlan
from vitok._determination.judging.cautions import Doubt
from vitok._determination.passes_left_out import passes_of
from vitok._dynamics.trajectory import STATE_NAMES
from vitok._estimation.objective import Objective, last_point
from vitok._estimation.priors import rows_of
from vitok._estimation.problem import Prior, Solution
from vitok._orbit.distances import tle_error
from vitok._orbit.mission import Mission, state_near
from vitok._tracking.measurement import MeasurementModel

DISAGREEMENT = (
    "These few passes disagree with the given TLE. It may be stale or another object's, but a beacon that wanders "
    "looks the same. Add passes before you replace the TLE with this orbit."
)
_MOST_ERROR_M = 0.01 * EARTH_RADIUS
_AXIS_SHARE = 0.05
"""The error of a TLE's osculating semi-major axis, as a share of that of its position."""
_FEWEST_PASSES, _SHORT_PASS = 6, 1200.0
_CONTRADICTED = 5.0
"""In sigmas, over all six components."""
_RELEASED = 1000.0
_FAR_BETTER = 2.5
"""A free orbit takes up some of a beacon's wandering too, but on real passes it lowered the residuals by under 2."""
_PLAIN_SIGNAL, _BETTER = 10.0, 1.25
"""Residuals that many times their noise may be beyond one linear step, so a smaller gain counts."""
_LEANS = 0.5
"""The share of what is known in some direction that comes from the prior."""


def may_lean_on_tle(mission: Mission, plan: FitPlan) -> bool:
    """A TLE says nothing of the orbit on the other side of a manoeuvre."""
    kinds = {data.kind for data, reduction in plan.tracking_sets if not reduction.check_only}
    is_doppler = bool(kinds) and kinds <= {"frequency", "range_rate"}
    has_own_prior = bool({"state", *STATE_NAMES} & plan.priors.keys())
    return is_doppler and isinstance(mission.source, Sequence) and not (has_own_prior or mission.forces.manoeuvres)


def tle_priors(mission: Mission, epoch: Time, with_period: bool) -> list[Prior]:
    """To try in turn: one that trusts the TLE's period too, then a looser one. None if the TLE is too old."""
    assert isinstance(mission.source, Sequence)
    error = tle_error(mission.source, as_array(epoch))
    if not error < _MOST_ERROR_M:
        return []
    state, earth = vector_of(state_near(mission.source, epoch, mission.data)), Primary()
    radius = earth.distance(state)
    loose = prior_around(state, earth, error / radius)
    if not with_period:
        return [loose]
    # The semi-major axis by the state, from the energy equation.
    axis = 1 / (2 / radius - state[3:] @ state[3:] / EARTH_GM)
    slope = 2 * axis**2 * np.concatenate([state[:3] / radius**3, state[3:] / EARTH_GM])
    moved = loose.covariance @ slope
    known = np.outer(moved, moved) / (slope @ moved + (_AXIS_SHARE * error) ** 2)
    return [Prior(loose.names, loose.mean, loose.covariance - known), loose]


def has_few_passes(measurements: Sequence[MeasurementModel]) -> bool:
    """A pass of Doppler tells little more than when the satellite came nearest, and how near. A long one tells more."""
    fitted = [m for m in measurements if not m.reduction.check_only]
    lengths = [float(np.ptp(m.seconds[own])) for m in fitted for own in passes_of(m, np.arange(len(m.seconds)))]
    return sum(1 + length // _SHORT_PASS for length in lengths) < _FEWEST_PASSES


def contradicts(solution: Solution, prior: Prior) -> bool:
    """The fit ends far from the prior, or it stays near only by taking a plain signal for noise."""
    miss = solution.values[:6] - prior.mean
    if miss @ np.linalg.solve(prior.covariance, miss) > _CONTRADICTED**2:
        return True
    residual = solution.residual[solution.kept]
    others = [own for own in solution.priors if list(own.names) != list(prior.names)]
    priors = rows_of(
        [*others, prior._replace(covariance=prior.covariance * _RELEASED**2)],
        {p.name: k for k, p in enumerate(solution.parameters)},
    )
    free = Objective(solution.parameters, last_point(solution), solution.weights, priors)
    left = free.point.after(free.system)
    is_plain = rms(residual) > _PLAIN_SIGNAL * np.median(np.abs(np.diff(residual)))
    return rms(residual) > (_BETTER if is_plain else _FAR_BETTER) * rms(left[solution.kept])


def leaning_doubt(solution: Solution, prior: Prior) -> Doubt | None:
    covariance = solution.covariance_of(np.arange(6))
    if np.linalg.eigvals(np.linalg.solve(prior.covariance, covariance)).real.max() < _LEANS:
        return None
    error = np.sqrt(np.linalg.eigvalsh(prior.covariance[:3, :3])[1])
    return Doubt(
        "it leans on the given TLE",
        f"These data alone leave the orbit open, so the given TLE was taken to be good to {amount(error, 'm', 2)} "
        "across its path. If it is worse, or another object's, so is this orbit. Add passes, or a second station.",
    )
