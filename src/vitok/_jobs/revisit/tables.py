"""The scenario keys of `revisit`."""

from typing import Annotated, Literal

from pydantic import Field

from vitok._scenario.fields import Angle, Inclination, Positive, Table
from vitok._scenario.schema import Scenario


class RepeatOrbitTable(Table):
    """A circular orbit whose track repeats: its cycle, or a height, a period or an `[orbit]` TLE to find one near."""

    revolutions: Annotated[int, Field(ge=1, le=10**8)] | None = None
    """How many revolutions the repeat cycle has."""
    days: Annotated[int, Field(ge=1, le=10**7)] | None = None
    """How many days it takes."""
    height_km: Annotated[float, Field(ge=100, le=100_000)] | None = None
    """In their place: the height near which a cycle is looked for."""
    period_min: Annotated[float, Field(ge=85, le=5000)] | None = None
    """Or the period, from node to node."""
    inclination_deg: Inclination | None = None
    """The inclination. Default: Sun-synchronous."""
    most_days: Annotated[int, Field(ge=1, le=100_000)] = 100
    """The longest cycle to look for."""


class SensorTable(Table):
    """What a satellite sees. Give the swath, the roll limit or the least elevation."""

    swath_km: Annotated[float, Field(ge=1e-3, le=20_000)] | None = None
    """The whole width that it sees on the ground."""
    roll_deg: Annotated[float, Field(ge=1e-4, lt=90)] | None = None
    """How far off nadir it can look, to either side."""
    min_elevation_deg: Annotated[float, Field(ge=0, le=89.99)] | None = None
    """How high the satellite must stand in the sky of a point that it sees."""
    sides: Literal["ascending", "descending", "both"] = "both"
    """On which side of the orbit it looks. A camera that needs daylight has one."""
    trace: Literal["exact", "narrow"] = "exact"
    """How a swath's cut with a latitude is found: exactly, or by the published approximation."""


class SatelliteTable(Table):
    """One satellite of a constellation."""

    node_deg: Angle = 0.0
    """How far its ascending node lies east of a common reference."""
    phase_deg: Angle = 0.0
    """How far ahead it is along its orbit."""


class RevisitTable(Table):
    """The constellation by name, and the figures wanted."""

    walker: str | None = None
    """A Walker pattern: satellites, planes and phasing, such as "24/6/1". After "star " the planes span half a turn."""
    exponent: Annotated[float, Field(ge=1.01, le=100)] = 2.0
    """The power of the wait by which harm grows, for the effective gap."""
    percentiles: list[Annotated[float, Field(gt=0, le=100)]] = [50, 90, 99]
    """Which percentiles of the gap are given."""


class DesignTable(Table):
    """A search for the best phasing of some `satellites`, or for the fewest that meet `max_gap_h`."""

    satellites: Annotated[int, Field(ge=1, le=200)] | None = None
    """How many satellites are to be placed."""
    minimise: Literal["effective", "max"] = "effective"
    """Which gap is to be made shortest."""
    max_gap_h: Positive | None = None
    """The longest gap that is allowed."""
    most_satellites: Annotated[int, Field(ge=1, le=200)] = 40
    """The search for the fewest gives up beyond this many."""
    one_plane: bool = False
    """Whether all must share a plane, as one launch or one local time asks."""


class RevisitScenario(Scenario):
    repeat_orbit: RepeatOrbitTable = RepeatOrbitTable()
    sensor: SensorTable = SensorTable()
    satellites: list[SatelliteTable] = Field(default_factory=list, max_length=1000)
    revisit: RevisitTable = RevisitTable()
    design: DesignTable | None = None
