"""How well a fitted orbit is known at the end of its data, and a day later."""

import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import DAY
from vitok._core.errors import VitokError
from vitok._core.state import vector_of
from vitok._determination.fit_record import Fit
from vitok._dynamics.integrator import integrate
from vitok._dynamics.trajectory import STATE_NAMES
from vitok._environment.sky import Sky
from vitok._report.orbit_sections import position_sigma, sigma_at

_DEGREE, _SLACK = 12, 1e5
"""A covariance needs only the derivatives of the orbit, which a rough flight gives as well."""


class Outlook(NamedTuple):
    """Sigmas of position, in metres."""

    now: float
    tomorrow: float | None
    """None if the orbit cannot be flown so far."""


def has_own_state(fit: Fit) -> bool:
    """If the state was held, the covariance says nothing of the orbit's real error."""
    return bool(fit.orbit.carried) and set(STATE_NAMES) <= fit.parameters.keys()


def outlook_of(fit: Fit) -> Outlook | None:
    if fit.failure or not has_own_state(fit):
        return None
    end = min(fit.span[1], fit.orbit.stop)
    if end + DAY <= fit.orbit.stop:
        return Outlook(sigma_at(fit.orbit, end), sigma_at(fit.orbit, end + DAY))
    covariance = None if fit.impact else _covariance_ahead(fit, float(end - fit.state.epoch) + DAY)
    return Outlook(sigma_at(fit.orbit, end), None if covariance is None else position_sigma(covariance))


def _covariance_ahead(fit: Fit, seconds: float) -> Floats | None:
    assert fit.uncertainty
    # An arc remembers the last orbit that it saw, and the fit's own must not remember this rough one.
    known = replace(fit.uncertainty, arc=copy.copy(fit.uncertainty.arc))
    mission, span = fit.mission_after, known.span_for((seconds, seconds))
    mission = replace(mission, forces=mission.forces.rough(_DEGREE, ("sun", "moon")))
    try:
        dynamics = mission.dynamics(Sky(mission.data, fit.state.epoch, *span), fit.state)
        values = mission.values_for(dynamics.parameters, strict=False)
        names = known.unknown_names(dynamics, span)
        trajectory = integrate(dynamics, vector_of(fit.state), *span, values, names, _SLACK)
        if trajectory.impact:
            return None
        return known.along(dynamics, span, trajectory)(np.array([seconds]), False)[0]
    except VitokError:  # as when the attitude ends with the data
        return None
