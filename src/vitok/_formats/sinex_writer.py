"""Estimated station coordinates as SINEX 2.02, with their covariance."""

import math
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.calendar import mjd_of
from vitok._core.time import Time
from vitok._core.version import __version__
from vitok._environment.geodesy import geodetic
from vitok._formats import ccsds
from vitok._formats.sinex import HOLDS_THE_CREEP

_AGENCY = "VTK"
_WIDTH = 80


class SiteSolution(NamedTuple):
    name: str
    marker_m: Floats
    given_marker_m: Floats
    velocity_per_year: Floats
    eccentricity_m: Floats
    """On ITRF axes."""


def write(sites: Sequence[SiteSolution], covariance: Floats, span: tuple[Time, Time], is_laser: bool) -> str:
    """The positions hold in the middle of `span`, and `covariance` is theirs, on ITRF axes."""
    codes, technique = _codes([site.name for site in sites]), "L" if is_laser else "C"
    start, middle, stop = (_epoch(time) for time in (span[0], middle_of(span), span[1]))
    now = _epoch(Time(datetime.now(UTC)))
    rows = list(zip(codes, sites, strict=True))
    sigmas = np.sqrt(covariance.diagonal()).reshape(-1, 3)
    blocks = {
        "FILE/REFERENCE": [" OUTPUT             Station positions from an orbit fit", _software()],
        "FILE/COMMENT": [f" {HOLDS_THE_CREEP}", " The velocities are those that were given, and were not estimated."],
        "SITE/ID": [_identity(code, site, technique) for code, site in rows],
        "SITE/ECCENTRICITY": [
            f" {code}  A    1 {technique} {start} 00:000:00000 XYZ" + "".join(f" {v:8.4f}" for v in site.eccentricity_m)
            for code, site in rows
        ],
        "SOLUTION/EPOCHS": [f" {code}  A    1 {technique} {start} {stop} {middle}" for code in codes],
        "SOLUTION/ESTIMATE": [*_values(codes, [(s.marker_m, s.velocity_per_year) for s in sites], sigmas, middle)],
        "SOLUTION/APRIORI": [
            *_values(codes, [(s.given_marker_m, s.velocity_per_year) for s in sites], 0 * sigmas, middle)
        ],
        "SOLUTION/MATRIX_ESTIMATE L COVA": [*_lower_triangle(covariance)],
    }
    lines = [f"%=SNX 2.02 {_AGENCY} {now} {_AGENCY} {start} {stop} {technique} {6 * len(sites):05} 1 S"]
    for title, own in blocks.items():
        lines += [f"+{title}", *own, f"-{title}"]
    return "".join(f"{line[:_WIDTH]}\n" for line in [*lines, "%ENDSNX"])


def middle_of(span: tuple[Time, Time]) -> Time:
    return Time((span[0] + (span[1] - span[0]) / 2).iso(digits=0))


def _software() -> str:
    return f" SOFTWARE           vitok {__version__}"


def _codes(names: Sequence[str]) -> list[str]:
    """A code has four characters. A station whose name does not fit gets a number, and SITE/ID gives its name."""
    spare = (code for k in range(1, 1000) if (code := f"S{k:03}") not in names)
    return [name.ljust(4) if re.fullmatch(r"[!-~]{1,4}", name) else next(spare) for name in names]


def _epoch(time: Time) -> str:
    mjd = float(time.mjd("UTC")) + 0.5 / 86_400
    year = date.fromordinal(math.floor(mjd) + date(1858, 11, 17).toordinal()).year
    return f"{year % 100:02}:{math.floor(mjd - mjd_of(year, 1, 1)) + 1:03}:{math.floor(mjd % 1 * 86_400):05}"


def _identity(code: str, site: SiteSolution, technique: str) -> str:
    longitude, latitude, height = geodetic(site.marker_m)
    place = f"{_angle(math.degrees(longitude) % 360)} {_angle(math.degrees(latitude))} {float(height):7.1f}"
    return f" {code}  A --------- {technique} {ccsds.plain(site.name)[:22]:22} {place}"


def _angle(degrees: float) -> str:
    minutes, tenths = divmod(round(abs(degrees) * 36_000), 600)
    whole = f"{'-' * (degrees < 0)}{minutes // 60}"
    return f"{whole:>3} {minutes % 60:2} {tenths / 10:4.1f}"


def _values(codes: Sequence[str], states: Sequence[tuple[Floats, Floats]], sigmas: Floats, epoch: str) -> Iterator[str]:
    index = 0
    for code, (position, velocity), sigma in zip(codes, states, sigmas, strict=True):
        for kind, unit, constraint, vector, spread in (
            ("STA", "m", 1, position, sigma),
            ("VEL", "m/y", 0, velocity, 0),
        ):
            for axis, value, own in zip("XYZ", vector, np.broadcast_to(spread, 3), strict=True):
                index += 1
                yield f" {index:5} {kind}{axis}   {code}  A    1 {epoch} {unit:4} {constraint} {value:21.14E} {own:.5E}"


def _lower_triangle(covariance: Floats) -> Iterator[str]:
    """Each site has six places, of which the velocity's have no variance."""
    for row in range(len(covariance)):
        for first in range(0, row + 1, 3):
            terms = covariance[row, first : min(first + 3, row + 1)]
            yield f" {row + 3 * (row // 3) + 1:5} {2 * first + 1:5}" + "".join(f" {term:21.14E}" for term in terms)
