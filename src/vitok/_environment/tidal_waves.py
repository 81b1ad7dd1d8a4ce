"""The minor waves of the ocean tide, inferred from the main ones (IERS Conventions 2010, section 6.3.2).

The ocean's answer to the tidal potential changes slowly with frequency, so that of a minor wave f is interpolated
between the main waves j of its band, with weights w, and is held beyond the outermost. Each main wave then stands for

    E_j = sum over f of w_fj (H_f / H_j) exp(i theta_f)

where H is a wave's amplitude in the potential. The side lines give the 18.6-year modulation, so no other is applied.
"""

from collections.abc import Collection
from functools import cache

import numpy as np

from vitok._core.arrays import Complexes, Floats
from vitok._environment.tables import text_table

Wave = tuple[int, ...]
"""The multipliers of Doodson's six arguments."""
_DEGREES_PER_HOUR = np.array([14.49205212, 0.54901653, 0.04106864, 0.00464183, 0.00220641, 0.00000196])


def wave_of(doodson_number: str) -> Wave:
    first, *rest = (int(digit) for digit in doodson_number.replace(".", ""))
    return (first, *(digit - 5 for digit in rest))


NODAL_WAVES = (wave_of("055.565"), wave_of("055.575"))
_NO_PIVOTS = (*NODAL_WAVES, wave_of("056.554"))
"""Their periods are so long that they say nothing of their neighbours."""


def main_wave_phasors(doodson: Floats, main: tuple[Wave, ...], left_out: tuple[Wave, ...] = ()) -> Complexes:
    """E for each row of Doodson's arguments, and each of the `main` waves."""
    waves, shares = _shares(main, left_out)
    return np.exp(1j * (doodson @ waves.T)) @ shares


@cache
def amplitudes() -> dict[Wave, float]:
    """H, in metres and with its sign."""
    return {tuple(row[:6].astype(int).tolist()): float(row[6]) for row in text_table("tidal_potential")}


@cache
def _shares(main: tuple[Wave, ...], left_out: Collection[Wave]) -> tuple[Floats, Floats]:
    """All the waves, main ones first, and w H_f / H_j for each of them and each main wave."""
    heights = amplitudes()
    minor = [wave for wave in heights if wave not in main and wave not in left_out]
    rates, main_rates = np.array(minor) @ _DEGREES_PER_HOUR, np.array(main) @ _DEGREES_PER_HOUR
    shares = np.zeros((len(minor), len(main)))
    for band in {wave[0] for wave in minor}:
        rows = np.array([wave[0] == band for wave in minor])
        pivots = [j for j in np.argsort(main_rates) if main[j][0] == band and main[j] not in _NO_PIVOTS]
        for j, alone in zip(pivots, np.eye(len(pivots)), strict=True):
            shares[rows, j] = np.interp(rates[rows], main_rates[pivots], alone) / heights[main[j]]
    shares *= np.array([heights[wave] for wave in minor])[:, None]
    return np.array([*main, *minor], float), np.vstack([np.eye(len(main)), shares])
