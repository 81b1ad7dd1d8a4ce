"""TAI - UTC, from the IERS table."""

import re
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np

from vitok._core.arrays import Ints
from vitok._core.datafiles import freshest, package_file, users_file
from vitok._core.errors import InputError


@dataclass(frozen=True)
class LeapSeconds:
    path: Path
    days: Ints
    """The MJD from which each offset holds."""
    offsets: Ints
    coverage: str
    _known: dict[int, int] = field(default_factory=dict, repr=False, compare=False)

    def offset(self, day: Ints | int) -> Ints:
        if (self.days[0] > day).any():
            raise InputError(
                "A time before 1972 is not supported in any scale, because results are in UTC, which took its "
                "present form then. Check the date."
            )
        return self.offsets[self.days.searchsorted(day, side="right") - 1]

    def offset_on(self, day: int) -> int:
        if day not in self._known:
            self._known[day] = int(self.offset(day))
        return self._known[day]


@cache
def leap_seconds() -> LeapSeconds:
    if own := users_file("Leap_Second.dat"):
        return read_leap_seconds(own)
    packaged = package_file("astropy_iers_data", "data/Leap_Second.dat")
    return freshest(packaged, read_leap_seconds, lambda table: len(table.days))


def read_leap_seconds(path: Path) -> LeapSeconds:
    text = path.read_text(encoding="latin-1")
    rows = re.findall(r"^\s*(\d{5})\.0\s+\d+\s+\d+\s+\d{4}\s+(\d+)\s*$", text, re.MULTILINE)
    if not rows:
        raise InputError(f"{path} holds no leap seconds. Replace it with the IERS file Leap_Second.dat.")
    days, offsets = np.array(rows, dtype=np.int64).T
    expiry = re.search(r"expires on\s+(.+?)\s*$", text, re.MULTILINE)
    return LeapSeconds(path, days, offsets, f"1972-01-01 to {expiry[1] if expiry else 'unknown'}")
