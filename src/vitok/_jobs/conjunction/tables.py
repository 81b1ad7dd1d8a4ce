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
    """Sizes, each tried forwards and backwards along the track. Default: from 0.002 to 0.2."""
    hours_before: Annotated[list[Hours], Field(min_length=1, max_length=30)] | None = None
    """Their times before the closest approach (TCA). Default: 0.5, 1.5, 3.5, 7.5 and 15.5 revolutions."""
    earliest: Instant | None = None
    """No burn is tried before this, which may be "now". Default: the date of the latest message."""
    error: Share = 0.05
    """One sigma of a burn's size, as a share of it."""
    goal: Probability | None = None
    """The probability that a burn must reach. Default: a hundredth of `threshold`."""


class ConjunctionTable(Table):
    """The messages that `conjunction` judges."""

    files: Files
    """CDMs, as KVN or XML. They may be of several events, and several of each."""
    radius_m: Annotated[float, Field(ge=1e-3, le=1e5)] | None = None
    """The hard-body radius: the two objects' radii together. Default: each message's own."""
    window_s: Annotated[float, Field(ge=1e-2, le=1e6)] | None = None
    """How long before and after the closest approach a collision counts. Default: half the shorter period."""
    threshold: Probability = 1e-4
    """The probability from which an event calls for action."""
    own_orbit: bool | None = None
    """Whether the scenario's orbit replaces that of your object. Default: yes, if it has a covariance."""
    object: Literal[1, 2] | None = None
    """Which of a message's objects is yours. Default: the one that matches the scenario, else the first."""
    avoidance: AvoidanceTable | None = None


class ConjunctionScenario(Scenario):
    conjunction: ConjunctionTable | None = None
