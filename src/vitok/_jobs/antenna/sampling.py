"""Choosing passes of the family: as often as they happen, on the published grid, or by their two angles."""

import math

import numpy as np

from vitok._core.arrays import Flags, Floats
from vitok._core.constants import MEAN_EARTH_RADIUS
from vitok._core.errors import InputError, NoSolutionError
from vitok._jobs.antenna import search
from vitok._jobs.antenna.family import Family, Passes

_PASSES = 5000
_MOST_STATIONS = 300_000
_SIDE = np.linspace(0, 1, 25) ** 2.5
"""Samples crowd towards the peak, where the azimuth swings."""
_FINE_SIDE = np.linspace(0, 1, 201) ** 2


def over_region(family: Family, latitudes: tuple[float, float]) -> Passes:
    """Stations lie evenly over the region, and each pass that rises in one revolution counts once."""
    count = 4000
    for _ in range(2):  # the first round tells how many stations it takes
        stations = _even_stations(latitudes, count)
        rows, seeds = search.rises(family, family.axes(), stations, _steps(family)).T
        per_revolution = len(rows) / count
        count = min(_MOST_STATIONS, _PASSES * count // max(len(rows), 1))
    stations = stations[rows.astype(int)]
    marks = search.marks(family, family.axes(), stations, seeds.copy(), _step(family))
    whole = _whole(marks)
    abreast = _abreast(family, stations[whole], marks[whole])
    return Passes(family, stations[whole], _samples(marks[whole], _SIDE), abreast, per_revolution, _endless(marks))


def on_published_grid(family: Family, latitudes: tuple[float, float]) -> Passes:
    """Even in theta_c and in alpha. It bounds the satellite's latitude."""
    anomalies = (np.arange(20_000) + 0.5) * math.tau / 20_000
    height = math.sin(family.inclination) * np.sin(family.perigee + anomalies)
    anomalies = anomalies[(height >= math.sin(latitudes[0]) - 1e-4) & (height <= math.sin(latitudes[1]) + 1e-4)]
    grid = np.meshgrid(anomalies[:: len(anomalies) // 60 + 1], np.linspace(-1, 1, 83)[1:-1])
    theta_c, share = (own.ravel() for own in grid)
    radius = family.a * (1 - family.e**2) / (1 + family.e * np.cos(theta_c))
    alpha = math.pi / 2 - share * np.arccos(MEAN_EARTH_RADIUS / radius)

    stations, abreast = family.stations_at(alpha, theta_c)
    marks = search.marks(family, family.axes(), stations, abreast, _step(family))
    whole = _whole(marks)
    return Passes(family, stations[whole], _samples(marks[whole], _SIDE), abreast[whole], None, _endless(marks))


def at_angles(family: Family, alpha: Floats, theta_c: Floats) -> tuple[Passes, Flags]:
    """The passes that rise and set, and which pairs of angles those have."""
    stations, abreast = family.stations_at(alpha, theta_c)
    # On an ellipse a low pass can be over, or not yet begun, when the satellite is abreast.
    seeds = search.into_view(family, family.axes(), stations, abreast, _step(family))
    marks = search.marks(family, family.axes(), stations, seeds, _step(family))
    whole = np.asarray(np.isfinite(marks).all(axis=1))
    return Passes(family, stations[whole], _samples(marks[whole], _SIDE), abreast[whole]), whole


def one_at_angles(family: Family, alpha_deg: float, theta_c_deg: float) -> Passes:
    found, whole = at_angles(family, np.radians([alpha_deg]), np.radians([theta_c_deg]))
    if whole.any():
        return finely_sampled(found, 0)
    trials = np.arange(1, 1800) / 10
    _, possible = at_angles(family, np.radians(trials), np.full(len(trials), math.radians(theta_c_deg)))
    advice = "Choose another theta_c_deg."
    if possible.any():
        advice = f"At this theta_c_deg, give an alpha_deg from {trials[possible][0]:g} to {trials[possible][-1]:g}."
    raise InputError(f"family.chosen_pass: with these angles the satellite does not rise and set. {advice}")


def finely_sampled(passes: Passes, number: int) -> Passes:
    """One of the passes."""
    row, last = slice(number, number + 1), passes.anomaly.shape[1] - 1
    marks = passes.anomaly[row][:, [0, last // 2, last]]
    return Passes(passes.family, passes.stations[row], _samples(marks, _FINE_SIDE), passes.abreast[row])


def _even_stations(latitudes: tuple[float, float], count: int) -> Floats:
    """A Fibonacci spiral."""
    (low, high), k = np.sin(latitudes), np.arange(count) + 0.5
    z, longitude = low + (high - low) * k / count, k * math.pi * (math.sqrt(5) - 1)
    width = np.sqrt(1 - z * z)
    return np.column_stack([width * np.cos(longitude), width * np.sin(longitude), z])


def _abreast(family: Family, stations: Floats, marks: Floats) -> Floats:
    """NaN for a pass that no two angles lead back to: under a high orbit the Earth can outrun the satellite."""
    rise, peak, end = marks.T.copy()
    abreast = search.abreast(family, family.axes(), stations, peak, _step(family))
    in_view = search.into_view(family, family.axes(), stations, abreast, _step(family))
    return np.where((rise <= in_view) & (in_view <= end), abreast, np.nan)


def _steps(family: Family) -> int:
    """For a revolution, so that the quickest overhead pass has 24."""
    reach = family.reach(family.a * (1 - family.e))
    return int(np.clip(math.tau * 12 / reach * math.sqrt((1 + family.e) / (1 - family.e)), 180, 6000))


def _step(family: Family) -> float:
    return math.tau / _steps(family)


def _whole(marks: Floats) -> Flags:
    whole = np.isfinite(marks).all(axis=1)
    if not whole.any():
        raise NoSolutionError("No pass rises and sets over the region. Check the orbit, the mask and the latitudes.")
    return np.asarray(whole)


def _endless(marks: Floats) -> int:
    return int(np.isinf(marks).any(axis=1).sum())


def _samples(marks: Floats, side: Floats) -> Floats:
    rise, peak, end = marks.T[:, :, None]
    return np.hstack([peak + (rise - peak) * side[:0:-1], peak + (end - peak) * side])
