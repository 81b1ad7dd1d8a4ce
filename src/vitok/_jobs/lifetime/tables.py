"""The scenario keys of `lifetime`."""

from typing import Annotated, Literal

from pydantic import Field

from vitok._scenario.fields import Instant, Table
from vitok._scenario.schema import Scenario

Flux = Annotated[float, Field(ge=65, le=300)]


class LifetimeTable(Table):
    """What `lifetime` assumes."""

    end_of_mission: Instant | None = None
    """The date from which the 5 and the 25 years count. Default: the orbit's date."""
    horizon_years: Annotated[float, Field(ge=25, le=300)] = 100.0
    """How long after that the orbit is followed."""
    drag_from: Literal["history", "spacecraft"] | None = None
    """Only the fall that the TLEs or the fit show, or only the mass, area and cd. Default: the better one."""
    drag_sigma: Annotated[float, Field(ge=0, le=1.5)] | None = None
    """One sigma of the logarithm of the drag, for the range. Default: 0.15 to 0.4, by where the drag comes from."""
    solar_peak_sfu: Flux | None = None
    """The F10.7 at the top of each cycle to come. If given, it also replaces the table's forecast. Default: `165`."""
    flux_sfu: Flux | None = None
    """A constant F10.7 for all days that are not yet observed, in the place of a cycle."""
    as_of: Instant | None = None
    """For a forecast as it would have been made then: later TLEs and later space weather are not used."""


class LifetimeScenario(Scenario):
    lifetime: LifetimeTable = LifetimeTable()
