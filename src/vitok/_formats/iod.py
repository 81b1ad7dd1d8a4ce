"""The IOD format of satellite observers. Stations are numbers, whose places the scenario gives."""

import math
import re

import erfa
import numpy as np

from vitok._core.arrays import angles_of, direction
from vitok._core.calendar import mjd_of, seconds_of
from vitok._core.errors import InputError
from vitok._formats.bad_rows import NO_RECORD, Reason
from vitok._formats.contents import Contents
from vitok._formats.log_dates import Expected
from vitok._formats.sightings import Sighting, Sightings
from vitok._formats.text import TextFile, number
from vitok._formats.vocabulary import meaning

_RECORD = re.compile(r"[ \dA-Z]{5} .{9} \w{4} [A-Z ] \d{8}")
# For each angle format: how the digits of the two angles divide, and the unit of the uncertainty in arcseconds.
_FORMATS = {
    "1": ("HHMMSSs", "DDMMSS", 1),
    "2": ("HHMMmmm", "DDMMmm", 60),
    "3": ("HHMMmmm", "DDdddd", 3600),
    "4": ("DDDMMSS", "DDMMSS", 1),
    "5": ("DDDMMmm", "DDMMmm", 60),
    "6": ("DDDdddd", "DDdddd", 3600),
    "7": ("HHMMSSs", "DDdddd", 3600),
}
_EQUINOXES = {" ": 0.0, "0": 0.0, "1": 1855.0, "2": 1875.0, "3": 1900.0, "4": 1950.0, "5": 2000.0, "6": 2050.0}
"""Zero stands for that of the date."""


def recognises(head: str) -> bool:
    return any(_RECORD.match(line) for line in head.split("\n"))


def read(file: TextFile, expected: Expected) -> Contents:
    sightings = Sightings(file, Contents("IOD"))
    for line in file:
        if line.startswith("#"):
            continue
        # Reports are passed round in letters, so there may be more prose than records.
        if not re.search(r"\d{8}|^\s*\d{5} ", line):
            file.bad_rows.add([file.line_number], NO_RECORD)
            continue
        with file.record():
            if not _RECORD.match(line):
                raise InputError("This is not an IOD record: its columns are out of place. Correct or remove it.")
            if line.ljust(80)[47:61].isspace():
                file.bad_rows.add([file.line_number], Reason("with no position"))
            elif len(line) < 58:
                raise InputError("This IOD record is cut short. Correct or remove it.")
            else:
                sightings.add(_sighting(line.ljust(80)))
    return sightings.finish(expected)


def _sighting(line: str) -> Sighting:
    digits = _digits(line[23:40], "time")
    mjd = mjd_of(int(digits[:4]), int(digits[4:6]), int(digits[6:8]))
    seconds = seconds_of(mjd, int(digits[8:10]), int(digits[10:12]), int(digits[12:]) / 1000)
    first, second, unit = meaning("The angle format in column 45", line[44], _FORMATS)
    sign = meaning("The sign in column 55", line[54], {"+": 1, "-": -1})
    angles = _angle(line[47:54], first), _angle(line[55:61], second) * sign
    sigma = _uncertainty(line[62:64]) * unit
    magnitude = number(line[66:70].strip().ljust(4, "0"), "The magnitude") / 10 if line[67:70].strip() else math.nan
    name = line[:5].strip() or line[6:15].strip()
    sighting = Sighting(name, line[16:20], (mjd, seconds, "UTC"), angles, (sigma, sigma), magnitude)
    sighting = sighting._replace(time_sigma_s=_uncertainty(line[41:43]))
    if first[0] == "D":
        return sighting._replace(kind="azel")
    return sighting._replace(degrees=_in_icrf(angles, line[45], mjd))


def _uncertainty(code: str) -> float:
    """The digits M and X stand for M times 10 to the power X - 8."""
    return int(code[0]) * 10.0 ** (int(code[1]) - 8) if re.fullmatch("[0-9]{2}", code) else math.nan


def _digits(text: str, what: str) -> str:
    """Trailing blanks stand for zeros."""
    digits = text.replace(" ", "0")
    if not re.fullmatch("[0-9]+", digits):
        raise InputError(f"The {what} '{text.strip()}' must be digits. Correct that record.")
    return digits


def _angle(text: str, layout: str) -> float:
    digits, total, size = _digits(text, "angle"), 0.0, 15.0 if layout[0] == "H" else 1.0
    for number_of, part in enumerate(re.finditer(r"(H+|D+|M+|S+)([a-z]*)", layout)):
        value = int(digits[part.start() : part.end()]) / 10 ** len(part[2])
        if number_of and value > 60:
            raise InputError(f"The angle '{text.strip()}' has minutes or seconds above 60. Check its format code.")
        total += value * size / 60**number_of
    return total


def _in_icrf(degrees: tuple[float, float], code: str, mjd: int) -> tuple[float, float]:
    if code == "5" or degrees[0] > 360 or abs(degrees[1]) > 90:
        return degrees
    year = meaning("The epoch code in column 46", code, _EQUINOXES)
    ra, dec = np.radians(degrees)
    if code == "4":
        angles = np.array(erfa.fk45z(ra, dec, erfa.epb(erfa.DJM0, mjd)))
    else:
        date = erfa.epj2jd(year) if year else (erfa.DJM0, mjd)
        angles = angles_of(erfa.pmat06(*date).T @ direction(ra, dec))
    return math.degrees(angles[0]), math.degrees(angles[1])
