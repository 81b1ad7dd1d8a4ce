"""Numbers as people and spreadsheets write them: with units, decimal commas, or in degrees and minutes."""

import math
import re
from collections.abc import Mapping

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.constants import ARCSEC
from vitok._core.errors import InputError
from vitok._formats.bad_rows import UNREADABLE, Rows
from vitok._formats.headers import key_of
from vitok._formats.table import BLANKS, Table
from vitok._formats.text import number, sexagesimal

Units = Mapping[str, float]
LENGTH: Units = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3}
SPEED: Units = {f"{name}_s": size for name, size in LENGTH.items()}
ANGLE: Units = {"deg": math.pi / 180, "rad": 1.0, "arcsec": ARCSEC, "hours": math.pi / 12}
FREQUENCY: Units = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
DURATION: Units = {"s": 1.0, "ms": 1e-3}
PLAIN: Units = {"": 1.0}
_LONGEST = 200


def read_numbers(table: Table, rows: Rows, cells: list[str], name: str, units: Units, unit: str) -> Floats:
    """In SI units. Empty cells are NaN, and so are those that cannot be read, whose rows are set aside."""
    if unit in units:
        try:
            values = np.array(cells, float)
            if not (np.abs(values) > 1e100).any():
                return values * units[unit]
        except ValueError:
            pass
    values, comma = np.full(len(cells), np.nan), _comma_meaning(table, rows, cells, name)
    for row in np.flatnonzero(rows.kept).tolist():
        try:
            values[row] = _value(cells[row], comma, name, units, unit)
        except InputError as error:
            rows.set_aside([row], UNREADABLE, str(error))
    rows.account.refuse_if_mostly_damaged()
    return values


def unit_in_cell(cell: str) -> str:
    match = re.fullmatch(r".*[\d.]\s*([^\d]+)", cell[-40:])
    return key_of(match[1]) if match else ""


def _value(cell: str, comma: str, name: str, units: Units, unit: str) -> float:
    if len(cell) > _LONGEST:
        raise InputError(f"{name} is {cell[:40]!r}..., which is not a number. Correct or remove that record.")
    text = re.sub(r"(?<=\d)[\xa0\u202f'](?=\d{3})", "", cell.replace("\u2212", "-")).lstrip("'")
    if text.lower() in BLANKS:
        return math.nan
    if comma == "thousands":
        text = text.replace(",", "")
    elif "," in text:
        text = text.replace(".", "").replace(",", ".")
    if units is ANGLE and re.fullmatch(r"[-+]?\d+[ :]+[\d.]+([ :]+[\d.]+)?", text):
        return sexagesimal(text, name) * units[unit or ("hours" if name == "ra" else "deg")]
    text = re.sub(r"(?<=\d) (?=\d{3}\b)", "", text)
    own = unit_in_cell(text)
    if own and own in units:
        text, unit = re.sub(r"(?<=[\d.])\s*[^\d.][^\d]*$", "", text), own
    value = number(text, name)
    if unit not in units:
        raise InputError(f"The column {name} has no unit. Head it like {name}_{next(iter(units))}, or set `unit`.")
    return value * units[unit]


def _comma_meaning(table: Table, rows: Rows, cells: list[str], name: str) -> str:
    with_comma = [cell for cell, kept in zip(cells, rows.kept, strict=True) if kept and re.search(r"\d,\d", cell)]
    if not with_comma or not all(re.match(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.|$|\s)", cell) for cell in with_comma):
        return "decimal"
    if any("." in cell or cell.count(",") > 1 for cell in cells):
        return "thousands"
    if table.separator != ";":
        raise table.file.error(
            f"In {name}, '{with_comma[0]}' could have a decimal or a thousands comma. Use a point.",
            table.lines[cells.index(with_comma[0])],
        )
    return "decimal"
