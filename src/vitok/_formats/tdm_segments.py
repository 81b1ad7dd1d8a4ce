"""The segments of a TDM: their keywords, their rows, and the way that their signal goes."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from vitok._core.calendar import parse_iso
from vitok._core.errors import InputError
from vitok._core.time import from_parsed
from vitok._formats import ccsds, ccsds_keywords
from vitok._formats.contents import Contents
from vitok._formats.text import TextFile, number
from vitok._formats.transmitters import Series, Transmission

_YES_OR_NO = {"YES": True, "NO": False}
NOT_MEASUREMENTS = re.compile(
    r"TRANSMIT_FREQ(_RATE)?_[1-5]|PR_N0|PC_N0|CARRIER_POWER|RCS|PRESSURE|TEMPERATURE|RHUMIDITY"
)
_UNITS = {
    "ANGLE_.": "deg",
    "DOPPLER_IN.*": "km/s",
    "TRANSMIT_FREQ_RATE_.": "Hz/s",
    "(TRANSMIT|RECEIVE)_FREQ.*": "Hz",
    "PRESSURE": "hPa",
    "TEMPERATURE": "K",
}


class Route:
    """Who sends, who is the spacecraft, and who receives. `legs` is 0 for a path that we cannot model."""

    def __init__(self, meta: ccsds.Keywords) -> None:
        sequential = meta.choice("MODE", {"SEQUENTIAL": True, "SINGLE_DIFF": False}, "SEQUENTIAL")
        self.path = (meta.demanded("PATH", "2,1") if sequential else "2,1").replace(" ", "").split(",")
        if not all(end.isdecimal() for end in self.path):
            raise InputError("PATH must be the numbers of participants, as in 1,2,1. Correct it.")
        names = [meta.text(f"PARTICIPANT_{end}", "") for end in self.path]
        self.sender, self.target, self.station = names[0], names[max(0, len(names) - 2)], names[-1]
        named = self.station and (self.sender or len(names) == 2)
        self.legs = len(names) - 1 if sequential and named and len(names) in (2, 3) else 0
        self.three_way = self.legs == 2 and self.sender != self.station


@dataclass
class Segment:
    meta: ccsds.Keywords
    rows: dict[str, list[tuple[tuple[int, float, str], float]]] = field(default_factory=lambda: defaultdict(list))

    @cached_property
    def route(self) -> Route:
        return Route(self.meta)

    @property
    def band(self) -> str:
        return self.meta.word("TRANSMIT_BAND", "")

    def series(self, key: str, correction: str | None = None) -> Series:
        values = np.array([value for _, value in self.rows[key]])
        amount = self.meta.number(f"CORRECTION_{correction}", default=0.0) if correction else 0.0
        if amount and not self.corrections_are_applied():
            values += amount
        return from_parsed([stamp for stamp, _ in self.rows[key]]), values

    def corrections_are_applied(self) -> bool:
        return self.meta.choice("CORRECTIONS_APPLIED", _YES_OR_NO, self.meta.demanded("CORRECTIONS_APPLIED", "NO"))

    def delay(self, way: str, participant: str) -> float:
        """Between a participant's electronics and its antenna."""
        return self.meta.number(f"{way}_DELAY_{participant}", "s", 0.0)

    def transmission(self, participant: str) -> Transmission | None:
        """Its times are those at the antenna."""
        keys = f"TRANSMIT_FREQ_{participant}", f"TRANSMIT_FREQ_RATE_{participant}"
        if not self.rows.keys() & keys:
            return None
        found: list[Series | None] = [None, None]
        for place, (key, correction) in enumerate(zip(keys, ("TRANSMIT", None), strict=True)):
            if key in self.rows:
                time, values = self.series(key, correction)
                found[place] = time + self.delay("TRANSMIT", participant), values
        if found[0] and found[0][1].min() <= 0:
            raise InputError(f"A {keys[0]} in this segment is not positive. Give the whole frequency, in Hz.")
        sender = self.meta.text(f"PARTICIPANT_{participant}", "")
        path = self.meta.text("PATH", "").replace(" ", "").split(",")
        target = self.meta.text(f"PARTICIPANT_{path[1]}", "") if path[:1] == [participant] and path[1:] else ""
        stands_alone = all(map(NOT_MEASUREMENTS.fullmatch, self.rows))
        return Transmission(sender, target, self.band, found[0], found[1], stands_alone)


def segments_in(file: TextFile, contents: Contents) -> list[Segment]:
    segments: list[Segment] = []
    section, stamp, scale = "header", "", "UTC"
    for item in ccsds.items(file, "TDM"):
        if item.key == "META_START":
            segments.append(Segment(ccsds.Keywords(file)))
            section, stamp = "metadata", ""
        elif item.key == ccsds.ROW:
            raise InputError("This line is not of the form KEYWORD = value. Correct or remove it.")
        elif item.key in ("DATA_START", "DATA_STOP") and section == "data":
            continue
        elif section == "header" or item.key == "CCSDS_TDM_VERS":
            section = "header"
            file.meet(ccsds_keywords.HEADER, item.key)
        elif item.key in ("META_STOP", "DATA_START"):
            section, scale = "data", segments[-1].meta.scale(contents)
            file.meet(ccsds_keywords.TDM_QUALITY, segments[-1].meta.word("DATA_QUALITY", "RAW"))
        elif section == "metadata":
            file.meet(ccsds_keywords.TDM_METADATA, item.key)
            segments[-1].meta.add(item)
        elif item.key == "EPOCH":
            stamp = item.value
        else:
            words = item.value.split() if not stamp else [stamp, item.value]
            if len(words) != 2:
                raise InputError(f"{item.key} needs a time and one value. Correct or remove the line.")
            if item.unit:
                ccsds.check_unit(item, _unit_of(item.key, segments[-1].meta))
            segments[-1].rows[item.key].append((parse_iso(words[0], scale), number(words[1], item.key)))
    return segments


def _unit_of(key: str, meta: ccsds.Keywords) -> str | None:
    if key == "RANGE":
        return meta.found["RANGE_UNITS"].value if "RANGE_UNITS" in meta else "km"
    return next((unit for pattern, unit in _UNITS.items() if re.fullmatch(pattern, key)), None)
