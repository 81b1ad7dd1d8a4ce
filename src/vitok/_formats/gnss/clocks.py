"""RINEX clock files, versions 2 and 3. Only the satellites' offsets are read."""

from collections import defaultdict
from functools import cache

import numpy as np

from vitok._core.calendar import mjd_of
from vitok._core.errors import InputError
from vitok._core.time import Time
from vitok._formats.contents import Clock, Contents
from vitok._formats.gnss.header import label_of, satellite_name
from vitok._formats.sp3 import TIME_SYSTEMS
from vitok._formats.text import TextFile, fields, number, whole, wholes
from vitok._formats.vocabulary import Vocabulary, meaning

_RECORDS = Vocabulary(
    "header record",
    obeyed="RINEX_VERSION_/_TYPE TIME_SYSTEM_ID END_OF_HEADER",
    harmless=r"COMMENT PGM_/_RUN_BY_/_DATE SYS_/_#_/_OBS_TYPES LEAP_SECONDS.* SYS_/_(DCBS|PCVS)_APPLIED "
    r"#_/_TYPES_OF_DATA STATION_.* ANALYSIS_.* #_OF_.* SOLN_STA_NAME_/_NUM PRN_LIST DOI LICENSE_OF_USE",
)
_DATA = Vocabulary("clock record", obeyed="AS", harmless="AR CR DR MS")
_VALUES_IN_FIRST_LINE = 2


def read(file: TextFile) -> Contents:
    lines = iter(file)
    first = next(lines)
    # Version 3.04 moved the labels to the right.
    column, system = first.index("RINEX VERSION"), "GPS"
    contents = Contents(f"RINEX clock {number(first[:9], 'The version'):.2f}")
    for line in lines:
        label = "END_OF_HEADER" if "END OF HEADER" in line else label_of(line, column)
        file.meet(_RECORDS, label or "COMMENT")
        if label == "TIME_SYSTEM_ID":
            system = line[:column].strip() or system
            meaning("The time system", system, TIME_SYSTEMS)
        if label == "END_OF_HEADER":
            break

    rows: dict[str, list[tuple[int, float, float]]] = defaultdict(list)
    epoch_of, is_continued = cache(_epoch), False
    for line in lines:
        if is_continued and not line[0].isalpha():
            is_continued = False
            continue
        words = fields(line, 10, "A clock record")
        is_continued = whole(words[8], "The number of values") > _VALUES_IN_FIRST_LINE
        if words[0] != "AS":
            file.meet(_DATA, words[0])
        elif words[9][-4:-3].upper() not in ("E", "D"):
            raise InputError(f"The clock is '{words[9]}', which lacks its exponent. Is the file cut short?")
        else:
            rows[satellite_name(words[1])].append((*epoch_of(*words[2:8]), number(words[9], "The clock")))

    scale, lag = TIME_SYSTEMS[system]
    for name, own in rows.items():
        days, seconds, ahead = np.array(own).T
        contents.clocks[name] = Clock(Time.from_mjd(days, seconds + lag, scale), ahead)
        contents.note("clock offsets", len(own), contents.clocks[name].time, name)
    if not rows:
        contents.unusable = "It holds no satellite's clock."
    return contents


def _epoch(*words: str) -> tuple[int, float]:
    year, month, day, hour, minute = wholes(words[:5], "The epoch")
    return mjd_of(year, month, day), hour * 3600 + minute * 60 + number(words[5], "The epoch's second")
