"""Users' names in files that allow only printable ASCII."""

import re
import unicodedata

_SPELLINGS = """аa бb вv гg дd еe ёyo жzh зz иi йy кk лl мm нn оo пp рr сs тt уu фf хkh цts чch шsh щshch ъ ыy ь эe юyu
    яya іi їyi єye ґg ßss æae œoe øo łl đd ðd þth ıi \u2013- \u2014- \u2018' \u2019'"""  # noqa: RUF001
_LOWER = {entry[0]: entry[1:] for entry in _SPELLINGS.split()}
_UPPER = {letter.upper(): latin.title() for letter, latin in _LOWER.items() if not letter.upper().isascii()}
_LATIN = str.maketrans(_UPPER | _LOWER)
_ESCAPE = re.compile(r"\\(?:x([89a-f][0-9a-f])|u([0-9a-f]{4})|U(000[0-9a-f]{5}))")


def in_latin(text: str) -> str:
    """Readable where it can be: Cyrillic is spelled out, accents are dropped, and other letters are escaped."""
    if text.isascii():
        return text
    parts = unicodedata.normalize("NFKD", unicodedata.normalize("NFC", text).translate(_LATIN))
    return escaped("".join(part for part in parts if not "\u0300" <= part <= "\u036f"))


def escaped(text: str) -> str:
    """For a name that `unescaped` must give back exactly."""
    return text.encode("ascii", "backslashreplace").decode()


def unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1] or match[2] or match[3], 16)), text)
