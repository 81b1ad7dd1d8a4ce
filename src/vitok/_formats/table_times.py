"""From the cells of a user's table to times. A cell that is no time sets its row aside."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from decimal import Decimal, InvalidOperation

import numpy as np

from vitok._core.calendar import mjd_of, parse_iso
from vitok._core.errors import InputError
from vitok._formats.bad_rows import EMPTY, UNREADABLE, Rows
from vitok._formats.log_dates import GPS_ZERO_MJD, Stamps
from vitok._formats.table import BLANKS
from vitok._formats.text import TextFile

_Stamp = tuple[int, float, str]
COUNTS = {
    "mjd": (Decimal(0), 1),
    "jd": (Decimal("-2400000.5"), 1),
    "unix": (Decimal(40_587), 86_400),
    "excel": (Decimal(15_018), 1),
    "gps": (Decimal(GPS_ZERO_MJD), 86_400),
}
"""The MJD at which each count is zero, and how many it counts in a day."""
_FIRST_MJD, _LAST_MJD = mjd_of(1900, 1, 1), mjd_of(2200, 1, 1)
_STRICT_ISO = re.compile(r"(19[7-9]|20\d)\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d{1,9})?Z?", re.ASCII)
_DAY_FIRST = re.compile(r"(\d\d?)([-/.])(\d\d?)[-/.](\d{4})(.*)")


def read_dates(file: TextFile, rows: Rows, cells: list[str], pattern: str | None, scale: str) -> Stamps:
    """Calendar dates: ISO 8601 and its like, or by a pattern for `strptime`."""
    if pattern:
        return _each(rows, cells, lambda cell: _by_pattern(cell, pattern, scale))
    plain = _plain_iso(cells, scale)
    if plain is not None:
        return plain
    return _each(rows, _year_first(file, rows, cells), lambda cell: _like_iso(cell, scale))


def read_counts(rows: Rows, cells: list[str], form: str, scale: str, per_second: int = 1) -> Stamps:
    """`form` is one of `COUNTS`. A count of seconds may be in parts of them."""
    zero, per_day = COUNTS[form]

    def stamp(cell: str) -> _Stamp:
        # Decimal arithmetic, because a float holds a Julian Date only to 40 microseconds.
        try:
            days = Decimal(cell.replace(",", ".")) / (per_day * per_second) + zero
            if _FIRST_MJD < days < _LAST_MJD:
                return int(days), float(days % 1 * 86_400), scale
        except (InvalidOperation, ArithmeticError):
            pass
        raise InputError(f"{cell[:40]!r} is not a {form} time between 1900 and 2200. Check it and time_format.")

    return _each(rows, cells, stamp)


def _each(rows: Rows, cells: list[str], read: Callable[[str], _Stamp]) -> Stamps:
    stamps = [(0, 0.0, "UTC")] * len(cells)
    rows.set_aside([cell.lower() in BLANKS for cell in cells], EMPTY)
    for row in np.flatnonzero(rows.kept).tolist():
        try:
            stamps[row] = read(cells[row])
        except InputError as error:
            rows.set_aside([row], UNREADABLE, str(error))
    rows.account.refuse_if_mostly_damaged()
    return Stamps.of(stamps)


def _year_first(file: TextFile, rows: Rows, cells: list[str]) -> list[str]:
    """Dates that end in the year are turned round, if the column shows which of the others is the day."""
    matches = [_DAY_FIRST.fullmatch(cell) for cell in cells]
    found = [match for match in matches if match]
    if 2 * len(found) <= np.count_nonzero(rows.kept):
        return cells
    first_is_day, second_is_day = (sum(12 < int(match[k]) < 32 for match in found) for k in (1, 3))
    day_first = found[0][2] == "." or first_is_day > second_is_day
    if not day_first and first_is_day == second_is_day:
        raise file.error(
            f"'{found[0][0]}' could be day or month first. Set time_format, such as \"%d/%m/%Y %H:%M:%S\".",
            int(rows.lines[matches.index(found[0])]),
        )
    order = r"\4-\3-\1\5" if day_first else r"\4-\1-\3\5"
    return [match.expand(order) if match else cell for match, cell in zip(matches, cells, strict=True)]


def _plain_iso(cells: list[str], scale: str) -> Stamps | None:
    """The quick way, for a column in which every cell is a strict ISO time."""
    if not all(map(_STRICT_ISO.fullmatch, cells)):
        return None
    try:
        stamps = np.array([cell.removesuffix("Z") for cell in cells], "datetime64[ns]")
    except ValueError:
        return None
    days = stamps.astype("datetime64[D]")
    return Stamps(days.astype(np.int64) + 40_587.0, (stamps - days).astype(np.int64) / 1e9, np.full(len(cells), scale))


def _like_iso(cell: str, scale: str) -> _Stamp:
    if not cell.isprintable():
        raise InputError(f"{cell[:40]!r} is not a time. Correct or remove that record.")
    if clock := re.fullmatch(r"(.*[ T])(\d\d?)(:[\d:.,]+)\s*([AP])M", cell, re.IGNORECASE):
        cell = f"{clock[1]}{int(clock[2]) % 12 + 12 * (clock[4] in 'Pp')}{clock[3]}"
    return _in_range(parse_iso(re.sub(r"GPST$", "GPS", cell[:80]), scale), cell)


def _by_pattern(cell: str, pattern: str, scale: str) -> _Stamp:
    try:
        when = datetime.strptime(cell if "T" in pattern else re.sub(r"(?<=\d)T(?=\d)", " ", cell), pattern)
        when = when.astimezone(UTC) if when.tzinfo else when
    except (ValueError, OverflowError, re.error):
        raise InputError(f"{cell[:40]!r} does not match time_format '{pattern}'. Correct one of them.") from None
    seconds = when.hour * 3600 + when.minute * 60 + when.second + when.microsecond / 1e6
    return _in_range((mjd_of(when.year, when.month, when.day), seconds, scale), cell)


def _in_range(stamp: _Stamp, cell: str) -> _Stamp:
    if not _FIRST_MJD <= stamp[0] < _LAST_MJD:
        raise InputError(f"'{cell}' is not a time between 1900 and 2200. Correct or remove that record.")
    return stamp
