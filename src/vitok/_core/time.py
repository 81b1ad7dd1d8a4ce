"""One time type for single instants and arrays of them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import Any, Protocol, overload

import erfa
import numpy as np
from numpy.typing import ArrayLike

from vitok._core.arrays import Floats, Ints
from vitok._core.calendar import MJD_ZERO, check_scale, parse_iso
from vitok._core.constants import J2000_MJD
from vitok._core.errors import InputError
from vitok._core.foreign_times import is_foreign_time, reading_of, seconds_in
from vitok._core.leap_seconds import leap_seconds

_AHEAD_OF_TAI = {"TAI": 0.0, "TT": 32.184, "TDB": 32.184, "GPS": -19.0}
_DAY = 86_400
_UNIX_MJD = 40_587
_EARLIEST_MJD, _LATEST_MJD = -94_187, 234_165  # the years 1601 to 2499


class Time:
    """An instant, or a one-dimensional array of instants, good to about ten picoseconds.

    `Time("2026-05-04T12:00:00")` is UTC, and a scale may follow: UTC, TAI, TT, TDB or GPS.
    Times of `datetime`, NumPy, pandas, Astropy and Skyfield are taken too, with their zone or scale, or else as UTC.
    Adding seconds or a duration gives a `Time`, and subtracting two gives SI seconds, leap seconds included.
    """

    __slots__ = ("_fraction", "_whole")
    __array_ufunc__ = None  # so that `array + time` reaches __radd__
    _whole: Ints  # TAI seconds since MJD 0
    _fraction: Floats

    def __init__(self, text: TimeLike) -> None:
        made = _time_of(text)
        self._whole, self._fraction = made._whole, made._fraction

    @staticmethod
    def from_mjd(day: ArrayLike, seconds: ArrayLike = 0.0, scale: str = "UTC") -> Time:
        """From a Modified Julian Date, which may have a fraction, and seconds elapsed since it."""
        try:
            days, elapsed = np.broadcast_arrays(np.asarray(day, float), np.asarray(seconds, float))
        except (TypeError, ValueError):
            raise InputError("A Modified Julian Date and its seconds must be numbers, or as many of each.") from None
        total = days + elapsed / _DAY
        if not ((total >= _EARLIEST_MJD) & (total <= _LATEST_MJD)).all():
            raise InputError("A time is not within the years 1601 to 2499. Check its format.")
        whole_days = np.floor(days).astype(np.int64)
        time = _from_parts(whole_days * _DAY, (days - whole_days) * _DAY) + elapsed
        scale = check_scale(scale)
        if scale == "UTC":
            return time + leap_seconds().offset(whole_days)
        time = time - _AHEAD_OF_TAI[scale]
        return time - _tdb_minus_tt(time) if scale == "TDB" else time

    def mjd(self, scale: str = "UTC") -> Floats:
        """The Modified Julian Date as one number, which is good to a microsecond."""
        day, seconds = day_and_seconds(self, scale)
        return day + seconds / _DAY

    def iso(self, scale: str = "UTC", digits: int = 3) -> Any:
        """ISO 8601 text without the scale's name: a string, or a list of them for an array."""
        ticks_per_second = 10**digits
        shifted = self if check_scale(scale) == "UTC" else _shifted(self, scale)
        carry, ticks = np.divmod(np.rint(shifted._fraction * ticks_per_second), ticks_per_second)
        rounded = _from_parts(shifted._whole, carry)
        day, seconds = day_and_seconds(rounded, "UTC" if scale.upper() == "UTC" else "TAI")
        leaping = seconds >= _DAY
        stamps = MJD_ZERO + (day * _DAY + seconds - leaping).astype("timedelta64[s]")
        # NumPy writes milliseconds itself, and much faster.
        is_usual = digits == 3
        stamps = stamps + ticks.astype("timedelta64[ms]") if is_usual else stamps
        texts = np.datetime_as_string(np.atleast_1d(stamps)).tolist()
        if digits and not is_usual:
            form = f"%s.%0{digits}d"
            texts = [form % parts for parts in zip(texts, np.atleast_1d(ticks).tolist(), strict=True)]
        for row in np.flatnonzero(leaping).tolist():
            texts[row] = texts[row].replace("T23:59:59", "T23:59:60")
        return texts if self.shape else texts[0]

    def datetime64(self, scale: str = "UTC") -> Any:
        """For NumPy, pandas and plots. They know no leap second, so one is shown as the last instant before it."""
        day, seconds = day_and_seconds(self, scale)
        # Nanoseconds reach only from 1678 to 2262.
        unit, per_second = ("ns", 10**9) if np.all(np.abs(day - _UNIX_MJD) < 106_000) else ("us", 10**6)
        ticks = np.minimum(np.rint(seconds * per_second), _DAY * per_second - (seconds >= _DAY)).astype(np.int64)
        return ((day - _UNIX_MJD) * _DAY * per_second + ticks).astype(f"datetime64[{unit}]")

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        if dtype is not None and np.dtype(dtype).kind in "fiu":
            raise TypeError("A Time is not a number. Subtract another from it, or use its mjd().")
        return np.asarray(self.datetime64(), dtype)

    @property
    def shape(self) -> tuple[int, ...]:
        """Empty for one instant, and (n,) for an array."""
        return self._whole.shape

    def __add__(self, seconds: ArrayLike | timedelta) -> Time:
        span = np.asarray(seconds) if isinstance(seconds, float) else seconds_in(seconds)
        if not (np.abs(span) < 1e12).all():
            raise InputError("Only a finite number of seconds, below 1e12, can be added to a time.")
        whole = np.floor(span)
        return _from_parts(self._whole + whole.astype(np.int64), self._fraction + (span - whole))

    __radd__ = __add__

    @overload
    def __sub__(self, other: Time | date | np.datetime64) -> Floats: ...
    @overload
    def __sub__(self, other: float | Floats | Ints | timedelta) -> Time: ...
    def __sub__(self, other: Any) -> Floats | Time:
        if isinstance(other, Time):
            return (self._whole - other._whole) + (self._fraction - other._fraction)
        return self - Time(other) if is_foreign_time(other) else self + np.negative(seconds_in(other))

    def __lt__(self, other: TimeLike) -> Any:
        return self - _as_time(other) < 0

    def __le__(self, other: TimeLike) -> Any:
        return self - _as_time(other) <= 0

    def __gt__(self, other: TimeLike) -> Any:
        return self - _as_time(other) > 0

    def __ge__(self, other: TimeLike) -> Any:
        return self - _as_time(other) >= 0

    def __eq__(self, other: object) -> Any:
        return self - other == 0 if isinstance(other, Time) else NotImplemented

    def __ne__(self, other: object) -> Any:
        return self - other != 0 if isinstance(other, Time) else NotImplemented

    def __hash__(self) -> int:
        return hash((self._whole.tobytes(), self._fraction.tobytes()))

    def __bool__(self) -> bool:
        return True

    def __len__(self) -> int:
        return len(self._whole)

    def __iter__(self) -> Iterator[Time]:
        for whole, fraction in zip(map(np.asarray, self._whole), map(np.asarray, self._fraction), strict=True):
            time = object.__new__(Time)
            time._whole, time._fraction = whole, fraction
            yield time

    def __getitem__(self, index: Any) -> Time:
        time = object.__new__(Time)
        time._whole, time._fraction = np.asarray(self._whole[index]), np.asarray(self._fraction[index])
        return time

    def __str__(self) -> str:
        return str(self.iso())

    def __repr__(self) -> str:
        if self.shape and len(self) > 4:
            return f"<Time: {len(self)} instants, {self[0]} ... {self[-1]}>"
        return f"Time({self.iso(digits=6)!r})"


class _AstropyTime(Protocol):
    @property
    def jd1(self) -> Any: ...


class _SkyfieldTime(Protocol):
    def utc_jpl(self) -> Any: ...


TimeLike = Time | str | date | np.datetime64 | _AstropyTime | _SkyfieldTime | Iterable[Any]
"""Whatever `Time` takes."""


def _as_time(value: Any) -> Time:
    return value if isinstance(value, Time) else _time_of(value)


def _time_of(value: Any) -> Time:
    if isinstance(value, Time):
        return value
    if isinstance(value, str):
        return Time.from_mjd(*parse_iso(value))
    if reading := reading_of(value):
        if np.ndim(reading.day) <= 1:
            return Time.from_mjd(*reading)
    elif isinstance(value, Iterable) and not isinstance(value, bytes | Mapping) and getattr(value, "ndim", 1) == 1:
        items = list(value)
        if all(isinstance(item, str) for item in items):
            return from_parsed([parse_iso(item) for item in items])
        return concatenate(map(_time_of, items))
    raise InputError(f'{value!r:.60} is not a time, or a row of them. Give one such as "2026-05-04T12:30:00".')


def _from_parts(whole: Ints, fraction: Floats) -> Time:
    time = object.__new__(Time)
    carry = np.floor(fraction)
    time._whole = np.asarray(whole + carry.astype(np.int64))
    time._fraction = np.asarray(fraction - carry)
    return time


def _tdb_minus_tt(time: Time) -> Floats:
    return erfa.dtdb(*julian_date(time, "TT"), 0.0, 0.0, 0.0, 0.0)


def _shifted(time: Time, scale: str) -> Time:
    """The instant at which TAI reads what a uniform scale reads at `time`."""
    scale = check_scale(scale)
    return time + (_AHEAD_OF_TAI[scale] + (_tdb_minus_tt(time) if scale == "TDB" else 0.0))


def day_and_seconds(time: Time, scale: str = "UTC") -> tuple[Ints, Floats]:
    """The MJD and the seconds into it, which pass 86400 only during a leap second."""
    if check_scale(scale) != "UTC":
        shifted = _shifted(time, scale)
        day, whole = np.divmod(shifted._whole, _DAY)
        return day, whole + shifted._fraction
    offset = leap_seconds().offset
    day = time._whole // _DAY
    day = day - (time._whole - day * _DAY < offset(day))
    return day, (time._whole - day * _DAY - offset(day)) + time._fraction


def utc_mjd(time: Time) -> float:
    """As `mjd` of one instant, without NumPy's overhead: a catalogue asks for thousands."""
    whole, offset = int(time._whole), leap_seconds().offset_on
    day = whole // _DAY
    day -= whole - day * _DAY < offset(day)
    return day + (whole - day * _DAY - offset(day) + float(time._fraction)) / _DAY


def in_utc(day: int, seconds: float) -> Time:
    """As `from_mjd` for a moment within a day, likewise."""
    time, whole = object.__new__(Time), math.floor(seconds)
    time._whole, time._fraction = (
        np.array(day * _DAY + whole + leap_seconds().offset_on(day)),
        np.array(seconds - whole),
    )
    return time


def julian_date(time: Time, scale: str) -> tuple[Floats, Floats]:
    """The two-part Julian Date that ERFA and the ephemerides take."""
    day, seconds = day_and_seconds(time, scale)
    return day + 2_400_000.5, seconds / _DAY


def from_parsed(rows: Sequence[tuple[int, float, str]]) -> Time:
    """An array of times from what `parse_iso` returns. The scales may differ."""
    days, seconds = np.array([row[:2] for row in rows], float).reshape(-1, 2).T
    scales = np.array([row[2] for row in rows])
    whole, fraction = np.zeros(len(rows), np.int64), np.zeros(len(rows))
    for scale in {row[2] for row in rows}:
        chosen = scales == scale
        part = Time.from_mjd(days[chosen], seconds[chosen], scale)
        whole[chosen], fraction[chosen] = part._whole, part._fraction
    return _from_parts(whole, fraction)


def concatenate(times: Iterable[Time]) -> Time:
    """Join instants and arrays into one array."""
    parts = list(times)
    return _from_parts(
        np.concatenate([t._whole for t in parts], axis=None), np.concatenate([t._fraction for t in parts], axis=None)
    )


def as_array(time: Time) -> Time:
    return time if time.shape else concatenate([time])


def span_of(time: Time) -> tuple[Time, Time]:
    """The earliest and the latest instant."""
    if not time.shape:
        return time, time
    seconds = time - time[0]
    return time[seconds.argmin()], time[seconds.argmax()]


J2000 = Time.from_mjd(J2000_MJD, scale="TT")
