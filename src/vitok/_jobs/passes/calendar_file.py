"""Passes as an iCalendar file (RFC 5545)."""

import hashlib
import re
from collections.abc import Sequence

from vitok._core.time import Time
from vitok._core.version import __version__
from vitok._jobs.passes.result import Pass

_LONGEST_LINE = 75
"""In bytes."""
_SAME_PASS_S = 1800
"""A pass keeps its identity when a newer orbit moves it a little, so a calendar updates it and does not double it."""


def calendar_of(passes: Sequence[Pass], made: Time) -> str:
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", f"PRODID:-//vitok//vitok {__version__}//EN"]
    taken: set[str] = set()
    for own in passes:
        identity = f"{own.satellite} {own.station} {int(own.peak.mjd() * 86_400 // _SAME_PASS_S)}"
        while identity in taken:  # a mast or the Moon has cut a pass in two
            identity += "+"
        taken.add(identity)
        details = (
            f"Rises at azimuth {own.rise_azimuth_deg:.0f} deg, peaks at {own.peak.iso(digits=0)[11:]} UTC, and sets at "
            f"azimuth {own.set_azimuth_deg:.0f} deg. The least range is {own.least_range_km:.0f} km."
        )
        lines += [
            "BEGIN:VEVENT",
            f"UID:{hashlib.sha256(identity.encode(errors='replace')).hexdigest()[:32]}@vitok",
            f"DTSTAMP:{_stamp(made)}",
            f"DTSTART:{_stamp(own.rise)}",
            f"DTEND:{_stamp(max(own.set, own.rise + 1.0))}",
            f"SUMMARY:{_text(own.satellite or 'Pass')} up to {own.peak_elevation_deg:.0f} deg",
            f"LOCATION:{_text(own.station)}",
            f"DESCRIPTION:{_text(details)}",
            "END:VEVENT",
        ]
    return "".join(f"{_folded(line)}\r\n" for line in [*lines, "END:VCALENDAR"])


def _stamp(time: Time) -> str:
    return re.sub("[-:]", "", time.iso(digits=0)) + "Z"


def _text(words: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]", " ", re.sub(r"([\\;,])", r"\\\1", words))


def _folded(line: str) -> str:
    """A long line goes on after a break and a space, which never fall inside a character."""
    pieces, size = [], 0
    for character in line:
        length = len(character.encode(errors="replace"))
        if size + length > _LONGEST_LINE:
            pieces.append("\r\n ")
            size = 1
        pieces.append(character)
        size += length
    return "".join(pieces)
