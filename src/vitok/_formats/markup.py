"""XML as a flat list of events with line numbers. No entity is ever expanded."""

from typing import NamedTuple
from xml.parsers import expat

from vitok._formats.text import TextFile


class Element(NamedTuple):
    line: int
    name: str
    text: str | None
    """None at the start of an element. At its end, the text of a leaf, or else an empty string."""
    attributes: dict[str, str]


def elements(file: TextFile) -> list[Element]:
    # The text is decoded already, so any encoding that the file declares no longer holds.
    parser = expat.ParserCreate("utf-8")
    found: list[Element] = []
    opened: list[dict[str, str]] = []
    pieces: list[str] = []
    text = file.text.lstrip()
    offset = file.text[: len(file.text) - len(text)].count("\n")

    def start(name: str, attributes: dict[str, str]) -> None:
        pieces.clear()
        opened.append(attributes)
        found.append(Element(parser.CurrentLineNumber + offset, name.rpartition(":")[2], None, attributes))

    def end(name: str) -> None:
        found.append(
            Element(parser.CurrentLineNumber + offset, name.rpartition(":")[2], "".join(pieces).strip(), opened.pop())
        )
        pieces.clear()

    def refuse(*_: object) -> None:
        raise file.error("XML entities are not allowed. Write their text out.", parser.CurrentLineNumber + offset)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = pieces.append, refuse
    try:
        parser.Parse(text.encode(errors="replace"), True)
    except expat.ExpatError as error:
        raise file.error(
            f"The XML is broken: {expat.ErrorString(error.code)}. Repair it.", error.lineno + offset
        ) from None
    return found
