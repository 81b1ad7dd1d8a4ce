"""What the tests of orbits about the Moon share."""

import numpy as np
from support import DATA, EPOCH, LIGHT

from vitok._core.constants import MOON_GM

ROUGH = LIGHT | {"lunar_gravity_degree": 8}


def lunar_orbit(a_km=2000.0, e=0.02, anomaly=10.0, **more):
    angles = {"i_deg": 80, "raan_deg": 20, "argp_deg": 40, "mean_anomaly_deg": anomaly}
    return {"centre": "moon", "equator": "moon", "epoch": EPOCH, "a_km": a_km, "e": e} | angles | more


def about_the_moon(vector):
    return np.asarray(vector, float) + DATA.origins("moon", EPOCH)[0]


def circular(radius):
    return about_the_moon([radius, 0, 0, 0, *np.sqrt(MOON_GM / radius) * np.array([0.6, 0.8])])
