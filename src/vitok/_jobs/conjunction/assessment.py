"""The risk by one message, and the reasons to distrust it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import norm
from vitok._core.constants import EARTH_RADIUS
from vitok._core.errors import InputError
from vitok._core.figures import amount, scientific
from vitok._core.state import elements_of, local_from_gcrf, period_of
from vitok._core.time import Time
from vitok._environment.earth_orientation import EarthOrientation
from vitok._environment.frames import to_gcrf
from vitok._formats.conjunction_message import ConjunctionMessage, MessageObject
from vitok._jobs.conjunction.curved import CurvedRisk, curved_risk
from vitok._jobs.conjunction.encounter import Encounter, UncertainOrbit, UncertainState, least_correlation_eigenvalue
from vitok._jobs.conjunction.equinoctial import MOST_ECCENTRIC
from vitok._jobs.conjunction.plane import EncounterPlane, encounter_plane
from vitok._jobs.conjunction.tables import ConjunctionTable

States = tuple[UncertainState, UncertainState]
_AGREEMENT = 0.1
_ROUNDING = 1e-12
"""How negative an eigenvalue of the correlations may be before the user is told."""


class Caution(NamedTuple):
    warning: str
    doubt: str | None = None
    """If it keeps the verdict from green. It follows "but"."""


@dataclass(frozen=True, eq=False)
class Risk:
    closest_approach: Time
    states: States
    """At that time."""
    encounter: Encounter
    plane: EncounterPlane
    curved: CurvedRisk | None

    @property
    def probability(self) -> float:
        return self.curved.probability if self.curved else self.plane.probability

    @property
    def miss(self) -> float:
        return float(norm(self.plane.miss))

    @property
    def speed(self) -> float:
        return float(norm(self.states[1].vector[3:] - self.states[0].vector[3:]))

    @property
    def plane_fails(self) -> bool:
        return abs(self.plane.probability - self.probability) > _AGREEMENT * self.probability


@dataclass(frozen=True, eq=False)
class Assessment:
    message: ConjunctionMessage
    own: int
    """Which of its objects is the user's, from 0."""
    as_sent: Risk
    with_own_orbit: Risk | None
    cautions: Sequence[Caution]

    @property
    def risk(self) -> Risk:
        return self.with_own_orbit or self.as_sent

    @property
    def names(self) -> str:
        return " and ".join(own.name for own in self.message.objects)


def states_of(message: ConjunctionMessage, earth: EarthOrientation) -> States:
    first, second = (_state_of(own, message, earth) for own in message.objects)
    return first, second


def _state_of(given: MessageObject, message: ConjunctionMessage, earth: EarthOrientation) -> UncertainState:
    vector = to_gcrf(given.frame, message.closest_approach, given.vector[None], earth)[0]
    if not np.cross(vector[:3], vector[3:]).any() or not elements_of(vector).e < MOST_ECCENTRIC:
        raise InputError(
            f"{message.file}: {given.name} is not on an orbit around the Earth. Its velocity must be in km/s."
        )
    # The axes are those of that instant, so the velocity's block gets no term for their turning.
    axes = np.kron(np.eye(2), local_from_gcrf("RTN", vector))
    return UncertainState(vector, axes.T @ given.covariance @ axes)


def risk_of(message: ConjunctionMessage, states: States, table: ConjunctionTable, is_as_sent: bool) -> Risk:
    """`states` are at the message's time. Unless they are its own, the closest approach has to be found again."""
    radius = table.radius_m or message.radius
    if radius is None:
        raise InputError(
            f"{message.file} does not say how large the objects are. Give the sum of their radii in metres, "
            "with --radius or as conjunction.radius_m."
        )
    window = table.window_s or min(period_of(state.vector) for state in states) / 2
    encounter = Encounter((UncertainOrbit.of_state(states[0]), UncertainOrbit.of_state(states[1])), radius, window)
    time = message.closest_approach
    if not is_as_sent:
        delay = encounter.closest_approach()
        time, states = time + delay, encounter.states_at(delay)
    return Risk(time, states, encounter, encounter_plane(*states, radius), curved_risk(encounter))


def covariance_cautions(given: MessageObject) -> list[Caution]:
    covariance, name = given.covariance, given.name
    if given.is_default_covariance or np.diag(covariance)[:3].max() > EARTH_RADIUS**2:
        warning = f"The covariance of {name} is a stand-in, so the probability means nothing. Judge by the miss."
        return [Caution(warning, "a covariance is only a stand-in")]
    if not covariance.any():
        warning = f"The covariance of {name} is zero, as if its orbit were known exactly. Ask the sender for one."
        return [Caution(warning, "a covariance is zero")]
    if not covariance[3:].any():
        warning = f"The covariance of {name} has no velocity, and without it the curve of its errors is unknown."
        return [Caution(warning, "a covariance has no velocity")]
    if least_correlation_eigenvalue(covariance) < -_ROUNDING:
        warning = (
            f"The covariance of {name} is not positive definite, and its negative eigenvalues were raised to zero. "
            "Ask the sender for a sound one, written with all its digits."
        )
        return [Caution(warning, "a covariance had to be repaired")]
    return []


def consistency_cautions(message: ConjunctionMessage, states: States) -> list[Caution]:
    """A message gives the relative state twice, so a wrong frame or a damaged digit shows."""
    position, velocity = np.split(states[1].vector - states[0].vector, 2)
    cautions = []
    for key, stated, found, unit in (
        ("MISS_DISTANCE", message.stated_miss, float(norm(position)), "m"),
        ("RELATIVE_SPEED", message.stated_speed, float(norm(velocity)), "m/s"),
    ):
        if stated is not None and not math.isclose(stated, found, rel_tol=0.01, abs_tol=2.0):
            warning = (
                f"{key} is {amount(stated, unit)}, but the two states give {amount(found, unit)}. The states were "
                "used. Check them and each REF_FRAME."
            )
            cautions.append(Caution(warning, "a message contradicts itself"))
    return cautions


def method_cautions(risk: Risk, threshold: float) -> list[Caution]:
    if risk.curved is None:
        warning = "The errors are too large to follow along the curved paths, so the probability is the 2-D one."
        return [Caution(warning, "only the 2-D probability could be found")]
    cautions = []
    if risk.plane_fails:
        cautions.append(
            Caution(
                f"The 2-D method fails here: the encounter plane gives {scientific(risk.plane.probability, 3)}, "
                f"and the curved paths {scientific(risk.probability, 3)}. Use the second."
            )
        )
    if not risk.curved.is_settled:
        warning = "The integral along the curved paths did not settle. The sigmas may be tiny beside the radius."
        cautions.append(Caution(warning, "the probability did not settle"))
    if risk.curved.is_cut_short:
        warning = (
            f"The objects are still close {risk.encounter.window:.0f} s from the closest approach, and the risk "
            "beyond that is not counted. Widen conjunction.window_s to count more of it."
        )
        cautions.append(Caution(warning, "the risk goes on beyond the window"))
    if threshold / 100 < risk.probability < threshold and not risk.plane_fails and risk.plane.is_diluted:
        cautions.append(Caution("The miss is small beside the sigmas, so better tracking could raise the probability."))
    return cautions
