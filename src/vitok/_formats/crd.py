"""ILRS Consolidated Laser Ranging Data, versions 1 and 2: normal points, full rate and sampled."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.calendar import date_of, mjd_of, seconds_of
from vitok._core.constants import DAY, LIGHT_SPEED
from vitok._core.errors import InputError
from vitok._core.time import Time, day_and_seconds
from vitok._formats.contents import Contents
from vitok._formats.text import TextFile, fields, number, whole, wholes
from vitok._formats.vocabulary import Vocabulary, meaning
from vitok._tracking.observations import WEATHER_RANGES, Detail, Observations, Tag

_TAGS: tuple[Tag, ...] = ("receive", "bounce", "transmit")
"""By the epoch event. The later events are those of one-way ranges."""
_EVENTS = {str(event): event for event in range(7)}
_MAY_BE_TWO_WAY = {"0": False, "1": False, "2": True, "3": False, "4": True}
_ANY_RECORD = re.compile(r"[hc]\d|\d\d")
_DETAILS: tuple[Detail, ...] = (
    "wavelength_m",
    "troposphere_applied",
    "reflector_applied",
    *WEATHER_RANGES,
    "station_delay_m",
)
_APPLIED = {"0": False, "1": True}
_IS_NOISE = {"0": False, "1": True, "2": False, "na": False, "-1": False}
_RECORDS = Vocabulary("CRD record", "h[1-489] c0 10 11 20 40", harmless="00 h5 c[1-7] 12 21 30 41 42 50 60 9.")
_TIME_SCALES = Vocabulary("station time scale", "0?[347] [1-9][0-9]", otherwise="obsolete or unknown, and read as UTC.")
_TARGETS = Vocabulary("target class", "1 2", "0 na -1", {"3 4": "a transponder, whose delay and clock are not read."})
_ALERTS = Vocabulary(
    "data quality alert",
    harmless="0 na -1",
    left_out={"1 2": "the station doubts that pass, which is used as any other."},
)


def recognises(head: str) -> bool:
    return bool(re.search(r"^\s*h1\s+crd\s", head, re.IGNORECASE | re.MULTILINE))


@dataclass
class _Pass:
    station: str
    target: str
    day: int
    middle: float
    troposphere_applied: bool
    reflector_applied: bool
    delay_applied: bool
    two_way: bool
    line: int
    ranges: list[tuple[float, float, int]] = field(default_factory=list)
    systems: list[str] = field(default_factory=list)
    weather: list[list[float]] = field(default_factory=list)
    delays: Floats | float = 0.0
    """What is still to be taken off each time of flight."""


class _Calibration(NamedTuple):
    words: list[str]
    """Of a 40 record. They are read only for a pass that needs them."""
    line: int


def read(file: TextFile) -> Contents:
    contents = Contents("CRD")
    station, target, wavelengths = "", "", dict[str, float]()
    current: _Pass | None = None
    calibrations: list[_Calibration] = []
    rows: list[tuple[_Pass, Floats]] = []
    for line in file:
        # Files joined with `cat` can have the next header on the line of the last end mark.
        line = line[2:] if line[:4].lower() in ("h8h1", "h9h1") else line
        record = line.split(None, 1)[0].lower()
        if record in ("h1", "h2", "h3", "h4", "h8", "h9") and current:
            rows += _rows(_calibrated(current, calibrations, file), wavelengths)
            current, calibrations = None, []
        file.meet(_RECORDS, record)
        if record == "h1":
            version = whole(fields(line, 3, "The H1 record")[2], "The format version")
            if version > 2:
                raise InputError(f"CRD version {version} is not supported. Versions 1 and 2 are.")
            contents.format = f"CRD {max(version, 1)}"
        elif record == "h2":
            # The name before the number may be blank.
            words = fields(line, 3, "The H2 record")
            station = next((word for word in words[1:3][::-1] if re.fullmatch(r"\d{4}", word)), words[2])
            _meet(file, _TIME_SCALES, words, 5 if station == words[2] else 4)
        elif record == "h3":
            words = fields(line, 2, "The H3 record")
            target = words[1].lower()
            _meet(file, _TARGETS, words, 6)
        elif record == "h4":
            words = fields(line, 21, "The H4 record")
            current = _start(words, station, target, file.line_number)
            _meet(file, _ALERTS, words, 21)
        elif record == "40":
            calibrations.append(_Calibration(line.split(), file.line_number))
        elif record == "c0":
            words = fields(line, 4, "The C0 record")
            wavelengths[words[3]] = number(words[2], "The wavelength") * 1e-9
            if not 200e-9 < wavelengths[words[3]] < 11e-6:
                raise InputError(f"The wavelength {words[2]} nm is not a laser's. Correct it.")
        elif record in ("10", "11", "20"):
            if current is None:
                raise InputError("This record is outside any pass. Restore the H4 record before it.")
            _add(current, record, fields(line, 5, f"A {record} record"), contents)
        elif not _ANY_RECORD.fullmatch(record):
            raise InputError(f"'{record[:20]}' is not a CRD record. Correct or remove the line.")
    if current:
        rows += _rows(_calibrated(current, calibrations, file), wavelengths)
    _add_ranges(rows, contents)
    return contents


def _meet(file: TextFile, flags: Vocabulary, words: list[str], place: int) -> None:
    if place < len(words):
        file.meet(flags, words[place].lower())


def _start(words: list[str], station: str, target: str, line: int) -> _Pass:
    if not station or not target:
        raise InputError("A pass starts before its station and target are named. Restore the H2 and H3 records.")
    year, month, day, hour, minute, second = wholes(words[2:8], "The pass's start")
    mjd = mjd_of(year, month, day)
    start = seconds_of(mjd, hour, minute, second)
    stop = start
    if all(word.isdecimal() for word in words[8:14]) and int(words[8]):
        year, month, day, hour, minute, second = wholes(words[8:14], "The pass's end")
        stop = (mjd_of(year, month, day) - mjd) * DAY + hour * 3600 + minute * 60 + second
    middle = (start + stop) / 2 if 0 <= stop - start < DAY else start
    troposphere = meaning("The flag for the troposphere", words[15], _APPLIED)
    reflector = meaning("The flag for the centre of mass", words[16], _APPLIED)
    delay = meaning("The flag for the station's delay", words[18], _APPLIED)
    two_way = meaning("The range type", words[20], _MAY_BE_TWO_WAY)
    return _Pass(station, target, mjd, middle, troposphere, reflector, delay, two_way, line)


def _add(current: _Pass, record: str, words: list[str], contents: Contents) -> None:
    seconds = number(words[1], "The time")
    if not 0 <= seconds < 2 * DAY:
        raise InputError(f"The time {words[1]} is not in seconds of the day. Correct that record.")
    if record == "20":
        values = [np.nan if word.lower().endswith("na") else number(word, "A weather value") for word in words[2:5]]
        current.weather.append([seconds, *values])
        return
    flight, event = number(words[2], "The time of flight"), meaning("The epoch event", words[4], _EVENTS)
    if record == "10" and len(words) > 5 and meaning("The filter flag", words[5].lower(), _IS_NOISE):
        contents.skipped["ranges that the station marked as noise"] += 1
    elif not current.two_way or event >= len(_TAGS):
        contents.skipped["ranges that are not two-way"] += 1
    elif flight <= 0:
        raise InputError(f"The time of flight {words[2]} is not positive. Correct or remove that record.")
    else:
        current.ranges.append((seconds, flight, event))
        current.systems.append(words[3])


def _days_on(seconds: Floats, current: _Pass) -> Floats:
    """Records give no date, so each is put on the day that brings it nearest to its pass."""
    return np.rint((current.middle - seconds) / DAY)


def _calibrated(current: _Pass, calibrations: list[_Calibration], file: TextFile) -> _Pass:
    """With the station's own delay, unless the station has taken it off."""
    if current.delay_applied or not current.ranges:
        return current
    present = file.line_number
    seconds = np.array([row[0] for row in current.ranges])
    seconds += DAY * _days_on(seconds, current)
    delays = np.zeros(len(seconds))
    for system in set(current.systems):
        own = [record for record in calibrations if record.words[3:4] == [system]]
        both_ways, out, back = (_delays(current, own, sort, seconds, file) for sort in "012")
        delays = np.where(
            np.array(current.systems) == system, out + back if np.isnan(both_ways[0]) else both_ways, delays
        )
    if np.isnan(delays).any():
        file.notices.append(
            f"The pass of station {current.station} in line {current.line} still holds the station's delay, and no 40 "
            "record gives it. Its ranges may be metres too long: estimate range_bias."
        )
    current.delays = np.nan_to_num(delays)
    file.line_number = present
    return current


def _delays(current: _Pass, calibrations: list[_Calibration], sort: str, seconds: Floats, file: TextFile) -> Floats:
    """At those times, or NaN. A calibration that combines those before and after the pass outranks them."""
    given = [record for record in calibrations if len(record.words) > 7 and "na" not in record.words[7].lower()]
    own = [record for record in given if record.words[2] == sort]
    combined = [record for record in own if record.words[16:17] == ["3"]]
    rows = []
    for words, file.line_number in combined or own:
        rows.append((number(words[1], "The time"), number(words[7], "The system delay") * 1e-12))
    if not rows:
        return np.full(len(seconds), np.nan)
    when, delays = np.array(rows).T
    when = when + DAY * _days_on(when, current)
    return np.interp(seconds, np.sort(when), delays[np.argsort(when)])


def _rows(current: _Pass, wavelengths: dict[str, float]) -> list[tuple[_Pass, Floats]]:
    """The pass with its table, if it has ranges: the day, the seconds, the range, the event and then `_DETAILS`."""
    if not current.ranges:
        return []
    seconds, flight, events = np.array(current.ranges).T
    days, delay_m = _days_on(seconds, current), current.delays * LIGHT_SPEED / 2
    only = next(iter(wavelengths.values())) if len(set(wavelengths.values())) == 1 else np.nan
    columns: list[Any] = [current.day + days, seconds, (flight - current.delays) * LIGHT_SPEED / 2, events]
    columns += [[wavelengths.get(system, only) for system in current.systems]]
    columns += [current.troposphere_applied, current.reflector_applied]
    since_midnight = seconds + DAY * days
    weather = sorted((when + DAY * round((current.middle - when) / DAY), *values) for when, *values in current.weather)
    for k, (low, high) in enumerate(WEATHER_RANGES.values(), 1):
        sound = [row for row in weather if low <= row[k] <= high]
        times, values = [row[0] for row in sound], [row[k] for row in sound]
        columns.append(np.interp(since_midnight, times, values) if sound else np.nan)
    columns.append(delay_m if np.count_nonzero(delay_m) else np.nan)
    table = np.empty((len(columns), len(seconds)))
    for row, column in zip(table, columns, strict=True):
        row[:] = column
    return [(current, table)]


def _add_ranges(passes: list[tuple[_Pass, Floats]], contents: Contents) -> None:
    for target in dict.fromkeys(own.target for own, _ in passes):
        mine = [(own.station, table) for own, table in passes if own.target == target]
        stations = np.repeat([station for station, _ in mine], [table.shape[1] for _, table in mine])
        days, seconds, distance, events, *columns = np.hstack([table for _, table in mine])
        details = {name: own for name, own in zip(_DETAILS, columns, strict=True) if np.isfinite(own).any()}
        time = Time.from_mjd(days, seconds)
        for event in np.unique(events).astype(int).tolist():
            ranges = Observations("laser", time, distance[:, None], stations, target, _TAGS[event], 2, details)
            contents.add_observations(ranges.take(events == event))
    contents.note("passes", len(passes))


def write(data: Observations, comment: str) -> str:
    """Normal points tagged at transmission, with their weather. A pause of half an hour starts a new pass."""
    lines = [f"00 {comment}"]
    days, seconds = day_and_seconds(data.time)
    elapsed = data.time - data.time[0]
    weather = np.column_stack([data.detail(name) for name in WEATHER_RANGES])
    for station in np.unique(data.station):
        if not re.fullmatch(r"\d{4}", station):
            raise InputError(f"CRD names a station by four digits. Rename '{station}' so.")
        own = np.flatnonzero(data.station == station)
        cuts = (np.diff(elapsed[own]) > 1800) | (np.diff(days[own]) != 0)
        for rows in np.split(own, np.flatnonzero(cuts) + 1):
            start, stop = (re.sub("[-T:]", " ", data.time[row].iso()[:19]) for row in rows[[0, -1]])
            lines += [
                f"H1 CRD 2 {date_of(days[rows[-1]]):%Y %m %d} 23",
                f"H2 na {station} 0 0 4 na",
                f"H3 {''.join(data.target.lower().split()) or 'na'} 0 0 0 0 1 1",
                f"H4 1 {start} {stop} 0 {data.detail('troposphere_applied', 0.0)[0]:.0f} 0 0 1 0 2 0",
                "C0 0 532.000 std",
            ]
            for row in rows:
                lines.append("20 {:.3f} {:.2f} {:.2f} {:.0f} 0".format(seconds[row], *weather[row]))
                flight = 2 * data.values[row, 0] / LIGHT_SPEED
                lines.append(f"11 {seconds[row]:.7f} {flight:.13f} std 2 120.0 1 na na na na na 0 na")
            lines.append("H8")
    return "\n".join([*lines, "H9", ""])
