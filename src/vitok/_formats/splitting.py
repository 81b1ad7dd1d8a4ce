"""From the lines of a table to cells."""

import csv
import re
from collections.abc import Sequence
from typing import TypeVar

Row = tuple[int, list[str]]
"""A line's number and its cells."""
COMMENT = ("#", "%")
_DATE_THEN_TIME = re.compile(r"(?<![\d.])(\d{1,4}[-/.]\d\d?[-/.]\d{1,4})\s+(?=\d\d?:\d\d)")
_SAMPLE = 200
_MOST_LINES_IN_A_CELL = 6
_Item = TypeVar("_Item")


def sample_of(items: Sequence[_Item]) -> Sequence[_Item]:
    """Some from all through, since a log can be bad for a long stretch at either end."""
    return items[:: -max(1, len(items) // _SAMPLE)][::-1]


def separator_of(lines: Sequence[str]) -> str:
    if declared := re.fullmatch(r"sep=(.)", lines[0] if lines else ""):
        return declared[1]
    sample = [line for line in sample_of(lines) if line.strip() and not line.lstrip().startswith(COMMENT)]
    sample = [line for line in sample if re.search(r"\d", line) and line.replace("\t", "").isprintable()] or sample
    sample = [re.sub(r'"[^"]*"', "", line) for line in sample]
    for separator in "\t;|,":
        if 2 * sum(separator in line.strip() for line in sample) >= max(1, len(sample)):
            if separator == "," and 2 * sum(map(_spaced_with_decimal_commas, sample[-5:])) > len(sample[-5:]):
                break
            return separator
    return " "


def split(lines: Sequence[str], separator: str) -> list[Row]:
    if separator == " ":
        return [(n, _DATE_THEN_TIME.sub(r"\1T", line).split()) for n, line in enumerate(lines, 1)]
    rows, taken = [], 0
    for number, line in enumerate(lines, 1):
        if number <= taken:
            continue
        if '"' in line and not line.startswith("#"):
            cells, count = _quoted(lines[number - 1 : number - 1 + _MOST_LINES_IN_A_CELL], separator)
            taken = number + count - 1
        else:
            cells = line.replace('"', "").split(separator)
        rows.append((number, [cell.strip() for cell in cells]))
    return rows


def _quoted(lines: Sequence[str], separator: str) -> tuple[list[str], int]:
    """The cells of the first line, and how many lines they take. A quote that never closes swallows no other row."""
    for count in range(1, len(lines) + 1):
        if count > 1 and re.match(rf'"?[-+]?\d.*{re.escape(separator)}"?\s*[-+]?\d', lines[count - 1]):
            break
        try:
            text = [line + "\n" for line in lines[:count]]
            reader = csv.reader([*text, ""], delimiter=separator, skipinitialspace=True)
            cells = next(reader)
        except csv.Error:
            break
        if reader.line_num <= count:
            return cells, count
    return [lines[0]], 1


def _spaced_with_decimal_commas(line: str) -> bool:
    words = _DATE_THEN_TIME.sub(r"\1T", line).split()
    numbers = [word for word in words if "," in word]
    return len(words) > 1 and bool(numbers) and all(re.fullmatch(r"[-+\dT:]+,\d[\deE+Z-]*", word) for word in numbers)
