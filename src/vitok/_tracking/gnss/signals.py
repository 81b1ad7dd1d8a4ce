"""Which of a receiver's signals are used, and how they are combined.

The ionosphere delays code and advances phase, both by 1 / f^2. With P the code and L the phase in metres,

    two frequencies   a P1 + (1 - a) P2  and  a L1 + (1 - a) L2,   a = f1^2 / (f1^2 - f2^2)
    one frequency     P  and  (P + L) / 2, which is GRAPHIC (Yunck, 1993)

are free of it, but for P alone. Its second order, about 1 cm, is left out.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats
from vitok._core.constants import LIGHT_SPEED
from vitok._tracking.gnss.receiver import ReceiverLog, Signals

FREQUENCIES = {"1": 1575.42e6, "2": 1227.60e6, "5": 1176.45e6, "6": 1278.75e6, "7": 1207.14e6, "8": 1191.795e6}
"""By RINEX band."""
_PAIRS = {"G": ("12", "15"), "E": ("15", "17", "18", "16")}
"""The first of each system is the one that its satellites' clocks are made for."""
_LONE_BANDS = {"G": ("1", "2", "5"), "E": ("1", "5", "7", "8", "6")}
SYSTEMS = tuple(_PAIRS)
_TRACKING_MODES = ("W", "P", "Y", "", "C", "L", "S", "X", "Q", "I", "D", "B", "Z", "A", "M", "N")
_LETTERED_BANDS = {"1": "AB", "2": "C"}
"""RINEX 2.12 and 2.20 name the civil signals by a letter."""
_NEARLY_ALL = 0.8
"""A better signal is preferred if it has this share of the rows of the commonest."""
_ENOUGH = 0.5
"""The same for a better kind of signals."""
_LONGEST_CODE = 1e9


class Combination(NamedTuple):
    """Of one system."""

    bands: str

    @property
    def shares(self) -> list[float]:
        if len(self.bands) == 1:
            return [1.0]
        first, second = (FREQUENCIES[band] ** 2 for band in self.bands)
        return [first / (first - second), -second / (first - second)]

    @property
    def wind_up_m(self) -> float:
        """What a turn, which is one cycle on every frequency, adds to the combined phase."""
        turn = sum(share * LIGHT_SPEED / FREQUENCIES[band] for share, band in zip(self.shares, self.bands, strict=True))
        return turn if len(self.bands) == 2 else turn / 2

    @property
    def ionosphere_factor(self) -> float:
        return 0.0 if len(self.bands) == 2 else (FREQUENCIES["1"] / FREQUENCIES[self.bands]) ** 2


@dataclass(frozen=True, eq=False)
class Combined:
    """For each row of a log, in metres. NaN stands for none."""

    signals: Signals
    combinations: dict[str, Combination]
    types: dict[str, list[str]]
    """Both are by system."""
    code: Floats
    carrier: Floats
    """The phases alone, combined like the codes."""
    geometry_free: Floats
    lost_lock: Flags


class _Band(NamedTuple):
    """One system's code or phase on one band."""

    metres: Floats
    lost_lock: Flags
    types: list[str]


def combined(log: ReceiverLog, wanted: Signals | None) -> Combined:
    """The `wanted` signals, or the best that the log allows."""
    systems = [system for system in SYSTEMS if (log.system == system).any()]

    @cache
    def on(system: str, letter: str, bands: str) -> list[_Band]:
        return [_band(log, system, letter, band, is_alone=len(bands) == 1) for band in bands]

    def best(options: dict[str, tuple[str, ...]], letters: str) -> tuple[dict[str, Combination], int]:
        """For each system, the bands on which it has these kinds of value. With them comes the count of rows."""
        chosen, total = {}, 0
        for system in systems:
            sums = [sum(band.metres for x in letters for band in on(system, x, own)) for own in options[system]]
            counts = [int(np.isfinite(own).sum()) for own in sums]
            if max(counts):
                pick = _first_with(counts, _NEARLY_ALL)
                chosen[system], total = Combination(options[system][pick]), total + counts[pick]
        return chosen, total

    ways: list[tuple[Signals, tuple[dict[str, Combination], int]]] = [
        ("dual", best(_PAIRS, "CL")),
        ("single", best(_LONE_BANDS, "CL")),
        ("code", best(_PAIRS, "C")),
        ("code", best(_LONE_BANDS, "C")),
    ]
    ways = [way for way in ways if wanted in (None, way[0])]
    signals, (combinations, _) = ways[_first_with([count for _, (_, count) in ways], _ENOUGH)]

    code, carrier, geometry_free = np.full((3, len(log.time)), np.nan)
    lost_lock, types = np.zeros(len(log.time), bool), {}
    for system, combination in combinations.items():
        rows, shares = log.system == system, np.array(combination.shares)
        codes = on(system, "C", combination.bands)
        phases = [] if signals == "code" else on(system, "L", combination.bands)
        code[rows] = shares @ [own.metres[rows] for own in codes]
        if phases:
            carrier[rows] = shares @ [own.metres[rows] for own in phases]
            geometry_free[rows] = (phases[0].metres - phases[-1].metres)[rows]
            lost_lock[rows] = np.any([own.lost_lock[rows] for own in phases], axis=0)
        types[system] = [name for own in (*codes, *phases) for name in own.types]
    return Combined(signals, combinations, types, code, carrier, geometry_free, lost_lock)


def _band(log: ReceiverLog, system: str, letter: str, band: str, is_alone: bool) -> _Band:
    """Each satellite keeps to one type, because the types of a band differ by biases.

    GPS clocks are made for a pair of military codes. On a band that is used alone, the civil code is the quieter.
    """
    names = [f"C{band}", f"C{band}C"] if is_alone and letter == "C" else []
    names += [f"P{band}"] if letter == "C" else []
    names += [f"{letter}{band}{mode}" for mode in _TRACKING_MODES]
    names += [f"{letter}{other}" for other in _LETTERED_BANDS.get(band, "")]
    names = [name for name in names if name in log.values]
    metres, lost_lock, used = np.full(len(log.time), np.nan), np.zeros(len(log.time), bool), set()
    for satellite in np.unique(log.satellite[log.system == system]) if names else ():
        rows = np.flatnonzero(log.satellite == satellite)
        counts = [int(np.isfinite(log.values[name][rows]).sum()) for name in names]
        if max(counts):
            name = names[_first_with(counts, _NEARLY_ALL)]
            used.add(name)
            metres[rows] = log.values[name][rows]
            lost_lock[rows] = log.lost_lock[name][rows] if letter == "L" else False
    if letter == "L":
        metres *= LIGHT_SPEED / FREQUENCIES[band]
    else:
        metres[np.abs(metres) > _LONGEST_CODE] = np.nan
    return _Band(metres, lost_lock, sorted(used))


def _first_with(counts: Sequence[int], share: float) -> int:
    return next(k for k, count in enumerate(counts) if count >= share * max(counts))
