"""Telling RINEX observations, RINEX clocks and ANTEX apart by their first line."""

from vitok._formats.contents import Contents
from vitok._formats.gnss import antex, clocks, observations
from vitok._formats.text import TextFile


def read(file: TextFile) -> Contents:
    first = next(iter(file))
    if "ANTEX VERSION" in first:
        return antex.read(file)
    file_type = first[20:40].strip()[:1].upper()
    if "CRINEX VERS" in first or file_type == "O":
        return observations.read(file)
    if file_type == "C":
        return clocks.read(file)
    if file_type == "M":
        return Contents("RINEX weather", unusable="It holds the weather at a station, which vitok has no use for.")
    return Contents(
        "RINEX navigation",
        unusable="It holds broadcast orbits, which vitok does not use. Give that day's SP3 file as gnss_orbits.",
    )
