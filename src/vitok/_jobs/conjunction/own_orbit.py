"""The user's own orbit and covariance, in the place of those that a message gives for their object."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vitok._core.arrays import norm
from vitok._core.errors import InputError, NoSolutionError
from vitok._core.figures import amount
from vitok._core.state import State, local_from_gcrf, period_of, vector_of
from vitok._core.time import Time, concatenate, span_of
from vitok._formats.conjunction_message import ConjunctionMessage
from vitok._jobs.conjunction.assessment import Caution, States
from vitok._jobs.conjunction.encounter import UncertainState
from vitok._jobs.conjunction.tables import ConjunctionScenario
from vitok._jobs.fitted_first import doubt_of, mission_fitted_first
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.given_uncertainty import StateCovariance
from vitok._orbit.mission import Mission
from vitok._orbit.propagation import PropagationPlan, known_orbit, propagate_orbit
from vitok._scenario.mission import follows_sgp4

_ANOTHER_OBJECT = 500e3
_MOST_SIGMAS = 5.0


@dataclass(frozen=True, eq=False)
class OwnOrbit:
    mission: Mission
    orbit: BoundedOrbit
    doubt: str | None

    def nearest_object(self, states: States, time: Time) -> int:
        """At the closest approach it is the velocity that tells the two apart."""
        own = self.orbit.vectors(time)
        weights = np.repeat([1.0, norm(own[:3]) / norm(own[3:])], 3)
        return int(np.argmin([norm(weights * (state.vector - own)) for state in states]))

    def replacing(self, message: ConjunctionMessage, states: States, own: int) -> tuple[States, list[Caution]]:
        time, sent, name = message.closest_approach, states[own], message.objects[own].name
        vector = self.orbit.vectors(time)
        offset = vector - sent.vector
        if norm(offset[:3]) > _ANOTHER_OBJECT or norm(offset[3:]) > 1e-3 * _ANOTHER_OBJECT:
            raise InputError(
                f"{message.file}: at the closest approach your orbit differs from that of {name} by "
                f"{amount(float(norm(offset[:3])), 'm')} and {amount(float(norm(offset[3:])), 'm/s')}. Check that it "
                "is the same spacecraft, or set conjunction.own_orbit = false."
            )
        # The message's errors lie along its own axes, which have turned by the time that it gets to our place.
        turn = np.kron(np.eye(2), local_from_gcrf("RTN", vector).T @ local_from_gcrf("RTN", sent.vector))
        covariance = self.orbit.covariance(time) if self.orbit.carried else turn @ sent.covariance @ turn.T
        state = UncertainState(vector, covariance)
        replaced = (state, states[1]) if own == 0 else (states[0], state)
        return replaced, self._disagreement(state, sent, name, time)

    def _disagreement(self, own: UncertainState, sent: UncertainState, name: str, time: Time) -> list[Caution]:
        offset = own.vector[:3] - sent.vector[:3]
        # Halfway between the two, the orbit's curve adds nothing to the radial part.
        offset_rtn = local_from_gcrf("RTN", (own.vector + sent.vector) / 2) @ offset
        sigmas = float(norm(offset_rtn / np.maximum(np.hypot(own.sigmas_rtn, sent.sigmas_rtn), 1e-3)))
        if sigmas < _MOST_SIGMAS:
            return []
        fact = (
            f"Your orbit lies {amount(math.hypot(*offset), 'm')} from the message's for {name}, or {sigmas:.0f} sigmas."
        )
        source = self.mission.source
        since = source.epoch if isinstance(source, State) else self.orbit.start
        if any(since <= m.time < time for m in self.mission.forces.manoeuvres):
            return [Caution(f"{fact} That is to be expected if the sender does not know of your manoeuvre.")]
        warning = f"{fact} Unless the spacecraft has manoeuvred, one of the two is wrong, or its covariance too small."
        return [Caution(warning, "your orbit and the message's disagree")]


def own_orbit_of(
    scenario: ConjunctionScenario, messages: Sequence[ConjunctionMessage], warnings: list[str]
) -> OwnOrbit | None:
    """Over all the closest approaches. A scenario with tracking data is fitted first."""
    assert scenario.conjunction is not None
    is_wanted = scenario.conjunction.own_orbit
    if is_wanted is False:
        return None
    if not (is_wanted or scenario.orbit or scenario.tracking):
        if scenario.impulses or scenario.burns:
            warnings.append("The manoeuvres were not used, because they need an [orbit] or [[tracking]] of your own.")
        return None
    mission, fit = mission_fitted_first(scenario)
    first, last = span_of(concatenate(message.closest_approach for message in messages))
    start, stop = first - 1.0, last + 1.0

    if mission.uncertainty is not None:
        flown = propagate_orbit(replace(mission, reference=None), PropagationPlan(stop, start), other_parameters=True)
        if flown.failure:
            raise NoSolutionError(flown.failure)
        warnings += flown.warnings
        doubt = _too_sure(mission, last, warnings)
        return OwnOrbit(mission, flown.orbit, doubt_of(fit) or doubt)

    if not is_wanted:
        warnings.append(
            "The scenario's orbit has no covariance, so the messages were taken as they are. To use it with the "
            "message's covariance, set conjunction.own_orbit = true."
        )
        return None
    warnings += mission.warnings
    orbit = known_orbit(mission, start, stop, follows_sgp4(scenario), warnings)
    warnings.append("Your orbit has no covariance, so it was given the message's. It must be as good as that says.")
    return OwnOrbit(mission, orbit, doubt_of(fit) or "your orbit has no covariance of its own")


def _too_sure(mission: Mission, last: Time, warnings: list[str]) -> str | None:
    """A covariance that is too small can make a real risk look like none."""
    if not isinstance(mission.uncertainty, StateCovariance):
        if mission.forces.noise is not None:
            return None
        warnings.append("The fit's covariance is formal, and likely far too small. Set fit.process_noise = true.")
        return "your orbit's covariance is only formal"
    assert isinstance(mission.source, State)
    seconds = abs(float(last - mission.source.epoch))
    if seconds < period_of(vector_of(mission.source)):
        return None
    warnings.append(
        f"Your orbit's covariance was carried over {seconds / 3600:.1f} hours as if the forces were exact, so it is "
        "likely far too small. Give the [[tracking]] data, or a state nearer to the closest approach."
    )
    return "your orbit's covariance leaves out the errors of the forces"
