"""The IAU's Astrometry Data Exchange Standard, as XML or pipe-separated values. Correlations are not read."""

import math
import re
from collections.abc import Iterator

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.calendar import parse_iso
from vitok._core.errors import InputError
from vitok._core.time import Time
from vitok._environment.geodesy import itrf_position
from vitok._formats import markup
from vitok._formats.contents import Contents
from vitok._formats.log_dates import Expected
from vitok._formats.sightings import Sighting, Sightings
from vitok._formats.text import TextFile, number
from vitok._formats.vocabulary import Vocabulary, meaning

_RECORDS = ("optical", "offset", "occultation", "radar")
_ON_THE_GROUND = {"WGS84": True, "ITRF": True, "IAU": False, "ICRF_AU": False, "ICRF_KM": False}
_FIELDS = Vocabulary(
    "ADES field",
    obeyed="permID provID artSat trkSub stn obsTime ra dec rmsRA rmsDec rmsTime mag sys ctr pos[123] deprecated",
    harmless="""obsID obsSubID trkID trkMPC mode prog astCat rmsMag band fltr photCat photAp nucMag logSNR seeing exp
        rmsFit nStars ref disc subFrm subFmt prec(Time|RA|Dec) notes remarks localUse vel[123] orbProd orbID
        res(RA|Dec|Mag) sel(Ast|Phot) sig(RA|Dec|Corr|Time|Mag) photProd photMod""",
    left_out={
        "rmsCorr": "the errors in RA and Dec are taken to be independent.",
        "bias(RA|Dec|Time|Mag)": "not applied. The values are used as they were measured.",
        "uncTime": "not used. To allow for an error of the clock, estimate time_bias.",
        "posCov[123][123]": "the observer's place is taken to be exact.",
    },
)


def recognises(head: str) -> bool:
    return ("<ades" in head or "version" in head or "obsTime" in head) and bool(
        re.search(r"<ades[\s>]|^\s*#\s*version\s*=\s*20|\|\s*obsTime\s*\|", head)
    )


def read(file: TextFile, expected: Expected) -> Contents:
    sightings = Sightings(file, Contents("ADES"))
    for record in _xml(file) if file.text.lstrip().startswith("<") else _psv(file):
        with file.record():
            _add(sightings, record)
    return sightings.finish(expected)


def _add(sightings: Sightings, record: dict[str, str]) -> None:
    name = next((record[key] for key in ("permID", "provID", "artSat", "trkSub") if key in record), "")
    stamp, station = parse_iso(record.get("obsTime", "")), record.get("stn", "")
    if reason := _reason_to_skip(record):
        sightings.contents.note("other records", 1, Time.from_mjd(*stamp), name)
        sightings.contents.skipped[reason] += 1
        return
    for key, value in record.items():
        # A bias or a correlation of zero changes nothing.
        if value.strip("+-0."):
            sightings.file.meet(_FIELDS, key)
    if "sys" in record:
        station = sightings.roving(station, _place(record))
    ra, dec = (number(record.get(key, ""), key) for key in ("ra", "dec"))
    rms_ra, rms_dec, mag, rms_time = (
        number(record[key], key) if key in record else math.nan for key in ("rmsRA", "rmsDec", "mag", "rmsTime")
    )
    sightings.add(Sighting(name, station, stamp, (ra, dec), (rms_ra, rms_dec), mag, time_sigma_s=abs(rms_time)))


def _reason_to_skip(record: dict[str, str]) -> str:
    if "ra" not in record and "dec" not in record:
        return "radar, offset and occultation records"
    if "deprecated" in record:
        return meaning("deprecated", record["deprecated"].upper(), {"X": "observations marked as deprecated"})
    if "sys" in record and not (meaning("sys", record["sys"], _ON_THE_GROUND) and record.get("ctr", "399") == "399"):
        return "observations from a spacecraft or another body"
    return ""


def _place(record: dict[str, str]) -> Floats:
    """East longitude, and then latitude and height on WGS84, or in ITRF the km from the axis and from the equator."""
    degrees, second, third = (number(record.get(f"pos{k}", ""), f"pos{k}") for k in (1, 2, 3))
    longitude = math.radians(degrees)
    if record["sys"] == "WGS84":
        return itrf_position(longitude, math.radians(second), third)
    if abs(degrees) > 360 or not 6300 < math.hypot(second, third) < 6450 or second < 0:
        raise InputError("In ITRF, pos1 to pos3 are the east longitude, Rxy and Rz of a place, in deg and km.")
    return np.array([second * math.cos(longitude), second * math.sin(longitude), third]) * 1e3


def _xml(file: TextFile) -> Iterator[dict[str, str]]:
    record: dict[str, str] = {}
    local = False
    for line, name, text, _ in markup.elements(file):
        if local or name == "localUse":
            local = name != "localUse" or text is None
        elif name in _RECORDS and text is None:
            record, file.line_number = {}, line
        elif name in _RECORDS:
            yield record
        elif text:
            record[name] = text


def _psv(file: TextFile) -> Iterator[dict[str, str]]:
    keys: list[str] = []
    for line in file:
        cells = [cell.strip() for cell in line.split("|")]
        if line.lstrip()[0] in "#!":
            continue
        if "obsTime" in cells:
            keys = cells
        elif len(cells) != len(keys):
            with file.record():
                raise InputError(f"This record has {len(cells)} fields, and its header has {len(keys)}. Correct it.")
        else:
            yield {key: cell for key, cell in zip(keys, cells, strict=True) if cell}
