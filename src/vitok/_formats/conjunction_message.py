"""What a conjunction data message says."""

from dataclasses import dataclass

from vitok._core.arrays import Floats
from vitok._core.time import Time


@dataclass(frozen=True, eq=False)
class MessageObject:
    name: str
    designator: str
    """Its number in the sender's catalogue."""
    frame: str
    vector: Floats
    """Position and velocity at the time of closest approach, in `frame`."""
    covariance: Floats
    """On the object's own RTN axes."""
    is_default_covariance: bool
    """Whether the sender filled in a stand-in, for want of a real one."""
    is_manoeuvrable: bool


@dataclass(frozen=True, eq=False)
class ConjunctionMessage:
    file: str
    identifier: str
    created: Time
    closest_approach: Time
    objects: tuple[MessageObject, MessageObject]
    radius: float | None
    """Of the two objects together."""
    radius_source: str
    stated_miss: float | None
    stated_speed: float | None
    stated_probability: float | None
