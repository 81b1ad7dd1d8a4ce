"""The times of a user's table: from one column, a date in parts, GPS weeks, or a count from an origin."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.calendar import date_of, parse_iso
from vitok._core.constants import DAY
from vitok._core.errors import InputError, listing
from vitok._core.leap_seconds import leap_seconds
from vitok._core.time import Time
from vitok._formats.bad_rows import EMPTY, IMPOSSIBLE
from vitok._formats.cells import DURATION, PLAIN, read_numbers
from vitok._formats.columns import Columns, UnexplainedError
from vitok._formats.log_dates import GPS_ZERO_MJD, Stamps, screened_times, today
from vitok._formats.table_times import COUNTS, read_counts, read_dates
from vitok._formats.time_headers import (
    NUMBER,
    OF_WEEK,
    STEPS,
    WEEK,
    column_words,
    count_named,
    date_parts,
    has_date,
    is_count,
    is_date,
    is_time_of_day,
    mostly,
    stated_origin,
    stated_scale,
    time_candidates,
)

_UNIX_ZERO_MJD = 40_587
_WEEK_S = 7 * DAY


class Clock(NamedTuple):
    stamps: Stamps
    scale: str

    def times(self, columns: Columns, steady: bool, receiver: bool = False) -> Time:
        """Of every row, once those with wrong dates are set aside."""
        notices = columns.table.file.notices
        return screened_times(columns.rows, self.stamps, columns.layout.expected, notices, steady, receiver)


def read_clock(columns: Columns) -> Clock:
    """What `columns` maps comes first. Otherwise a whole written time outranks one in parts, and that a count."""
    candidates, parts, week = time_candidates(columns), date_parts(columns), columns.index(WEEK)
    by_pattern = "%" in (columns.layout.time_format or "")
    dates = [index for index in candidates if is_date(columns, index)]
    others = [index for index in candidates if index not in dates]
    mapped = [index for index in others if columns.mapped_name(index)]
    others = mapped or others
    # With a pattern, even a number such as 123000 may be a time of day.
    clocks = [index for index in others if is_time_of_day(columns, index) or (by_pattern and dates)]
    whole = [index for index in others if index not in clocks and not is_count(columns, index)]
    has_day = bool(dates) or has_date(parts)

    counts = [index for index in others if count_named(columns, index)]
    told = columns.layout.time_origin or columns.layout.time_format not in (None, "gps")
    dated = told or whole or has_day or any(count_named(columns, index) != "gps" for index in counts)
    if week is not None and (columns.mapped_name(week) or not dated):
        return _from_weeks(columns, week, others)
    if has_day and clocks:
        return _from_parts(columns, parts, dates[:1], clocks[:1])
    if has_day and not (whole or counts or set(mapped) - set(parts.values())):
        return _from_parts(columns, parts, dates[:1], [])
    if not others:
        raise UnexplainedError(_no_time(columns))
    plain = (
        others
        if columns.layout.time_format or columns.layout.time_origin
        else [i for i in others if i in whole + counts]
    )
    return _from_column(columns, (plain or others)[0], parts)


def _no_time(columns: Columns) -> str:
    if columns.table.header:
        return f"It has no time column among {listing(columns.table.header)}. Head one `time`, or name it in `columns`."
    return (
        "It has no header, so no time column is known. Number the columns in the scenario, like "
        "columns = { time = 1, x_km = 2, y_km = 3, z_km = 4 }. A split date takes year, month, day, hour, minute "
        "and second."
    )


def _from_column(columns: Columns, index: int, parts: dict[str, int]) -> Clock:
    form, words = columns.layout.time_format, column_words(columns, index)
    if (form and "%" in form) or not is_count(columns, index):
        return _from_text(columns, columns.cells(index), [index])
    if form and form not in (*COUNTS, "iso", "unix_ms", "seconds", "minutes", "hours", "days"):
        raise columns.error(
            f"time_format '{form}' is not known. Use {listing(COUNTS)}, seconds, minutes, hours, days or a pattern."
        )
    origin = stated_origin(columns, index)
    if form in STEPS or (origin and not form and (columns.layout.time_origin or not count_named(columns, index))):
        step = STEPS[form] if form else next((STEPS[word] for word in words if word in STEPS), 1.0)
        return _from_origin(columns, index, origin, step)
    typical = float(np.median([float(c.replace(",", ".")) for c in columns.some_cells(index) if NUMBER.fullmatch(c)]))
    # Counts in thousandths, millionths and billionths of a second cannot be mistaken for each other.
    per_second = next((10**power for power in (9, 6, 3) if typical > 1e8 * 10**power), 1)
    named = count_named(columns, index) if form in (None, "iso") else form.removesuffix("_ms")
    # Taken as GPS seconds, the Unix time of any recent day is still to come.
    gps_day = GPS_ZERO_MJD + typical / per_second / DAY
    if named == "gps" and not form and (typical <= _WEEK_S or gps_day > today() + 366):
        named = None
    form = named or _guessed(columns, index, typical / per_second, gps_day)
    scale = stated_scale(columns, [index], "GPS" if form == "gps" else "UTC", weak=form != "gps")
    stamps = read_counts(columns.rows, columns.cells(index), form, scale, per_second if COUNTS[form][1] > 1 else 1)
    if form == "mjd" and "of_day" in parts:
        stamps = stamps._replace(seconds=stamps.seconds + _numbers(columns, parts["of_day"], "seconds_of_day", DAY + 1))
    return Clock(stamps, scale)


def _guessed(columns: Columns, index: int, typical: float, gps_day: float) -> str:
    name = columns.header(index) or f"column {index + 1}"
    if typical < 4e9 and gps_day > today() + 366:
        start = date_of(_UNIX_ZERO_MJD + typical / DAY)
        columns.table.file.notices.append(
            f"'{name}' was read as Unix time, about {start}. If so, set time_format = \"unix\"."
        )
        return "unix"
    if typical < 15_000:
        raise UnexplainedError(
            f"The time in '{name}' is a bare number, too small for a date. If it counts seconds from an epoch, give "
            'that, like time_origin = "2026-05-04T00:00:00".'
        )
    raise UnexplainedError(
        f"The time '{columns.some_cells(index)[0][:40]}' in '{name}' is a bare number. Set time_format to "
        f"{listing(COUNTS)}. For seconds from an epoch, set time_origin. Seconds of the week need a gps_week column."
    )


def _from_text(columns: Columns, cells: list[str], used: Sequence[int]) -> Clock:
    form, scale = columns.layout.time_format, stated_scale(columns, used, weak=True)
    if form and form != "iso" and "%" not in form:
        raise columns.error(f"Its times, such as {cells[0][:40]!r}, are not {form} times. Correct time_format.", 0)
    stamps = read_dates(columns.table.file, columns.rows, cells, None if form == "iso" else form, scale)
    zone = re.search(r"(?i)UTC\s*([-+])(\d\d?):?(\d\d)?", " ".join(map(columns.header, used)))
    if zone and not mostly(r".*:\d\d[.,\d]*\s*(Z|[-+]\d\d:?\d*)", cells):
        ahead = int(zone[1] + "1") * (int(zone[2]) * 3600 + int(zone[3] or 0) * 60)
        days, seconds = np.divmod(stamps.seconds - ahead, DAY)
        stamps = stamps._replace(day=stamps.day + days, seconds=seconds)
    return Clock(stamps, scale)


def _from_parts(columns: Columns, parts: dict[str, int], date: list[int], clock: list[int]) -> Clock:
    """A day from one column or several, and a time of day likewise."""

    def digits(part: str) -> list[str]:
        return [cell.removesuffix(".0") for cell in columns.cells(parts[part])]

    if date:
        days = [cell.removesuffix("T00:00:00") for cell in columns.cells(date[0])]
    else:
        years = [("19" if year >= "57" else "20") + year if len(year) == 2 else year for year in digits("year")]
        if "month" in parts and "day" in parts:
            days = list(map("{}-{:0>2}-{:0>2}".format, years, digits("month"), digits("day")))
        else:
            days = list(map("{}-{:0>3}".format, years, digits("day_of_year")))
    used = [*date, *clock] or list(parts.values())
    if clock:
        return _from_text(columns, list(map(_joined, days, columns.cells(clock[0]))), used)
    stamps, scale = _from_text(columns, days, used)
    if "of_day" in parts:
        seconds = _numbers(columns, parts["of_day"], "seconds_of_day", DAY + 1)
    else:
        if "second" in parts and "hour" in parts and "minute" not in parts:
            raise columns.error(
                "It has columns for the hour and the second, but none for the minute. Name it `minute`."
            )
        seconds = np.zeros(len(columns))
        for part, size, limit in (("hour", 3600, 24), ("minute", 60, 60), ("second", 1, 61)):
            if part in parts:
                seconds += size * _numbers(columns, parts[part], part, limit)
        thousandths = columns.index(["millisecond", "ms", "msec"])
        if thousandths is not None and "second" in parts:
            seconds += _numbers(columns, thousandths, "millisecond", 1000) / 1000
    return Clock(stamps._replace(seconds=stamps.seconds + seconds), scale)


def _joined(day: str, clock: str) -> str:
    """A date with no time of day is not midnight: it is no time."""
    return f"{day} {clock}" if day and clock else ""


def _from_weeks(columns: Columns, week: int, candidates: list[int]) -> Clock:
    names = [*OF_WEEK, *(f"gps_{name}" for name in OF_WEEK), "gps_seconds", "gps_ms", "seconds", "s"]
    index = columns.index(names, DURATION)
    index = next(iter(candidates), None) if index is None else index
    if index is None:
        raise columns.error("It has a GPS week but no seconds of the week. Head them `gps_tow_s`, or name them so.")
    words = "".join(column_words(columns, index))
    step = 1e-3 if words.endswith("ms") or "ms" in column_words(columns, index) or words.endswith("itow") else 1.0
    weeks = _numbers(columns, week, "The GPS week", 10_000)
    seconds = step * _numbers(columns, index, "The time of the week", (_WEEK_S + 1) / step)
    columns.rows.set_aside(weeks % 1 != 0, IMPOSSIBLE, "The GPS week is not a whole number. Check its column.")
    expected = columns.layout.expected
    if 0 < weeks.max() < 1024 and expected.rollovers is None and not expected.days:
        raise UnexplainedError(
            f"Its GPS week, {weeks.max():.0f}, is counted from a rollover, or else is before 1999. "
            "Set week_rollovers: 2 since April 2019, and 1 since August 1999."
        )
    scale = stated_scale(columns, [index], "GPS")
    days, seconds = np.divmod(seconds, DAY)
    return Clock(Stamps(GPS_ZERO_MJD + 7 * weeks + days, seconds, np.full(len(weeks), scale)), scale)


def _from_origin(columns: Columns, index: int, origin: str, step: float) -> Clock:
    if not origin:
        raise UnexplainedError('Its times count from an epoch. Give that, like time_origin = "2026-05-04T00:00:00".')
    try:
        day, start, scale = parse_iso(origin, stated_scale(columns, [index]))
    except InputError as error:
        raise columns.error(f"The origin of its times: {error}") from None
    seconds = start + step * _numbers(columns, index, "The time", 4e9 / step, lowest=-4e9 / step)
    days = np.full(len(seconds), float(day))
    if scale == "UTC" and (day, start) == (_UNIX_ZERO_MJD, 0):
        days, seconds = days + seconds // DAY, seconds % DAY
    elif scale == "UTC" and columns.rows.kept.any():
        then = day + int(np.median(seconds[columns.rows.kept]) // DAY)
        if leaps := int(leap_seconds().offset(then) - leap_seconds().offset(day)):
            columns.table.file.notices.append(
                f"Its times were taken to count the {leaps} leap seconds since {origin}. If they leave those out, "
                f"set a time_origin that is {leaps} s later."
            )
    return Clock(Stamps(days, seconds, np.full(len(seconds), scale)), scale)


def _numbers(columns: Columns, index: int, name: str, limit: float, lowest: float = 0.0) -> Floats:
    """One part of a time. Rows in which it is missing or out of its range are set aside, and hold zero."""
    rows = columns.rows
    values = read_numbers(columns.table, rows, columns.cells(index), name, PLAIN, "")
    rows.set_aside(np.isnan(values), EMPTY)
    cause = f"{name} is outside {lowest:.0f} to {limit:.0f}. Check it and its unit."
    rows.set_aside((values < lowest) | (values >= limit), IMPOSSIBLE, cause)
    rows.account.refuse_if_mostly_damaged()
    return np.where(rows.kept, values, 0.0)
