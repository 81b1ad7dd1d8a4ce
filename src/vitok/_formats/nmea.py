"""NMEA 0183 from any talker. GGA and GNS sentences give the fixes, and RMC and ZDA their dates."""

import math
import re
from bisect import bisect_left
from dataclasses import dataclass, field
from functools import reduce
from operator import xor
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags
from vitok._core.calendar import mjd_of, parse_iso
from vitok._core.constants import DAY
from vitok._core.errors import InputError
from vitok._formats import fixes
from vitok._formats.bad_rows import FLAGGED, NO_RECORD, UNREADABLE, Rows
from vitok._formats.columns import Layout
from vitok._formats.contents import Contents, Fixes
from vitok._formats.log_dates import Stamps, screened_times
from vitok._formats.text import TextFile, number, whole
from vitok._formats.vocabulary import Vocabulary

_SENTENCE = re.compile(r"\$([A-Z]{2}(GGA|GNS|RMC|ZDA),[^$*]*)(?:\*([0-9A-Fa-f]{2}))?")
_ANY_SENTENCE = re.compile(r"[$!][A-Z][A-Z0-9]{2,},")
_TABLE_ROW = re.compile(r"[^$]*\d[,;\t ]+[-+\d.]+[,;\t ]+[-+\d.]+[^$]*")
_FIELDS = {"GGA": 14, "GNS": 11, "RMC": 10, "ZDA": 5}
_NO_FIX = ("", "0", "6", "7")
"""GGA's qualities for none, dead reckoning and manual input."""
_SIMULATOR = "they come from the receiver's simulator, and are used like the others."
_QUALITIES = Vocabulary("GGA quality", "[0-79]?", left_out={"8": _SIMULATOR}, otherwise="unknown, and taken as a fix.")
_MODES = Vocabulary("GNS mode", "[ADEFMNPR]", left_out={"S": _SIMULATOR})
_DATUM = re.compile(r"\$[A-Z]{2}DTM,(\w+),")
_DATUMS = Vocabulary("datum", "W84 P90", otherwise="its fixes were taken as on WGS 84, and may be hundreds of m off.")
_LATE = 60.0
"""Sentences may be written out of order by this many seconds."""


class _Fix(NamedTuple):
    line: int
    seconds: float
    place: tuple[float, float, float]
    dates_before: int
    """How many dates had been read when it came."""


@dataclass
class _Log:
    fixes: list[_Fix] = field(default_factory=list)
    dates: list[tuple[int, float]] = field(default_factory=list)
    void: list[tuple[int, float]] = field(default_factory=list)
    """The line and the time of day of each RMC that says its fix is not valid."""
    without_geoid: int = 0


def recognises(head: str) -> bool:
    """A table may hold a stray sentence from the same receiver, and is still a table."""
    if not _SENTENCE.search(head):
        return False
    lines = head.split("\n")
    sentences = sum(bool(_ANY_SENTENCE.search(line)) for line in lines)
    return sentences > sum(bool(_TABLE_ROW.fullmatch(line[:200])) for line in lines)


def read(file: TextFile, layout: Layout, frame: str) -> Contents:
    contents, log = Contents("NMEA"), _sentences(file)
    file.bad_rows.refuse_if_mostly_damaged()
    if not log.fixes:
        file.notices.append("It has no GGA or GNS sentence with a valid fix, and only those give the height.")
        return contents
    if not log.dates and not layout.time_origin:
        contents.unusable = (
            'It has no RMC or ZDA sentence with a date. Give its first day, like time_origin = "2026-05-04".'
        )
        return contents
    if log.without_geoid:
        file.notices.append(
            f"{log.without_geoid} fixes give no geoid separation, so their heights were taken as above the ellipsoid. "
            "If they are above sea level, they are up to 100 m off."
        )
    if layout.frame_is_given and frame != "ITRF":
        file.notices.append(
            f'NMEA is in ITRF, and was read so. The scenario\'s frame = "{frame}" does not apply to it.'
        )
    contents.time_scale = layout.time_scale or "UTC"
    if contents.time_scale != "UTC":
        file.notices.append(f"NMEA times are UTC as a rule, but these were read as {layout.time_scale}, by time_scale.")

    seconds = np.array([fix.seconds for fix in log.fixes])
    days = np.array(_days(log, layout.time_origin), float)
    # A receiver may give one fix in several sentences, or under several talkers.
    first = np.flatnonzero(np.append(True, (np.diff(seconds) != 0) | (np.diff(days) != 0)))
    rows = Rows(file.bad_rows, [log.fixes[k].line for k in first])
    rows.set_aside(_voided(log)[first], FLAGGED)
    states = np.full((len(first), 6), np.nan)
    states[:, :3] = fixes.from_geodetic(rows, np.array([log.fixes[k].place for k in first]))
    fixes.set_aside_impossible(rows, states)
    stamps = Stamps(days[first], seconds[first], np.full(len(first), contents.time_scale))
    time = screened_times(rows, stamps, layout.expected, file.notices, steady=True, receiver=True)
    fixes.add_fixes(contents, rows, Fixes(time, states, "ITRF", np.full((len(first), 2), np.nan)))
    return contents


def _sentences(file: TextFile) -> _Log:
    log, account = _Log(), file.bad_rows
    found = [(file.line_number, line, list(_SENTENCE.finditer(line))) for line in file]
    sums = [match[3] is not None for _, _, matches in found for match in matches]
    account.records, summed = len(sums), 2 * sum(sums) > len(sums)
    for file.line_number, line, matches in found:
        if not matches and not _ANY_SENTENCE.search(line) and not line.startswith("#"):
            account.add([file.line_number], NO_RECORD)
        for datum in _DATUM.findall(line):
            file.meet(_DATUMS, datum)
        for match in matches:
            try:
                _add(log, file, match[2], _checked(match, summed))
            except InputError as error:
                account.add([file.line_number], UNREADABLE, str(error))
    file.line_number = 0
    return log


def _checked(match: re.Match[str], summed: bool) -> list[str]:
    """The fields of a sentence. `summed` is whether this file's sentences end in a checksum."""
    cells = match[1].strip().split(",")
    if len(cells) < _FIELDS[match[2]] or (summed and match[3] is None):
        raise InputError(f"This {match[2]} sentence is cut short.")
    if match[3] and reduce(xor, map(ord, match[1])) != int(match[3], 16):
        raise InputError(f"The checksum of this {match[2]} sentence is wrong.")
    return cells


def _add(log: _Log, file: TextFile, sort: str, cells: list[str]) -> None:
    if sort == "RMC":
        if cells[2] == "A":
            if not re.fullmatch("[0-9]{6}", cells[9]):
                raise InputError(f"The date {cells[9][:20]!r} is not ddmmyy.")
            day, month, year = (int(cells[9][k : k + 2]) for k in (0, 2, 4))
            log.dates.append((mjd_of(year + (1900 if year >= 80 else 2000), month, day), _time_of_day(cells[1])))
        elif cells[1]:
            log.void.append((file.line_number, _time_of_day(cells[1])))
    elif sort == "ZDA":
        if all(cells[1:5]):
            day, month, year = (whole(cell, "The date") for cell in cells[2:5])
            if not 1900 <= year < 2200:
                raise InputError(f"The year {year} is impossible.")
            log.dates.append((mjd_of(year, month, day), _time_of_day(cells[1])))
    elif not _has_fix(sort, cells):
        file.bad_rows.add([file.line_number], FLAGGED)
    else:
        separation = cells[11 if sort == "GGA" else 10]
        if sort == "GGA" and cells[10].upper() not in ("M", ""):
            raise InputError(f"The height's unit is {cells[10][:20]!r}, not M.")
        height = number(cells[9], "The height") + (number(separation, "The geoid separation") if separation else 0.0)
        place = _angle(cells[4], cells[5], "EW"), _angle(cells[2], cells[3], "NS"), height
        log.fixes.append(_Fix(file.line_number, _time_of_day(cells[1]), place, len(log.dates)))
        log.without_geoid += not separation
        for flag in [cells[6]] if sort == "GGA" else cells[6]:
            file.meet(_QUALITIES if sort == "GGA" else _MODES, flag)


def _has_fix(sort: str, cells: list[str]) -> bool:
    """With fewer than four satellites a receiver holds its last height."""
    solved = cells[6] not in _NO_FIX if sort == "GGA" else bool(set(cells[6]) & set("ADPRFS"))
    return solved and cells[7].lstrip("0") not in ("1", "2", "3")


def _time_of_day(text: str) -> float:
    if not re.fullmatch(r"([01][0-9]|2[0-3])[0-5][0-9]([0-5][0-9]|60)(\.[0-9]*)?", text):
        raise InputError(f"The time {text[:20]!r} is not hhmmss.")
    return int(text[:2]) * 3600 + int(text[2:4]) * 60 + float(text[4:])


def _angle(text: str, side: str, sides: str) -> float:
    degrees, minutes = divmod(number(text, "The latitude or longitude"), 100)
    if side not in tuple(sides) or degrees < 0 or minutes > 60:
        raise InputError(f"'{text},{side[:9]}' is not degrees and minutes with {' or '.join(sides)}.")
    return math.radians(degrees + minutes / 60) * (1 if side == sides[0] else -1)


def _days(log: _Log, origin: str | None) -> list[int]:
    """Each fix's day: from the date before it or the date after it, whichever is nearer by the clock."""
    dates = log.dates or [(parse_iso(origin or "")[0], log.fixes[0].seconds)]
    days = [0] * len(log.fixes)
    leading = bisect_left([fix.dates_before for fix in log.fixes], 1) if log.dates else 0
    known = dates[0]
    for k in reversed(range(leading)):
        days[k] = _reached(known, log.fixes[k].seconds, -1)[1]
        known = days[k], log.fixes[k].seconds
    known, passed = dates[0], 0
    for k, fix in enumerate(log.fixes[leading:], leading):
        if fix.dates_before > passed:
            known, passed = dates[fix.dates_before - 1], fix.dates_before
        ways = [_reached(known, fix.seconds, 1)]
        if passed < len(log.dates):
            ways.append(_reached(dates[passed], fix.seconds, -1))
        days[k] = min(ways, key=lambda way: way[0])[1]
        known = days[k], fix.seconds
    return days


def _reached(known: tuple[int, float], seconds: float, direction: int) -> tuple[float, int]:
    """How long it takes from a known day and time, forwards or back, until the clock reads `seconds`; and the day."""
    wait = (direction * (seconds - known[1]) + _LATE) % DAY - _LATE
    return abs(wait), known[0] + round((known[1] + direction * wait - seconds) / DAY)


def _voided(log: _Log) -> Flags:
    """The fixes that an RMC of the same time, a few lines away, calls not valid."""
    lines: dict[float, list[int]] = {}
    for line, seconds in log.void:
        lines.setdefault(seconds, []).append(line)
    return np.array([any(abs(line - fix.line) < 20 for line in lines.get(fix.seconds, ())) for fix in log.fixes])
