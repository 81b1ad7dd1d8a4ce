"""What the headers and the cells of a table show of its times: where they are, their scale and their origin."""

import re
from collections.abc import Sequence

from vitok._core.calendar import SCALES
from vitok._core.constants import DAY
from vitok._formats.cells import DURATION
from vitok._formats.columns import Columns
from vitok._formats.headers import scale_in, stated, words_of
from vitok._formats.table_times import COUNTS

_NAMES = ("time", "epoch", "datetime", "date_time", "timestamp", "utc", "date", "t", "mjd", "jd", "unix")
STEPS = {"s": 1.0, "second": 1.0, "seconds": 1.0, "secs": 1.0, "ms": 1e-3, "millis": 1e-3, "milliseconds": 1e-3}
STEPS |= {"us": 1e-6, "ns": 1e-9, "min": 60.0, "minutes": 60.0, "hours": 3600.0, "days": DAY}
_SUFFIXES = {word.lower(): 1.0 for word in ("", *SCALES, *COUNTS, "iso", "s", "ms")}
_TIME_WORDS = {*_NAMES, "posix", "elapsed", "met", "gpst", "utcg", "tai", "seconds", "gpstime", "unixtime"}
_OTHER_WORDS = {*_SUFFIXES, *STEPS, "gnss", "stamp", "obs", "gmt"}
_ZONES = {"local", "ut1", "cet", "cest", "msk", "jst", "ist", "est", "edt", "pst", "pdt", "bdt", "glonass"}
WEEK = ("gps_week", "week", "gpsweek", "week_number", "gps_week_number", "gps_wn", "wn", "week_gps")
OF_WEEK = ("tow", "sow", "seconds_of_week", "time_of_week", "week_seconds", "itow", "i_tow")
_PARTS = {
    "year": ("year", "yr", "yyyy", "yy"),
    "month": ("month", "mon", "mo"),
    "day": ("day", "dd", "dy"),
    "day_of_year": ("day_of_year", "doy"),
    "hour": ("hour", "hr", "hh"),
    "minute": ("minute", "min", "mi", "mn"),
    "second": ("second", "s", "ss", "seconds"),
    "of_day": ("seconds_of_day", "sod", "sod_s"),
}
NUMBER = re.compile(r"[-+]?\d*[.,]?\d+([eE][-+]?\d+)?|\d+\.")
_SINCE = re.compile(r"(?i)(?:since|from|after|past)[\s_]+(\d{4}-.*\w)")


def has_times(columns: Columns) -> bool:
    return bool(time_candidates(columns)) or columns.index(WEEK) is not None or has_date(date_parts(columns))


def time_candidates(columns: Columns) -> list[int]:
    """The columns that are named as times, the plainest names first."""
    found = [columns.index(_NAMES, _SUFFIXES), *(columns.index([name], _SUFFIXES) for name in _NAMES)]
    found.append(columns.index(["seconds", "elapsed", "gps_seconds"], DURATION))
    for index in columns.unmapped:
        header = re.sub(r"(?i)(?<=UTC)\s*[-+]\d.*", "", _SINCE.sub("", columns.header(index)))
        words = set(words_of(header))
        timely = (
            words & _TIME_WORDS or (words & {"gps"} and words & STEPS.keys()) or _SINCE.search(columns.header(index))
        )
        if timely and words <= _TIME_WORDS | _OTHER_WORDS | _ZONES:
            found.append(index)
    return [index for index in dict.fromkeys(found) if index is not None]


def date_parts(columns: Columns) -> dict[str, int]:
    found = {part: columns.index([*names, *(f"utc_{name}" for name in names)]) for part, names in _PARTS.items()}
    return {part: index for part, index in found.items() if index is not None}


def has_date(parts: dict[str, int]) -> bool:
    return parts.keys() >= {"year", "month", "day"} or parts.keys() >= {"year", "day_of_year"}


def column_words(columns: Columns, index: int) -> list[str]:
    return [*columns.mapped_name(index).split("_"), *words_of(_SINCE.sub("", columns.header(index)))]


def mostly(pattern: re.Pattern[str] | str, cells: Sequence[str]) -> bool:
    return 2 * sum(bool(re.fullmatch(pattern, cell)) for cell in cells) > len(cells)


def is_count(columns: Columns, index: int) -> bool:
    return mostly(NUMBER, columns.some_cells(index))


def is_time_of_day(columns: Columns, index: int) -> bool:
    return mostly(r"\d\d?:\d\d.*", columns.some_cells(index))


def is_date(columns: Columns, index: int) -> bool:
    """Whether a column holds the day alone. A spreadsheet gives that with a time of midnight."""
    words, cells = column_words(columns, index), columns.some_cells(index)
    if "date" not in words or "time" in words:
        return False
    if is_count(columns, index):
        return "%" in (columns.layout.time_format or "")
    return 2 * sum(":" in cell.removesuffix("T00:00:00") for cell in cells) <= len(cells)


def count_named(columns: Columns, index: int) -> str | None:
    words = " ".join(column_words(columns, index)).replace("posix", "unix").replace("unixtime", "unix").split()
    named = next((name for name in COUNTS if name in words and name != "gps"), None)
    is_gps = scale_in(" ".join(words).replace("gpstime", "gps")) == "GPS" and is_count(columns, index)
    return named or ("gps" if is_gps else None)


def stated_scale(columns: Columns, used: Sequence[int], usual: str = "UTC", weak: bool = False) -> str:
    """What `columns`, the headers, the lines above them or the scenario say. They must agree."""
    given = columns.layout.time_scale
    for index in used:
        if named := scale_in(columns.mapped_name(index)):
            return given or named
    labels = [*map(columns.header, used), stated(columns.table.preamble, "time[ _]?(?:scale|system)")]
    label = next((label for label in labels if scale_in(label)), "")
    named = scale_in(label)
    if named is None:
        if given is None and (zones := _ZONES & {word for label in labels for word in words_of(label)}):
            raise columns.error(
                f"Its header says that the times are in '{zones.pop()}', which is not supported. Give them in UTC, or "
                'with an offset such as +02:00. Then set time_scale = "UTC".'
            )
        return given or usual
    if weak and named == "GPS" and words_of(label)[0] == "gps" and len(words_of(label)) > 1:
        # A receiver's "GPS time" is as often the UTC that it has worked out.
        if given is None:
            columns.table.file.notices.append(
                f"'{label}' was read as GPS time, which is ahead of UTC by the leap seconds since 1980. "
                'Set time_scale to "GPS" if that is right, and else to "UTC".'
            )
        return given or named
    if given and given != named:
        raise columns.error(
            f"Its header '{label}' says that the times are {named}, but the scenario's time_scale is {given}. "
            "Remove time_scale, or correct the header."
        )
    return named


def stated_origin(columns: Columns, index: int) -> str:
    since = _SINCE.search(columns.header(index))
    above = stated(columns.table.preamble, "epoch|time[ _]origin|t0|reference[ _](?:epoch|time)")
    return columns.layout.time_origin or (since[1] if since else above if re.match(r"\d{4}-", above) else "")
