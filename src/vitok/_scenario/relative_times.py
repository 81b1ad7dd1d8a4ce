"""Times that are given from now, or from a start, so that one scenario serves every day."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime

from vitok._core.constants import DAY, YEAR
from vitok._core.errors import InputError, listing
from vitok._core.time import Time

_UNITS = {"s": 1.0, "min": 60.0, "h": 3600.0, "d": DAY, "y": YEAR}
_OFFSET = re.compile(r"(now)?\s*(?:([-+])\s*(\d+\.?\d*|\.\d+)\s*([a-z]*))?", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class AfterStart:
    """A stop that counts from a start which only the job knows."""

    seconds: float


def now() -> Time:
    return Time(datetime.now(UTC).replace(microsecond=0))


def relative_time(text: str, is_stop: bool) -> Time | AfterStart | None:
    """From "now", "now+2h" or "-25min". None if the text is none of these."""
    found = _OFFSET.fullmatch(text.strip())
    if not found or not found[0]:
        return None
    from_now, sign, number, unit = found.groups()
    if sign and unit.lower() not in _UNITS:
        raise InputError(f"'{text}' needs one of the units {listing(_UNITS)}, as in +3d.")
    seconds = float(sign + number) * _UNITS[unit.lower()] if sign else 0.0
    return AfterStart(seconds) if is_stop and not from_now else now() + seconds


def stop_after(start: Time, stop: Time | AfterStart) -> Time:
    return start + stop.seconds if isinstance(stop, AfterStart) else stop
