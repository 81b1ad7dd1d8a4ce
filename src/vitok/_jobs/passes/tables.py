"""The scenario keys of `passes`."""

from typing import Annotated, Literal

from pydantic import Field

from vitok._scenario.fields import Angle, Instant, Latitude, NotNegative, Number, Positive, Step, Stop, Table, Words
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
    """It is the orbit's epoch otherwise, or the end of the data that were fitted first."""
    stop: Stop | None = None
    """It is a day later otherwise, or the end of a shorter ephemeris."""
    stations: Words | None = None
    """All of them otherwise."""
    mask_deg: Latitude = 0.0
    masks_deg: dict[str, Annotated[list[tuple[Angle, Latitude]], Field(min_length=1)]] = {}
    """A station's skyline, as pairs of azimuth and elevation with straight lines between. `mask_deg` is its floor."""
    refraction: Literal["none", "radio", "optical"] = "none"
    """Whether elevations and masks are those that are seen through the standard atmosphere."""
    timezone: str | None = None
    """Such as "Europe/Paris", or "local", for the times that are shown. The summary stays in UTC."""
    eclipses: bool | None = None
    """Whether eclipses and the beta angle are given. They are otherwise if there are no stations."""
    step_s: Step = 10.0
    """Of the pointing tables."""
    carrier_hz: Positive | None = None
    """For the one-way Doppler shift."""
    telescope: TelescopeTable | None = None


class PassesScenario(Scenario):
    passes: PassesTable = PassesTable()
