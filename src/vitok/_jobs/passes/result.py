"""What `passes` returns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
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
    passes: list[Pass]
    """In order of rising."""
