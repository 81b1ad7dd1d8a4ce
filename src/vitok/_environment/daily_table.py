"""What the tables of Earth orientation and space weather share."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from vitok._core.calendar import date_of


@dataclass(frozen=True, eq=False)
class DailyTable:
    """Past its ends it holds the nearest values. `ModelData.check` decides whether a job may go there."""

    path: Path
    first_mjd: int
    last_observed_mjd: int
    last_mjd: int

    @cached_property
    def coverage(self) -> str:
        return f"{date_of(self.first_mjd)} to {date_of(self.last_mjd)}"

    @cached_property
    def observed_until(self) -> str:
        return str(date_of(self.last_observed_mjd))
