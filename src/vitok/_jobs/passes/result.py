"""What `passes` returns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import repeat
from typing import Any

from vitok._core.time import Time
from vitok._jobs.result import Result

FIGURES = (
    "duration_s",
    "peak_elevation_deg",
    "rise_azimuth_deg",
    "set_azimuth_deg",
    "least_range_km",
    "max_azimuth_rate_deg_s",
)
EVENTS = ("rise", "peak", "set")


@dataclass(frozen=True, eq=False, kw_only=True)
class Pass:
    """One pass of a satellite over a station."""

    station: str
    """The station's name."""
    rise: Time
    """When it climbs over the mask (AOS)."""
    peak: Time
    """When it stands highest."""
    set: Time
    """When it sinks under the mask (LOS)."""
    clipped: bool
    """Whether it was under way at the start or the end of the span, which then stands for its rise or set."""
    duration_s: float
    """From rise to set."""
    peak_elevation_deg: float
    """Its elevation at the peak."""
    rise_azimuth_deg: float
    """Where it rises, from north through east."""
    set_azimuth_deg: float
    """Where it sets."""
    least_range_km: float
    """How near it comes."""
    max_azimuth_rate_deg_s: float
    """The fastest that a mount must turn."""
    mount_limits: list[str]
    """Any of "too fast" and "cable wrap"."""
    satellite: str = ""
    """Its name, if it has one."""


def passes_in(columns: Mapping[str, Iterable[Any]]) -> list[Pass]:
    """A catalogue has tens of thousands, and a frozen class's own constructor would take longer than their search."""
    passes = []
    for record in records_in(columns):
        passes.append(own := object.__new__(Pass))
        object.__setattr__(own, "__dict__", record)
    return passes


def records_in(columns: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    return list(map(dict, map(zip, repeat(tuple(columns)), zip(*columns.values(), strict=True))))


@dataclass(frozen=True, eq=False, kw_only=True)
class PassesResult(Result):
    """What `passes` returns."""

    _columns: Mapping[str, Iterable[Any]] = field(repr=False)

    @cached_property
    def passes(self) -> list[Pass]:
        """In order of rising."""
        return passes_in(self._columns)
