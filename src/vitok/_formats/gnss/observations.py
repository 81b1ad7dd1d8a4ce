"""RINEX observations, versions 2 to 4. A damaged record is set aside, and reading goes on at the next epoch."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from vitok._core.errors import InputError
from vitok._formats.bad_rows import UNREADABLE
from vitok._formats.contents import Contents
from vitok._formats.gnss.compact import read_compact
from vitok._formats.gnss.header import Header, label_of, satellite_name
from vitok._formats.gnss.records import SLIP_RECORDS, Epoch, Records
from vitok._formats.text import TextFile, number
from vitok._tracking.gnss.receiver import SYSTEM_NAMES

_FIELD, _VALUE, _POINT = 16, 14, 10
"""The width of an observation with its two flags, the width of its value, and the place of its decimal point."""
_FIELDS_IN_A_LINE, _SATELLITES_IN_A_LINE = 5, 12
"""Of version 2."""


def read(file: TextFile) -> Contents:
    header = Header()
    for line in file:
        header.add(file, line)
        if label_of(line) == "END_OF_HEADER":
            break
    else:
        raise InputError("The header has no END OF HEADER. The file is cut short: fetch it again.")
    header.check()

    records = Records(file, header)
    (read_compact if header.compact else _read_plain)(records, file.line_number)
    contents = Contents(f"{'compact ' * header.compact}RINEX {header.version:.2f}", receiver_log=records.log())
    if log := contents.receiver_log:
        contents.note("epochs", len(np.unique(log.time - log.time[0])), log.time, header.marker)
        for system, count in zip(*np.unique(log.system, return_counts=True), strict=True):
            contents.note(f"{SYSTEM_NAMES.get(system, system)} records", count)
    else:
        contents.unusable = "It holds no observations."
    return contents


def _read_plain(records: Records, first: int) -> None:
    file, lines = records.file, records.file.lines
    is_old = records.header.version < 3
    starts = [
        k for k in range(first, len(lines)) if (records.pattern.match(lines[k]) if is_old else lines[k][:1] == ">")
    ]
    _set_aside(file, first, starts[0] if starts else len(lines), "It comes before any epoch.")
    for start, stop in pairwise([*starts, len(lines)]):
        try:
            epoch = records.epoch_of(lines[start])
        except InputError as error:
            _set_aside(file, start, stop, str(error))
            continue
        if epoch.is_event:
            records.add_event(start + 1, min(epoch.size, stop - start - 1))
            _set_aside(file, start + 1 + epoch.size, stop, "It belongs to no epoch.")
            continue
        if epoch.flag != SLIP_RECORDS:
            records.begin(epoch)
        (_read_version_2 if is_old else _read_version_3)(records, epoch, start, stop)


def _read_version_3(records: Records, epoch: Epoch, start: int, stop: int) -> None:
    file = records.file
    rows = [k for k in range(start + 1, stop) if file.lines[k].strip()]
    seen = set[str]()
    for k in rows:
        file.line_number, line = k + 1, file.lines[k]
        with file.record():
            satellite = satellite_name(line[:3])
            if satellite in seen or len(seen) == epoch.size:
                # The next epoch's line is lost, and these rows are its.
                _set_aside(file, k, stop, "The epoch above has no room for this record. Its own line is missing.")
                return
            seen.add(satellite)
            _add(records, epoch, satellite, line[3:])


def _read_version_2(records: Records, epoch: Epoch, start: int, stop: int) -> None:
    """Its records do not name their satellites, so an epoch with a line too few or too many is lost as a whole."""
    file, lines = records.file, records.file.lines
    first = start + max(1, math.ceil(epoch.size / _SATELLITES_IN_A_LINE))
    height = math.ceil(len(records.header.types_of("G")) / _FIELDS_IN_A_LINE)
    end = first + height * epoch.size
    surplus = [k for k in range(end, stop) if lines[k].strip()]
    # As many lines as a whole record may be the next epoch, whose own line is damaged.
    if end > stop or 0 < len(surplus) <= height:
        _set_aside(file, start, stop, f"This epoch should have {end - start} lines, and has {stop - start}.")
        return
    _set_aside(file, end, stop, "It belongs to no epoch.")
    names = "".join(line[32:68].ljust(36) for line in lines[start:first])
    width = _FIELD * _FIELDS_IN_A_LINE
    for index, k in enumerate(range(first, end, height)):
        file.line_number = k + 1
        with file.record():
            text = "".join(line.rstrip().ljust(width) for line in lines[k : k + height])
            _add(records, epoch, satellite_name(names[3 * index : 3 * index + 3]), text)


def _add(records: Records, epoch: Epoch, satellite: str, text: str) -> None:
    if epoch.flag == SLIP_RECORDS:
        records.add_slip(satellite)
        return
    types = records.header.types_of(satellite[0])
    if text[_FIELD * len(types) :].strip():
        raise InputError(f"This record has more than the header's {len(types)} values. Correct or remove it.")
    records.add(satellite, _values(text, types), text[_VALUE::_FIELD])


def _values(text: str, types: Sequence[str]) -> list[float]:
    values = []
    for k, name in enumerate(types):
        field = text[_FIELD * k : _FIELD * k + _VALUE]
        if not field.strip():
            values.append(math.nan)
        elif len(field) < _VALUE or field[_POINT] != "." or field[-1] == " ":
            raise InputError(f"{name} is '{field.strip()}', which is cut short or out of its columns. Remove that row.")
        else:
            values.append(number(field, name))
    return values


def _set_aside(file: TextFile, start: int, stop: int, cause: str) -> None:
    """The lines at these indices, unless they are blank."""
    numbers = [k + 1 for k in range(start, stop) if file.lines[k].strip()]
    file.bad_rows.records += len(numbers)
    file.bad_rows.add(numbers, UNREADABLE, cause)
