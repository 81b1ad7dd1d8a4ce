"""A place on the ground as people write it: latitude and longitude, or a Maidenhead locator."""

import math
import re
from typing import Any

from vitok._core.errors import InputError

_LOCATOR = re.compile(r"[A-R]{2}\d\d(?:[A-X]{2}(?:\d\d(?:[A-X]{2})?)?)?", re.ASCII)
_DIVISIONS = (18, 10, 24, 10, 24)
"""Into how many parts each pair of a locator's characters cuts the square before it."""
_ANGLE = re.compile(r"([-+]?[\d.]+)°?([NSEW]?)", re.ASCII)


def place_of_locator(locator: str) -> tuple[float, float]:
    """The latitude and longitude of the square's centre, in degrees."""
    code = locator.strip().upper()
    if not _LOCATOR.fullmatch(code):
        raise InputError(f"'{locator}' is not a Maidenhead locator. Give one such as JO22ea.")
    east, north, size = 0.0, 0.0, 1.0
    for pair, parts in zip(re.findall("..", code), _DIVISIONS, strict=False):
        size /= parts
        first = ord("0" if pair.isdigit() else "A")
        east, north = east + size * (ord(pair[0]) - first), north + size * (ord(pair[1]) - first)
    return 180 * (north + size / 2) - 90, 360 * (east + size / 2) - 180


def site_keys(text: str) -> dict[str, Any]:
    """One of `stations.sites`, from LAT,LON[,HEIGHT] or LOCATOR[,HEIGHT]. NAME= may come first."""
    name, _, place = text.rpartition("=")
    parts = [part.strip() for part in place.split(",")]
    try:
        if parts[0][:1].isalpha():
            site: dict[str, Any] = {"name": name or parts[0], "locator": parts[0]}
            rest = parts[1:]
        else:
            latitude, longitude, *rest = parts
            site = {
                "name": name or "site",
                "latitude_deg": _angle(latitude, "NS"),
                "longitude_deg": _angle(longitude, "EW"),
            }
        if len(rest) > 1 or not all(math.isfinite(float(height)) for height in rest):
            raise ValueError
    except ValueError:
        raise InputError(
            f"'{text}' is not a site. Write latitude, longitude and any height in metres, as in 52.0,4.4,10, or a "
            "locator such as JO22ea. South and west are negative."
        ) from None
    if abs(site.get("latitude_deg", 0.0)) > 90:
        raise InputError(f"The site '{text}' has a latitude beyond the pole. Write the latitude first.")
    return site | ({"height_m": float(rest[0])} if rest else {})


def _angle(text: str, letters: str) -> float:
    found = _ANGLE.fullmatch(text.upper().replace(" ", ""))
    if not found or found[2] not in letters or (found[2] and found[1][0] == "-"):
        raise ValueError
    return float(found[1]) * (-1 if found[2] == letters[1] else 1)
