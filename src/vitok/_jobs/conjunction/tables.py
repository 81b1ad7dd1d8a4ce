"""The scenario keys of `conjunction`."""

from typing import Annotated, Literal

from pydantic import Field

from vitok._scenario.fields import Files, Instant, Share, Table
from vitok._scenario.schema import Scenario

Probability = Annotated[float, Field(ge=1e-10, le=1)]
BurnSize = Annotated[float, Field(ge=1e-6, le=100)]
Hours = Annotated[float, Field(ge=1e-3, le=720)]


class AvoidanceTable(Table):
    """The burns that are tried. With this table they are tried for every event, and without it for risky ones."""

    delta_v_m_s: Annotated[list[BurnSize], Field(min_length=1, max_length=30)] | None = None
    """Sizes, each tried forwards and backwards along the track. They run from 0.002 to 0.2 otherwise."""
    hours_before: Annotated[list[Hours], Field(min_length=1, max_length=30)] | None = None
    """Before the closest approach. They are 0.5, 1.5, 3.5, 7.5 and 15.5 revolutions otherwise."""
    earliest: Instant | None = None
    """No burn is tried before this, which may be "now". It is the date of the latest message otherwise."""
    error: Share = 0.05
    """One sigma of a burn's size, as a share of it."""
    goal: Probability | None = None
    """The probability that a burn must reach. It is a hundredth of the threshold otherwise."""


class ConjunctionTable(Table):
    """The messages that `conjunction` judges."""

    files: Files
    """CDMs, as KVN or XML. They may be of several events, and several of each."""
    radius_m: Annotated[float, Field(ge=1e-3, le=1e5)] | None = None
    """The hard-body radius: the two objects' radii together. It is each message's own otherwise."""
    window_s: Annotated[float, Field(ge=1e-2, le=1e6)] | None = None
    """How long before and after the closest approach a collision counts. It is half the shorter period otherwise."""
    threshold: Probability = 1e-4
    """The probability from which an event calls for action."""
    own_orbit: bool | None = None
    """Whether the scenario's orbit replaces that of your object. Otherwise it does if it has a covariance."""
    object: Literal[1, 2] | None = None
    """Which of a message's objects is yours. It is the one that matches the scenario otherwise, or else the first."""
    avoidance: AvoidanceTable | None = None


class ConjunctionScenario(Scenario):
    conjunction: ConjunctionTable | None = None
