"""The one account of the rows that are set aside from a log, and why.

A log is written by a machine that restarts, loses lock and runs out of power, so one bad row must not refuse it.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints
from vitok._core.errors import InputError, line_list


class Reason(NamedTuple):
    words: str
    """They follow "3 rows"."""
    damage: bool = False
    """Whether a file with many such rows is being misread. A receiver may well have no fix for most of its log."""


UNREADABLE = Reason("that cannot be read", damage=True)
IMPOSSIBLE = Reason("with impossible values", damage=True)
NO_RECORD = Reason("of other text")
HEADER = Reason("with the header again")
EMPTY = Reason("with empty cells or NaN")
FLAGGED = Reason("flagged as not valid")
ZEROS = Reason("of zeros")
FILLER = Reason("of zeros or another filler")
FROZEN = Reason("frozen at the values before")
SAME_TIME = Reason("that repeat a time")
COLD_START = Reason("with the date of a clock that was not set, as at a cold start")
ROLLOVER = Reason("dated 1024 weeks from the rest, as by a GPS week rollover")
STRAY = Reason("with a stray date, far in time from all others")


class BadRows:
    """Of one file. `error` makes an error that names the file and a line."""

    def __init__(self, error: Callable[[str, int], InputError]) -> None:
        self.records = 0
        """How many rows the file has, good and bad."""
        self._error = error
        self._lines: dict[Reason, list[int]] = defaultdict(list)
        self._causes: dict[Reason, tuple[int, str]] = {}

    def add(self, lines: Iterable[int], reason: Reason, cause: str = "") -> None:
        """`cause` says what is wrong with the first of the lines."""
        added = list(lines)
        if not added:
            return
        self._lines[reason] += added
        if cause and (reason not in self._causes or added[0] < self._causes[reason][0]):
            self._causes[reason] = added[0], "".join(c if c.isprintable() else "?" for c in cause)

    def refuse_if_mostly_damaged(self) -> None:
        damaged = {reason: len(lines) for reason, lines in self._lines.items() if reason.damage}
        count = sum(damaged.values())
        if count and 2 * count >= self.records:
            line, cause = self._causes[max(damaged, key=damaged.__getitem__)]
            share = f" {count} of its {self.records} rows are bad, which is too many to set aside."
            raise self._error(cause + share * (count > 1), line)

    def refuse_any_damage(self, more: str = "") -> None:
        """For a table that is no log, and means nothing with a row missing. `more` follows the cause."""
        causes = [cause for reason, cause in self._causes.items() if reason.damage]
        if causes:
            line, cause = min(causes)
            raise self._error(cause + more, line)

    def sentences(self) -> list[str]:
        said = []
        for reason, lines in self._lines.items():
            rows = f"rows {reason.words}" if len(lines) > 1 else f"row {reason.words}".replace("repeat ", "repeats ")
            sentence = f"Set aside {len(lines)} {rows}: {line_list(lines)}."
            if reason in self._causes:
                line, cause = self._causes[reason]
                sentence += f" In line {line}: {cause}" if reason.damage and len(lines) > 1 else f" {cause}"
            said.append(sentence)
        return said


class Rows:
    """Some rows of a file, and which of them are still kept. The first reason against a row stands."""

    def __init__(self, account: BadRows, lines: Sequence[int] | Ints) -> None:
        self.account = account
        self.lines = np.asarray(lines, int)
        self.kept: Flags = np.ones(len(self.lines), bool)

    def set_aside(self, which: Flags | Ints | Sequence[int], reason: Reason, cause: str = "") -> None:
        """`which` is a flag for each row, or the numbers of some. Damage needs a `cause`."""
        chosen = np.asarray(which)
        rows = np.flatnonzero(chosen) if chosen.dtype == bool else chosen.astype(int)
        rows = rows[self.kept[rows]]
        self.kept[rows] = False
        self.account.add(self.lines[rows].tolist(), reason, cause)

    def set_aside_if_few(self, wrong: Flags, cause: str) -> None:
        """Impossible values. If most are, the unit is to blame, and whoever uses the values can say so better."""
        if 2 * np.count_nonzero(wrong & self.kept) < np.count_nonzero(self.kept):
            self.set_aside(wrong, IMPOSSIBLE, cause)

    def in_order(self, keys: Floats, among: Flags | bool = True) -> Ints:
        """The numbers of the kept rows, by rising key."""
        rows = np.flatnonzero(self.kept & among)
        return rows[np.argsort(keys[rows], kind="stable")]
