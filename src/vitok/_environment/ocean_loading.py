"""How the weight of the ocean tide moves the ground, and the geocentre (IERS Conventions 2010, section 7.1.2).

    displacement = Re sum over j of sign(H_j) exp(i chi_j) E_j A_j exp(-i phi_j)

A and phi are a site's amplitude and Greenwich phase lag for each of 11 main waves, and `tidal_waves` gives E and H.
chi is pi, pi/2 or 0 for a long-period, diurnal or semidiurnal wave. Loading by the air is left out.
"""

from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Complexes, Floats
from vitok._environment.tidal_waves import NODAL_WAVES, amplitudes, main_wave_phasors, wave_of

LOADING_WAVES = {
    "M2": "255.555",
    "S2": "273.555",
    "N2": "245.655",
    "K2": "275.555",
    "K1": "165.555",
    "O1": "145.555",
    "P1": "163.555",
    "Q1": "135.655",
    "MF": "075.555",
    "MM": "065.455",
    "SSA": "057.555",
}
_WAVES = tuple(map(wave_of, LOADING_WAVES.values()))
_TURN_OF_BAND = (-1, 1j, 1)


class LoadingSite(NamedTuple):
    name: str
    place: tuple[float, float] | None
    """Longitude and latitude."""
    waves: Complexes
    """A exp(-i phi) in metres, for east, north and up, and each of `LOADING_WAVES`."""
    holds_geocentre: bool
    """Whether it is counted from the centre of mass of the Earth with its oceans, as orbits are."""


def loading_displacement(waves: Complexes, doodson: Floats) -> Floats:
    """`waves` is indexed by axis and wave. The result has those axes, for each row of Doodson's arguments."""
    turns = np.array([np.sign(amplitudes()[wave]) * _TURN_OF_BAND[wave[0]] for wave in _WAVES])
    return ((turns * main_wave_phasors(doodson, _WAVES, NODAL_WAVES)) @ waves.T).real
