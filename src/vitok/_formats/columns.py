"""What the columns of a user's table mean: quantities, units and times."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints, Names
from vitok._core.calendar import SCALES
from vitok._core.constants import ARCSEC
from vitok._core.errors import InputError, listing, suggestion
from vitok._core.time import Time
from vitok._formats.table import Table
from vitok._formats.table_times import DAY_COUNTS, read_times
from vitok._formats.text import number, sexagesimal

Units = Mapping[str, float]
LENGTH: Units = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3}
SPEED: Units = {f"{name}_s": size for name, size in LENGTH.items()}
ANGLE: Units = {"deg": math.pi / 180, "rad": 1.0, "arcsec": ARCSEC, "hours": math.pi / 12}
FREQUENCY: Units = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
PLAIN: Units = {"": 1.0}

_SPELLINGS = {"degrees": "deg", "degree": "deg", "h": "hours", "meters": "m", "metres": "m", "mps": "m_s", "sec": "s"}
_TIME_NAMES = ("time", "epoch", "datetime", "date_time", "timestamp", "utc", "date", "t", "mjd", "jd", "unix")
_TIME_SUFFIXES = {word.lower(): 1.0 for word in ("", *SCALES, *DAY_COUNTS, "iso")}
_EMPTY = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--"}


@dataclass(frozen=True)
class Layout:
    """What the scenario says of a table."""

    columns: Mapping[str, str | int] = field(default_factory=dict)
    unit: str | None = None
    time_format: str | None = None
    time_scale: str | None = None


def _key(text: str) -> str:
    """'Range rate [km/s]' and 'range_rate_km_s' are the same name."""
    words = re.findall(
        r"[^\W_]+", text.lower().replace("°", " deg").replace("%", " percent").replace("µ", "u").replace("\u03bc", "u")
    )
    return "_".join(
        _SPELLINGS.get(word, word) if k or (len(words) == 1 and word != "h") else word for k, word in enumerate(words)
    )


class Columns:
    def __init__(self, table: Table, layout: Layout) -> None:
        self.table, self._layout = table, layout
        self._mapped = {_key(name): self._place(where) for name, where in layout.columns.items()}
        self._headed = {
            _key(name): i for i, name in reversed(list(enumerate(table.header))) if i not in self._mapped.values()
        }
        self._asked: set[str] = set()

    def __len__(self) -> int:
        return len(self.table.rows)

    def names(self, *names: str) -> Names | None:
        found = self._find(names, PLAIN)
        if found is None:
            return None
        cells = self._cells(found[0])
        for name in dict.fromkeys(cells):
            if re.search(r"[\x00-\x08\x0e-\x1f\x7f]", name):
                raise self.error(f"The name {name!r} holds a control character. Remove it.", cells.index(name))
        return np.array(cells)

    def numbers(self, names: Sequence[str], units: Units) -> Floats | None:
        """In SI units, with NaN for empty cells. None if the table has no such column."""
        found = self._find(names, units)
        if found is None:
            return None
        index, unit = found
        if not unit and index < len(self.table.header):
            unit = next(
                (u for u in sorted(units, key=len)[::-1] if _key(self.table.header[index]).endswith(f"_{u}")), ""
            )
        if not unit and _key(self._layout.unit or "") in units:
            unit = _key(self._layout.unit or "")
        cells = self._cells(index)
        try:
            values = np.array(cells, float)
            if unit in units and not (np.abs(values) > 1e100).any():
                return values * units[unit]
        except ValueError:
            pass
        return self._parsed(cells, names[0], units, unit)

    def headed(self, header: str) -> Floats:
        """The plain numbers under a header, or in a column whose number is given, whatever their unit."""
        return self._parsed(self._cells(self._place(int(header) if header.isdecimal() else header)), header, PLAIN, "")

    def vectors(self, axes: Sequence[Sequence[str]], units: Units) -> Floats | None:
        """Columns that belong together, side by side."""
        found = [self.numbers(names, units) for names in axes]
        present = [column for column in found if column is not None]
        if present and len(present) < len(found):
            missing = listing(names[0] for names, column in zip(axes, found, strict=True) if column is None)
            raise self.error(f"It has no column for {missing}. Add it, or name it in `columns`.")
        return np.column_stack(present) if present else None

    @property
    def has_times(self) -> bool:
        return self._find(_TIME_NAMES, _TIME_SUFFIXES) is not None

    @property
    def timed(self) -> Flags:
        """The rows whose time is not blank."""
        return np.array([cell.lower() not in _EMPTY for cell in self._cells(self._time_column()[0])])

    def _time_column(self) -> tuple[int, str]:
        found = self._find(_TIME_NAMES, _TIME_SUFFIXES)
        if found is None:
            raise self.error("It has no time column. Head one `time`, or name it in `columns`.")
        return found

    @property
    def time_scale(self) -> str:
        suffix = self._time_column()[1].upper()
        return self._layout.time_scale or (suffix if suffix in SCALES else "UTC")

    def times(self, rows: Ints | None = None) -> Time:
        """Of all rows, or of some."""
        index = self._time_column()[0]
        cells = self._cells(index)
        words = set(_key(self.table.header[index]).split("_")) if self.table.header else set()
        words |= {word for name, i in self._mapped.items() if i == index for word in name.split("_")}
        dates = self._find(["date"], PLAIN)
        if dates and dates[0] != index:
            cells = [
                f"{day.removesuffix('T00:00:00')} {clock}"
                for day, clock in zip(self._cells(dates[0]), cells, strict=True)
            ]
        scale = self.time_scale
        form = self._layout.time_format or next((name for name in DAY_COUNTS if name in words), "iso")
        lines = self.table.lines
        if rows is not None and len(rows) < len(cells):
            cells, lines = [cells[row] for row in rows.tolist()], [lines[row] for row in rows.tolist()]
        return read_times(self.table.file, cells, lines, form, scale)

    def check_mapping(self) -> None:
        """Refuse a name in `columns` that nothing asked for."""
        for name in self._mapped.keys() - self._asked:
            raise self.error(
                f"`columns` names '{name}', which means nothing here. {suggestion(name, sorted(self._asked))}"
            )

    def error(self, message: str, row: int | None = None) -> InputError:
        return self.table.file.error(message, 0 if row is None else self.table.lines[row])

    def _place(self, where: str | int) -> int:
        if isinstance(where, int):
            width = max(map(len, self.table.rows), default=0)
            if not 1 <= where <= width:
                raise self.error(f"`columns` asks for column {where}, but they run from 1 to {width}.")
            return where - 1
        keys = [_key(name) for name in self.table.header]
        if _key(where) not in keys:
            advice = suggestion(where, self.table.header) if keys else "It has no header, so number the columns from 1."
            raise self.error(f"It has no column '{where}'. {advice}")
        return keys.index(_key(where))

    def _find(self, names: Sequence[str], units: Units) -> tuple[int, str] | None:
        spellings = [(f"{name}_{unit}".rstrip("_"), unit) for name in names for unit in (*units, "")]
        self._asked |= {spelling for spelling, _ in spellings}
        for known in (self._mapped, self._headed):
            for spelling, unit in spellings:
                if spelling in known:
                    return known[spelling], unit
        return None

    def _cells(self, index: int) -> list[str]:
        return [row[index] if index < len(row) else "" for row in self.table.rows]

    def _parsed(self, cells: list[str], name: str, units: Units, unit: str) -> Floats:
        """The slow way: empty cells, units in cells, decimal commas and sexagesimal angles."""
        file, values = self.table.file, []
        comma = self._comma_meaning(cells, name)
        for file.line_number, cell in zip(self.table.lines, cells, strict=True):
            text = re.sub(r"(?<=\d)[\xa0\u202f'](?=\d{3})", "", cell.replace("\u2212", "-")).lstrip("'")
            if comma == "thousands":
                text = text.replace(",", "")
            elif "," in text:
                text = text.replace(".", "").replace(",", ".")
            if text.lower() in _EMPTY:
                values.append(math.nan)
            elif units is ANGLE and re.fullmatch(r"[-+]?\d+[ :]+[\d.]+([ :]+[\d.]+)?", text):
                values.append(sexagesimal(text, name) * units[unit or ("hours" if name == "ra" else "deg")])
            else:
                text = re.sub(r"(?<=\d) (?=\d{3}\b)", "", text)
                match = re.fullmatch(r"(.*[\d.])\s*([^\d]+)", text)
                own = _key(match[2]) if match and _key(match[2]) in units and _key(match[2]) else ""
                value = number(match[1] if match and own else text, name)
                if (own or unit) not in units:
                    example = next(iter(units))
                    raise self.error(f"The column {name} has no unit. Head it like {name}_{example}, or set `unit`.")
                values.append(value * units[own or unit])
        file.line_number = 0
        return np.array(values)

    def _comma_meaning(self, cells: list[str], name: str) -> str:
        with_comma = [cell for cell in cells if "," in cell]
        if not with_comma or not all(re.match(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.|$|\s)", cell) for cell in with_comma):
            return "decimal"
        if any("." in cell or cell.count(",") > 1 for cell in cells):
            return "thousands"
        if self.table.separator != ";":
            row = cells.index(with_comma[0])
            raise self.error(
                f"In {name}, '{with_comma[0]}' could have a decimal or a thousands comma. Use a point.", row
            )
        return "decimal"
