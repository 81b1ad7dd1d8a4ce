"""Ocean loading: a site's coefficients in the BLQ format, and the table of the geocentre's motion that goes with it."""

import math
import re

import numpy as np

from vitok._core.errors import InputError, listing
from vitok._environment.ocean_loading import LOADING_WAVES, LoadingSite
from vitok._formats.contents import Contents
from vitok._formats.text import TextFile, fields, numbers

_ROWS, _WAVES = 6, len(LOADING_WAVES)
_LARGEST_M = 0.3
_NUMBER = r"[-+]?\d*\.\d+(?:[ED][-+]\d\d)?"
_GEOCENTRE_LINE = re.compile(rf"\s*([A-Z0-9]+)\s+\S+.*?((?:\s*{_NUMBER}){{6}})\s*$", re.IGNORECASE)
_PLACE = re.compile(rf"lon/lat:\s*({_NUMBER})\s*({_NUMBER})", re.IGNORECASE)


def recognises(head: str) -> bool:
    has_comments = "\n$$" in f"\n{head}" and "$$SOE" not in head
    return bool(has_comments and re.search(r"lon/lat:|loading|^(\s+\d?\.\d+){11}\s*$", head, re.MULTILINE)) or (
        _is_of_the_geocentre(head)
    )


def read(file: TextFile) -> Contents:
    return _geocentre(file) if _is_of_the_geocentre(file.text) else _sites(file)


def _is_of_the_geocentre(head: str) -> bool:
    lines = [line for line in head[:3000].splitlines()[:20] if line.lstrip().upper().startswith(("M2 ", "S2 "))]
    return len(lines) == 2 and all(map(_GEOCENTRE_LINE.match, lines))


def _sites(file: TextFile) -> Contents:
    contents, holds_geocentre = Contents("BLQ"), False
    name, place, rows = "", None, list[list[float]]()
    for line in file:
        if line.lstrip().startswith("$$"):
            _check_columns(line)
            if flag := re.search(r"CMC\s*:\s*(YES|NO)", line, re.IGNORECASE):
                holds_geocentre = flag[1].upper() == "YES"
            place = _place_in(line) or place
        elif not name:
            name, place = _name_in(line), None
        else:
            words = fields(line, _WAVES, f"Row {len(rows) + 1} of site {name}")
            rows.append(numbers(words[:_WAVES], "A coefficient"))
            if len(rows) == _ROWS:
                contents.loading.append(_site(name, place, rows, holds_geocentre))
                name, rows = "", []
    if name:
        raise InputError(f"Site {name} has {len(rows)} of its {_ROWS} rows. Is the file cut short?")
    contents.note("loading sites", len(contents.loading))
    return contents


def _check_columns(comment: str) -> None:
    _, found, names = comment.upper().partition("COLUMN ORDER:")
    if found and names.split() != list(LOADING_WAVES):
        raise InputError(f"The columns must be {' '.join(LOADING_WAVES)}. Ask the provider for the BLQ format.")


def _name_in(line: str) -> str:
    if len(line.split()) >= _WAVES:
        raise InputError(f"A site's name must stand here, and {_ROWS} rows after it. Restore the missing line.")
    return line.strip()


def _place_in(comment: str) -> tuple[float, float] | None:
    found = _PLACE.search(comment)
    if found is None or abs(float(found[2])) > 90:
        return None
    return math.radians(float(found[1])), math.radians(float(found[2]))


def _site(name: str, place: tuple[float, float] | None, rows: list[list[float]], holds_geocentre: bool) -> LoadingSite:
    sizes, lags = np.array(rows[:3]), np.radians(rows[3:])
    if not 0 <= sizes.min() <= sizes.max() < _LARGEST_M:
        raise InputError(f"The amplitudes of site {name} are not displacements in metres. Ask for those, not gravity.")
    up, west, south = sizes * np.exp(-1j * lags)
    return LoadingSite(name, place, np.array([-west, -south, up]), holds_geocentre)


def _geocentre(file: TextFile) -> Contents:
    """Each line has a wave, its model, and the in-phase and cross-phase terms of Z, X and Y."""
    contents, waves = Contents("tidal geocentre"), {}
    for line in file:
        if line.lstrip().startswith(("(", "$$", "#")):
            continue
        found = _GEOCENTRE_LINE.match(line)
        if found is None:
            raise InputError("A line needs a wave, its model and six numbers. Correct it.")
        terms = np.array(numbers(re.findall(_NUMBER, found[2], re.IGNORECASE), "A term")).reshape(3, 2)
        if np.abs(terms).max() > _LARGEST_M:
            raise InputError("The terms are not in metres. Convert them.")
        z, x, y = terms[:, 0] - 1j * terms[:, 1]
        waves[found[1].upper()] = (x, y, z)
    if missing := [name for name in LOADING_WAVES if name not in waves]:
        raise file.error(f"It lacks the waves {listing(missing)}. Is the file cut short?", 0)
    if others := len(waves) - _WAVES:
        contents.skipped["minor waves, which are inferred from the main ones"] = others
    contents.geocentre_tide = np.array([waves[name] for name in LOADING_WAVES]).T
    contents.note("waves of the geocentre", _WAVES)
    return contents
