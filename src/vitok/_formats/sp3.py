"""SP3 orbits, versions a to d. Clocks and correlations are not read."""

import re
from collections import defaultdict

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.calendar import mjd_of, seconds_of
from vitok._core.errors import InputError
from vitok._core.time import Time
from vitok._formats.contents import Contents, segments_of
from vitok._formats.text import TextFile, fields, number, numbers, whole, wholes

# Our scale, and what to add to reach it.
_SCALES = {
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
_INERTIAL = {"J2000": "EME2000", "EME00": "EME2000", "GCRF": "GCRF", "ICRF": "GCRF"}


def recognises(head: str) -> bool:
    return bool(re.match(r"\s*#[a-d ][PV ]\d{4}\s.*\n\s*##", head))


def read(file: TextFile) -> Contents:
    contents, frame, system, promised = Contents("SP3"), "ITRF", "", 0
    epochs: list[tuple[int, float]] = []
    records: dict[str, dict[str, dict[int, list[float]]]] = defaultdict(lambda: {"P": {}, "V": {}})
    for line in file:
        if line[0] == "#" and re.match(r"#[a-d ]", line):
            contents.format, frame = f"SP3-{line[1]}", _INERTIAL.get(line[46:51].strip(), "ITRF")
            promised += whole(line[32:39], "The number of epochs")
        elif line.startswith("%c") and not system:
            system = line[9:12].strip() or "ccc"
            if system not in _SCALES:
                raise InputError(f"The time system {system} is not one of SP3's. Correct it.")
        elif line[0] == "*":
            words = fields(line[1:], 6, "An epoch line")
            year, month, day, hour, minute = wholes(words[:5], "The epoch")
            mjd, second = mjd_of(year, month, day), number(words[5], "The epoch's second")
            # Some writers round up to a second of 60.
            epochs.append((mjd, seconds_of(mjd, hour, minute, 0) + second))
        elif line[0] in "PV":
            if not epochs or len(line) < 46 or (46 < len(line) < 60 and not re.search(r"\.\d{6}$", line)):
                raise InputError("This record is cut short, or comes before any epoch. Fetch the file again.")
            vector = numbers((line[4:18], line[18:32], line[32:46]), "A coordinate")
            if any(vector):
                records[line[1:4].strip()][line[0]][len(epochs) - 1] = vector
    if len(epochs) < promised:
        contents.skipped["epochs that the header promises and the file lacks"] = promised - len(epochs)
    scale, lag = _SCALES[system or "ccc"]
    days, seconds = np.array(epochs).reshape(-1, 2).T
    time = Time.from_mjd(days, seconds + lag, scale)
    for name, own in records.items():
        if rows := list(own["P"]):
            vectors = np.array(list(own["P"].values())) * 1e3
            if list(own["V"]) == rows:
                velocities = np.array(list(own["V"].values()))
                vectors = np.hstack([vectors, velocities * _velocity_unit(time[rows] - time[0], vectors, velocities)])
            contents.add_ephemeris(name, segments_of(time[rows], vectors, frame))
    return contents


def _velocity_unit(seconds: Floats, positions: Floats, velocities: Floats) -> float:
    """The format says dm/s, but some producers write m/s or km/s. The positions tell which."""
    steps, speeds = np.diff(seconds), norm(velocities[1:] + velocities[:-1]) / 2
    sound = (steps > 0) & (speeds > 0)
    if not sound.any():
        return 0.1
    ratio = np.median(norm(np.diff(positions, axis=0))[sound] / (steps * speeds)[sound])
    return next((unit for unit in (1.0, 1e3) if 0.6 < ratio / unit < 1.6), 0.1)
