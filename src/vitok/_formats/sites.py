"""The sites.txt of strf and sattools: a number, an ID, latitude, longitude, height in metres, and the observer."""

import math
import re

from vitok._core.errors import InputError
from vitok._environment.geodesy import itrf_position
from vitok._formats.contents import Contents
from vitok._formats.text import TextFile
from vitok._tracking.stations import Marker, Station, on_the_ground

_SITE = re.compile(
    r"\s*(\d{1,4})\s+(?!\d+\s)\S{1,3}\s+([-+]?\d+\.\d*)\s+([-+]?\d+\.\d*)\s+([-+]?\d+\.?\d*)(\s.*)?", re.ASCII
)
_NO_SITE = re.compile(r"\s*(#|No\s+ID\b|$)", re.IGNORECASE)


def recognises(head: str) -> bool:
    lines = [line for line in head.split("\n") if not _NO_SITE.match(line)]
    sites = [match for match in map(_SITE.fullmatch, lines) if match]
    # Without the header, only the observers' names tell it from any other table of numbers.
    headed = re.search(r"(?im)^[#\s]*No\s+ID\s+Lat", head[:2000])
    return 2 * len(sites) > len(lines) and bool(
        headed or all(re.search(r"[^\W\d]", site[5] or "") for site in sites[:3])
    )


def read(file: TextFile) -> Contents:
    contents = Contents("sites.txt")
    for line in file:
        if _NO_SITE.match(line):
            continue
        with file.record():
            site = _SITE.fullmatch(line)
            if not site:
                raise InputError("A site is a number, an ID, latitude, longitude and height. Correct it.")
            name = site[1].zfill(4)
            position = itrf_position(math.radians(float(site[3])), math.radians(float(site[2])), float(site[4]))
            station = Station(name, [Marker(on_the_ground(position))])
            if name in contents.stations:
                contents.doubts.append(f"Site {name} is listed again in line {file.line_number}, and that was taken.")
            contents.stations[name] = station
    contents.note("stations", len(contents.stations))
    return contents
