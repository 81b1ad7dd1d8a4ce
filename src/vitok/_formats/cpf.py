"""ILRS Consolidated Prediction Format, versions 1 and 2."""

import re

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.calendar import date_of
from vitok._core.errors import InputError
from vitok._core.interpolation import interpolate_samples
from vitok._core.leap_seconds import leap_seconds
from vitok._core.time import Time
from vitok._formats.contents import Contents, segments_of
from vitok._formats.text import TextFile, fields, numbers, whole
from vitok._formats.vocabulary import Vocabulary, meaning

_FRAMES = {"0": "ITRF", "1": "TOD", "2": "EME2000"}
_HOLDS_LIGHT_TIME = {"0": False, "1": True, "2": True}
_RECORDS = Vocabulary(
    "CPF record",
    obeyed="h1 h2 10",
    harmless="00 h[3459] 20 30 40 60 70 99",
    left_out={"50": "the target's offset from its main body is not added."},
)
_VERSIONS = Vocabulary("CPF version", "1 2", otherwise="unknown to vitok, and read like version 2.")
_MASS_CENTRE = Vocabulary(
    "centre-of-mass flag", "0", left_out={"1": "the positions are the reflectors', and were taken as the centre's."}
)


def recognises(head: str) -> bool:
    return bool(re.search(r"^\s*h1\s+cpf\s", head, re.IGNORECASE | re.MULTILINE))


def read(file: TextFile) -> Contents:
    contents, name, frame, rows = Contents("CPF"), "", "", list[list[float]]()
    for line in file:
        record = line.split(None, 1)[0].lower()
        file.meet(_RECORDS, record)
        if record == "h1":
            words = fields(line, 10, "The H1 record")
            version = whole(words[2], "The format version")
            file.meet(_VERSIONS, str(version))
            target = words[min(len(words) - 1, 9 if version < 2 else 10)]
            if rows and target != name:
                raise InputError("A second target begins here. Give each a file of its own.")
            contents.format, name = f"CPF {version}", target
        elif record == "h2":
            words = fields(line, 20, "The H2 record")
            frame = meaning("The reference frame", words[19], _FRAMES)
            file.meet(_MASS_CENTRE, words[21] if len(words) > 21 else "0")
        elif record == "10":
            words = fields(line, 8, "A position record")
            if meaning("The direction flag", words[1], _HOLDS_LIGHT_TIME):
                contents.skipped["positions that hold light time, as for the Moon"] += 1
            else:
                rows.append(numbers(words[2:8], "A field of the position record"))
    if rows:
        file.line_number = 0
        table = np.unique(rows, axis=0)
        time = _times(file, table[:, 0], table[:, 1], table[:, 2], table[:, 3:])
        contents.add_ephemeris(name, segments_of(time, table[:, 3:], frame or file.assume("H2 record", "ITRF")))
    return contents


def _times(file: TextFile, days: Floats, seconds: Floats, flags: Floats, positions: Floats) -> Time:
    """After a leap second the stamps are either UTC, or run on as if there had been none. Only one way is smooth."""
    time = Time.from_mjd(days, seconds)
    offsets = leap_seconds().offset(days.astype(np.int64))
    leaps = offsets - offsets[0]
    if leaps.any():
        running_on = time - leaps
        after = int(np.flatnonzero(leaps)[0])
        as_utc, as_running = (_kink(own, positions, after) for own in (time, running_on))
        if max(as_utc, as_running) > 3 * min(as_utc, as_running):
            return time if as_utc < as_running else running_on
        taken = "running on without it" if flags[after] else "UTC"
        file.notices.append(f"Its times after the leap second could be 1 s off. They were taken as {taken}.")
        return running_on if flags[after] else time
    # Some producers write TAI - UTC in every record, which says nothing new.
    flagged = (flags != 0) & (flags != offsets)
    if flagged.any() and not flagged[0]:
        raise InputError(
            f"It flags a leap second before {date_of(days[flagged][0])} that {leap_seconds().path.name} lacks. "
            "Correct the flags, or get a newer table with `vitok data --update`."
        )
    if flagged.any():
        file.notices.append(
            "Its leap second flag is set, but it spans no leap second. Its times were taken as UTC. If they run on "
            "from before a leap second, they are 1 s off: use a later prediction."
        )
    return time


def _kink(time: Time, positions: Floats, row: int) -> float:
    """How far a position lies from where its neighbours put it."""
    knots, others = np.unique(time - time[row], return_index=True)
    knots, others = knots[knots != 0], others[knots != 0]
    return float(norm(interpolate_samples(knots, positions[others], None, np.zeros(1))[0, :3] - positions[row]))
