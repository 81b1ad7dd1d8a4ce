"""The keys for a region of the ground, and for a mount that stands on it."""

from typing import Annotated, Literal

from pydantic import Field

from vitok._scenario.fields import Angle, Count, Latitude, Positive, Table


class RegionTable(Table):
    """Some latitudes for `revisit`, or a belt for `revisit` or `antenna`."""

    latitudes_deg: Annotated[list[Latitude], Field(min_length=1, max_length=2000)] | None = None
    """Single latitudes. South is negative."""
    latitude_range_deg: tuple[Latitude, Latitude] | None = None
    """In their place: the southern and the northern edge of a belt."""
    samples: Count = 25
    """How many latitudes stand for the belt in `revisit`."""


class MountTable(Table):
    """The limits of an antenna or a telescope, for `passes` and `antenna`."""

    type: Literal["az_el", "x_y"] = "az_el"
    """Azimuth-elevation or X-Y, for `passes`. An X-Y mount's fixed axis runs north and south."""
    max_rate_deg_s: Positive | None = None
    """The fastest that an axis can slew. Default: no limit."""
    max_acceleration_deg_s2: Positive | None = None
    """The fastest that it can change its rate. Default: no limit."""
    azimuth_range_deg: tuple[Angle, Angle] | None = None
    """How far the cables let it turn, such as [0, 450]. Default: no limit."""
