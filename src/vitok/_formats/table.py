"""Users' tables as rows of text: CSV with any separator, columns of text, and xlsx."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import chain, zip_longest
from statistics import median_low
from typing import Any

import numpy as np

from vitok._core.errors import InputError
from vitok._core.time import Time
from vitok._formats.text import MOST_BYTES, TextFile

_NUMERIC = re.compile(r"[-+\u2212]?[.,]?\d")
_DATE_THEN_TIME = re.compile(r"(?<![\d.])(\d{1,4}[-/.]\d\d?[-/.]\d{1,4})\s+(?=\d\d?:\d\d)")
_UNIT = re.compile(r"(?i)[\[(].*[\])]|([kcm]?m|deg|rad|°)(/s)?|[kmg]?hz|[nuµ]t|m?s|k?g|rpm|arcsec|utc|-|")
_SAMPLE = 200

_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Table:
    file: TextFile
    header: list[str]
    """Empty if the table has none."""
    rows: list[list[str]]
    lines: Sequence[int]
    separator: str = ""


def is_workbook(file: TextFile) -> bool:
    return file.raw.startswith(b"PK\x03\x04")


def read_table(file: TextFile) -> Table:
    """Titles, comments and blank rows are passed over. The header is the last full row of words above the data."""
    separator = "" if is_workbook(file) else _separator(file)
    rows = _sheet(file) if is_workbook(file) else _split(file, separator)
    rows = [(line, cells) for line, cells in rows if any(cells)]
    plain = [row for row in rows if not row[1][0].startswith("#")]
    usual = median_low([_numeric_cells(cells) for _, cells in plain[-_SAMPLE:]] or [0])
    usual = usual or max((_numeric_cells(cells) for _, cells in plain[-_SAMPLE:]), default=0)
    if not usual:
        raise file.error("It holds no rows of numbers, and is in no format that vitok knows.", 0)
    width = Counter(len(cells) for _, cells in plain[-_SAMPLE:]).most_common(1)[0][0]
    full = (line for line, cells in plain if 2 * _numeric_cells(cells) > usual - (usual > 2) and 2 * len(cells) > width)
    if (start := next(full, None)) is None:
        raise file.error("It holds no full row of numbers, and is in no format that vitok knows.", 0)
    header = _header([cells for line, cells in rows if line < start], usual, separator)
    body = [(line, cells) for line, cells in plain if line >= start and cells != header]
    for line, cells in body:
        if header and any(cells[len(header) :]):
            raise file.error(f"This row has {len(cells)} cells, and the header has {len(header)}. Correct it.", line)
    return Table(file, header, [cells for _, cells in body], [line for line, _ in body], separator)


def table_of(name: str, columns: Mapping[str, Any]) -> Table:
    """A table that was given as columns in memory. One value stands for a whole column of it."""
    file = TextFile(name, b"")
    cells = [
        np.atleast_1d(c.iso(digits=11) if isinstance(c, Time) else np.asarray(c, object)) for c in columns.values()
    ]
    count = max(map(len, cells), default=0)
    if not count or any(column.ndim != 1 or len(column) not in (1, count) for column in cells):
        raise file.error("Its columns must be lists or arrays of one length.")
    texts = [[_text(cell) for cell in column.tolist()] * (count // len(column)) for column in cells]
    return Table(file, list(columns), [list(row) for row in zip(*texts, strict=True)], range(1, count + 1))


def write_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Text that a spreadsheet would run as a formula is marked as text. Pass numbers as numbers."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerows(
        ["'" + c if isinstance(c, str) and c.lstrip()[:1] in tuple("=+-@") else c for c in row]
        for row in chain([header], rows)
    )
    return out.getvalue()


def _numeric_cells(cells: list[str]) -> int:
    return sum(bool(_NUMERIC.match(cell)) for cell in cells)


def _header(above: list[list[str]], numeric: int, separator: str) -> list[str]:
    header: list[str] = []
    for cells in above:
        first = cells[0].lstrip("#").strip()
        cells = [first, *cells[1:]] if first or separator != " " else cells[1:]
        # A row of units may stand under the names.
        if header and all(map(_UNIT.fullmatch, cells)):
            header = [_with_unit(name, unit) for name, unit in zip_longest(header, cells, fillvalue="")]
        elif sum(map(bool, cells)) >= numeric:
            header = cells
    return header


def _with_unit(name: str, unit: str) -> str:
    """Unless the name ends in that unit already."""
    named, given = (re.findall(r"[^\W_]+", text.lower()) for text in (name, unit))
    return name if unit == "-" or (given and named[-len(given) :] == given) else f"{name} {unit}".strip()


def _separator(file: TextFile) -> str:
    if declared := re.match(r"sep=(.)\n", file.text):
        return declared[1]
    sample = [line for line in file.lines[-_SAMPLE:] if line.strip() and not line.lstrip().startswith("#")]
    sample = [re.sub(r'"[^"]*"', "", line) for line in sample]
    for separator in "\t;|,":
        if 2 * sum(separator in line.strip() for line in sample) >= max(1, len(sample)):
            if separator == "," and all(map(_spaced_with_decimal_commas, sample[-3:])):
                break
            return separator
    return " "


def _spaced_with_decimal_commas(line: str) -> bool:
    words = _DATE_THEN_TIME.sub(r"\1T", line).split()
    return len(words) > 1 and all("," not in word or re.fullmatch(r"[-+\dT:]+,\d[\deE+Z-]*", word) for word in words)


def _split(file: TextFile, separator: str) -> list[_Row]:
    if separator == " ":
        return [(n, _DATE_THEN_TIME.sub(r"\1T", line).split()) for n, line in enumerate(file.lines, 1)]
    lines = ("#" + line.replace('"', "")[1:] + "\n" if line.startswith("#") else line + "\n" for line in file.lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        return [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise file.error(f"This is not a table ({error}). Check its quotes.", reader.line_num) from None


def _sheet(file: TextFile) -> list[_Row]:
    """The first sheet that holds anything."""
    import openpyxl

    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(file.raw)).infolist()) > MOST_BYTES:
            raise InputError(f"It unpacks to more than {MOST_BYTES >> 20} MB. Split it.")
        with warnings.catch_warnings(action="ignore"):
            for sheet in openpyxl.load_workbook(io.BytesIO(file.raw), read_only=True, data_only=True).worksheets:
                rows = [
                    (n, [_text(cell) for cell in row]) for n, row in enumerate(sheet.iter_rows(values_only=True), 1)
                ]
                if any(any(cells) for _, cells in rows):
                    return rows
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its parts do
        raise file.error(f"It is not a readable xlsx workbook ({error}). Save it again, or as CSV.", 0) from None
    return []


def _text(cell: object) -> str:
    if isinstance(cell, datetime | date | time):
        return cell.isoformat()
    return "" if cell is None else str(cell).strip()
