"""What all CCSDS navigation messages share. KVN and XML become the same stream of keywords."""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple, TypeVar

from vitok._core.bodies import Centre, centre_named
from vitok._core.calendar import SCALES, parse_iso
from vitok._core.errors import InputError
from vitok._core.time import Time
from vitok._environment.frames import OF_DATE, frame_named
from vitok._formats import ccsds_keywords, markup
from vitok._formats.ascii_text import in_latin
from vitok._formats.contents import Contents
from vitok._formats.text import TextFile, number
from vitok._formats.vocabulary import meaning

ROW = ""
"""The keyword of a line of bare numbers."""
_WITH_UNIT = re.compile(r"(.*?)\s*\[([^\]]*)\]")
_MARKS = {"metadata": "META", "covarianceMatrix": "COVARIANCE"}
_MESSAGES = ("oem", "opm", "omm", "ocm", "tdm", "aem", "apm", "acm", "cdm", "rdm")
_OF_EPOCH = {"TOE": "TOD", "TOE_EARTH": "TOD", "MOE": "MOD", "MOE_EARTH": "MOD", "TEMEOFEPOCH": "TEME"}
_CENTRE_NAMES = {"earth": "EARTH", "moon": "MOON", "sun": "SUN", "barycentre": "SOLAR SYSTEM BARYCENTER"}
_LONGEST_LINE = 254
_Meaning = TypeVar("_Meaning")


class Item(NamedTuple):
    line: int
    key: str
    value: str
    unit: str = ""


def message_type(head: str) -> str | None:
    if "CCSDS_" not in head and "<" not in head:
        return None  # the search below is slow
    match = re.search(
        r"""(?:^\s*|id\s*=\s*["'])CCSDS_([A-Z]{3})_VERS|<(?:\w+:)?(oem|opm|omm|tdm|aem)[\s>]""", head, re.MULTILINE
    )
    return (match[1] or match[2]).upper() if match else None


def items(file: TextFile, kind: str) -> Iterator[Item]:
    """The keywords of the messages of one kind, in order and without comments. `file.line_number` follows along."""
    wanted = True
    for item in _xml_items(file) if file.text.lstrip().startswith("<") else _kvn_items(file):
        if item.key.endswith("_VERS") and item.key.startswith("CCSDS_"):
            wanted = item.key == f"CCSDS_{kind}_VERS"
            if not wanted:
                file.notices.append(f"Its {item.key[6:-5]} was not read. Give each kind of message a file of its own.")
            elif item.value:
                file.meet(ccsds_keywords.VERSION, item.value)
        if wanted:
            yield item


def _kvn_items(file: TextFile) -> Iterator[Item]:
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
        elif text is None and name in _MESSAGES:
            yield Item(file.line_number, f"CCSDS_{name.upper()}_VERS", attributes.get("version", ""))
        elif text and name == "USER_DEFINED":
            yield Item(file.line_number, f"{name}_{attributes.get('parameter', '').upper()}", text)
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
        first = self.found.setdefault(item.key, item)
        if first.value != item.value:
            self.file.notices.append(
                f"{item.key} is given in line {first.line} and again in line {item.line}. The first was taken."
            )

    def text(self, key: str, default: str | None = None) -> str:
        if key in self.found:
            self.file.line_number = self.found[key].line
            return self.found[key].value
        if default is None:
            raise InputError(f"{key} is missing. Add it.")
        return default

    def word(self, key: str, default: str | None = None) -> str:
        return self.text(key, default).upper()

    def demanded(self, key: str, usual: str) -> str:
        """A word that the standard demands. If it is missing, the user is told what was assumed."""
        return self.word(key) if key in self else self.file.assume(key, usual)

    def choice(self, key: str, meanings: Mapping[str, _Meaning], default: str | None = None) -> _Meaning:
        return meaning(key, self.word(key, default), meanings)

    def number(self, key: str, unit: str | None = None, default: float | None = None) -> float:
        if key not in self.found and default is not None:
            return default
        value = number(self.text(key), key)
        check_unit(self.found[key], unit)
        return value

    def scale(self, contents: Contents) -> str:
        """The time scale. If we lack it, the file is marked unusable and its stamps are listed as they are."""
        scale = self.demanded("TIME_SYSTEM", "UTC")
        if scale not in SCALES:
            contents.unusable = f"Its time system is {scale}. Convert it to one of {', '.join(SCALES)}."
        return scale if scale in SCALES else "UTC"

    def time(self, key: str, scale: str) -> Time:
        return Time.from_mjd(*parse_iso(self.text(key), scale))

    def useable(self, start: Time, stop: Time, scale: str) -> tuple[Time, Time]:
        """The part of a span that may be used. Outside it, rows only support the interpolation."""
        if "USEABLE_START_TIME" in self:
            start = max(start, self.time("USEABLE_START_TIME", scale))
        if "USEABLE_STOP_TIME" in self:
            stop = min(stop, self.time("USEABLE_STOP_TIME", scale))
        return start, stop

    def centre(self, contents: Contents) -> Centre:
        """One that we lack marks the file unusable."""
        name = self.demanded("CENTER_NAME", "EARTH")
        try:
            return centre_named(name)
        except InputError:
            contents.unusable = f"Its orbit is around {name}. Convert it to one of {', '.join(_CENTRE_NAMES.values())}."
            return "earth"

    def frame(self, contents: Contents) -> tuple[str, Time | None]:
        """The axes of the states, and when they were frozen. Any that we lack mark the file unusable."""
        name = self.word("REF_FRAME")
        try:
            frame = frame_named(_OF_EPOCH.get(name, name))
        except InputError as error:
            contents.unusable = contents.unusable or str(error)
            return "GCRF", None
        frozen = name in _OF_EPOCH or (frame in OF_DATE and "REF_FRAME_EPOCH" in self)
        return frame, self.time("REF_FRAME_EPOCH", self.scale(contents)) if frozen else None


def object_names(groups: Sequence[Keywords]) -> list[str]:
    """Each group's OBJECT_NAME, or its OBJECT_ID where several objects share the name, as debris does."""
    labels = [(group.text("OBJECT_NAME", ""), group.text("OBJECT_ID", "")) for group in groups]
    designators: dict[str, set[str]] = {}
    for name, designator in labels:
        designators.setdefault(name, set()).add(designator)
    return [own if len(designators[name] - {"", "UNKNOWN"}) > 1 else name for name, own in labels]


def check_unit(item: Item, unit: str | None) -> None:
    if unit and item.unit and item.unit.lower() != unit.lower():
        raise InputError(f"{item.key} is in {item.unit}, but the standard asks for {unit}. Convert it.")


def plain(text: str) -> str:
    """A user's text as one harmless KVN value, in printable ASCII."""
    printable = in_latin("".join(c if c.isprintable() else " " for c in text))
    return " ".join(printable.split()).replace("[", "(").replace("]", ")")


def header(kind: str, comments: list[str], version: str = "2.0") -> list[str]:
    return [
        f"CCSDS_{kind}_VERS = {version}",
        *(f"COMMENT {line}" for text in comments for line in textwrap.wrap(plain(text), _LONGEST_LINE - 8)),
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = VITOK",
        "",
    ]


def inertial_axes(centre: Centre) -> str:
    """The standard keeps the name GCRF for the Earth's centre. Elsewhere the same axes are ICRF."""
    return "GCRF" if centre == "earth" else "ICRF"


def identity(name: str | None, designator: str | None, frame: str, centre: Centre = "earth") -> list[str]:
    frame = inertial_axes(centre) if frame == "GCRF" else frame
    return [
        f"OBJECT_NAME = {plain(name or '') or 'UNKNOWN'}",
        f"OBJECT_ID = {plain(designator or '') or 'UNKNOWN'}",
        f"CENTER_NAME = {_CENTRE_NAMES[centre]}",
        f"REF_FRAME = {frame}",
        "TIME_SYSTEM = UTC",
    ]


def stamps(time: Time) -> list[str]:
    """To the nanosecond, or to the millisecond if that loses nothing."""
    texts = time.iso(digits=9)
    texts = [texts] if isinstance(texts, str) else texts
    return [text[:-6] for text in texts] if all(text.endswith("000000") for text in texts) else texts
