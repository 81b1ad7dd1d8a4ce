"""What `passes` returns."""

from dataclasses import dataclass

from vitok._core.time import Time
from vitok._jobs.result import Result


@dataclass(frozen=True, eq=False, kw_only=True)
class Pass:
    station: str
    rise: Time
    peak: Time
    set: Time
    clipped: bool
    """Whether it was under way at the start or the end of the span, which then stands for its rise or set."""
    duration_s: float
    peak_elevation_deg: float
    rise_azimuth_deg: float
    set_azimuth_deg: float
    least_range_km: float
    max_azimuth_rate_deg_s: float
    mount_limits: list[str]
    """Any of "too fast" and "cable wrap"."""
    satellite: str = ""
    """Its name, if it has one."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PassesResult(Result):
    passes: list[Pass]
    """In order of rising."""
