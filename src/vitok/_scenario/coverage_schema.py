"""The keys for `revisit`, `passes` and `antenna`."""

from typing import Annotated, Literal

from pydantic import Field

from vitok._scenario.fields import Instant, NotNegative, Number, Positive, Step, Table, Words

Latitude = Annotated[float, Field(ge=-90, le=90)]
Inclination = Annotated[float, Field(ge=0, le=180)]
Angle = Annotated[float, Field(ge=-720, le=720)]
Count = Annotated[int, Field(ge=1, le=1000)]


class RepeatOrbitTable(Table):
    """A circular orbit whose track repeats: its cycle, or a height, a period or an `[orbit]` TLE to find one near."""

    revolutions: Annotated[int, Field(ge=1, le=10**8)] | None = None
    days: Annotated[int, Field(ge=1, le=10**7)] | None = None
    height_km: Annotated[float, Field(ge=100, le=100_000)] | None = None
    period_min: Annotated[float, Field(ge=85, le=5000)] | None = None
    """From node to node."""
    inclination_deg: Inclination | None = None
    """It is Sun-synchronous otherwise."""
    most_days: Annotated[int, Field(ge=1, le=100_000)] = 100
    """The longest cycle to look for."""


class SensorTable(Table):
    """What a satellite sees. Give the swath or the roll limit."""

    swath_km: Annotated[float, Field(ge=1e-3, le=20_000)] | None = None
    roll_deg: Annotated[float, Field(ge=1e-4, lt=90)] | None = None
    sides: Literal["ascending", "descending", "both"] = "both"
    trace: Literal["exact", "narrow"] = "exact"


class RegionTable(Table):
    """Some latitudes for `revisit`, or a belt for `revisit` or `antenna`."""

    latitudes_deg: Annotated[list[Latitude], Field(min_length=1, max_length=2000)] | None = None
    latitude_range_deg: tuple[Latitude, Latitude] | None = None
    samples: Count = 25
    """How many latitudes stand for the belt in `revisit`."""


class SatelliteTable(Table):
    """One satellite of a constellation."""

    node_deg: Angle = 0.0
    """East of a common reference."""
    phase_deg: Angle = 0.0
    """Ahead along its orbit."""


class RevisitTable(Table):
    """The constellation by name, and the figures wanted."""

    walker: str | None = None
    """Satellites, planes and phasing, such as "24/6/1". After "star " the planes span half a turn."""
    exponent: Annotated[float, Field(ge=1.01, le=100)] = 2.0
    """Of the effective gap."""
    percentiles: list[Annotated[float, Field(gt=0, le=100)]] = [50, 90, 99]


class DesignTable(Table):
    """A search for the best phasing of some `satellites`, or for the fewest that meet `max_gap_h`."""

    satellites: Annotated[int, Field(ge=1, le=200)] | None = None
    minimise: Literal["effective", "max"] = "effective"
    max_gap_h: Positive | None = None
    most_satellites: Annotated[int, Field(ge=1, le=200)] = 40
    one_plane: bool = False
    """Whether all must share a plane, as one launch or one local time asks."""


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
    """It is a day later otherwise."""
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


class MountTable(Table):
    """The limits of an antenna or a telescope, for `passes` and `antenna`."""

    type: Literal["az_el", "x_y"] = "az_el"
    """For `passes`. An X-Y mount's fixed axis runs north and south."""
    max_rate_deg_s: Positive | None = None
    max_acceleration_deg_s2: Positive | None = None
    azimuth_range_deg: tuple[Angle, Angle] | None = None
    """How far the cables let it turn."""


class OrbitErrorsTable(Table):
    """Independent errors of the orbit, for the pointing error that they cause."""

    timing_s: NotNegative = 0.0
    a_km: NotNegative = 0.0
    """Without the drift that it causes. Give that as `timing_s`."""
    e: NotNegative = 0.0
    i_deg: NotNegative = 0.0
    node_deg: NotNegative = 0.0
    argp_deg: NotNegative = 0.0


class FamilyTable(Table):
    """The orbit whose passes `antenna` takes all at once."""

    perigee_height_km: Annotated[float, Field(ge=100, le=400_000)]
    """Above a sphere of 6371 km."""
    e: Annotated[float, Field(ge=0, le=0.97)] = 0.0
    i_deg: Inclination
    argp_deg: Angle = 0.0
    mask_deg: Annotated[float, Field(ge=0, le=85)] = 0.0
    carrier_hz: Positive | None = None
    """For Doppler and path loss."""
    turning_earth: bool = True
    weighting: Literal["true", "grid"] = "true"
    """As often as the passes happen, or the published even grid."""
    errors: OrbitErrorsTable = OrbitErrorsTable()
