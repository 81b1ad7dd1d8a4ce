"""The scenario keys of `passes`."""

from typing import Annotated, Literal

from pydantic import Field

from vitok._scenario.fields import Angle, Instant, Latitude, NotNegative, Number, Positive, Step, Stop, Table, Words
from vitok._scenario.schema import Scenario


class TelescopeTable(Table):
    """Asks for an observing plan."""

    sun_below_deg: Latitude = 10.0
    """How far the Sun must be below the horizon."""
    moon_distance_deg: tuple[NotNegative, NotNegative] = (5.0, 30.0)
    """The least angle from the Moon, at new and at full Moon."""
    limiting_magnitude: Number | None = None
    """The faintest that can be seen. Default: no limit."""


class PassesTable(Table):
    """Where `passes` looks."""

    start: Instant | None = None
    """Where the search begins. Default: the orbit's epoch, the end of any fitted data, or now for an orbit file with no
    scenario."""
    stop: Stop | None = None
    """Where it ends. Default: a day later, or the end of a shorter ephemeris."""
    stations: Words | None = None
    """The stations to use, by name. Default: all."""
    mask_deg: Latitude = 0.0
    """The elevation mask, at which a pass rises (AOS) and sets (LOS)."""
    masks_deg: dict[str, Annotated[list[tuple[Angle, Latitude]], Field(min_length=1)]] = {}
    """A station's skyline, as pairs of azimuth and elevation with straight lines between. `mask_deg` is its floor."""
    refraction: Literal["none", "radio", "optical"] = "none"
    """Whether elevations and masks are those that are seen through the standard atmosphere."""
    timezone: str | None = None
    """The zone of the times that are shown, such as "Europe/Paris", or "local". The summary stays in UTC. Default:
    UTC."""
    eclipses: bool | None = None
    """Whether eclipses and the beta angle are given. Default: only if there are no stations."""
    step_s: Step = 10.0
    """The time between rows of the pointing tables."""
    carrier_hz: Positive | None = None
    """The downlink's frequency, for the one-way Doppler shift."""
    telescope: TelescopeTable | None = None


class PassesScenario(Scenario):
    passes: PassesTable = PassesTable()
