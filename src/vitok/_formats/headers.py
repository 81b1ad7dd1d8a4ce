"""What the words of a table's header say: names, frames and time scales."""

import re
from collections.abc import Sequence

INERTIAL = "ECI"
"""A header that says only this leaves open which inertial frame it means."""
_SPELLINGS = {"degrees": "deg", "degree": "deg", "h": "hours", "meters": "m", "metres": "m", "mps": "m_s", "sec": "s"}
_FRAMES = {
    "ITRF": r"ecef|ecf|ecr|itr[fs](_?\d+)?|wgs_?84|earth_fixed",
    "GCRF": r"gcr[fs]|icr[fs]",
    "EME2000": r"j_?2000|j2k|eme_?2000",
    "TEME": "teme",
    "TOD": "tod",
    "MOD": "mod",
    INERTIAL: "eci|inertial",
}
_ANY_FRAME = "|".join(_FRAMES.values())
_SOURCES = "gps|gnss|nav|sat|sc"
_SCALES = {"UTC": "utcg?|gmt", "TAI": "tai", "TT": "tt|tdt", "TDB": "tdb", "GPS": "gpst?"}


def key_of(text: str) -> str:
    """'Range rate [km/s]' and 'range_rate_km_s' are the same name."""
    words = re.findall(
        r"[^\W_]+", text.lower().replace("°", " deg").replace("%", " percent").replace("µ", "u").replace("\u03bc", "u")
    )
    return "_".join(
        _SPELLINGS.get(word, word) if k or (len(words) == 1 and word != "h") else word for k, word in enumerate(words)
    )


def words_of(text: str) -> list[str]:
    """The words of a key, also where only their case divides them, as in 'ecefX' and 'GPSTime'."""
    return key_of(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{3})(?=[A-Z][a-z]{2})", " ", text)).split("_")


def bare_key(text: str) -> str:
    """The key without the words that name a frame or a receiver: 'GPS ECEF X [m]' is 'x_m'."""
    return re.sub(rf"(?<![^_])({_ANY_FRAME}|{_SOURCES})(_|$)", "", "_".join(words_of(text))).strip("_")


def frame_in(text: str) -> str | None:
    return _named(text, _FRAMES)


def scale_in(text: str) -> str | None:
    """UTC comes first, because 'gps_utc' is the UTC that a GPS receiver gave."""
    return _named(text, _SCALES)


def stated(preamble: Sequence[str], names: str) -> str:
    """What a line above the table, such as '# frame: ITRF', gives for one of the names in a pattern."""
    for line in preamble:
        if match := re.match(rf"\W*(?:{names})\s*[:=]\s*(.*\w)", line, re.IGNORECASE):
            return match[1]
    return ""


def _named(text: str, patterns: dict[str, str]) -> str | None:
    key = "_".join(words_of(text))
    return next((name for name, words in patterns.items() if re.search(rf"(^|_)({words})(_|$)", key)), None)
