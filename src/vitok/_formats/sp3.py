"""SP3 orbits and clocks, versions a to d. Clock rates and correlations are not read."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.calendar import mjd_of
from vitok._core.constants import DAY
from vitok._core.errors import InputError, listing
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


def recognises(head: str) -> bool:
    return bool(re.match(r"\s*#[a-z ][PV ]\d{4}\s.*\n\s*##", head))


@dataclass
class _Satellite:
    """Its records, by the number of their epoch."""

    positions: dict[int, list[float]] = field(default_factory=dict)
    velocities: dict[int, list[float]] = field(default_factory=dict)
    manoeuvres: list[int] = field(default_factory=list)
    """The first epochs after them."""
    clocks: dict[int, float] = field(default_factory=dict)
    clock_jumps: list[int] = field(default_factory=list)


def read(file: TextFile) -> Contents:
    contents, frame, system, promised = Contents("SP3"), "ITRF", "", 0
    expected, step = 0.0, 0.0
    epochs: list[tuple[int, float]] = []
    satellites: dict[str, _Satellite] = defaultdict(_Satellite)
    for line in file:
        if line[0] in "PV":
            _add(file, satellites[line[1:4].strip()], line, len(epochs) - 1)
            continue
        file.meet(_LINES, line[0] if line[0] == "*" else line.lstrip()[:2].strip())
        if line[0] == "*":
            epochs.append(_epoch(fields(line[1:], 6, "An epoch line"), expected))
            expected = epochs[-1][0] * DAY + epochs[-1][1] + step
        elif line.startswith("##"):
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
            expected = day * DAY + seconds
        elif line.startswith("/* PCV:"):
            contents.antenna_model = line[7:12].strip().upper()
        elif line.startswith("%c") and not system:
            system = line[9:12].strip() or "ccc"
            meaning("The time system", system, TIME_SYSTEMS)
    if len(epochs) < promised:
        contents.skipped["epochs that the header promises and the file lacks"] = promised - len(epochs)
    # The first two versions have GPS time only.
    if system in ("", "ccc") and contents.format[-1] not in " ab":
        file.assume("time system", "GPS")
    scale, lag = TIME_SYSTEMS[system or "ccc"]
    days, times = np.array(epochs).reshape(-1, 2).T
    time = Time.from_mjd(days, times + lag, scale)
    for name, own in satellites.items():
        if own.positions:
            contents.add_ephemeris(name, _segments(own, time, frame))
        if own.clocks:
            contents.clocks[name] = _clock(own, time)
        if own.manoeuvres:
            before = listing((str(time[k]) for k in own.manoeuvres), 3)
            file.notices.append(f"It marks a manoeuvre of {name} before {before}. Nothing is interpolated across one.")
    return contents


def _epoch(words: list[str], expected: float) -> tuple[int, float]:
    """The day and the seconds. Writers that round up give second 60, minute 60, hour 24, or day 0 of the next month.

    Some have carried into the next field as well, and some have not. The reading nearer the `expected` time is right.
    """
    year, month, day, hour, minute = wholes(words[:5], "The epoch")
    second = number(words[5], "The epoch's second")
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


def _add(file: TextFile, satellite: _Satellite, line: str, epoch: int) -> None:
    if epoch < 0 or len(line) < 46 or (46 < len(line) < 60 and not re.search(r"\.\d{6}$", line)):
        raise InputError("This record is cut short, or comes before any epoch. Fetch the file again.")
    vector = numbers((line[4:18], line[18:32], line[32:46]), "A coordinate")
    if any(vector):
        (satellite.positions if line[0] == "P" else satellite.velocities)[epoch] = vector
    for column, flag in enumerate(line[74:80], 75):
        if flag != " ":
            file.meet(_FLAGS, f"{flag}{column}")
    if line[0] == "P" and line[78:79] == "M":
        satellite.manoeuvres.append(epoch)
    if line[0] == "P" and line[74:75] == "E":
        satellite.clock_jumps.append(epoch)
    if line[0] == "P" and not math.isnan(microseconds := _microseconds(line[46:60])):
        satellite.clocks[epoch] = microseconds


def _microseconds(text: str) -> float:
    """NaN for a clock that is missing. Most users want the orbit alone, so an unreadable one counts as that too."""
    try:
        value = float(text)
    except ValueError:
        return math.nan
    return value if abs(value) < _NO_CLOCK else math.nan


def _clock(satellite: _Satellite, time: Time) -> Clock:
    ahead = np.full(len(time), np.nan)
    ahead[list(satellite.clocks)] = 1e-6 * np.array(list(satellite.clocks.values()))
    jumps = np.array([epoch for epoch in satellite.clock_jumps if epoch], int)
    seconds = time - time[0]
    between = (seconds[jumps - 1] + seconds[jumps]) / 2
    return Clock(time[0] + np.insert(seconds, jumps, between), np.insert(ahead, jumps, np.nan))


def _segments(satellite: _Satellite, time: Time, frame: str) -> list[Segment]:
    rows = list(satellite.positions)
    time, vectors = time[rows], np.array(list(satellite.positions.values())) * 1e3
    if list(satellite.velocities) == rows:
        velocities = np.array(list(satellite.velocities.values()))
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
