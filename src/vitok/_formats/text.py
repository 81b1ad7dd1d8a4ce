"""The one place where a user's file is opened, unpacked and decoded."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import math
import re
import unicodedata
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from vitok._core.collector import without_collecting
from vitok._core.errors import InputError
from vitok._formats.bad_rows import UNREADABLE, BadRows
from vitok._formats.given_table import GivenTable
from vitok._formats.vocabulary import Vocabulary, WordsMet

MOST_BYTES = 1 << 30
"""The largest file, after unpacking."""
_JUNK = re.compile(r"[\x00-\x08\x0e-\x1f]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class TextFile:
    def __init__(self, name: str, raw: bytes, given: GivenTable | None = None) -> None:
        self.name, self.raw, self.given = name, raw, given
        self.line_number = 0
        """Of the line being read, for `located` to name."""
        self.guessed_encoding = ""
        self.bad_rows = BadRows(self.error)
        self.notices: list[str] = []
        """What a reader had to decide for itself."""
        self._words = WordsMet()

    @staticmethod
    def open(path: Path | GivenTable) -> TextFile:
        if isinstance(path, GivenTable):
            return TextFile(path.name, b"", path)
        try:
            with path.open("rb") as stream:
                raw = stream.read(MOST_BYTES + 1)
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
        try:
            raw = _unpacked(raw)
        except (OSError, EOFError, ValueError, zlib.error) as error:
            raise InputError(f"{path} is compressed but damaged ({error}). Fetch it again.") from None
        if len(raw) > MOST_BYTES:
            raise InputError(f"{path} is larger than {MOST_BYTES >> 20} MB. Split it, or thin it out.")
        return TextFile(str(path), raw)

    @cached_property
    def text(self) -> str:
        text, self.guessed_encoding = _decoded(self.raw)
        text = text if text.isascii() else unicodedata.normalize("NFC", text)
        text = text.replace("\ufeff", "").replace("\r\n", "\n").rstrip("\x1a")
        if "\r" in text and "\n" in text:
            # A return within binary junk ends no line, or all later lines would be misnumbered.
            return "\n".join(line.replace("\r", "\0" if _JUNK.search(line) else "\n") for line in text.split("\n"))
        return text.replace("\r", "\n")

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    def __iter__(self) -> Iterator[str]:
        """The lines that are not blank. `line_number` follows along."""
        for self.line_number, line in enumerate(self.lines, 1):
            if line and not line.isspace():
                yield line.rstrip()

    def error(self, message: str, line: int | None = None) -> InputError:
        line = self.line_number if line is None else line
        return _LocatedError(f"{self.name}{f', line {line}' if line else ''}: {message}")

    def meet(self, vocabulary: Vocabulary, word: str) -> None:
        """A keyword or flag in the present line. Unless it is obeyed or harmless, the account names it."""
        self._words.add(vocabulary, word, self.line_number)

    def assume(self, what: str, value: str) -> str:
        """For what the standard demands and the file lacks."""
        self.notices.append(f"It gives no {what}, so {value} was assumed. If that is wrong, add it to the file.")
        return value

    @contextmanager
    def record(self) -> Iterator[None]:
        """Read one record of a log. If that fails, the present line is set aside."""
        self.bad_rows.records += 1
        try:
            yield
        except InputError as error:
            self.bad_rows.add([self.line_number], UNREADABLE, str(error))

    def account(self) -> list[str]:
        """Once it is read: what was set aside or decided. A file that is mostly damaged is refused."""
        self.bad_rows.refuse_if_mostly_damaged()
        return [*self.bad_rows.sentences(), *dict.fromkeys(self.notices), *self._words.sentences()]

    @contextmanager
    def located(self) -> Iterator[None]:
        """Add the file's name and the present line to errors that lack them."""
        try:
            with without_collecting():
                yield
        except _LocatedError:
            raise
        except InputError as error:
            raise self.error(str(error)) from None


class _LocatedError(InputError):
    pass


def number(text: str, what: str) -> float:
    """A finite number, also with Fortran's D for the exponent."""
    try:
        value = float(text)
    except ValueError:
        try:
            value = float(text.replace("D", "e").replace("d", "e"))
        except ValueError:
            value = math.nan
    if not abs(value) < 1e100 or "_" in text:
        found = f"is '{text.strip()[:40]}', which is not a number" if text.strip() else "is missing"
        raise InputError(f"{what} {found}. Correct or remove that record.")
    return value


def numbers(texts: Sequence[str], what: str) -> list[float]:
    """As `number` for each, but quicker while all are plain."""
    try:
        values = list(map(float, texts))
        if sum(map(abs, values)) < 1e100 and "_" not in "".join(texts):
            return values
    except ValueError:
        pass
    return [number(text, what) for text in texts]


def whole(text: str, what: str) -> int:
    value = number(text, what)
    if value != int(value) or abs(value) > 1e9:
        raise InputError(f"{what} is '{text.strip()}', which is not a sensible whole number. Correct that record.")
    return int(value)


def wholes(texts: Sequence[str], what: str) -> list[int]:
    """As `whole` for each, but quicker while all are plain."""
    if all(map(str.isdecimal, texts)) and max(map(len, texts), default=0) < 10:
        return list(map(int, texts))
    return [whole(text, what) for text in texts]


def fields(line: str, count: int, what: str) -> list[str]:
    """The line's words, of which there must be at least `count`."""
    words = line.split()
    if len(words) < count:
        raise InputError(f"{what} needs {count} fields and has {len(words)}. Is the file cut short?")
    return words


def sexagesimal(text: str, what: str) -> float:
    """Degrees or hours, with minutes and seconds. The sign covers all three, even when the first is zero."""
    parts = re.split(r"[\s:]+", text.strip().lstrip("+-").strip())
    values = [number(part, what) for part in parts]
    if len(values) > 3 or min(values) < 0 or any(value > 60 for value in values[1:]):
        raise InputError(f"{what} is '{text.strip()}', which is not an angle. Write it like -12 34 56.7.")
    return (-1 if text.strip().startswith("-") else 1) * sum(value / 60**k for k, value in enumerate(values))


class _Capped(io.BytesIO):
    def write(self, data: bytes, /) -> int:  # type: ignore[override]
        if self.tell() > MOST_BYTES:
            raise ValueError(f"it unpacks to more than {MOST_BYTES >> 20} MB")
        return super().write(data)


def _unpacked(raw: bytes) -> bytes:
    if raw[:2] == b"\x1f\x8b":
        return gzip.GzipFile(fileobj=io.BytesIO(raw)).read(MOST_BYTES + 1)
    if raw[:3] == b"BZh" and raw[4:10] == b"1AY&SY":
        return bz2.BZ2File(io.BytesIO(raw)).read(MOST_BYTES + 1)
    if raw[:2] == b"\x1f\x9d":
        import ncompress

        ncompress.decompress(io.BytesIO(raw), out := _Capped())
        return out.getvalue()
    return raw


def _decoded(raw: bytes) -> tuple[str, str]:
    """The text, and its code page if that had to be guessed."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding, "replace"), ""
    head = raw[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    # In UTF-16 every other byte is zero. A log that lost power has whole runs of zeros.
    if abs(even - odd) > len(head) // 3:
        return raw.decode("utf-16-le" if odd > even else "utf-16-be", "replace"), ""
    try:
        return raw.decode(), ""
    except UnicodeDecodeError as error:
        # Sound UTF-8 above the first bad line shows that the bad bytes are junk.
        if not raw[: raw.rfind(b"\n", 0, error.start) + 1].isascii():
            return raw.decode(errors="replace"), ""
        # Cyrillic makes whole words of high bytes, and Western languages only sprinkle them.
        page = "Windows-1251" if re.search(rb"[\xc0-\xff]{3}", raw) else "Windows-1252"
        return raw.decode(page, "replace"), page
