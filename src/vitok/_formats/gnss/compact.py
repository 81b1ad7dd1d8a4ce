"""Compact RINEX, versions 1 and 3.

Hatanaka, A Compression Format and Tools for GNSS Observation Data (2008). Text is given as its change from the epoch
before: a space keeps a letter, and & stands for a space. A value is given in thousandths, as a difference whose order
rises from epoch to epoch, and "3&123" starts it afresh with differences up to the third. So damage spoils a satellite
until it next starts afresh, and a damaged epoch spoils all until the whole file does.
"""

import math
import re
from operator import add

from vitok._core.errors import InputError
from vitok._formats.bad_rows import UNREADABLE, Reason
from vitok._formats.gnss.header import satellite_name
from vitok._formats.gnss.records import POWER_FAILURE, Records

_SPOILT = Reason("that build on a damaged one, as a compact file's rows do")
_USUAL_ORDER, _HIGHEST_ORDER = 3, 9
_CHANGES = re.compile("[^ ]+")


class _Satellite:
    """What its next line builds on."""

    def __init__(self, count: int, is_spoilt: bool = False) -> None:
        self.is_spoilt, self.flags = is_spoilt, ""
        self._differences = [[math.nan] * count for _ in range(_HIGHEST_ORDER + 1)]
        """By order and type. Those of order zero are the values."""
        self._orders, self._highest = [_USUAL_ORDER] * count, [_USUAL_ORDER] * count
        """For each type: of the difference that was last given, and of those that it rises to."""
        self._is_steady = True

    def values(self, line: str, forgets_flags: bool) -> list[float]:
        count = len(self._orders)
        fields = line.split(" ", count)
        if len(fields) > count:
            self.flags = _changed(self.flags, fields.pop())
        fields += [""] * (count - len(fields))
        if forgets_flags and "" in fields:
            self.flags = _changed(self.flags, "".join("  " if field else "&&" for field in fields))

        if self._is_steady and "&" not in "".join(fields):
            # Nearly every line is like this, and all its types can go at once.
            sums = [int(field) if field else math.nan for field in fields]
            for order in reversed(range(_USUAL_ORDER)):
                sums = self._differences[order] = list(map(add, self._differences[order], sums))
        else:
            for k, field in enumerate(fields):
                self._advance(k, field)
            self._is_steady = self._orders == self._highest == [_USUAL_ORDER] * count
        values = [value / 1000 for value in self._differences[0]]
        if math.isnan(sum(values)) and sum(map(math.isnan, values)) > fields.count(""):
            raise ValueError("a difference from nothing")
        return values

    def _advance(self, k: int, field: str) -> None:
        if field[1:2] == "&":
            self._orders[k], self._highest[k], field = 0, int(field[0]), field[2:]
        else:
            self._orders[k] = min(self._orders[k] + 1, self._highest[k])
        self._differences[self._orders[k]][k] = float(int(field)) if field else math.nan
        for order in reversed(range(self._orders[k])):
            self._differences[order][k] += self._differences[order + 1][k]


def read_compact(records: Records, first: int) -> None:
    file, lines, is_old = records.file, records.file.lines, records.header.version < 3
    fresh_mark, names_from = ("&", 32) if is_old else (">", 41)
    # What follows the last line's end is nothing, or a line that was cut short.
    end = len(lines) - 1
    text, satellites, k = "", dict[str, _Satellite](), first
    while k < end:
        line, file.line_number = lines[k], k + 1
        k += 1
        if line.startswith(fresh_mark):
            text, satellites = " ", {}
        elif not line.strip() or line.startswith("&"):
            continue
        elif not text:
            file.bad_rows.records += 1
            file.bad_rows.add([k], _SPOILT)
            continue
        try:
            text = _changed(text, line)
            epoch = records.epoch_of(text)
            listed = range(names_from, names_from + 3 * epoch.size, 3) if epoch.flag <= POWER_FAILURE else ()
            names = [satellite_name(text[column : column + 3]) for column in listed]
        except InputError as error:
            file.bad_rows.records += 1
            file.bad_rows.add([k], UNREADABLE, str(error))
            text = ""
            continue
        if epoch.flag > POWER_FAILURE:
            if epoch.is_event:
                records.add_event(k, epoch.size)
            k += epoch.size
            continue
        records.begin(epoch)
        satellites = _read_epoch(records, names, satellites, k + 1)
        k += 1 + epoch.size
    if lines[-1].strip() or k > end:
        file.bad_rows.records += 1
        file.bad_rows.add([len(lines)], UNREADABLE, "The file is cut short here. Fetch it again if the rest matters.")


def _read_epoch(records: Records, names: list[str], before: dict[str, _Satellite], first: int) -> dict[str, _Satellite]:
    """Its satellites' lines start at the index `first`, after the line of the receiver's clock."""
    file, satellites = records.file, {}
    for k, name in zip(range(first, len(file.lines) - 1), names, strict=False):
        count = len(records.header.types_of(name[0]))
        satellite = before.get(name) or _Satellite(count)
        file.bad_rows.records += 1
        try:
            values = satellite.values(file.lines[k], forgets_flags=records.header.version < 3)
        except (ValueError, OverflowError):
            reason = _SPOILT if satellite.is_spoilt else UNREADABLE
            file.bad_rows.add([k + 1], reason, "" if satellite.is_spoilt else "It is no record of compact RINEX.")
            satellite = _Satellite(count, is_spoilt=True)
        else:
            records.add(name, values, satellite.flags[::2])
        satellites[name] = satellite
    return satellites


def _changed(text: str, change: str) -> str:
    text = text.ljust(len(change))
    for run in _CHANGES.finditer(change):
        text = text[: run.start()] + run[0].replace("&", " ") + text[run.end() :]
    return text
