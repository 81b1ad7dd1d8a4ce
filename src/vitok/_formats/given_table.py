"""A table that is given in memory, in the place of a file: a DataFrame, a dict of arrays, or the like."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vitok._core.errors import InputError
from vitok._core.foreign_times import as_datetime64, is_foreign_time, names_its_scale
from vitok._core.time import Time

_NAMES = ("colnames", "column_names", "columns")
"""Where Astropy, Arrow, and pandas or Polars keep a table's header."""


@dataclass(frozen=True)
class GivenTable:
    """Its cells are text, so that it is read, checked and named by row just as a file is."""

    name: str
    header: list[str]
    rows: list[list[str]] = field(repr=False)

    def __str__(self) -> str:
        return self.name


def is_table(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return bool(value.dtype.names) or value.ndim == 2
    return isinstance(value, Mapping) or any(hasattr(type(value), name) for name in _NAMES)


def given_table(name: str, table: Any) -> GivenTable:
    """One value stands for a whole column of it. An array with no field names has no header."""
    if isinstance(table, np.ndarray) and not table.dtype.names:
        header, columns = [], list(table.T)
    else:
        named = _columns_of(table)
        header, columns = [_with_unit(key, column) for key, column in named.items()], list(named.values())
    cells = [_cells(column) for column in columns]
    count = max(map(len, cells), default=0)
    if not count or any(len(column) not in (1, count) for column in cells):
        raise InputError("Its columns must be lists or arrays of one length.")
    whole = [column * (count // len(column)) for column in cells]
    return GivenTable(name, header, [list(row) for row in zip(*whole, strict=True)])


def _columns_of(table: Any) -> dict[Any, Any]:
    if isinstance(table, Mapping):
        return dict(table)
    keys = table.dtype.names if isinstance(table, np.ndarray) else None
    keys = list(keys or next(getattr(table, name) for name in _NAMES if hasattr(table, name)))
    if len(set(keys)) < len(keys):
        raise InputError("Two of its columns have one name. Rename or drop one.")
    columns = {key: table[key] for key in keys}
    # A DataFrame often keeps its times, or its stations' names, in the index.
    index = getattr(table, "index", None)
    index_name = getattr(index, "name", None) or ("time" if is_foreign_time(index) else None)
    return {index_name: index} | columns if index_name else columns


def _with_unit(key: Any, column: Any) -> str:
    """Astropy's columns carry a unit. One that contradicts the name makes a header that is refused."""
    unit = "" if is_foreign_time(column) else str(getattr(column, "unit", None) or "")
    suffix = "_".join(unit.replace("/", " ").split()).lower()
    return str(key) if not suffix or str(key).lower().endswith(f"_{suffix}") else f"{key}_{suffix}"


def _cells(column: Any) -> list[str]:
    if is_foreign_time(column) and hasattr(column, "dtype") and np.dtype(column.dtype.base).kind == "M":
        stamps = np.atleast_1d(np.datetime_as_string(as_datetime64(column))).tolist()
        return [f"{stamp} UTC" if names_its_scale(column) and stamp != "NaT" else stamp for stamp in stamps]
    if isinstance(column, Time) or names_its_scale(column):
        return [f"{stamp} UTC" for stamp in np.atleast_1d(Time(column).iso(digits=11)).tolist()]
    if isinstance(column, list | tuple):
        cells = list(column)
    else:
        mask = np.atleast_1d(getattr(column, "mask", False) if isinstance(column, np.ndarray) else False)
        cells = np.where(mask, None, np.atleast_1d(np.asarray(column)).astype(object)).tolist()  # type: ignore[call-overload]
    if any(isinstance(cell, list | tuple | dict | np.ndarray) for cell in cells):
        raise InputError("Its columns must be lists or arrays of one length, with one value in each row.")
    return [_cell(cell) for cell in cells]


def _cell(cell: Any) -> str:
    if isinstance(cell, float | int | str):
        return str(cell).strip()
    if isinstance(cell, Time) or names_its_scale(cell):
        return f"{Time(cell).iso(digits=11)} UTC"
    return "" if cell is None else cell.isoformat() if hasattr(cell, "isoformat") else str(cell).strip()
