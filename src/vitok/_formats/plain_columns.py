"""Any user's table as columns under their own headers, for one whose meaning only a scenario could tell."""

from pathlib import Path
from typing import Any

import numpy as np

from vitok._formats.columns import Columns, Layout
from vitok._formats.given_table import GivenTable
from vitok._formats.table import BLANKS, read_log
from vitok._formats.text import TextFile
from vitok._formats.time_columns import read_clock
from vitok._formats.time_headers import has_times


def plain_columns(path: Path | GivenTable, layout: Layout, warnings: list[str]) -> dict[str, Any]:
    """Times are read as in any log, and come as `time`. Other columns are numbers where all their cells are."""
    file = TextFile.open(path)
    with file.located():
        columns = Columns(read_log(file), layout)
        found: dict[str, Any] = {"time": read_clock(columns).times(columns, steady=False)} if has_times(columns) else {}
        for index in range(max(map(len, columns.table.rows))):
            name = columns.mapped_name(index) or columns.header(index) or f"column{index + 1}"
            found.setdefault(name, _numbers_or_text(columns.cells(index)))
        warnings += [f"{Path(file.name).name}: {notice}" for notice in file.account()]
    return {name: column[columns.rows.kept] for name, column in found.items()}


def _numbers_or_text(cells: list[str]) -> Any:
    try:
        return np.array(["nan" if cell.lower() in BLANKS else cell.replace(",", ".") for cell in cells], float)
    except ValueError:
        return np.array(cells)
