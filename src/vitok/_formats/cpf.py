"""ILRS Consolidated Prediction Format, versions 1 and 2."""

import re

import numpy as np

from vitok._core.errors import InputError
from vitok._core.time import Time
from vitok._formats.contents import Contents, segments_of
from vitok._formats.text import TextFile, fields, number, whole

_FRAMES = {0: "ITRF", 1: "TOD", 2: "EME2000"}


def recognises(head: str) -> bool:
    return bool(re.search(r"^\s*h1\s+cpf\s", head, re.IGNORECASE | re.MULTILINE))


def read(file: TextFile) -> Contents:
    contents, name, frame, rows = Contents("CPF"), "", "ITRF", []
    for line in file:
        record = line.split(None, 1)[0].lower()
        if record == "h1":
            words = fields(line, 10, "The H1 record")
            version = whole(words[2], "The format version")
            contents.format, name = f"CPF {version}", words[min(len(words) - 1, 9 if version < 2 else 10)]
        elif record == "h2":
            code = whole(fields(line, 20, "The H2 record")[19], "The reference frame")
            if code not in _FRAMES:
                raise InputError(f"The reference frame {code} is none of CPF's 0, 1 and 2. Correct it.")
            frame = _FRAMES[code]
        elif record == "10":
            words = fields(line, 8, "A position record")
            if whole(words[1], "The direction flag"):
                contents.skipped["positions that hold light time, as for the Moon"] += 1
            else:
                rows.append([number(words[k], "A field of the position record") for k in (2, 3, 5, 6, 7)])
    if rows:
        table = np.array(rows)
        contents.add_ephemeris(name, segments_of(Time.from_mjd(table[:, 0], table[:, 1]), table[:, 2:], frame))
    return contents
