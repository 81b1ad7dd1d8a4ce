"""Other libraries' times and durations. They are known by their attributes, so none of those libraries is imported."""

from datetime import UTC, date, datetime, timedelta
from typing import Any, NamedTuple

import erfa
import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import DAY
from vitok._core.errors import InputError

_UNIX_MJD = 40_587


class Reading(NamedTuple):
    """What a clock of some scale shows: the MJD, and the seconds since then."""

    day: Floats
    seconds: Floats
    scale: str


def reading_of(value: Any) -> Reading | None:
    """None if it is no library's time. One that names neither a scale nor a zone is taken as UTC."""
    if _is_astropy(value):
        return _of_astropy(value)
    if _is_skyfield(value):
        return Reading(np.asarray(value.whole) - erfa.DJM0, np.asarray(value.tt_fraction) * DAY, "TT")
    if hasattr(value, "to_datetime64"):  # a Timestamp of pandas, which keeps its nanoseconds that way
        return _of_numpy(value.to_datetime64())
    if isinstance(value, datetime) and value.tzinfo:
        return _of_numpy(np.datetime64(value.astimezone(UTC).replace(tzinfo=None)))
    if isinstance(value, date):
        return _of_numpy(np.datetime64(value))
    if _kind_of(value) == "M":
        return _of_numpy(as_datetime64(value))
    return None


def is_foreign_time(value: Any) -> bool:
    return _is_astropy(value) or _is_skyfield(value) or isinstance(value, date) or _kind_of(value) == "M"


def names_its_scale(value: Any) -> bool:
    """A naive time does not, so a table's `time_scale` may still say what it is."""
    zone = getattr(value, "tzinfo", None) or getattr(getattr(value, "dtype", None), "tz", None)
    return _is_astropy(value) or _is_skyfield(value) or zone is not None


def as_datetime64(value: Any) -> Any:
    """Times of pandas that have a zone come out in UTC."""
    return np.asarray(value, getattr(value.dtype, "base", value.dtype))


def seconds_in(duration: Any) -> Floats:
    """From numbers of seconds, or from any library's durations."""
    try:
        if hasattr(duration, "to_value"):  # Astropy's
            return np.asarray(duration.to_value("s"), float)
        if hasattr(duration, "to_timedelta64"):
            duration = duration.to_timedelta64()
        array = np.asarray(duration)
        if array.dtype == object and array.size and isinstance(array.flat[0], timedelta):
            array = array.astype("timedelta64[us]")
        if array.dtype.kind == "m":
            return array / np.timedelta64(1, "s")
        if array.dtype.kind in "fiubO":
            return np.asarray(array, float)
    except (TypeError, ValueError):
        pass
    raise InputError(f"Only seconds or a duration can be added to a time, and not {duration!r:.60}.")


def _kind_of(value: Any) -> str:
    return str(getattr(getattr(value, "dtype", None), "kind", ""))


def _is_astropy(value: Any) -> bool:
    return hasattr(type(value), "jd1") and not hasattr(type(value), "total_seconds") and hasattr(type(value), "now")


def _is_skyfield(value: Any) -> bool:
    return hasattr(type(value), "utc_jpl")


def _of_astropy(time: Any) -> Reading:
    """It is never asked to convert from UTC, for which it might download a table of leap seconds."""
    if getattr(time, "masked", False) and np.any(time.mask):
        raise InputError("An Astropy time is masked. Leave out the missing ones.")
    if time.scale == "utc":
        year, month, day, clock = erfa.ufunc.d2dtf("UTC", 9, np.asarray(time.jd1), np.asarray(time.jd2))[:4]
        seconds = 3600.0 * clock["h"] + 60.0 * clock["m"] + clock["s"] + 1e-9 * clock["f"]
        return Reading(erfa.cal2jd(year, month, day)[1], seconds, "UTC")
    time = time.tt if time.scale == "tcg" else time.tdb if time.scale == "tcb" else time
    if time.scale not in ("tai", "tt", "tdb"):
        raise InputError(f"An Astropy time in {time.scale.upper()} is not supported. Give its `.utc` or `.tt`.")
    return Reading(np.asarray(time.jd1) - erfa.DJM0, np.asarray(time.jd2) * DAY, time.scale.upper())


def _of_numpy(stamps: Any) -> Reading:
    if np.any(np.isnat(stamps)):
        raise InputError("A time is NaT. Leave out the missing ones.")
    days = stamps.astype("datetime64[D]")
    return Reading(days.astype(np.int64) + float(_UNIX_MJD), (stamps - days) / np.timedelta64(1, "s"), "UTC")
