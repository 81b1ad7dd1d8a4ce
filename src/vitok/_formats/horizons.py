"""Vector tables of JPL's Horizons system, as plain text with or without labels, or in its CSV form."""

import math
import re
from dataclasses import replace

import erfa
import numpy as np

from vitok._core.arrays import Floats
from vitok._core.bodies import Centre
from vitok._core.calendar import parse_iso
from vitok._core.constants import ARCSEC, AU, DAY
from vitok._core.errors import InputError
from vitok._core.time import from_parsed
from vitok._formats.contents import Contents, segments_of
from vitok._formats.text import TextFile, number, numbers
from vitok._formats.vocabulary import meaning

_CENTRES: dict[str, Centre] = {"399": "earth", "301": "moon", "10": "sun", "0": "barycentre"}
_UNITS = {"KM-S": (1e3, 1.0), "KM-D": (1e3, DAY), "AU-D": (AU, DAY)}
_SCALES = {"TDB": "TDB", "CT": "TDB", "TT": "TT", "UT": "UTC", "UTC": "UTC"}
_ECLIPTIC_FROM_ICRF = erfa.rx(84_381.448 * ARCSEC, np.eye(3))
"""Horizons keeps the IAU 1976 obliquity, and applies no frame bias."""
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(r"A\.D\.\s+(\d{4})-([A-Za-z]{3})-(\d\d)\s+([\d:.]+)")
_JULIAN_DATE = re.compile(r"\s*(\d{7})(\.\d+)\s*(?:[=,]|$)")
_COMPONENTS = ("X", "Y", "Z", "VX", "VY", "VZ")

_Record = list[tuple[int, str]]
"""The lines of one time, with their numbers."""


def recognises(head: str) -> bool:
    return ("$$SOE" in head or "Center body" in head) and bool(
        re.search(r"^\s*(\$\$SOE|Center body name\s*:)", head, re.MULTILINE)
    )


def read(file: TextFile) -> Contents:
    """A file may hold several tables, each under its own header."""
    contents, header, records = Contents("JPL Horizons"), list[str](), list[_Record]()
    is_inside = False
    for line in file:
        if line.strip() == "$$SOE":
            is_inside, records = True, []
        elif line.strip() == "$$EOE" and is_inside:
            _add_table(file, header, records, contents)
            is_inside, header = False, []
        elif not is_inside:
            header.append(line)
        elif _JULIAN_DATE.match(line) or _DATE.search(line) or not records:
            records.append([(file.line_number, line)])
        else:
            records[-1].append((file.line_number, line))
    if is_inside or not (contents.ephemerides or contents.unusable):
        raise InputError("It has no whole table from $$SOE to $$EOE. Is the file cut short?")
    return contents


def _add_table(file: TextFile, header: list[str], records: list[_Record], contents: Contents) -> None:
    file.line_number = 0
    pairs = (line.partition(":") for line in header)
    facts = {" ".join(key.lower().split()): value.partition("{")[0].strip() for key, colon, value in pairs if colon}
    if "center body name" not in facts:
        raise InputError("The header above $$SOE is missing, and it gives the centre and the units. Restore it.")
    if objection := _objection(facts):
        contents.unusable = objection
        return
    if not records:
        raise InputError("Its table is empty. Ask Horizons for a span that the object's ephemeris covers.")
    length, duration = meaning("Output units", facts.get("output units", "").upper().partition(",")[0], _UNITS)
    headings = _headings(header)
    scale = _time_scale(headings, facts)
    rows = [_row(file, record, headings, scale) for record in records]
    file.line_number = 0
    vectors = np.array([values for _, values in rows]) * length
    vectors[:, 3:] /= duration
    if "ecliptic" in _axes(facts):
        vectors = (vectors.reshape(-1, 3) @ _ECLIPTIC_FROM_ICRF).reshape(vectors.shape)
    is_retarded = "GEOMETRIC" not in facts["output type"].upper()
    if is_retarded:
        vectors = vectors[:, :3]
        file.notices.append(
            "Its light time was undone, and its velocities were not used. To use them, ask Horizons for geometric "
            "states: VEC_CORR='NONE'."
        )
    time, centre = from_parsed([stamp for stamp, _ in rows]), _CENTRES[_code(facts["center body name"])]
    segments = [replace(own, retarded=is_retarded) for own in segments_of(time, vectors, "GCRF", centre)]
    name = re.sub(r"\s*\((spacecraft|-?\d+)\)", "", facts.get("target body name", ""))
    contents.add_ephemeris(name, segments)


def _objection(facts: dict[str, str]) -> str | None:
    """Why a sound table cannot be used."""
    kind, centre, axes = facts.get("output type", "").upper(), facts["center body name"], _axes(facts)
    if "CARTESIAN" not in kind:
        return "It is not a table of vectors. Ask Horizons for EPHEM_TYPE='VECTORS'."
    if "+S" in kind or not re.search("GEOMETRIC|ASTROMETRIC|LT", kind):
        return "Its vectors hold the aberration of light. Ask Horizons for geometric states: VEC_CORR='NONE'."
    if _code(centre) not in _CENTRES:
        return f"Its vectors are from {centre}. Ask Horizons for the centre 500@399, 500@301, 500@10 or 500@0."
    if facts.get("center-site name", "BODY CENTER").upper() not in ("BODY CENTER", "GEOCENTRIC"):
        return f"Its vectors are from a site on {centre}. Ask Horizons for the centre 500@{_code(centre)}."
    is_known = re.fullmatch(r"(icrf\S*|ecliptic of j2000\.0) ?((ecliptic|earth mean equator).* reference epoch)?", axes)
    return None if is_known else f"Its axes are '{axes}'. Ask Horizons for REF_SYSTEM='ICRF' and REF_PLANE='FRAME'."


def _axes(facts: dict[str, str]) -> str:
    """Older tables name the plane in a line of its own."""
    return f"{facts.get('reference frame', '')} {facts.get('coordinate systm', '')}".strip().lower()


def _code(body: str) -> str:
    match = re.search(r"\((-?\d+)\)\s*$", body)
    return match[1] if match else ""


def _headings(header: list[str]) -> list[str]:
    """The columns' names, which stand between the last two rows of stars."""
    parts = re.split(r"^\s*\*{10,}\s*$", "\n".join(header), flags=re.MULTILINE)
    block = next(part for part in reversed(parts) if part.strip())
    headings = [word.strip().upper() for word in (block.split(",") if "," in block else block.split())]
    if not set(_COMPONENTS[:3]) <= set(headings):
        raise InputError("Its columns hold no X, Y and Z. Ask Horizons for VEC_TABLE='2'.")
    return headings


def _time_scale(headings: list[str], facts: dict[str, str]) -> str:
    named = re.search(r"\bJD(\w+)|DATE \((\w+)", " ".join(headings))
    word = (named[1] or named[2]) if named else facts.get("start time", "").rpartition(" ")[2]
    return meaning("The time scale", word, _SCALES)


def _row(file: TextFile, record: _Record, headings: list[str], scale: str) -> tuple[tuple[int, float, str], Floats]:
    file.line_number, first = record[0]
    stamp, wanted = _stamp(first, scale), [name for name in _COMPONENTS if name in headings]
    if "," in first:
        cells = dict(zip(headings, first.split(","), strict=False))
        if first.rstrip(", ").count(",") + 1 != sum(map(bool, headings)):
            raise InputError("This row does not have a cell for each column. Correct or remove it.")
        return stamp, np.array([number(cells[name], name) for name in wanted])
    values: list[float] = []
    for file.line_number, line in record[1:]:
        if len(values) < len(wanted):
            labels, words = re.findall(r"([A-Z]+)\s*=", line), re.sub(r"[A-Z]+\s*=", " ", line).split()
            if len(words) != 3 or labels not in ([], wanted[len(values) : len(values) + 3]):
                raise InputError(f"This line must give {', '.join(wanted[len(values) :][:3])}. Restore it.")
            values += numbers(words, "A component")
    if len(values) != len(wanted):
        raise InputError("This state lacks some of its values. Restore them, or remove it.")
    return stamp, np.array(values)


def _stamp(line: str, scale: str) -> tuple[int, float, str]:
    """The calendar date is preferred: a round time is exact in it, and a Julian Date is rounded to 0.1 ms."""
    if (date := _DATE.search(line)) and date[2].lower() in _MONTHS:
        return parse_iso(f"{date[1]}-{_MONTHS.index(date[2].lower()) + 1:02}-{date[3]}T{date[4]}", scale)
    if julian := _JULIAN_DATE.match(line):
        fraction = float(julian[2]) + 0.5
        return int(julian[1]) - 2_400_001 + math.floor(fraction), fraction % 1 * DAY, scale
    raise InputError("This line must begin a state with its date. Correct or remove it.")
