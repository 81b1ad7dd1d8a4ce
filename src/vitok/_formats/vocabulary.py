"""The one account of a format's keywords and flags, so that none is passed over in silence.

A reader declares a `Vocabulary` for each sort of word, and shows it every word that it meets. A word that is neither
obeyed nor harmless is named in a warning. A value that decides what numbers mean goes through `meaning`, which refuses
one that it does not know.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cache
from typing import TypeVar

from vitok._core.errors import InputError, listing

_Meaning = TypeVar("_Meaning")


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """Each list is words, or regular expressions, with spaces between them."""

    sort: str
    """What such a word is called, such as "TDM metadata keyword"."""
    obeyed: str = ""
    harmless: str = ""
    """They change nothing that we use."""
    left_out: Mapping[str, str] = field(default_factory=dict)
    """Lists of those that matter and are not obeyed, each with what the user must know."""
    otherwise: str = "unknown to vitok, and passed over."

    def objection(self, word: str) -> str:
        """What must be said of a word, if anything."""
        if _among(word, f"{self.obeyed} {self.harmless}"):
            return ""
        for words, consequence in self.left_out.items():
            if _among(word, words):
                return consequence
        nearest = get_close_matches(word, re.findall(r"(?<!\S)\w+(?!\S)", self.obeyed), n=1, cutoff=0.85)
        return self.otherwise + (f" Did you mean {nearest[0]}?" if nearest else "")


class WordsMet:
    """Of one file."""

    def __init__(self) -> None:
        self._first_lines: dict[tuple[Vocabulary, str], int] = {}

    def add(self, vocabulary: Vocabulary, word: str, line: int) -> None:
        self._first_lines.setdefault((vocabulary, word), line)

    def sentences(self) -> list[str]:
        groups: dict[tuple[str, str], list[str]] = {}
        for (vocabulary, word), line in self._first_lines.items():
            if objection := vocabulary.objection(word):
                place = f" (line {line})" if line else ""
                groups.setdefault((vocabulary.sort, objection), []).append(_shown(word) + place)
        return [f"The {sort} {listing(words, 6)}: {objection}" for (sort, objection), words in groups.items()]


def meaning(what: str, value: str, meanings: Mapping[str, _Meaning]) -> _Meaning:
    if value not in meanings:
        known = listing((known for known in meanings if known.strip()), 30)
        raise InputError(f"{what} is {_shown(value)}, which is none of {known}. Correct it.")
    return meanings[value]


def _among(word: str, words: str) -> bool:
    return bool(words.split() and _any_of(words).fullmatch(word))


@cache
def _any_of(words: str) -> re.Pattern[str]:
    return re.compile("|".join(f"(?:{pattern})" for pattern in words.split()))


def _shown(word: str) -> str:
    return "'" + "".join(c if c.isprintable() else "?" for c in word[:40]) + "'"
