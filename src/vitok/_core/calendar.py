"""Calendar dates as a Modified Julian Day and seconds into that day."""

import re
from datetime import date
from functools import lru_cache

import numpy as np

from vitok._core.errors import InputError
from vitok._core.leap_seconds import leap_seconds

SCALES = ("UTC", "TAI", "TT", "TDB", "GPS")
MJD_ZERO = np.datetime64("1858-11-17T00:00:00")
_MJD_ORDINAL = date(1858, 11, 17).toordinal()
_ISO = re.compile(
    r"(\d{4})[-/.](?:(\d\d?)[-/.](\d\d?)|(\d{3}))"
    r"(?:(?:T|\s+)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d*)?))?)?"
    r"\s*(?:Z|([+-])(\d\d):?(\d\d)?)?\s*([A-Z][A-Z0-9]+)?",
    re.IGNORECASE | re.ASCII,
)
_MONTH_NAME = re.compile(r"^(?:(\d\d?)[- ]([a-z]{3,})|([a-z]{3,}) (\d\d?),?)[- ](\d{4}),?", re.IGNORECASE | re.ASCII)
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905


@lru_cache(maxsize=1024)
def mjd_of(year: int, month: int, day: int) -> int:
    try:
        return date(year, month, day).toordinal() - _MJD_ORDINAL
    except (ValueError, OverflowError):
        raise InputError(f"{year}-{month:02}-{day:02} is not a date.") from None


def date_of(mjd: float) -> date:
    return date.fromordinal(int(mjd // 1) + _MJD_ORDINAL)


def seconds_of(mjd: int, hour: int, minute: int, second: float, scale: str = "UTC") -> float:
    """Seconds into the day. A 61st second is accepted only where UTC had one."""
    minute_length = 60
    if second >= 60 and (hour, minute, scale) == (23, 59, "UTC"):
        minute_length += int(leap_seconds().offset(mjd + 1) - leap_seconds().offset(mjd))
    if not (0 <= hour < 24 and 0 <= minute < 60 and 0 <= second < minute_length):
        raise InputError(f"{hour:02}:{minute:02}:{second:02g} is not a time of day on {date_of(mjd)}.")
    return hour * 3600 + minute * 60 + second


def parse_iso(text: str, scale: str = "UTC") -> tuple[int, float, str]:
    """The day, seconds and scale of an ISO 8601 time. `scale` holds if the text names none."""
    match = _ISO.fullmatch(text.strip()) or _ISO.fullmatch(_MONTH_NAME.sub(_in_numbers, text.strip()))
    if not match:
        raise InputError(f"'{text}' is not a time. Write it like 2026-05-04T12:30:00, in UTC.")
    year, month, day, day_of_year, hour, minute, second, sign, zone_hour, zone_minute, named = match.groups()
    scale = check_scale(named or scale)
    if day_of_year:
        mjd = mjd_of(int(year), 1, 1) + int(day_of_year) - 1
        if not mjd_of(int(year), 1, 1) <= mjd <= mjd_of(int(year), 12, 31):
            raise InputError(f"{year} has no day {day_of_year}.")
    else:
        mjd = mjd_of(int(year), int(month), int(day))
    hours, minutes = int(hour or 0), int(minute or 0)
    if sign and hours < 24 and minutes < 60:
        zone = int(sign + "1") * (int(zone_hour) * 60 + int(zone_minute or 0))
        days, minutes = divmod(hours * 60 + minutes - zone, 1440)
        mjd, (hours, minutes) = mjd + days, divmod(minutes, 60)
    return mjd, seconds_of(mjd, hours, minutes, float((second or "0").replace(",", ".")), scale), scale


def _in_numbers(date: re.Match[str]) -> str:
    name, day = (date[2] or date[3]).lower(), date[1] or date[4]
    month = next((k for k, own in enumerate(_MONTHS, 1) if own.startswith(name)), None)
    return f"{date[5]}-{month}-{day}" if month else date[0]


def check_scale(scale: str) -> str:
    if str(scale).upper() not in SCALES:
        raise InputError(f"The time scale '{scale}' is not supported. Use one of {', '.join(SCALES)}.")
    return scale.upper()
