"""Users' tables as a header and rows of text: CSV with any separator, columns of text, and xlsx."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from statistics import median_low

from vitok._formats.bad_rows import HEADER, UNREADABLE
from vitok._formats.splitting import COMMENT, Row, sample_of, separator_of, split
from vitok._formats.text import TextFile
from vitok._formats.workbook import first_sheet

BLANKS = {"", "nan", "-nan", "nat", "na", "<na>", "n/a", "#n/a", "null", "none", "-", "--"}
_NUMERIC = re.compile(r"[-+\u2212]?[.,]?\d")
_BRACKETED = re.compile(r"[\[(].*[\])]")
_UNIT = re.compile(r"(?i)[\[(].*[\])]|([kcm]?m|deg|rad|°)(/s)?|[kmg]?hz|[nuµ]t|m?s|k?g|rpm|arcsec|utc|gpst?|tai|-|")
_END_OF_HEADER = re.compile(r"(?im)^[^\w\n]*end[ _]of[ _](\w+ )?header[^\w\n]*$")
_USUAL_NAME = re.compile(r"(?i)time|date|epoch|utc|gpst|jd|unix|week|year|seconds|^name$")
_RULER = re.compile(r"[-=_+|:* ]*")


@dataclass(frozen=True)
class Table:
    file: TextFile
    header: list[str]
    """Empty if the table has none."""
    rows: list[list[str]]
    lines: Sequence[int]
    separator: str = ""
    preamble: Sequence[str] = ()
    """The lines above the rows."""


def is_workbook(file: TextFile) -> bool:
    return file.raw.startswith(b"PK\x03\x04")


def read_table(file: TextFile) -> Table:
    """A table that must be whole."""
    table = read_log(file)
    file.bad_rows.refuse_any_damage()
    return table


def read_log(file: TextFile) -> Table:
    """Titles, comments and blank rows are passed over, and rows of the wrong shape are set aside."""
    if file.given:
        file.bad_rows.records = count = len(file.given.rows)
        return Table(file, list(file.given.header), [list(row) for row in file.given.rows], range(1, count + 1))
    marker = None if is_workbook(file) else _END_OF_HEADER.search(file.text[:1_000_000])
    end_of_header = file.text.count("\n", 0, marker.end()) + 1 if marker else 0
    separator = "" if is_workbook(file) else separator_of(file.lines[end_of_header:])
    rows = [row for row in (split(file.lines, separator) if separator else first_sheet(file)) if any(row[1])]
    plain = [row for row in rows if row[0] > end_of_header and not row[1][0].startswith(COMMENT)]
    numeric, width, start = _shape(file, plain)

    above = [row for row in rows if row[0] < start]
    header, header_end = _header(above, numeric, width, separator)
    if header_end <= end_of_header and not any(map(_USUAL_NAME.search, header)):
        header = []
    # Between the header and the first full row, a log may have rows with no values, and junk.
    early = [
        row for row in plain[: len(above)] if header_end < row[0] < start and not _RULER.fullmatch("".join(row[1]))
    ]
    early = [row for row in early if _numeric_cells(row[1][:1]) or any(map(_USUAL_NAME.search, header))]
    body = _well_formed(file, [*early, *(row for row in plain if row[0] >= start)], header, width, separator)
    preamble = [" ".join(cells) for _, cells in above] if not separator else file.lines[: start - 1]
    return Table(file, header, [cells for _, cells in body], [line for line, _ in body], separator, preamble)


def _numeric_cells(cells: list[str]) -> int:
    return sum(bool(_NUMERIC.match(cell)) for cell in cells)


def _shape(file: TextFile, plain: list[Row]) -> tuple[int, int, int]:
    """How many numbers and how many cells a usual row has, and the line of the first full row."""
    sample = [cells for _, cells in sample_of(plain) if _numeric_cells(cells)]
    if not sample:
        raise file.error("It holds no rows of numbers, and is in no format that vitok knows.", 0)
    width = Counter(map(len, reversed(sample))).most_common(1)[0][0]
    numeric = median_low(_numeric_cells(cells) for cells in sample if len(cells) == width)
    full = (
        line for line, cells in plain if 2 * _numeric_cells(cells) > numeric - (numeric > 2) and 2 * len(cells) > width
    )
    start = next(full, None)
    if start is None:
        raise file.error("It holds no full row of numbers, and is in no format that vitok knows.", 0)
    return numeric, width, start


def _header(above: list[Row], numeric: int, width: int, separator: str) -> tuple[list[str], int]:
    """The last full row of words above the data, and its last line. One that looks more like a header outranks it."""
    header: list[str] = []
    end, best = 0, (False, False)
    for line, cells in above:
        first = cells[0].lstrip("".join(COMMENT)).strip()
        cells = [first, *cells[1:]] if first or separator != " " else cells[1:]
        # A row of units may stand under the names.
        if header and all(map(_UNIT.fullmatch, cells)):
            header, end = [_with_unit(name, unit) for name, unit in zip_longest(header, cells, fillvalue="")], line
            continue
        cells = _spaced_names(cells, width) if separator == " " else cells
        words = [cell for cell in cells if cell.lower() not in BLANKS and not _RULER.fullmatch(cell)]
        is_data = bool(_numeric_cells(cells[:1])) and len(words) < len(cells)
        rank = (len(cells) >= width and any(map(_USUAL_NAME.search, cells)), len(cells) == width)
        if len(words) >= numeric and not is_data and rank >= best:
            header, end, best = cells, line, rank
    return header, end


def _spaced_names(words: list[str], width: int) -> list[str]:
    """Where spaces divide the columns, 'Time (GPST)' is one name, and so is 'date time' over one joined cell."""
    names: list[str] = []
    for word in words:
        joined = len(words) > width and names[-1:] in (["date"], ["Date"], ["DATE"]) and word.lower() == "time"
        if names and (joined or _BRACKETED.fullmatch(word)):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _with_unit(name: str, unit: str) -> str:
    """Unless the name ends in that unit already."""
    named, given = (re.findall(r"[^\W_]+", text.lower()) for text in (name, unit))
    return name if unit == "-" or (given and named[-len(given) :] == given) else f"{name} {unit}".strip()


def _well_formed(file: TextFile, body: list[Row], header: list[str], width: int, separator: str) -> list[Row]:
    account, kept = file.bad_rows, []
    account.records = len(body)
    widths = Counter(len(cells) for _, cells in body)
    # A table may leave off empty cells at the end of its rows. Then many rows are short alike, and a torn one is not.
    usual = {own for own, count in widths.items() if own == width or 10 * count > len(body) or not separator}
    last_number = max(
        (k for _, cells in sample_of(body) if len(cells) == width for k in _numeric_places(cells)), default=0
    )
    names = set(header) if len(header) > 1 else set()
    for row in body:
        line, cells = row
        if cells[0] in names and set(cells) == names:
            if cells != header:
                raise file.error(
                    "The header comes again here, with its columns in another order. Split the file.", line
                )
            account.add([line], HEADER)
            account.records -= 1
        elif header and any(cells[len(header) :]):
            account.add([line], UNREADABLE, f"This row has {len(cells)} cells, and the header has {len(header)}.")
        elif len(cells) not in usual and (len(cells) <= last_number or (not header and _numeric_cells(cells[width:]))):
            account.add([line], UNREADABLE, f"This row has {len(cells)} cells, and most have {width}.")
        else:
            kept.append(row)
    if separator and kept and kept[-1][0] == len(file.lines) and _ends_short([cells[-1] for _, cells in kept[-20:]]):
        account.add([kept.pop()[0]], UNREADABLE, "The file ends in the middle of this row.")
    account.refuse_if_mostly_damaged()
    if not kept:
        raise file.error("It holds no full row of numbers, and is in no format that vitok knows.", 0)
    return kept


def _numeric_places(cells: list[str]) -> list[int]:
    return [place for place, cell in enumerate(cells) if _NUMERIC.match(cell)]


def _ends_short(cells: list[str]) -> bool:
    """Whether the last of a column's cells has fewer decimals than all those before it, which have the same."""
    *before, last = (len(cell.partition(".")[2]) for cell in cells)
    return len(before) >= 19 and len(set(before)) == 1 and last < before[0]
