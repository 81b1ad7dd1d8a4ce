"""From `[region]` and `[mount]` to a belt of latitudes and a mount."""

import math

from vitok._core.errors import InputError
from vitok._scenario.ground_schema import MountTable, RegionTable
from vitok._tracking.topocentric import Mount


def belt_of(table: RegionTable) -> tuple[float, float]:
    if table.latitude_range_deg is None or table.latitude_range_deg[0] > table.latitude_range_deg[1]:
        raise InputError("region.latitude_range_deg is missing or falls. Give the southern edge and then the northern.")
    return math.radians(table.latitude_range_deg[0]), math.radians(table.latitude_range_deg[1])


def mount_of(table: MountTable) -> Mount:
    limits = table.azimuth_range_deg
    if limits and (limits[0] >= limits[1] or table.type != "az_el"):
        raise InputError('mount.azimuth_range_deg must rise, and is only for the type "az_el". Correct it.')
    rate, acceleration = (
        math.radians(own or math.inf) for own in (table.max_rate_deg_s, table.max_acceleration_deg_s2)
    )
    return Mount(table.type, rate, acceleration, (math.radians(limits[0]), math.radians(limits[1])) if limits else None)
