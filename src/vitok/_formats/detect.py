"""Reading any data file: its format is recognised by its content."""

import re
from pathlib import Path

import numpy as np

from vitok._core.errors import InputError
from vitok._formats import (
    ades,
    aem,
    blq,
    ccsds,
    cdm,
    cpf,
    crd,
    horizons,
    icgem,
    iod,
    ionex,
    mesh,
    mpc,
    nmea,
    oem,
    omm,
    opm,
    sinex,
    sites,
    sp3,
    tdm,
    tle,
    user_tables,
)
from vitok._formats.columns import Layout
from vitok._formats.contents import Contents
from vitok._formats.given_table import GivenTable
from vitok._formats.table import is_workbook, read_log
from vitok._formats.text import TextFile

_HEAD = 30_000
_BY_CONTENT = (horizons, sp3, sinex, blq, ionex, crd, cpf, icgem, ades, omm, tle, mpc, iod, sites, nmea, mesh)
_SIGHTINGS = (ades, mpc, iod)
_OF_GNSS = re.compile(r"\s*\d.*(RINEX VERSION */ *TYPE|CRINEX VERS|ANTEX VERSION)")
_MESSAGES = {"AEM": aem.read, "OEM": oem.read, "OPM": opm.read, "OMM": omm.read}


def read_file(
    path: Path | GivenTable, layout: Layout | None = None, frame: str = "GCRF", round_trip: bool | None = None
) -> Contents:
    """`layout` and `frame` are for tables and logs, and `round_trip` for a TDM."""
    return read_text(TextFile.open(path), layout, frame, round_trip)


def read_text(
    file: TextFile, layout: Layout | None = None, frame: str = "GCRF", round_trip: bool | None = None
) -> Contents:
    with file.located():
        contents = _read(file, layout or Layout(), frame, round_trip)
        contents.notices += file.account()
    if file.guessed_encoding and not "".join(_names(contents)).isascii():
        contents.doubts.append(f"It was read as {file.guessed_encoding}. If names look wrong, save it as UTF-8.")
    return contents


def _read(file: TextFile, layout: Layout, frame: str, round_trip: bool | None) -> Contents:
    if mesh.is_binary_stl(file.raw):
        return mesh.read(file)
    if not is_workbook(file) and not file.given:
        head = file.text[:_HEAD]
        if not head.strip():
            raise InputError("The file is empty.")
        if cdm.recognises(head):
            return cdm.read(file)
        if _OF_GNSS.match(head[:200]):
            from vitok._formats.gnss import families

            return families.read(file)
        message = ccsds.message_type(head)
        if message == "TDM":
            return tdm.read(file, round_trip)
        if message:
            if message not in _MESSAGES:
                raise InputError(f"A CCSDS {message} is not supported.")
            return _MESSAGES[message](file)
        module = next((module for module in _BY_CONTENT if module.recognises(head)), None)
        if module is nmea:
            return nmea.read(file, layout, frame)
        if module in _SIGHTINGS:
            return module.read(file, layout.expected)
        if module:
            return module.read(file)
    return user_tables.read(read_log(file), layout, frame)


def _names(contents: Contents) -> list[str]:
    stations = {str(name) for data in contents.observations for name in np.unique(data.station)}
    return [*contents.objects, *contents.stations, *contents.meshes, *stations]
