"""The keys that say when the wheels unload, in a forecast or a simulation."""

from typing import Annotated, Literal

from pydantic import Field

from vitok._core.errors import InputError
from vitok._orbit.momentum_forecast import Policy
from vitok._orbit.unloadings import CostLine
from vitok._scenario.fields import Instant, NotNegative, Number, Positive, Table
from vitok._spacecraft.spacecraft import Spacecraft


class CostTable(Table):
    """A real unloading's kick is `slope` times the ideal one, plus the offset."""

    slope: Positive = 1.0
    """The real kick over the ideal one."""
    offset_mm_s: Number = 0.0
    """What is added to each kick."""


class PolicyKeys(Table):
    unloading: Literal["none", "saturation", "daily", "schedule", "telemetry"] | None = None
    """When the wheels unload. "daily" and "schedule" also unload at saturation, and "telemetry" takes the unloadings
    that really happened. Default: `"saturation"` with wheels that have a limit, thrusters and an attitude; else
    `"none"`."""
    daily_time: Annotated[str, Field(pattern=r"^([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d)?$")] | None = None
    """The time of day of a "daily" unloading, in UTC, such as "05:30"."""
    schedule: list[Instant] = []
    """The times of the unloadings of a "schedule"."""
    unloading_cost: CostTable | None = None
    """Without this table, `predict` fits it to five or more past unloadings, or takes the ideal kick."""
    time_sigma_s: NotNegative = 3600.0
    """How closely operators keep to a planned time."""


def policy_of(table: PolicyKeys, craft: Spacecraft, key: str) -> Policy | None:
    able = craft.wheels and craft.wheels.max_speeds is not None and craft.thrusters and craft.attitude
    name = table.unloading or ("saturation" if able else "none")
    if name == "daily":
        if table.daily_time is None:
            raise InputError(f'{key}.daily_time is missing. Add one, such as "05:30".')
        return Policy(
            "daily",
            sum(int(part) * size for part, size in zip(table.daily_time.split(":"), (3600, 60, 1), strict=False)),
        )
    if name == "schedule":
        if not table.schedule:
            raise InputError(f"{key}.schedule is missing. Add the list of times.")
        return Policy("schedule", times=table.schedule)
    return Policy() if name == "saturation" else None


def cost_of(table: PolicyKeys) -> CostLine | None:
    return (
        CostLine(table.unloading_cost.slope, table.unloading_cost.offset_mm_s / 1e3) if table.unloading_cost else None
    )
