"""SP3 orbits and clocks, versions a to d. Clock rates and correlations are not read."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from vitok._core.arrays import Floats, norm
from vitok._core.calendar import mjd_of
from vitok._core.constants import DAY
from vitok._core.errors import InputError, listing
from vitok._core.fixed_point import Letters, fixed_point
from vitok._core.time import Time
from vitok._environment.frames import OF_DATE
from vitok._formats.contents import Clock, Contents, segments_of
from vitok._formats.text import TextFile, fields, number, numbers, whole, wholes
from vitok._formats.vocabulary import Vocabulary, meaning
from vitok._orbit.ephemeris import Segment

# Our scale, and what to add to reach it.
TIME_SYSTEMS = {
    "GPS": ("GPS", 0),
    "GAL": ("GPS", 0),
    "QZS": ("GPS", 0),
    "IRN": ("GPS", 0),
    "ccc": ("GPS", 0),
    "BDT": ("GPS", 14),
    "TAI": ("TAI", 0),
    "UTC": ("UTC", 0),
    "GLO": ("UTC", 0),
}
_INERTIAL = {
    **dict.fromkeys(("J2000", "EME00", "EME2K"), "EME2000"),
    **dict.fromkeys(("GCRF", "ICRF", "GCRS", "ICRS"), "GCRF"),
    **{name: name for name in OF_DATE},
}
_FRAMES = Vocabulary(
    "coordinate system",
    obeyed=" ".join(_INERTIAL) + r" ITR.* IG[SBC].* IER.* SLR.* DPO.* WGS.* PZ.* ECE?F CTS GTRF.* CGCS.* BDCS JGS.*",
    otherwise="unknown to vitok, and taken as ITRF. If it is inertial, write GCRF or EME00 there.",
)
_LINES = Vocabulary("SP3 record", r"#[a-d]? ## %c \* P V", harmless=r"\+\+? %[fi/] /\* EP EV EO")
_FLAGS = Vocabulary(
    "flag",
    obeyed="M79 E75",
    harmless="P76",
    left_out={"P80": "the positions so marked are predictions, and are used like the others."},
)
"""Each is a letter and its column."""
_FEWEST_TO_INTERPOLATE = 6
_NO_CLOCK = 999_999.0
_EPOCH_COLUMNS = [1, 7, 10, 13, 16, 19, 31]
"""The blank before each field of an epoch line, and after the last."""
_YEARS = range(1601, 2500)
_WIDTH = 80


def recognises(head: str) -> bool:
    return bool(re.match(r"\s*#[a-z ][PV ]\d{4}\s.*\n\s*##", head))


@dataclass
class _Lines:
    """Of one sort. They are turned into numbers together, which takes a tenth of the time."""

    texts: list[str] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    """In the file."""


class _Satellite(NamedTuple):
    """It has a row for each epoch, with NaN for what is missing."""

    positions: Floats
    velocities: Floats
    microseconds: Floats
    manoeuvres: list[int]
    """The first epochs after them."""
    clock_jumps: list[int]


def read(file: TextFile) -> Contents:
    contents, frame, system, promised = Contents("SP3"), "ITRF", "", 0
    records, epochs, step = _Lines(), _Lines(), 0.0
    firsts: dict[int, float] = {}  # the time that each header gives for the epoch after it
    lines_of = {"P": records, "V": records, "*": epochs}
    for line in file:
        if own := lines_of.get(line[0]):
            own.texts.append(line)
            own.numbers.append(file.line_number)
            continue
        file.meet(_LINES, line.lstrip()[:2].strip())
        if line.startswith("##"):
            step = number(line[24:38].strip() or "0", "The interval")
        elif re.match(r"#[a-z ]", line):
            label = line[46:51].strip().upper()
            if label in ("ECI", "INERT"):
                contents.unusable = f"Its frame {label} could be any inertial one. Write GCRF, EME00 or TEME there."
            else:
                file.meet(_FRAMES, label)
            contents.format, frame = f"SP3-{line[1]}", _INERTIAL.get(label, "ITRF")
            promised += whole(line[32:39], "The number of epochs")
            day, seconds = _epoch(fields(line[3:31], 6, "The first epoch"), 0.0)
            firsts[len(epochs.texts)] = day * DAY + seconds
        elif line.startswith("/* PCV:"):
            contents.antenna_model = line[7:12].strip().upper()
        elif line.startswith("%c") and not system:
            system = line[9:12].strip() or "ccc"
            meaning("The time system", system, TIME_SYSTEMS)
    if len(epochs.texts) < promised:
        contents.skipped["epochs that the header promises and the file lacks"] = promised - len(epochs.texts)
    # The first two versions have GPS time only.
    if system in ("", "ccc") and contents.format[-1] not in " ab":
        file.assume("time system", "GPS")
    scale, lag = TIME_SYSTEMS[system or "ccc"]
    days, times = _plain_epochs(epochs) or _any_epochs(file, epochs, firsts, step)
    time = Time.from_mjd(days, times + lag, scale)
    for name, satellite in _satellites(file, records, epochs).items():
        if np.isfinite(satellite.positions).any():
            contents.add_ephemeris(name, _segments(satellite, time, frame))
        if np.isfinite(satellite.microseconds).any():
            contents.clocks[name] = _clock(satellite, time)
        if satellite.manoeuvres:
            before = listing((str(time[k]) for k in satellite.manoeuvres), 3)
            file.notices.append(f"It marks a manoeuvre of {name} before {before}. Nothing is interpolated across one.")
    return contents


def _plain_epochs(epochs: _Lines) -> tuple[Floats, Floats] | None:
    """Days and seconds, unless some line needs a closer look."""
    letters = _letters(epochs, _EPOCH_COLUMNS[-1] + 1)
    columns = [fixed_point(letters[:, start:stop]) for start, stop in pairwise(_EPOCH_COLUMNS)]
    if any(column is None for column in columns) or (letters[:, _EPOCH_COLUMNS] != ord(" ")).any():
        return None
    table = np.column_stack(cast(list[Floats], columns))
    if (
        not ((table >= [_YEARS.start, 1, 1, 0, 0, 0]) & (table < [_YEARS.stop, 13, 32, 24, 60, 60])).all()
        or (table[:, :5] % 1).any()
    ):
        return None
    dates, which = np.unique(table[:, :3].astype(int) @ [10_000, 100, 1], return_inverse=True)
    try:
        days = np.array([mjd_of(date // 10_000, date // 100 % 100, date % 100) for date in dates.tolist()], float)
    except InputError:
        return None
    return days[which], table[:, 3:] @ [3600, 60, 1]


def _any_epochs(file: TextFile, epochs: _Lines, firsts: Mapping[int, float], step: float) -> tuple[Floats, Floats]:
    found, expected = np.empty((len(epochs.texts), 2)), 0.0
    for k, line in enumerate(epochs.texts):
        file.line_number = epochs.numbers[k]
        found[k] = day, seconds = _epoch(fields(line[1:], 6, "An epoch line"), firsts.get(k, expected))
        expected = day * DAY + seconds + step
    return found[:, 0], found[:, 1]


def _epoch(words: list[str], expected: float) -> tuple[int, float]:
    """The day and the seconds. Writers that round up give second 60, minute 60, hour 24, or day 0 of the next month.

    Some have carried into the next field as well, and some have not. The reading nearer the `expected` time is right.
    """
    year, month, day, hour, minute = wholes(words[:5], "The epoch")
    second = number(words[5], "The epoch's second")
    if year not in _YEARS:
        raise InputError(f"The epoch's year is {year}. Correct it.")
    if not (0 <= hour <= 24 and 0 <= minute <= 60 and 0 <= second < 61):
        raise InputError(f"{hour:02}:{minute:02}:{second:02g} is not a time of day. Correct that epoch.")
    mjd = mjd_of(year, month, day or 1) - (day == 0)
    readings = [hour * 3600 + minute * 60 + second]
    for overflows, carry in ((hour == 24, DAY), (minute == 60, 3600), (second >= 60, 60)):
        if overflows:
            readings += [seconds - carry for seconds in readings]
    seconds = min(readings, key=lambda reading: abs(mjd * DAY + reading - expected))
    if abs(mjd * DAY + seconds - expected) > 1:
        seconds = readings[0]
    # Only a second of 60 can be a leap second, which belongs to the day that it ends.
    later = 0 if second >= 60 else int(seconds // DAY)
    return mjd + later, seconds - later * DAY


def _satellites(file: TextFile, records: _Lines, epochs: _Lines) -> dict[str, _Satellite]:
    epoch = np.searchsorted(epochs.numbers, records.numbers) - 1
    lengths = np.fromiter(map(len, records.texts), int)
    for row in np.flatnonzero((epoch < 0) | ((lengths < 60) & (lengths != 46))).tolist():
        if epoch[row] < 0 or lengths[row] < 46 or not re.search(r"\.\d{6}$", records.texts[row]):
            message = "This record is cut short, or comes before any epoch. Fetch the file again."
            raise file.error(message, records.numbers[row])
    letters = _letters(records, _WIDTH)
    vectors, microseconds = _vectors(file, records, letters), _clocks(letters[:, 46:60])
    for row, column in np.argwhere(letters[:, 74:] != ord(" ")).tolist():
        file.line_number = records.numbers[row]
        file.meet(_FLAGS, f"{records.texts[row][74 + column]}{75 + column}")

    is_position, is_given = letters[:, 0] == ord("P"), np.count_nonzero(vectors, axis=1) > 0
    satellites: dict[str, _Satellite] = {}
    codes, first_rows, which = np.unique(_cells(letters[:, 1:4], 3)[:, 0], return_index=True, return_inverse=True)
    for k in np.argsort(first_rows).tolist():
        blank = np.full((len(epochs.texts), 7), np.nan)
        name, own = codes[k].decode().strip(), np.flatnonzero(which == k)
        satellite = satellites.setdefault(name, _Satellite(blank[:, :3], blank[:, 3:6], blank[:, 6], [], []))
        placed, moving = own[is_position[own]], own[~is_position[own]]
        for table, rows in ((satellite.positions, placed), (satellite.velocities, moving)):
            table[epoch[rows[is_given[rows]]]] = vectors[rows[is_given[rows]]]
        satellite.microseconds[epoch[placed]] = microseconds[placed]
        satellite.manoeuvres.extend(epoch[placed[letters[placed, 78] == ord("M")]].tolist())
        satellite.clock_jumps.extend(epoch[placed[letters[placed, 74] == ord("E")]].tolist())
    return satellites


def _letters(lines: _Lines, width: int) -> Letters:
    padded = "".join([line[:width].ljust(width) for line in lines.texts])
    return np.frombuffer(padded.encode("ascii", "replace"), np.uint8).reshape(-1, width)


def _cells(letters: Letters, width: int) -> NDArray[np.bytes_]:
    return np.ascontiguousarray(letters).view(f"S{width}")


def _vectors(file: TextFile, records: _Lines, letters: Letters) -> Floats:
    vectors = fixed_point(letters[:, 4:46].reshape(-1, 14))
    if vectors is not None and not np.isnan(vectors).any():
        return vectors.reshape(-1, 3)
    rows = []
    for line, file.line_number in zip(records.texts, records.numbers, strict=True):
        rows.append(numbers((line[4:18], line[18:32], line[32:46]), "A coordinate"))
    return np.array(rows)


def _clocks(letters: Letters) -> Floats:
    if (plain := fixed_point(letters)) is not None:
        return np.where(np.abs(plain) < _NO_CLOCK, plain, np.nan)
    texts, which = np.unique(_cells(letters, 14)[:, 0], return_inverse=True)
    return np.array([_microseconds(text) for text in texts.tolist()], float)[which]


def _microseconds(text: bytes) -> float:
    """NaN for a clock that is missing. Most users want the orbit alone, so an unreadable one counts as that too."""
    try:
        value = float(text)
    except ValueError:
        return math.nan
    return value if abs(value) < _NO_CLOCK else math.nan


def _clock(satellite: _Satellite, time: Time) -> Clock:
    ahead = 1e-6 * satellite.microseconds
    jumps = np.array([epoch for epoch in satellite.clock_jumps if epoch], int)
    seconds = time - time[0]
    between = (seconds[jumps - 1] + seconds[jumps]) / 2
    return Clock(time[0] + np.insert(seconds, jumps, between), np.insert(ahead, jumps, np.nan))


def _segments(satellite: _Satellite, time: Time, frame: str) -> list[Segment]:
    rows, moving = (np.flatnonzero(np.isfinite(own[:, 0])) for own in (satellite.positions, satellite.velocities))
    time, vectors = time[rows], satellite.positions[rows] * 1e3
    if np.array_equal(moving, rows):
        velocities = satellite.velocities[rows]
        vectors = np.hstack([vectors, velocities * _velocity_unit(time - time[0], vectors, velocities)])
    pieces = []
    for piece in np.split(np.arange(len(rows)), np.searchsorted(rows, satellite.manoeuvres)):
        # A few positions that a manoeuvre cuts off are too few to interpolate, so each stands alone.
        too_few = satellite.manoeuvres and vectors.shape[1] == 3 and len(piece) < _FEWEST_TO_INTERPOLATE
        pieces += list(piece[:, None]) if too_few else [piece]
    return [segment for own in pieces if len(own) for segment in segments_of(time[own], vectors[own], frame)]


def _velocity_unit(seconds: Floats, positions: Floats, velocities: Floats) -> float:
    """The format says dm/s, but some producers write m/s or km/s. The positions tell which."""
    steps, speeds = np.diff(seconds), norm(velocities[1:] + velocities[:-1]) / 2
    sound = (steps > 0) & (speeds > 0)
    if not sound.any():
        return 0.1
    ratio = np.median(norm(np.diff(positions, axis=0))[sound] / (steps * speeds)[sound])
    return next((unit for unit in (1.0, 1e3) if 0.6 < ratio / unit < 1.6), 0.1)
