"""Station coordinates, velocities, eccentricities and post-seismic motion in SINEX."""

import math
import re
from collections import defaultdict
from functools import lru_cache

import numpy as np

from vitok._core.calendar import mjd_of
from vitok._core.constants import DAY
from vitok._core.errors import InputError, listing
from vitok._formats.contents import Contents
from vitok._formats.text import TextFile, fields, number
from vitok._formats.vocabulary import Vocabulary
from vitok._tracking.post_seismic import Relaxation, shaken_since
from vitok._tracking.stations import Caution, Eccentricity, Marker, Station

HOLDS_THE_CREEP = "Post-seismic motion up to the epoch is in the positions."
_CREEP = "[AT](EXP|LOG)_[ENHU]"
_LINEAR_FRAME = r"\bPSD\b|(ITRF|SLRF) ?20(14|20)"
"""What a file says if its coordinates expect post-seismic motion to be added."""
_LACKS_CREEP = (
    "The coordinates of {} lack the ground's creep since an earthquake, which reaches centimetres or more. Add the "
    "frame's post-seismic file, such as ITRF2020-psd-slr.snx, to stations.files."
)
_ECCENTRICITY = re.compile(r"\b(\d+:\d+:\d+)\s+(\d+:\d+:\d+)\s+(UNE|XYZ)" + r"\s*([-+]?\d*\.\d{1,4})" * 3)
_AXES = ("STAX", "STAY", "STAZ", "VELX", "VELY", "VELZ")
_BLOCKS = Vocabulary(
    "SINEX block",
    obeyed="SOLUTION/EPOCHS SOLUTION/ESTIMATE SITE/ECCENTRICITY",
    harmless="""FILE/.* INPUT/.* SITE/(ID|DATA|RECEIVER|ANTENNA|.*PHASE_CENTER) SATELLITE/.* SOURCE/ID NUTATION/DATA
        PRECESSION/DATA BIAS/EPOCHS SOLUTION/(STATISTICS|APRIORI|MATRIX_.*|NORMAL_EQUATION_.*)""",
    left_out={
        "MODEL/.*": "its biases and corrections are not applied. Give them under [parameters].",
        "SOLUTION/DISCONTINUITY": "not read. Only SOLUTION/EPOCHS says when a solution holds.",
    },
)
_PARAMETERS = Vocabulary(
    "SINEX parameter",
    obeyed=" ".join([*_AXES, _CREEP]),
    harmless="[XY]POR? LODR? UT1? NUT.* RS_.* SAT.* TRO.* TG[NE].*",
    left_out={
        "[RTSZ]BIAS": "biases are not applied. Give them under [parameters].",
        "[XYZ]GCR?": "the motion of the geocentre is not modelled.",
    },
)


def recognises(head: str) -> bool:
    return head.lstrip().startswith("%=SNX")


def read(file: TextFile) -> Contents:
    block = ""
    spans: dict[tuple[str, ...], tuple[float, float]] = {}
    solutions: dict[tuple[str, ...], dict[str, float]] = defaultdict(dict)
    eccentricities: dict[str, list[Eccentricity]] = defaultdict(list)
    creep = _Creep()
    for line in file:
        if line[0] in "+-":
            block = line[1:].strip() if line[0] == "+" else ""
            if block:
                file.meet(_BLOCKS, block.split()[0])
        elif line[0] in "*%":
            continue
        elif block == "SOLUTION/EPOCHS":
            words = fields(line, 6, "A line of SOLUTION/EPOCHS")
            spans[tuple(words[:3])] = _mjd(words[4], -math.inf), _mjd(words[5], math.inf)
        elif block == "SOLUTION/ESTIMATE":
            parameter = fields(line, 2, "A line of SOLUTION/ESTIMATE")[1]
            file.meet(_PARAMETERS, parameter)
            if parameter[1:4] in ("EXP", "LOG") and re.fullmatch(_CREEP, parameter):
                creep.add(fields(line, 9, "A line of SOLUTION/ESTIMATE"))
            if parameter not in _AXES:
                continue
            words = fields(line, 9, "A line of SOLUTION/ESTIMATE")
            if words[6] != ("m" if words[1].startswith("STA") else "m/y"):
                raise InputError(f"{words[1]} is in '{words[6]}', but SINEX asks for m and m/y. Correct it.")
            solutions[tuple(words[2:5])][parameter] = number(words[8], parameter)
            if parameter.startswith("STA"):
                solutions[tuple(words[2:5])]["epoch"] = _mjd(words[5], 0.0)
        elif block == "SITE/ECCENTRICITY":
            eccentricities[line[1:5].strip()].append(_eccentricity(line))
    if block:
        raise InputError(f"The block {block} never ends. Is the file cut short?")
    creep.check_complete()
    comments = file.text.partition("+SOLUTION/")[0]
    is_ours = HOLDS_THE_CREEP in comments
    markers: dict[str, list[Marker]] = defaultdict(list)
    undated: dict[str, None] = {}
    for key, values in solutions.items():
        if not set(_AXES[:3]) <= set(values):
            raise file.error(f"Site {key[0]} lacks one of STAX, STAY and STAZ. Restore it.", 0)
        vector = np.array([values.get(axis, 0.0) for axis in _AXES])
        is_moving = any(values.get(axis) for axis in _AXES[3:])
        if is_moving and not values["epoch"]:
            raise file.error(f"Site {key[0]} has a velocity, but its position has no epoch. Restore it.", 0)
        if markers[key[0]] and key not in spans:
            undated[key[0]] = None
        # With no velocity it is where the marker really was at its epoch.
        holds_creep = is_ours or not is_moving
        span = spans.get(key, (-math.inf, math.inf))
        markers[key[0]].append(Marker(vector[:3], vector[3:], values["epoch"], *span, holds_creep))
    if undated:
        file.notices.append(
            f"SOLUTION/EPOCHS does not say when each solution of {listing(undated)} holds, so one was taken for all "
            "times. Add the spans, or keep only the right solution."
        )
    contents = Contents("SINEX")
    is_linear = bool(solutions and re.search(_LINEAR_FRAME, comments))
    for name in dict.fromkeys([*markers, *eccentricities, *creep.terms]):
        since = shaken_since(name) if is_linear and not all(m.holds_creep for m in markers[name]) else None
        cautions = [Caution(_LACKS_CREEP, since)] if since else []
        contents.stations[name] = Station(
            name, markers[name], eccentricities[name], relaxations=creep.terms.get(name, ()), cautions=cautions
        )
    contents.note("post-seismic terms", sum(map(len, creep.terms.values())))
    contents.note("stations", len(contents.stations))
    contents.note("coordinate solutions", len(solutions))
    contents.note("eccentricities", sum(map(len, eccentricities.values())))
    return contents


class _Creep:
    """Each amplitude is followed by its time constant, which is in years whatever its unit says."""

    def __init__(self) -> None:
        self.terms: dict[str, list[Relaxation]] = defaultdict(list)
        self._amplitudes: dict[tuple[str, str, str], list[float]] = defaultdict(list)

    def add(self, words: list[str]) -> None:
        parameter, site, epoch, value = words[1], words[2], words[5], number(words[8], words[1])
        waiting = self._amplitudes[site, parameter[1:], epoch]
        if parameter.startswith("A"):
            waiting.append(value)
        elif not waiting or value <= 0:
            raise InputError(f"{parameter} must be positive, and follow its A{parameter[1:]}. Restore the pair.")
        else:
            axis = {"E": 0, "N": 1}.get(parameter[-1], 2)
            self.terms[site].append(Relaxation(axis, waiting.pop(0), value, _mjd(epoch, 0.0), "LOG" in parameter))

    def check_complete(self) -> None:
        for (site, kind, _), waiting in self._amplitudes.items():
            if waiting:
                raise InputError(f"A{kind} of site {site} has no T{kind} after it. Restore that line.")


def _eccentricity(line: str) -> Eccentricity:
    # Large values can run into each other.
    match = _ECCENTRICITY.search(line)
    if not match:
        raise InputError("An eccentricity needs its span, UNE or XYZ, and three numbers. Correct the line.")
    local = match[3] == "UNE"
    offset = np.array([float(text) for text in match.groups()[3:]])
    return Eccentricity(offset[::-1] if local else offset, local, _mjd(match[1], -math.inf), _mjd(match[2], math.inf))


@lru_cache(maxsize=4096)
def _mjd(text: str, open_ended: float) -> float:
    match = re.fullmatch(r"(\d\d|\d{4}):(\d{3}):(\d{5})", text)
    if not match:
        raise InputError(f"'{text}' is not a SINEX time. Write it as YY:DDD:SSSSS.")
    year, day, seconds = map(int, match.groups())
    if not (year or day or seconds):
        return open_ended
    year += 0 if year > 99 else 2000 if year <= 50 else 1900
    return mjd_of(year, 1, 1) + day - 1 + seconds / DAY
