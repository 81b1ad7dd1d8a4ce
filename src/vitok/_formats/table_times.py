"""The times in a column of a user's table."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from decimal import Decimal, InvalidOperation

import numpy as np

from vitok._core.calendar import mjd_of, parse_iso
from vitok._core.errors import InputError
from vitok._core.time import Time, from_parsed
from vitok._formats.text import TextFile

DAY_COUNTS = {"mjd": Decimal(0), "jd": Decimal("-2400000.5"), "unix": Decimal(40_587), "excel": Decimal(15_018)}
"""The MJD at which each count is zero."""
_STRICT_ISO = re.compile(r"(19[89]|20\d)\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d{1,9})?Z?", re.ASCII)
_DAY_FIRST = re.compile(r"(\d\d?)([-/.])(\d\d?)[-/.](\d{4})(.*)")


def read_times(file: TextFile, cells: list[str], lines: Sequence[int], form: str, scale: str) -> Time:
    """`form` is "iso", one of `DAY_COUNTS`, or a pattern for `strptime`."""
    if form == "iso":
        if (plain := _plain_iso(cells, scale)) is not None:
            return plain
        cells = _year_first(file, cells, lines)
    stamps = []
    for file.line_number, cell in zip(lines, cells, strict=True):
        stamps.append(_stamp(cell, form, scale))
    file.line_number = 0
    return from_parsed(stamps)


def _year_first(file: TextFile, cells: list[str], lines: Sequence[int]) -> list[str]:
    """Dates that end in the year are turned round, if the column shows which of the others is the day."""
    matches = [_DAY_FIRST.fullmatch(cell) for cell in cells] if cells and _DAY_FIRST.fullmatch(cells[0]) else []
    found = [match for match in matches if match]
    if not found:
        return cells
    day_first = found[0][2] == "." or any(int(match[1]) > 12 for match in found)
    if not day_first and not any(int(match[3]) > 12 for match in found):
        raise file.error(
            f"'{cells[0]}' could be day or month first. Set time_format, such as \"%d/%m/%Y %H:%M:%S\".", lines[0]
        )
    order = r"\4-\3-\1\5" if day_first else r"\4-\1-\3\5"
    return [match.expand(order) if match else cell for match, cell in zip(matches, cells, strict=True)]


def _plain_iso(cells: list[str], scale: str) -> Time | None:
    """The quick way, for a column in which every cell is a strict ISO time."""
    if not all(map(_STRICT_ISO.fullmatch, cells)):
        return None
    try:
        stamps = np.array([cell.removesuffix("Z") for cell in cells], "datetime64[ns]")
    except ValueError:
        return None
    days = stamps.astype("datetime64[D]")
    return Time.from_mjd(days.astype(np.int64) + 40_587, (stamps - days).astype(np.int64) / 1e9, scale)


def _stamp(cell: str, form: str, scale: str) -> tuple[int, float, str]:
    if form in DAY_COUNTS:
        # Decimal arithmetic, because a float holds a Julian Date only to 40 microseconds.
        try:
            days = Decimal(cell.replace(",", ".")) / (86_400 if form == "unix" else 1) + DAY_COUNTS[form]
            if 15_020 < days < 124_593:
                return int(days), float(days % 1 * 86_400), scale
        except (InvalidOperation, ArithmeticError):
            pass
        raise InputError(f"'{cell}' is not a {form} time between 1900 and 2200. Check it and time_format.")
    if form == "iso":
        if re.fullmatch(r"[\d.,]+", cell) and cell.count(".") < 2:
            raise InputError(f"The time '{cell}' is a bare number. Set time_format to mjd, jd, unix or excel.")
        if clock := re.fullmatch(r"(.*[ T])(\d\d?)(:[\d:.,]+)\s*([AP])M", cell, re.IGNORECASE):
            cell = f"{clock[1]}{int(clock[2]) % 12 + 12 * (clock[4] in 'Pp')}{clock[3]}"
        return parse_iso(cell, scale)
    try:
        when = datetime.strptime(cell if "T" in form else re.sub(r"(?<=\d)T(?=\d)", " ", cell), form)
    except (ValueError, re.error):
        raise InputError(f"'{cell}' does not match time_format '{form}'. Correct one of them.") from None
    when = when.astimezone(UTC) if when.tzinfo else when
    return (
        mjd_of(when.year, when.month, when.day),
        when.hour * 3600 + when.minute * 60 + when.second + when.microsecond / 1e6,
        scale,
    )
