"""ANTEX 1: the satellites' antennas. Those of receivers are passed over, and a pattern's mean over azimuth is used."""

import math
import re
from collections.abc import Iterator

import numpy as np

from vitok._core.calendar import mjd_of
from vitok._core.constants import DAY
from vitok._core.errors import InputError
from vitok._formats.contents import Contents
from vitok._formats.gnss.header import label_of
from vitok._formats.text import TextFile, fields, number, numbers, wholes
from vitok._formats.vocabulary import Vocabulary
from vitok._tracking.gnss.products import PhaseCentre, SatelliteAntenna

_RECORDS = Vocabulary(
    "ANTEX record",
    obeyed=r"ANTEX_VERSION_/_SYST PCV_TYPE_/_REFANT (START|END)_OF_(HEADER|ANTENNA|FREQUENCY) TYPE_/_SERIAL_NO "
    r"ZEN1_/_ZEN2_/_DZEN VALID_(FROM|UNTIL) NORTH_/_EAST_/_UP SINEX_CODE",
    harmless=r"COMMENT METH_/_BY_/_#_/_DATE DAZI #_OF_FREQUENCIES (START|END)_OF_FREQ_RMS",
)


def read(file: TextFile) -> Contents:
    contents, lines = Contents("ANTEX"), iter(file)
    for line in lines:
        label = label_of(line)
        file.meet(_RECORDS, label)
        if label == "ANTEX_VERSION_/_SYST" and number(line[:8], "The version") >= 2:
            contents.unusable = "ANTEX 2 is not supported. Give the same model in version 1.4."
            return contents
        if label == "PCV_TYPE_/_REFANT" and line[0] != "A":
            contents.unusable = "Its patterns are relative to another antenna. Give an absolute model, such as igs20."
        if label == "TYPE_/_SERIAL_NO":
            name = line[20:40].strip()
            if re.fullmatch(r"[A-Z]\d\d", name):
                contents.antennas.append(_satellite(file, lines, name, contents))
                contents.note("satellite antennas", 1, name=name)
            else:
                contents.note("receiver antennas", 1)
                next((line for line in lines if "END OF ANTENNA" in line), None)
    return contents


def _satellite(file: TextFile, lines: Iterator[str], name: str, contents: Contents) -> SatelliteAntenna:
    start, stop, centres = -math.inf, math.inf, dict[str, PhaseCentre]()
    band, offset, nadir_deg = "", None, np.zeros(0)
    for line in lines:
        label = label_of(line)
        if line[3:8] == "NOAZI" and band:
            pattern = np.array(numbers(line[8:].split(), "The pattern"))
            if offset is None or not len(pattern) or len(pattern) != len(nadir_deg):
                raise InputError(f"This pattern needs an offset above it, and {len(nadir_deg)} values. Correct it.")
            centres[band] = PhaseCentre(offset / 1e3, np.radians(nadir_deg), pattern / 1e3)
        elif re.search(r"[A-Z]", label):
            file.meet(_RECORDS, label)
        if label == "ZEN1_/_ZEN2_/_DZEN":
            low, high, step = numbers(fields(line[:60], 3, "The grid of angles")[:3], "An angle")
            if not (step >= 0.01 and 0 <= low <= high <= 180):
                raise InputError("These angles make no grid. Correct them.")
            nadir_deg = np.arange(low, high + step / 2, step)
        elif label == "VALID_FROM":
            start = _mjd(line)
        elif label == "VALID_UNTIL":
            stop = _mjd(line)
        elif label == "SINEX_CODE":
            contents.antenna_model = line[:5].strip().upper()
        elif label in ("START_OF_FREQUENCY", "END_OF_FREQUENCY"):
            band, offset = line[5] if label.startswith("START") else "", None
        elif label == "NORTH_/_EAST_/_UP":
            offset = np.array(numbers(fields(line[:60], 3, "The offset")[:3], "The offset"))
        elif label == "END_OF_ANTENNA" and centres:
            return SatelliteAntenna(name, start, stop, centres)
        elif label in ("END_OF_ANTENNA", "START_OF_ANTENNA"):
            break
    raise InputError(f"The antenna of {name} is not complete. Fetch the file again.")


def _mjd(line: str) -> float:
    words = fields(line[:60], 6, "The date")
    year, month, day, hour, minute = wholes(words[:5], "The date")
    return mjd_of(year, month, day) + (hour * 3600 + minute * 60 + number(words[5], "The second")) / DAY
