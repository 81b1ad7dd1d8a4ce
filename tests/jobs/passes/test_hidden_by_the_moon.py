"""The Moon hides a spacecraft that is behind it."""

import numpy as np
from support import DATA, EPOCH

import vitok
from vitok._core.constants import MOON_GM, MOON_RADIUS
from vitok._core.time import J2000


def test_an_edge_on_lunar_orbit_is_hidden_for_the_share_that_geometry_gives():
    radius, seconds = MOON_RADIUS + 100e3, np.arange(0.0, 15_000.0, 60.0)
    rate = np.sqrt(MOON_GM / radius**3)
    moon = DATA.solar_system.geocentric(["moon"], seconds + (EPOCH - J2000))[:, 0]
    away = moon[len(moon) // 2] / np.linalg.norm(moon[len(moon) // 2])
    north = np.cross(away, np.cross([0, 0, 1], away))
    circle = np.outer(-np.cos(rate * seconds), away) + np.outer(np.sin(rate * seconds), north / np.linalg.norm(north))
    orbit = vitok.Orbit.from_vectors(EPOCH + seconds, moon + radius * circle)
    site = {"name": "Pole", "latitude_deg": 90, "longitude_deg": 0, "height_m": 0}
    found = vitok.passes({"orbit": orbit, "stations": {"sites": [site]}, "passes": {"mask_deg": -60}}).passes
    assert len(found) == 3
    hidden = 2 * np.arcsin(MOON_RADIUS / radius) / rate
    # The observer is not infinitely far off, and the line of sight turns with the Moon.
    np.testing.assert_allclose([found[1].rise - found[0].set, found[2].rise - found[1].set], hidden, atol=15)
