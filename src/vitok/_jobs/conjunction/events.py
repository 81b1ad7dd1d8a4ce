"""From messages to events: each message is assessed, and those of one close approach are put in order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from vitok._core.progress import Progress
from vitok._environment.earth_orientation import EarthOrientation
from vitok._formats.conjunction_message import ConjunctionMessage
from vitok._jobs.conjunction.assessment import (
    Assessment,
    States,
    consistency_cautions,
    covariance_cautions,
    method_cautions,
    risk_of,
    states_of,
)
from vitok._jobs.conjunction.avoidance import Avoidance, avoidance_of
from vitok._jobs.conjunction.own_orbit import OwnOrbit
from vitok._jobs.conjunction.tables import AvoidanceTable, ConjunctionScenario, ConjunctionTable

_SAME_EVENT = 1 / 6
"""Of a period. The same two objects can meet again half a revolution later."""


@dataclass(frozen=True, eq=False)
class Event:
    history: Sequence[Assessment]
    """In the order in which the messages were made."""
    avoidance: Avoidance | None = None

    @property
    def latest(self) -> Assessment:
        return self.history[-1]


def assessments_of(
    messages: Sequence[ConjunctionMessage],
    scenario: ConjunctionScenario,
    own_orbit: OwnOrbit | None,
    earth: EarthOrientation,
) -> list[Assessment]:
    table, progress = scenario.conjunction, Progress("Assessing message %d of %d")
    assert table is not None
    assessments = []
    for number, message in enumerate(messages):
        progress.tell(number, len(messages))
        states = states_of(message, earth)
        own = table.object - 1 if table.object else _own_object(message, states, scenario, own_orbit)
        assessments.append(_assessed(message, states, own, table, own_orbit))
    return assessments


def _own_object(
    message: ConjunctionMessage, states: States, scenario: ConjunctionScenario, own_orbit: OwnOrbit | None
) -> int:
    craft = own_orbit.mission.spacecraft if own_orbit else scenario.spacecraft
    for place, given in enumerate(message.objects):
        if given.designator == str(craft.catalogue_number) or given.name.lower() == (craft.name or "").lower():
            return place
    return own_orbit.nearest_object(states, message.closest_approach) if own_orbit else 0


def _assessed(
    message: ConjunctionMessage, states: States, own: int, table: ConjunctionTable, own_orbit: OwnOrbit | None
) -> Assessment:
    as_sent, with_own_orbit = risk_of(message, states, table, is_as_sent=True), None
    cautions = consistency_cautions(message, states) + covariance_cautions(message.objects[1 - own])
    if not (own_orbit and own_orbit.orbit.carried):
        cautions += covariance_cautions(message.objects[own])
    if own_orbit:
        replaced, disagreement = own_orbit.replacing(message, states, own)
        with_own_orbit = risk_of(message, replaced, table, is_as_sent=False)
        cautions += disagreement
    cautions += method_cautions(with_own_orbit or as_sent, table.threshold)
    return Assessment(message, own, as_sent, with_own_orbit, cautions)


def events_of(assessments: Sequence[Assessment], table: ConjunctionTable, warnings: list[str]) -> list[Event]:
    """The riskiest first, by their latest messages. Only those messages' warnings are passed on."""
    histories: list[list[Assessment]] = []
    for assessment in sorted(assessments, key=lambda own: own.message.created):
        history = next((known for known in histories if _is_same_event(known[-1], assessment)), None)
        if history is None:
            histories.append([assessment])
        else:
            history.append(assessment)
    events = sorted(map(Event, histories), key=lambda event: -event.latest.risk.probability)
    for event in events:
        name = Path(event.latest.message.file).name
        warnings += [f"{name}: {caution.warning}" for caution in event.latest.cautions]
    return [_with_avoidance(event, table, warnings) for event in events]


def _is_same_event(first: Assessment, second: Assessment) -> bool:
    pairs = [{own.designator or own.name for own in one.message.objects} for one in (first, second)]
    apart = abs(float(first.message.closest_approach - second.message.closest_approach))
    return pairs[0] == pairs[1] and apart < _SAME_EVENT * first.risk.encounter.orbits[0].period


def _with_avoidance(event: Event, table: ConjunctionTable, warnings: list[str]) -> Event:
    latest = event.latest
    if table.avoidance is None and latest.risk.probability < table.threshold:
        return event
    avoidance = avoidance_of(latest, table.avoidance or AvoidanceTable(), table.threshold)
    if avoidance is None:
        warnings.append(f"No burn was tried for {latest.names}, because no time is left before the closest approach.")
    elif latest.message.objects[1 - latest.own].is_manoeuvrable:
        other = latest.message.objects[1 - latest.own].name
        warnings.append(f"{other} can manoeuvre too. Agree with its operator on who does.")
    return replace(event, avoidance=avoidance)
