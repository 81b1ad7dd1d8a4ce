"""Finding the columns of a user's table by what they hold."""

from __future__ import annotations

import copy
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from vitok._core.arrays import Floats, Names
from vitok._core.bodies import Centre
from vitok._core.errors import InputError, listing, suggestion
from vitok._formats.bad_rows import UNREADABLE, Rows
from vitok._formats.cells import PLAIN, Units, read_numbers, unit_in_cell
from vitok._formats.headers import bare_key, frame_in, key_of
from vitok._formats.log_dates import Expected
from vitok._formats.splitting import sample_of
from vitok._formats.table import BLANKS, Table

Axes = Sequence[Sequence[str]]
"""For each of several columns that belong together, the names that it may have."""


@dataclass(frozen=True)
class Layout:
    """What the scenario says of a table."""

    columns: Mapping[str, str | int] = field(default_factory=dict)
    unit: str | None = None
    time_format: str | None = None
    time_scale: str | None = None
    time_origin: str | None = None
    expected: Expected = field(default_factory=Expected)
    frame_is_given: bool = False
    """Whether the scenario itself names a frame."""
    centre: Centre | None = None


class UnexplainedError(InputError):
    """The table may be sound, but only a scenario can say what it means."""


class Columns:
    """Reading a column sets aside, in `rows`, the rows in which it cannot be read."""

    def __init__(self, table: Table, layout: Layout) -> None:
        self.table, self.layout = table, layout
        self.rows = Rows(table.file.bad_rows, table.lines)
        self._mapped = {key_of(name): self._place(where) for name, where in layout.columns.items()}
        self._headed = {key_of(table.header[index]): index for index in reversed(self.unmapped)}
        self._bare: dict[str, int] = {}
        self._asked: set[str] = set()

    def __len__(self) -> int:
        return len(self.table.rows)

    @property
    def unmapped(self) -> list[int]:
        return [index for index in range(len(self.table.header)) if index not in self._mapped.values()]

    def as_receivers_head_them(self, frame: str) -> Columns:
        """The same rows, with headers also known by their bare keys. Of two alike, that in `frame` is taken."""
        header, wider = self.table.header, copy.copy(self)
        ranked = sorted(self.unmapped, key=lambda index: frame_in(header[index]) != frame)
        wider._bare = {bare_key(header[index]): index for index in reversed(ranked)}
        return wider

    def index(self, names: Sequence[str], units: Units = PLAIN, mapped_only: bool = False) -> int | None:
        found = self._find(names, units)
        return None if found is None or (mapped_only and found[0] in self.unmapped) else found[0]

    def header(self, index: int) -> str:
        return self.table.header[index] if index < len(self.table.header) else ""

    def mapped_name(self, index: int) -> str:
        """What `columns` calls a column, if anything."""
        return next((name for name, own in self._mapped.items() if own == index), "")

    def cells(self, index: int) -> list[str]:
        return [row[index] if index < len(row) else "" for row in self.table.rows]

    def some_cells(self, index: int) -> list[str]:
        """Enough of a column's filled cells to tell how it is written."""
        cells = (row[index] for row in sample_of(self.table.rows) if index < len(row))
        return [cell for cell in cells if cell.lower() not in BLANKS]

    def names(self, *names: str) -> Names | None:
        index = self.index(names)
        if index is None:
            return None
        cells = np.array(self.cells(index))
        for name in dict.fromkeys(cells.tolist()):
            if re.search(r"[\x00-\x08\x0e-\x1f\x7f]", name):
                cause = f"The name {name!r} holds a control character. Remove it."
                self.rows.set_aside(cells == name, UNREADABLE, cause)
        return cells

    def unit(self, names: Sequence[str], units: Units) -> str:
        """That of a column, by its name, its header, the scenario or its cells. Empty if none says."""
        found = self._find(names, units)
        if found is None:
            return ""
        in_cells = [unit_in_cell(cell) for cell in self.some_cells(found[0])]
        return self._stated_unit(*found, units) or next((unit for unit in in_cells if unit in units), "")

    def numbers(self, names: Sequence[str], units: Units, usual: str = "") -> Floats | None:
        """In SI units, with NaN for empty cells. None if there is no such column. `usual` is for one with no unit."""
        found = self._find(names, units)
        if found is None:
            return None
        unit = self._stated_unit(*found, units) or usual
        return read_numbers(self.table, self.rows, self.cells(found[0]), names[0], units, unit)

    def headed(self, header: str) -> Floats:
        """The plain numbers under a header, or in a column whose number is given, whatever their unit."""
        cells = self.cells(self._place(int(header) if header.isdecimal() else header))
        return read_numbers(self.table, self.rows, cells, header, PLAIN, "")

    def vectors(self, axes: Axes, units: Units, usual: str = "") -> Floats | None:
        """Columns that belong together, side by side."""
        found = [self.numbers(names, units, usual) for names in axes]
        present = [column for column in found if column is not None]
        if present and len(present) < len(found):
            missing = listing(names[0] for names, column in zip(axes, found, strict=True) if column is None)
            raise self.error(f"It has no column for {missing}. Add it, or name it in `columns`.")
        return np.column_stack(present) if present else None

    def check_mapping(self) -> None:
        """Refuse a name in `columns` that nothing asked for."""
        for name in self._mapped.keys() - self._asked:
            raise self.error(
                f"`columns` names '{name}', which means nothing here. {suggestion(name, sorted(self._asked))}"
            )

    def error(self, message: str, row: int | None = None) -> InputError:
        return self.table.file.error(message, 0 if row is None else self.table.lines[row])

    def _stated_unit(self, index: int, in_name: str, units: Units) -> str:
        header, given = key_of(self.header(index)), key_of(self.layout.unit or "")
        in_header = next((unit for unit in sorted(units, key=len)[::-1] if header.endswith(f"_{unit}")), "")
        return in_name or in_header or (given if given in units else "")

    def _place(self, where: str | int) -> int:
        if isinstance(where, int):
            width = max(map(len, self.table.rows), default=0)
            if not 1 <= where <= width:
                raise self.error(f"`columns` asks for column {where}, but they run from 1 to {width}.")
            return where - 1
        keys = [key_of(name) for name in self.table.header]
        if key_of(where) not in keys:
            advice = suggestion(where, self.table.header) if keys else "It has no header, so number the columns from 1."
            raise self.error(f"It has no column '{where}'. {advice}")
        return keys.index(key_of(where))

    def _find(self, names: Sequence[str], units: Units) -> tuple[int, str] | None:
        spellings = [(f"{name}_{unit}".rstrip("_"), unit) for name in names for unit in (*units, "")]
        self._asked.update(spelling for spelling, _ in spellings)
        for known in (self._mapped, self._headed, self._bare):
            for spelling, unit in spellings:
                if spelling in known:
                    return known[spelling], unit
        return None
