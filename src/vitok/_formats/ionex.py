"""Ionosphere maps in IONEX, two-dimensional."""

import re
from collections.abc import Sequence

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.calendar import mjd_of
from vitok._core.constants import DAY
from vitok._core.errors import InputError
from vitok._core.time import Time
from vitok._formats.contents import Contents
from vitok._formats.text import TextFile, fields, number, whole, wholes
from vitok._formats.vocabulary import Vocabulary
from vitok._tracking.ionosphere import Ionosphere

_NO_VALUE = 9999
_LABELS = Vocabulary(
    "IONEX label",
    obeyed="""HGT1_/_HGT2_/_DHGT LAT1_/_LAT2_/_DLAT LON1_/_LON2_/_DLON BASE_RADIUS EXPONENT MAP_DIMENSION
        (START|END)_OF_TEC_MAP EPOCH_OF_CURRENT_MAP""",
    harmless="""IONEX_VERSION_/_TYPE PGM_/_RUN_BY_/_DATE DESCRIPTION COMMENT EPOCH_OF_(FIRST|LAST)_MAP INTERVAL #_OF_.*
        MAPPING_FUNCTION ELEVATION_CUTOFF OBSERVABLES_USED SYS_/_#STA_/_#SAT (START|END)_OF_AUX_DATA .*/_BIAS_/_RMS
        END_OF_(HEADER|FILE|HEIGHT_MAP) LAT/LON1/LON2/DLON/H (START|END)_OF_RMS_MAP""",
    left_out={"START_OF_HEIGHT_MAP": "not used. The shell has the one height that the header gives."},
)


def recognises(head: str) -> bool:
    return "IONEX VERSION / TYPE" in head[:400]


def read(file: TextFile) -> Contents:
    header: dict[str, list[float]] = {}
    maps: dict[float, list[float]] = {}
    scale, inside, values = 0.1, False, list[float]()
    for line in file:
        label = line[60:].strip()
        if re.search("[A-Z]", label):
            file.meet(_LABELS, "_".join(label.split()))
        if label in ("HGT1 / HGT2 / DHGT", "LAT1 / LAT2 / DLAT", "LON1 / LON2 / DLON"):
            header[label[:3]] = [number(line[k : k + 6], label) for k in (2, 8, 14)]
        elif label == "BASE RADIUS":
            header["radius"] = [number(line[:10], label)]
        elif label == "EXPONENT":
            scale = 10.0 ** max(-9, min(9, whole(line[:8], label)))
        elif label == "MAP DIMENSION" and whole(line[:8], label) != 2:
            raise InputError("Only two-dimensional maps are supported. Use a map with one shell.")
        elif label in ("START OF TEC MAP", "END OF TEC MAP"):
            inside = label.startswith("START")
            if not inside and len(values) != len(_axis(header, "LAT")) * len(_axis(header, "LON")):
                raise InputError("This map does not fill the grid that the header gives. Fetch the file again.")
        elif inside and label == "EPOCH OF CURRENT MAP":
            year, month, day, hour, minute, second = wholes(fields(line, 6, label)[:6], label)
            values = maps[mjd_of(year, month, day) + (hour * 3600 + minute * 60 + second) / DAY] = []
        elif inside and not re.search("[A-Z]", label):
            counts = (whole(line[k : k + 5], "A TEC value") for k in range(0, len(line), 5))
            values += [np.nan if count == _NO_VALUE else count * scale for count in counts]
    if inside or len(maps) < 2 or "HGT" not in header:
        raise InputError("The file needs its header and two whole maps or more. Is it cut short?")
    latitude, longitude, times = _axis(header, "LAT"), _axis(header, "LON"), sorted(maps)
    if any(len(own) != len(latitude) * len(longitude) for own in maps.values()):
        raise InputError("A map does not fill the grid that the header gives. Fetch the file again.")
    vtec = np.reshape([maps[time] for time in times], (-1, len(latitude), len(longitude)))
    vtec = vtec[:, np.argsort(latitude)][:, :, np.argsort(longitude)]
    longitude = np.sort(longitude)
    if np.isclose(2 * longitude[-1] - longitude[-2] - longitude[0], 360):
        longitude, vtec = (np.append(longitude, longitude[0] + 360), np.concatenate([vtec, vtec[:, :, :1]], axis=2))
    if "radius" not in header:
        file.assume("BASE RADIUS", "6371 km")
    shell = (header.get("radius", [6371.0])[0] + header["HGT"][0]) * 1e3
    contents = Contents("IONEX", ionosphere=Ionosphere(np.array(times), np.sort(latitude), longitude, vtec, shell))
    contents.note("maps", len(times), Time.from_mjd(times))
    return contents


def joined(days: Sequence[Ionosphere]) -> Ionosphere:
    """Maps from several files as one series."""
    first = days[0]
    for other in days[1:]:
        if not (
            np.array_equal(other.latitude_deg, first.latitude_deg)
            and np.array_equal(other.longitude_deg, first.longitude_deg)
        ):
            raise InputError("The IONEX files have different grids. Take them all from one producer.")
    mjd, rows = np.unique(np.concatenate([day.mjd for day in days]), return_index=True)
    vtec = np.concatenate([day.vtec for day in days])[rows]
    # Nothing is interpolated across a missing day.
    for gap in np.flatnonzero(np.diff(mjd) > 0.5)[::-1]:
        mjd, vtec = (np.insert(mjd, gap + 1, mjd[gap : gap + 2].mean()), np.insert(vtec, gap + 1, np.nan, axis=0))
    return Ionosphere(mjd, first.latitude_deg, first.longitude_deg, vtec, first.shell_radius)


def _axis(header: dict[str, list[float]], name: str) -> Floats:
    first, last, step = header.get(name, (0, 0, 0))
    if not step or not 1 <= (last - first) / step <= 4000:
        raise InputError(f"The header's {name}1 / {name}2 / D{name} line is missing or wrong. Restore it.")
    return first + step * np.arange(round((last - first) / step) + 1.0)
