"""The cells of an xlsx workbook, as text."""

import io
import warnings
import zipfile
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Any

from vitok._core.errors import InputError, listing
from vitok._formats.splitting import Row
from vitok._formats.text import MOST_BYTES, TextFile

_MICROSECONDS_A_DAY = 86_400e6


def first_sheet(file: TextFile) -> list[Row]:
    """The first sheet that holds numbers. A hidden one comes last, and the user is told of the others."""
    import openpyxl

    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(file.raw)).infolist()) > MOST_BYTES:
            raise InputError(f"It unpacks to more than {MOST_BYTES >> 20} MB. Split it.")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(file.raw), read_only=True, data_only=True)
            # openpyxl would round the dates to milliseconds. Told of no date formats, it leaves them as numbers.
            vars(book)["_date_formats"] = vars(book).get("_timedelta_formats", set())
            sheets = sorted(filter(_holds_anything, book.worksheets), key=_rank)
            rows = [[_shown(cell, book.epoch) for cell in row] for sheet in sheets[:1] for row in sheet.iter_rows()]
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its parts do
        raise file.error(f"It is not a readable xlsx workbook ({error}). Save it again, or as CSV.", 0) from None
    if len(sheets) > 1:
        others = listing(f"'{sheet.title}'" for sheet in sheets[1:])
        file.notices.append(f"Only its sheet '{sheets[0].title}' was read, and not {others}.")
    width = max(map(len, rows), default=0)
    return [(line, cells + [""] * (width - len(cells))) for line, cells in enumerate(rows, 1) if any(cells)]


def cell_text(cell: object) -> str:
    if isinstance(cell, datetime | date | time):
        return cell.isoformat()
    return "" if cell is None else str(cell).strip()


def _holds_anything(sheet: Any) -> bool:
    # The extent that a sheet states is often stale, and openpyxl would stop there.
    sheet.reset_dimensions()
    return any(cell_text(value) for row in sheet.iter_rows(values_only=True) for value in row)


def _rank(sheet: Any) -> tuple[bool, bool]:
    cells = (cell_text(value) for row in sheet.iter_rows(values_only=True) for value in row)
    has_numbers = any(cell.lstrip("+-.")[:1].isdigit() for cell in cells)
    return not has_numbers, sheet.sheet_state != "visible"


def _shown(cell: Any, origin: datetime) -> str:
    value = cell.value
    if type(value) in (int, float) and 0 <= value < 2e6 and _is_date_format(cell.number_format):
        return cell_text(_moment(value, origin))
    return cell_text(value)


@cache
def _is_date_format(pattern: str) -> bool:
    from openpyxl.styles.numbers import is_date_format

    return bool(is_date_format(pattern))


def _moment(days: float, origin: datetime) -> datetime | time:
    """To the microsecond, or to a whole millisecond if the stored digits cannot tell the difference."""
    whole, fraction = divmod(days, 1)
    microseconds = fraction * _MICROSECONDS_A_DAY
    blur = 4.7 if float(f"{days:.15g}") == days else 0.8  # some programs store only 15 digits
    if abs(microseconds - round(microseconds, -3)) < blur:
        microseconds = round(microseconds, -3)
    moment = origin + timedelta(days=whole, microseconds=round(microseconds))
    return moment.time() if moment.date() == origin.date() else moment
