"""The scenario keys of `passes`."""

from typing import Annotated

from pydantic import Field

from vitok._scenario.fields import Angle, Instant, Latitude, NotNegative, Number, Positive, Step, Table, Words
from vitok._scenario.schema import Scenario


class TelescopeTable(Table):
    """Asks for an observing plan."""

    sun_below_deg: Latitude = 10.0
    moon_distance_deg: tuple[NotNegative, NotNegative] = (5.0, 30.0)
    """The least, at new and at full Moon."""
    limiting_magnitude: Number | None = None


class PassesTable(Table):
    """Where `passes` looks."""

    start: Instant | None = None
    """It is the orbit's epoch otherwise."""
    stop: Instant | None = None
    """It is a day later otherwise, or the end of a shorter ephemeris."""
    stations: Words | None = None
    """All of them otherwise."""
    mask_deg: Latitude = 0.0
    masks_deg: dict[str, Annotated[list[tuple[Angle, Latitude]], Field(min_length=1)]] = {}
    """A station's skyline, as pairs of azimuth and elevation with straight lines between. `mask_deg` is its floor."""
    step_s: Step = 10.0
    """Of the pointing tables."""
    carrier_hz: Positive | None = None
    """For the one-way Doppler shift."""
    telescope: TelescopeTable | None = None


class PassesScenario(Scenario):
    passes: PassesTable = PassesTable()
