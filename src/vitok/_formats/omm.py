"""CCSDS Orbit Mean-Elements Message: read as KVN, XML, CSV or JSON, and written as KVN."""

import json
import re
from collections.abc import Iterator

from vitok._core.errors import InputError
from vitok._formats import ccsds, ccsds_keywords
from vitok._formats.contents import Contents
from vitok._formats.table import read_table
from vitok._formats.text import TextFile, whole
from vitok._formats.tle import check_elements, other_theory
from vitok._orbit.mean_elements import MeanElements

_ANGLES = ("INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY")


def recognises(head: str) -> bool:
    return "MEAN_MOTION" in head.upper() and "ARG_OF_PERICENTER" in head.upper()


def read(file: TextFile) -> Contents:
    contents = Contents("CCSDS OMM")
    for keywords in _messages(file):
        for key, item in keywords.found.items():
            file.line_number = item.line
            file.meet(ccsds_keywords.OMM, key)
        # The catalogues leave out the keywords that are the same for all SGP4 elements.
        epoch = keywords.time("EPOCH", keywords.scale(contents) if "TIME_SYSTEM" in keywords else "UTC")
        if objection := _objection(keywords):
            contents.unusable = objection
            contents.note("element sets", 1, epoch, keywords.text("OBJECT_NAME", ""))
            continue
        if "BSTAR" not in keywords:
            file.assume("BSTAR", "0")
        catalogue = keywords.text("NORAD_CAT_ID", "")
        i, raan, argp, anomaly = (keywords.number(key, "deg") for key in _ANGLES)
        elements = MeanElements(
            epoch,
            keywords.number("MEAN_MOTION", "rev/day"),
            keywords.number("ECCENTRICITY"),
            i,
            raan,
            argp,
            anomaly,
            keywords.number("BSTAR", default=0.0),
            whole(catalogue, "NORAD_CAT_ID") if catalogue else None,
            keywords.text("OBJECT_NAME", ""),
            keywords.text("OBJECT_ID", ""),
        )
        contents.add_elements(check_elements(elements))
    return contents


def _objection(keywords: ccsds.Keywords) -> str:
    """Why SGP4 cannot take these elements, if it cannot."""
    theory = keywords.word("MEAN_ELEMENT_THEORY", "SGP4")
    if theory in ("SGP4", "SGP/SGP4", "TLE"):
        extended = "BSTAR" not in keywords and ("BTERM" in keywords or "AGOM" in keywords)
        theory = "SGP4-XP" if extended else other_theory(keywords.file, keywords.text("EPHEMERIS_TYPE", "0"))
    if theory:
        return f"Its elements are for the theory {theory}, and only SGP4 is supported."
    for key, allowed in (("CENTER_NAME", ("EARTH",)), ("REF_FRAME", ("TEME", "TEMEOFDATE"))):
        if keywords.word(key, allowed[0]) not in allowed:
            return f"Its {key} is {keywords.word(key)}, but that of SGP4 elements is {allowed[0]}. Correct it."
    return ""


def _messages(file: TextFile) -> Iterator[ccsds.Keywords]:
    if re.match(r"\s*[\[{]", file.text):
        try:
            records = json.loads(file.text)
        except (ValueError, RecursionError) as error:
            raise file.error("The JSON is broken. Repair it.", getattr(error, "lineno", 0)) from None
        for record in records if isinstance(records, list) else [records]:
            if not isinstance(record, dict):
                raise InputError("The JSON must be a list of objects with the keywords of an OMM.")
            yield _keywords(file, 0, {key: str(value) for key, value in record.items() if value is not None})
    elif re.search(r"MEAN_MOTION\s*=|<(\w+:)?MEAN_MOTION|CCSDS_OMM_VERS\s*=|<(\w+:)?omm", file.text[:8000]):
        found: list[ccsds.Keywords] = []
        for item in ccsds.items(file, "OMM"):
            if item.key == ccsds.ROW:
                raise InputError("This line is not of the form KEYWORD = value. Correct or remove it.")
            if not found or (item.key in ("CCSDS_OMM_VERS", "OBJECT_NAME") and "EPOCH" in found[-1]):
                found.append(ccsds.Keywords(file))
            found[-1].add(item)
        yield from found
    else:
        table = read_table(file)
        for line, row in zip(table.lines, table.rows, strict=True):
            file.line_number = line
            cells = (re.sub(r"^([-+]?\d*),(\d[\dEe+-]*)$", r"\1.\2", cell) for cell in row)
            yield _keywords(file, line, dict(zip(table.header, cells, strict=False)))


def _keywords(file: TextFile, line: int, record: dict[str, str]) -> ccsds.Keywords:
    filled = {key: value for key, value in record.items() if key and value}
    return ccsds.Keywords(file, {key.upper(): ccsds.Item(line, key, value) for key, value in filled.items()})


def write(elements: MeanElements, comments: list[str]) -> str:
    angles = (elements.i_deg, elements.raan_deg, elements.argp_deg, elements.mean_anomaly_deg)
    lines = [
        *ccsds.header("OMM", comments),
        *ccsds.identity(elements.name, elements.designator, "TEME"),
        "MEAN_ELEMENT_THEORY = SGP4",
        "",
        f"EPOCH = {elements.epoch.iso(digits=6)}",
        f"MEAN_MOTION = {elements.revolutions_per_day:.8f}",
        f"ECCENTRICITY = {elements.e:.7f}",
        *(f"{key} = {value:.4f}" for key, value in zip(_ANGLES, angles, strict=True)),
        "",
        "EPHEMERIS_TYPE = 0",
        "CLASSIFICATION_TYPE = U",
        f"NORAD_CAT_ID = {elements.catalogue_number or 99_999}",
        "ELEMENT_SET_NO = 999",
        "REV_AT_EPOCH = 0",
        f"BSTAR = {elements.bstar:.4e}",
        "MEAN_MOTION_DOT = 0.0",
        "MEAN_MOTION_DDOT = 0.0",
    ]
    return "\n".join([*lines, ""])
