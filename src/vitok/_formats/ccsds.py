"""What all CCSDS navigation messages share. KVN and XML become the same stream of keywords."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple

from vitok._core.calendar import SCALES, parse_iso
from vitok._core.errors import InputError
from vitok._core.time import Time
from vitok._environment.frames import frame_named
from vitok._formats import markup
from vitok._formats.contents import Contents
from vitok._formats.text import TextFile, number

ROW = ""
"""The keyword of a line of bare numbers."""
_WITH_UNIT = re.compile(r"(.*?)\s*\[([^\]]*)\]")
_MARKS = {"metadata": "META", "covarianceMatrix": "COVARIANCE"}


class Item(NamedTuple):
    line: int
    key: str
    value: str
    unit: str = ""


def message_type(head: str) -> str | None:
    match = re.search(
        r"""(?:^\s*|id\s*=\s*["'])CCSDS_([A-Z]{3})_VERS|<(?:\w+:)?(oem|opm|omm|tdm|aem)[\s>]""", head, re.MULTILINE
    )
    return (match[1] or match[2]).upper() if match else None


def items(file: TextFile) -> Iterator[Item]:
    """The keywords in order, without comments. `file.line_number` follows along."""
    if file.text.lstrip().startswith("<"):
        yield from _xml_items(file)
        return
    for line in file:
        line = line.strip()
        if line.startswith("COMMENT"):
            continue
        key, equals, value = line.partition("=")
        if not equals:
            yield Item(file.line_number, *((line, "") if line.endswith(("_START", "_STOP")) else (ROW, line)))
        elif value.endswith("]") and (match := _WITH_UNIT.fullmatch(value.strip())):
            yield Item(file.line_number, key.strip().upper(), match[1], match[2])
        else:
            yield Item(file.line_number, key.strip().upper(), value.strip())


def _xml_items(file: TextFile) -> Iterator[Item]:
    for file.line_number, name, text, attributes in markup.elements(file):
        if name in _MARKS:
            yield Item(file.line_number, f"{_MARKS[name]}_{'START' if text is None else 'STOP'}", "")
        elif text is None and name in ("oem", "opm", "omm", "tdm", "aem"):
            yield Item(file.line_number, f"CCSDS_{name.upper()}_VERS", attributes.get("version", ""))
        elif text and name != "COMMENT":
            yield Item(file.line_number, name, text, attributes.get("units", ""))


@dataclass
class Keywords:
    """A group of keywords, which remembers where each one stood."""

    file: TextFile
    found: dict[str, Item] = field(default_factory=dict)

    def __contains__(self, key: str) -> bool:
        return key in self.found

    def add(self, item: Item) -> None:
        self.found.setdefault(item.key, item)

    def text(self, key: str, default: str | None = None) -> str:
        if key in self.found:
            self.file.line_number = self.found[key].line
            return self.found[key].value
        if default is None:
            raise InputError(f"{key} is missing. Add it.")
        return default

    def word(self, key: str, default: str | None = None) -> str:
        return self.text(key, default).upper()

    def number(self, key: str, unit: str | None = None, default: float | None = None) -> float:
        if key not in self.found and default is not None:
            return default
        value = number(self.text(key), key)
        check_unit(self.found[key], unit)
        return value

    def scale(self, contents: Contents) -> str:
        """The time scale. If we lack it, the file is marked unusable and its stamps are listed as they are."""
        scale = self.word("TIME_SYSTEM", "UTC")
        if scale not in SCALES:
            contents.unusable = f"Its time system is {scale}. Convert it to one of {', '.join(SCALES)}."
        return scale if scale in SCALES else "UTC"

    def time(self, key: str, scale: str) -> Time:
        return Time.from_mjd(*parse_iso(self.text(key), scale))

    def frame(self, contents: Contents) -> str:
        """The frame of states around the Earth. Any other marks the file unusable."""
        if (centre := self.word("CENTER_NAME", "EARTH")) != "EARTH":
            contents.unusable = f"Its orbit is around {centre}, and only the Earth is supported."
        elif "REF_FRAME_EPOCH" in self and self.word("REF_FRAME") in ("TOD", "MOD", "TEME"):
            contents.unusable = "Its frame is frozen at REF_FRAME_EPOCH. Convert it to EME2000 or GCRF."
        name = self.word("REF_FRAME")
        try:
            return frame_named(name)
        except InputError as error:
            contents.unusable = contents.unusable or str(error)
            return "GCRF"


def check_unit(item: Item, unit: str | None) -> None:
    if unit and item.unit and item.unit.lower() != unit.lower():
        raise InputError(f"{item.key} is in {item.unit}, but the standard asks for {unit}. Convert it.")


def plain(text: str) -> str:
    """A user's text as one harmless KVN value."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split()).replace("[", "(").replace("]", ")")


def header(kind: str, comments: list[str], version: str = "2.0") -> list[str]:
    return [
        f"CCSDS_{kind}_VERS = {version}",
        *(f"COMMENT {plain(comment)}" for comment in comments),
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = VITOK",
        "",
    ]


def identity(name: str | None, designator: str | None, frame: str) -> list[str]:
    return [
        f"OBJECT_NAME = {plain(name or '') or 'UNKNOWN'}",
        f"OBJECT_ID = {plain(designator or '') or 'UNKNOWN'}",
        "CENTER_NAME = EARTH",
        f"REF_FRAME = {frame}",
        "TIME_SYSTEM = UTC",
    ]


def stamps(time: Time) -> list[str]:
    """To the nanosecond, or to the millisecond if that loses nothing."""
    texts = time.iso(digits=9)
    texts = [texts] if isinstance(texts, str) else texts
    return [text[:-6] for text in texts] if all(text.endswith("000000") for text in texts) else texts
