"""The IAU's Astrometry Data Exchange Standard, as XML or pipe-separated values. Correlations are not read."""

import math
import re
from collections.abc import Iterator

import numpy as np

from vitok._core.calendar import parse_iso
from vitok._core.errors import InputError
from vitok._core.time import Time
from vitok._environment.geodesy import itrf_position
from vitok._formats import markup
from vitok._formats.contents import Contents
from vitok._formats.log_dates import Expected
from vitok._formats.sightings import Sighting, Sightings
from vitok._formats.text import TextFile, number

_RECORDS = ("optical", "offset", "occultation", "radar")


def recognises(head: str) -> bool:
    return bool(re.search(r"<ades[\s>]|^\s*#\s*version\s*=\s*20|\|\s*obsTime\s*\|", head))


def read(file: TextFile, expected: Expected) -> Contents:
    sightings = Sightings(file, Contents("ADES"))
    for record in _xml(file) if file.text.lstrip().startswith("<") else _psv(file):
        with file.record():
            _add(sightings, record)
    return sightings.finish(expected)


def _add(sightings: Sightings, record: dict[str, str]) -> None:
    name = next((record[key] for key in ("permID", "provID", "artSat", "trkSub") if key in record), "")
    stamp, station = parse_iso(record.get("obsTime", "")), record.get("stn", "")
    optical = "ra" in record or "dec" in record
    if not optical or record.get("sys", "ITRF") not in ("ITRF", "WGS84"):
        reason = "observations from a spacecraft" if optical else "radar, offset and occultation records"
        sightings.contents.note("other records", 1, Time.from_mjd(*stamp), name)
        sightings.contents.skipped[reason] += 1
        return
    if "sys" in record:
        place = [number(record.get(f"pos{k}", ""), f"pos{k}") for k in (1, 2, 3)]
        fixed = (
            np.array(place) * 1e3
            if record["sys"] == "ITRF"
            else itrf_position(math.radians(place[0]), math.radians(place[1]), place[2])
        )
        station = sightings.roving(station, fixed)
    ra, dec = (number(record.get(key, ""), key) for key in ("ra", "dec"))
    rms_ra, rms_dec, mag, rms_time = (
        number(record[key], key) if key in record else math.nan for key in ("rmsRA", "rmsDec", "mag", "rmsTime")
    )
    sightings.add(Sighting(name, station, stamp, (ra, dec), (rms_ra, rms_dec), mag, time_sigma_s=abs(rms_time)))


def _xml(file: TextFile) -> Iterator[dict[str, str]]:
    record: dict[str, str] = {}
    for line, name, text, _ in markup.elements(file):
        if name in _RECORDS and text is None:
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
