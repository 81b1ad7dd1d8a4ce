"""Passes as an iCalendar file (RFC 5545)."""

import hashlib
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from vitok._core.time import Time, as_array
from vitok._core.version import __version__
from vitok._jobs.passes.result import records_in

_LONGEST_LINE = 75
"""In bytes."""
_CONTROLS = re.compile(r"[\x00-\x1f\x7f]")
_SAME_PASS_S = 1800
"""A pass keeps its identity when a newer orbit moves it a little, so a calendar updates it and does not double it."""


def calendar_of(passes: Mapping[str, Any], made: Time) -> str:
    """`passes` are columns, by the names that a `Pass` gives them."""
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", f"PRODID:-//vitok//vitok {__version__}//EN"]
    taken: set[str] = set()
    rise, peak, (stamp,) = passes["rise"], passes["peak"], _stamps(as_array(made))
    times = {"rise": _stamps(rise), "set": _stamps(rise + np.maximum(passes["set"] - rise, 1.0))}
    times |= {"peak": peak.iso(digits=0), "slot": (peak.mjd() * 86_400 // _SAME_PASS_S).astype(int).tolist()}
    for own in records_in({**passes, **times}):
        identity = f"{own['satellite']} {own['station']} {own['slot']}"
        while identity in taken:  # a mast or the Moon has cut a pass in two
            identity += "+"
        taken.add(identity)
        details = (
            f"Rises at azimuth {own['rise_azimuth_deg']:.0f} deg, peaks at {own['peak'][11:]} UTC, and sets at "
            f"azimuth {own['set_azimuth_deg']:.0f} deg. The least range is {own['least_range_km']:.0f} km."
        )
        lines += [
            "BEGIN:VEVENT",
            f"UID:{hashlib.sha256(identity.encode(errors='replace')).hexdigest()[:32]}@vitok",
            f"DTSTAMP:{stamp}",
            f"DTSTART:{own['rise']}",
            f"DTEND:{own['set']}",
            f"SUMMARY:{_text(own['satellite'] or 'Pass')} up to {own['peak_elevation_deg']:.0f} deg",
            f"LOCATION:{_text(own['station'])}",
            f"DESCRIPTION:{_text(details)}",
            "END:VEVENT",
        ]
    return "".join(f"{_folded(line)}\r\n" for line in [*lines, "END:VCALENDAR"])


def _stamps(time: Time) -> list[str]:
    return [text.replace("-", "").replace(":", "") + "Z" for text in time.iso(digits=0)]


def _text(words: str) -> str:
    return _CONTROLS.sub(" ", words.replace("\\", "\\\\").replace(";", "\\;").replace(",", "\\,"))


def _folded(line: str) -> str:
    """A long line goes on after a break and a space, which never fall inside a character."""
    rest, pieces = line.encode(errors="replace"), []
    while len(rest) > _LONGEST_LINE:
        cut = _LONGEST_LINE
        while rest[cut] & 0xC0 == 0x80:  # in UTF-8, such a byte continues a character
            cut -= 1
        pieces.append(rest[:cut])
        rest = b" " + rest[cut:]
    return b"\r\n".join([*pieces, rest]).decode() if pieces else line
