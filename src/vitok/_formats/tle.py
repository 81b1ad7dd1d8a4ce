"""Two-line element sets, with or without name lines, and with Alpha-5 catalogue numbers."""

import math
import re

from vitok._core.calendar import date_of, mjd_of
from vitok._core.constants import DAY
from vitok._core.errors import InputError
from vitok._core.time import day_and_seconds, in_utc
from vitok._formats.contents import Contents
from vitok._formats.text import TextFile, number, numbers, whole
from vitok._formats.vocabulary import Vocabulary, meaning
from vitok._orbit.mean_elements import LARGEST_TLE_NUMBER, ExportedTle, MeanElements

_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"
_WORTH = bytes(max("0123456789".find(chr(code)), chr(code) == "-") for code in range(256))
"""What each character adds to a checksum."""
_UNCATALOGUED = 99_999
_FIRST = re.compile(r"1 [ \dA-Z][ \d]{3}\d[A-Z ] .{8} [ \d]{5}\.\d")
_SECOND = re.compile(r"2 [ \dA-Z][ \d]{3}\d [ \d]{3}\.\d")
_LAUNCH = re.compile(r"(\d\d)(\d{3})([A-Z]+)")
_THEORIES = {"0": "", "1": "", "2": "", "3": "", "4": "SGP4-XP", "5": "SDP8", "6": "special perturbations"}
_SGP4_TYPES = Vocabulary(
    "ephemeris type",
    obeyed="0",
    left_out={"1 2 3": "read as the usual type 0, though some producers mean another theory or mean motion by it."},
)


def recognises(head: str) -> bool:
    return any(_FIRST.match(line.strip()) for line in head.split("\n"))


def read(file: TextFile) -> Contents:
    contents, name, first, first_number = Contents("TLE"), "", "", 0
    for line in map(str.strip, file):
        if _FIRST.match(line):
            if first:
                contents.skipped["first lines with no second line"] += 1
            first, first_number = line, file.line_number
        elif first and line.startswith("2 "):
            _check(file, first_number, first, contents)
            _check(file, file.line_number, line, contents)
            if first[62] != "0":
                _check_type(file, first_number, first[62])
            contents.add_elements(_parse(first, line, name))
            name = first = ""
        elif _SECOND.match(line):
            raise InputError("This second line of a TLE has no valid first line before it. Restore that line.")
        else:
            name = "" if len(line) > 30 or line.startswith("#") else line.removeprefix("0 ").strip()
    if first:
        raise file.error("This first line of a TLE has no second line. Restore it.", first_number)
    return contents


def write(elements: MeanElements) -> str:
    """A name line and the two lines. A number that the format cannot hold is written as 99999."""
    day, seconds = day_and_seconds(elements.epoch)
    date = date_of(float(day))
    catalogue = _catalogue_text(elements.catalogue_number or _UNCATALOGUED)
    launch = re.fullmatch(r"\d\d(\d\d)-?(\d{3})-?([A-Z]{1,3})", elements.designator)
    first = (
        f"1 {catalogue}U {''.join(launch.groups()) if launch else '':8} {date.year % 100:02}"
        f"{date.timetuple().tm_yday + float(seconds) / DAY:012.8f}  .00000000  00000+0 "
        f"{_packed(elements.bstar)} 0  999"
    )
    second = (
        f"2 {catalogue} {elements.i_deg:8.4f} {elements.raan_deg:8.4f} {round(elements.e * 1e7):07} "
        f"{elements.argp_deg:8.4f} {elements.mean_anomaly_deg:8.4f} {elements.revolutions_per_day:11.8f}    0"
    )
    return _text(elements.name, first, second)


def write_exported(exported: ExportedTle) -> str:
    """The user's own TLE keeps the fields that SGP4 does not read, such as the number of the revolution."""
    elements = exported.elements
    if exported.given and elements.lines and _catalogue_number(elements.lines[0][2:7]) == elements.catalogue_number:
        return _text(elements.name, *elements.lines)
    return write(elements)


def _text(name: str, first: str, second: str) -> str:
    name = " ".join(name.split())[:24] or "UNKNOWN"
    return "\n".join([name, *(line[:68] + str(_checksum(line)) for line in (first, second)), ""])


def check_elements(elements: MeanElements) -> MeanElements:
    if not (0 < elements.revolutions_per_day < 20 and 0 <= elements.e < 1 and 0 <= elements.i_deg <= 180):
        raise InputError("The mean motion, eccentricity or inclination is not that of an Earth orbit. Check them.")
    return elements


def other_theory(file: TextFile, ephemeris_type: str) -> str:
    """The theory that an element set is for, if that is not SGP4."""
    theory = meaning("The ephemeris type", ephemeris_type.strip() or "0", _THEORIES)
    if not theory:
        file.meet(_SGP4_TYPES, ephemeris_type.strip() or "0")
    return theory


def _check_type(file: TextFile, place: int, ephemeris_type: str) -> None:
    present, file.line_number = file.line_number, place
    if theory := other_theory(file, ephemeris_type):
        raise InputError(f"This TLE is for {theory}, which is not supported. Use an ordinary TLE.")
    file.line_number = present


def _check(file: TextFile, place: int, line: str, contents: Contents) -> None:
    if len(line) not in (68, 69):
        raise file.error(
            f"A TLE line has 69 characters, and this one has {len(line)}. Copy it again, with its spaces.", place
        )
    # People edit TLEs on purpose, so a wrong checksum is no reason to stop.
    if line[68:] not in ("", str(_checksum(line))):
        contents.doubts.append(
            f"line {place} has the checksum {line[68]} but adds up to {_checksum(line)}. Was it changed?"
        )


def _checksum(line: str) -> int:
    return sum(line[:68].encode(errors="replace").translate(_WORTH)) % 10


def _parse(first: str, second: str, name: str) -> MeanElements:
    catalogue_number = _catalogue_number(first[2:7])
    if first[2:7] != second[2:7] and catalogue_number != _catalogue_number(second[2:7]):
        raise InputError("The two lines of this TLE are for different objects. Pair them correctly.")
    year, day = _full_year(whole(first[18:20], "The epoch's year")), number(first[20:32], "The epoch's day")
    epoch = in_utc(mjd_of(year, 1, 1) + math.floor(day) - 1, day % 1 * DAY)
    launch = _LAUNCH.fullmatch(first[9:17].strip())
    i_deg, raan_deg, argp_deg, anomaly_deg = numbers([second[k : k + 8] for k in (8, 17, 34, 43)], "An angle")
    drag = first[53:61]
    bstar = number(f"{drag[0].strip()}.{drag[1:6].replace(' ', '0')}e{drag[6:].replace(' ', '') or 0}", "B*")
    elements = MeanElements(
        epoch,
        number(second[52:63], "The mean motion"),
        number("." + second[26:33].replace(" ", "0"), "The eccentricity"),
        i_deg,
        raan_deg,
        argp_deg,
        anomaly_deg,
        bstar,
        catalogue_number,
        name,
        f"{_full_year(int(launch[1]))}-{launch[2]}{launch[3]}" if launch else "",
        (first, second),
    )
    return check_elements(elements)


def _full_year(year: int) -> int:
    return year + (2000 if year < 57 else 1900)


def _catalogue_number(text: str) -> int:
    if text[0] in _LETTERS:
        return (10 + _LETTERS.index(text[0])) * 10_000 + whole(text[1:], "The catalogue number")
    return whole(text, "The catalogue number")


def _catalogue_text(catalogue: int) -> str:
    high, low = divmod(catalogue, 10_000)
    if catalogue > LARGEST_TLE_NUMBER:
        return str(_UNCATALOGUED)
    return f"{high if high < 10 else _LETTERS[high - 10]}{low:04}"


def _packed(value: float) -> str:
    """Five digits after an implied point, and a power of ten."""
    if abs(value) < 1e-10:
        return " 00000+0"
    digits, power = f"{abs(value):.4e}".split("e")
    return f"{'-' if value < 0 else ' '}{digits.replace('.', '')}{int(power) + 1:+d}"
