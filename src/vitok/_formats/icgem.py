"""Gravity fields in the ICGEM format, versions 1 and 2, static or time-variable."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from vitok._core.arrays import Complexes
from vitok._core.bodies import EARTH, MOON
from vitok._core.calendar import mjd_of
from vitok._core.constants import J2000_MJD
from vitok._core.errors import InputError
from vitok._environment.gravity_field import GravityField, VaryingTerm
from vitok._environment.harmonics import MOST_DEGREE
from vitok._formats.contents import Contents
from vitok._formats.text import TextFile, fields, number, whole
from vitok._formats.vocabulary import Vocabulary, meaning

_SHAPES = {"gfct": "constant", "trnd": "trend", "dot": "trend", "acos": "cos", "asin": "sin"}
_ERROR_COLUMNS = {"no": 0, "formal": 2, "calibrated": 2, "calibrated_and_formal": 4}
_KEYWORDS = Vocabulary(
    "ICGEM keyword",
    obeyed="product_type modelname (earth_)?gravity_constant radius max_degree errors norm tide_system format",
    harmless="body",
)
_TIDE_SYSTEMS = Vocabulary(
    "tide_system",
    obeyed="tide_free zero_tide mean_tide",
    otherwise="taken as tide_free. If the field is zero_tide, write that, or the permanent tide counts twice.",
)
_Course = tuple[str, float, float, tuple[float, float]]
"""How a term depends on time: its shape, epoch, period and the span in which it holds."""


def recognises(head: str) -> bool:
    return bool(re.search(r"^\s*(end_of_head\b|(earth_)?gravity_constant)", head, re.MULTILINE))


def read(file: TextFile) -> Contents:
    lines = iter(file)
    header = _header(file, lines)
    gm = number(header.get("earth_gravity_constant", header.get("gravity_constant", "")), "earth_gravity_constant")
    radius = number(header.get("radius", ""), "radius")
    degree = max(2, min(whole(header.get("max_degree", ""), "max_degree"), MOST_DEGREE))
    first_extra = 5 + _choice(header, "errors", _ERROR_COLUMNS, "formal")
    spans = _choice(header, "format", {"icgem1.0": False, "icgem2.0": True}, "icgem1.0")
    normalized = _choice(header, "norm", {"fully_normalized": True, "unnormalized": False}, "fully_normalized")
    _choice(header, "product_type", {"gravity_field": True}, "gravity_field")
    coefficients = np.zeros((degree + 1, degree + 1), complex)
    parts: dict[_Course, dict[tuple[int, int], complex]] = defaultdict(dict)
    references = dict[tuple[int, int], float]()
    for line in lines:
        words = fields(line, 5, "A coefficient")
        n, m = whole(words[1], "The degree"), whole(words[2], "The order")
        if not 0 <= m <= n or words[0] not in ("gfc", *_SHAPES):
            raise InputError("This is not a coefficient of an ICGEM file. Correct or remove the line.")
        if n > degree:
            continue
        value = complex(number(words[3], "C"), -number(words[4], "S"))
        if not normalized:
            value *= math.exp(min(600, (math.lgamma(n + m + 1) - math.lgamma(n - m + 1)) / 2)) / math.sqrt(
                (2 - (m == 0)) * (2 * n + 1)
            )
        shape = _SHAPES.get(words[0])
        if shape:
            needed = (2 if spans else shape == "constant") + (shape in ("cos", "sin"))
            extra = fields(line, first_extra + needed, f"A {words[0]} line")[first_extra:]
            period = number(extra[needed - 1], "The period") if shape in ("cos", "sin") else 1.0
            if period <= 0:
                raise InputError("The period must be positive. Correct the line.")
            if spans:
                valid = _years(extra[0]), _years(extra[1])
                parts[shape, valid[0], period, valid][n, m] = value
            elif shape == "constant":
                coefficients[n, m], references[n, m] = value, _years(extra[0])
            elif (n, m) in references:
                parts[shape, references[n, m], period, (-math.inf, math.inf)][n, m] = value
            else:
                raise InputError("This term has no gfct line before it to give its epoch. Restore that line.")
        else:
            coefficients[n, m] = value
    if radius > 2 * MOON.radius or header["tide_system"] != "unknown":  # lunar fields seldom state one
        file.line_number = 0
        file.meet(_TIDE_SYSTEMS, header["tide_system"])
    name, tides = header.get("modelname", "gravity field"), header["tide_system"]
    contents = Contents("ICGEM")
    contents.gravity = GravityField(name, gm, radius, coefficients, tides == "zero_tide", _terms(coefficients, parts))
    contents.note("degree", degree, name=name)
    contents.note("time-variable terms", sum(map(len, parts.values())))
    if tides == "mean_tide":
        contents.unusable = "The field is in the mean-tide system. Use a tide-free or zero-tide one."
    if not (contents.gravity.has_size_of(EARTH) or contents.gravity.is_lunar):
        contents.unusable = "Its GM and radius are not the Earth's or the Moon's, in SI units. Use a field of either."
    elif contents.gravity.is_lunar and parts:
        contents.doubts.append("The time-variable terms of a lunar field are not used.")
    return contents


def _header(file: TextFile, lines: Iterator[str]) -> dict[str, str]:
    """Free text may stand above begin_of_head, and anywhere in a header that lacks that line."""
    header, begun = dict[str, str](), False
    for line in lines:
        key, *rest = line.split()
        if key.startswith("end_of_head"):
            break
        if key.startswith("begin_of_head"):
            header, begun = {}, True
        elif rest:
            header[key] = rest[0]
            if begun and len(rest) == 1:
                file.meet(_KEYWORDS, key)
    file.line_number = 0
    header["tide_system"] = header.get("tide_system", "unknown").lower().replace("-", "_")
    return header


def _choice(header: dict[str, str], key: str, meanings: Mapping[str, int], default: str) -> int:
    return meaning(key, header.get(key, default).lower(), meanings)


def _terms(static: Complexes, parts: Mapping[_Course, Mapping[tuple[int, int], complex]]) -> tuple[VaryingTerm, ...]:
    """The bulk of each piecewise coefficient moves into the static field, so that only small changes vary."""
    constants = sorted((course for course in parts if course[0] == "constant"), key=lambda course: course[1])
    latest = {place: value for course in constants for place, value in parts[course].items()}
    for place, value in latest.items():
        static[place] += value
    terms = []
    for course, values in parts.items():
        coefficients = np.zeros((max(values)[0] + 1,) * 2, complex)
        for place, value in values.items():
            coefficients[place] = value - latest[place] if course in constants else value
        terms.append(VaryingTerm(coefficients, *course))
    return tuple(terms)


def _years(text: str) -> float:
    """From yyyymmdd or yyyymmdd.hhmm to years since J2000."""
    match = re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\.(\d\d)?(\d\d)?)?", text)
    if not match:
        raise InputError(f"'{text}' is not an epoch. Write it as yyyymmdd.")
    year, month, day, hour, minute = (int(part or 0) for part in match.groups())
    return (mjd_of(year, month, day) + hour / 24 + minute / 1440 - J2000_MJD) / 365.25
