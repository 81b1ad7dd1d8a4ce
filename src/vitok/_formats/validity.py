"""Columns by which a logger marks its own rows as good or bad."""

from collections.abc import Sequence

import numpy as np

from vitok._core.arrays import Flags
from vitok._formats.bad_rows import FLAGGED
from vitok._formats.columns import Columns
from vitok._formats.headers import key_of

_VALID = ("valid", "is_valid", "validity", "valid_flag", "data_valid", "ok", "good", "lock", "locked")
_INVALID = ("invalid", "is_invalid", "bad", "is_bad")
_UNCLEAR = ("status", "flag", "flags", "quality", "quality_flag")
"""Zero means "no fault" in these as often as "no data", so only words count."""
_FIX_VALID = ("fix_valid", "valid_fix", "fix_ok", "has_fix", "pos_valid", "position_valid", "solution_valid")
_FIX_SORT = ("fix", "fix_type", "fix_mode", "fix_quality", "fix_status", "fix_flag", "fixtype")
_SATELLITES = ("nsat", "nsats", "n_sats", "num_sats", "num_sv", "numsv", "sats", "satellites", "num_satellites")
_NO = {"0", "0_0", "false", "f", "no", "n"}
_YES = {"1", "1_0", "true", "t", "yes", "y"}
_BAD_WORDS = {"v", "void", "invalid", "not_valid", "bad", "no_fix", "nofix", "none", "2d", "2d_fix", "fix_2d", "dr"}
_BAD_WORDS |= {"dead_reckoning", "error", "fail", "failed", "stale", "no_lock", "unlocked", "searching", "acquiring"}
_BAD_WORDS |= {"no_solution", "insufficient_obs", "cold_start"}


def set_aside_flagged(columns: Columns, prefixes: Sequence[str] = ()) -> None:
    """`prefixes` are what the quantity may be called, as in `gyro_valid`."""
    _flag(columns, [*(f"{prefix}_valid" for prefix in prefixes), *_VALID], _NO | _BAD_WORDS)
    _flag(columns, _INVALID, _YES | {str(code) for code in range(2, 256)})
    _flag(columns, _UNCLEAR, _BAD_WORDS)
    _mention_unclear(columns)


def set_aside_without_fix(columns: Columns) -> None:
    """What a receiver says of its own fix. It has no bearing on other quantities in the same table."""
    _flag(columns, _FIX_VALID, _NO | _BAD_WORDS)
    sort = columns.index(_FIX_SORT)
    # Where 3 is a full fix, 1 and 2 are less. Elsewhere 1 is a good fix, and 2 a better one.
    by_dimension = (
        sort is not None and "3" in columns.some_cells(sort) and "quality" not in columns.header(sort).lower()
    )
    _flag(columns, _FIX_SORT, _NO | _BAD_WORDS | ({"1", "2"} if by_dimension else set()))
    too_few = {"0", "1", "2", "3"}
    count = columns.index(_SATELLITES)
    if count is not None and not too_few.issuperset(columns.some_cells(count)):
        _flag(columns, _SATELLITES, too_few)
    set_aside_flagged(columns)


def _flag(columns: Columns, names: Sequence[str], bad: set[str]) -> None:
    index = columns.index(names)
    if index is not None:
        name = columns.header(index) or f"column {index + 1}"
        columns.rows.set_aside(_among(columns.cells(index), bad), FLAGGED, f"The flag is '{name}'.")


def _among(cells: list[str], words: set[str]) -> Flags:
    verdicts = {cell: key_of(cell) in words for cell in set(cells)}
    return np.array([verdicts[cell] for cell in cells], bool)


def _mention_unclear(columns: Columns) -> None:
    index = columns.index(_UNCLEAR)
    if index is None:
        return
    left = {cell for cell, kept in zip(columns.cells(index), columns.rows.kept, strict=True) if kept}
    if "0" in left and 1 < len(left) < 6 and all(map(str.isdecimal, left)):
        name = columns.header(index)
        columns.table.file.notices.append(
            f"Its column '{name}' was not used, because 0 could mean a good row or a bad one. If it is bad, add "
            f'valid = "{name}" to `columns`, and if it is good, invalid = "{name}".'
        )
