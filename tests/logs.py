"""Logs of a known circular orbit, written by code that shares nothing with the readers."""

import re
from datetime import datetime, timedelta
from functools import reduce

import numpy as np

START = datetime(2025, 3, 1, 23, 50)
"""A Saturday, ten minutes before both the day and the GPS week end."""
SECONDS = np.arange(60) * 30.0
GPS_AHEAD = 18
_ANGLE = 0.3 + 1.1e-3 * SECONDS
POSITIONS = 6.9e6 * np.column_stack([np.cos(_ANGLE), -0.6 * np.sin(_ANGLE), -0.8 * np.sin(_ANGLE)])
VELOCITIES = 7590 * np.column_stack([-np.sin(_ANGLE), -0.6 * np.cos(_ANGLE), -0.8 * np.cos(_ANGLE)])
WHEN = [START + timedelta(seconds=s) for s in SECONDS]


def table(header="time,x_m,y_m,z_m", stamp=datetime.isoformat, values=POSITIONS, separator=","):
    """The lines of a table. Row k is in line k + 2."""
    rows = ([stamp(when), *(f"{v:.7f}" for v in row)] for when, row in zip(WHEN, values, strict=True))
    return [header, *map(separator.join, rows)]


def geodetic(positions=POSITIONS):
    """Latitude and longitude in degrees, and height, by the textbook iteration."""
    x, y, z = positions.T
    across, e2, latitude = np.hypot(x, y), 6.69437999014e-3, 0.0
    for _ in range(30):
        normal = 6_378_137 / np.sqrt(1 - e2 * np.sin(latitude) ** 2)
        latitude = np.arctan2(z + e2 * normal * np.sin(latitude), across)
    return np.column_stack([np.degrees(latitude), np.degrees(np.arctan2(y, x)), across / np.cos(latitude) - normal])


def sentence(body):
    return f"${body}*{reduce(lambda total, letter: total ^ ord(letter), body, 0):02X}"


def nmea(kinds=("RMC", "GGA"), talker="GP", when=WHEN):
    lines = []
    for time, (latitude, longitude, height) in zip(when, geodetic(), strict=True):
        clock = f"{time:%H%M%S}.00"
        place = ",".join(
            f"{int(abs(angle)):0{width}}{abs(angle) % 1 * 60:010.7f},{sides[angle < 0]}"
            for angle, width, sides in ((float(latitude), 2, "NS"), (float(longitude), 3, "EW"))
        )
        bodies = {
            "RMC": f"RMC,{clock},A,{place},,,{time:%d%m%y},,,A",
            "GGA": f"GGA,{clock},{place},1,09,1.0,{height + 31.5:.3f},M,-31.5,M,,",
            "GNS": f"GNS,{clock},{place},AAN,12,0.9,{height - 20:.3f},20.0,,",
            "ZDA": f"ZDA,{clock},{time:%d,%m,%Y},00,00",
            "GSV": "GSV,1,1,01,10,63,137,17",
        }
        lines += [sentence(talker + bodies[kind]) for kind in kinds]
    return lines


def lines_named(warnings):
    """Every line number that some warnings name as set aside."""
    named = set()
    for group in re.findall(r"lines? ((?:\d+(?:-\d+)?(?:, )?)+)", " ".join(warnings)):
        for first, last in re.findall(r"(\d+)(?:-(\d+))?", group):
            named |= set(range(int(first), int(last or first) + 1))
    return named
