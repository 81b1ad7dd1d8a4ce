"""A table that a job gives: as CSV in its folder, and as columns in Python."""

import csv
import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitok._core.arrays import Floats
from vitok._core.time import Time
from vitok._formats.ccsds import stamps

Arrays = dict[str, NDArray[Any]]
"""Columns by name, as `pandas.DataFrame` takes them. Times are `datetime64` in UTC."""


@dataclass(frozen=True, eq=False)
class DataTable:
    columns: Mapping[str, Time | NDArray[Any] | Sequence[Any]]
    """A missing number is NaN or None."""
    digits: int | None = None
    """To how many decimals the CSV rounds."""
    comment: str = ""
    stamp: Callable[[Time], list[str]] = stamps

    @staticmethod
    def timed(header: Sequence[str], time: Time, values: Floats, digits: int, comment: str = "") -> "DataTable":
        columns = np.reshape(values, (len(time), len(header))).T
        return DataTable({"time": time, **dict(zip(header, columns, strict=True))}, digits, comment)

    @staticmethod
    def of_records(records: Sequence[Mapping[str, Any]]) -> "DataTable":
        header = dict.fromkeys(key for record in records for key in record)
        return DataTable({key: [record.get(key) for record in records] for key in header})

    def csv(self) -> str:
        rows = zip(*map(self._cells, self.columns.values()), strict=True)
        return (f"# {self.comment}\n" if self.comment else "") + write_csv(list(self.columns), rows)

    def arrays(self) -> Arrays:
        return {name: _array(column) for name, column in self.columns.items()}

    def _cells(self, column: Time | NDArray[Any] | Sequence[Any]) -> Sequence[Any]:
        if isinstance(column, Time):
            return self.stamp(column)
        if not isinstance(column, np.ndarray):
            return column
        if column.dtype.kind != "f":
            return column.tolist()
        rounded = column if self.digits is None else column.round(self.digits)
        return np.where(np.isnan(column), None, rounded).tolist() if np.isnan(column).any() else rounded.tolist()  # type: ignore[call-overload]


def write_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Text that a spreadsheet would run as a formula is marked as text. Pass numbers as numbers."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerows(
        ["'" + c if isinstance(c, str) and c.lstrip()[:1] in tuple("=+-@") else c for c in row]
        for row in chain([header], rows)
    )
    return out.getvalue()


def _array(column: Time | NDArray[Any] | Sequence[Any]) -> NDArray[Any]:
    if isinstance(column, Time):
        return column.datetime64()
    if isinstance(column, np.ndarray):
        return column.copy()
    kinds = {type(cell) for cell in column}
    if type(None) in kinds and kinds <= {type(None), int, float}:
        return np.array(column, float)
    return np.array(column, object if len(kinds) > 1 and not kinds <= {int, float} else None)
