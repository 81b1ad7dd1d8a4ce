"""Passes, against stepped simulations and closed forms."""

import csv

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from support import EPOCH, KEPLER, C, orbit_table, vector

import vitok
from vitok._jobs.passes.events import positive
from vitok._tracking.topocentric import within_wrap

SITE = {"name": "Roof", "latitude_deg": 52.0, "longitude_deg": 4.4, "height_m": 0}
BASE = {"orbit": orbit_table(vector(7100, i=70)), "forces": KEPLER, "stations": {"sites": [SITE]}}


def table(result, folder, name):
    result.save(folder)
    with (folder / name).open() as file:
        rows = list(csv.DictReader(file))
    numbers = {key: np.array([float(row[key]) for row in rows]) for key in rows[0] if key not in ("time", "station")}
    return numbers | {"seconds": np.array([vitok.Time(row["time"]) - EPOCH for row in rows])}


def test_brief_peaks_and_dips_are_found_anywhere():
    grid = np.arange(0, 101.0, 10)
    for middle in (1.0, 35.0, 42.0, 99.5):
        np.testing.assert_allclose(
            positive(lambda t, m=middle: 0.01 - (t - m) ** 2, grid), [[middle - 0.1, middle + 0.1]], atol=1e-3
        )
        assert len(positive(lambda t, m=middle: (t - m) ** 2 - 0.01, grid)) == 2


def test_passes_behind_a_skyline_equal_a_fine_scan():
    skyline = [[0, 5], [100, 5], [100, 60], [101, 60], [101, 5], [200, 5], [250, 30], [300, 5]]
    found = vitok.passes(BASE | {"passes": {"masks_deg": {"Roof": skyline}}}).passes
    seconds = np.arange(0, 86_400, 0.2)
    position = vitok.propagate(BASE | {"propagation": {"until": EPOCH + 86_400.0}}).orbit.vectors(
        EPOCH + seconds[::50], "ITRF"
    )
    position = CubicSpline(seconds[::50], position[:, :3])(seconds)
    phi, lam = np.radians([52.0, 4.4])
    up, east = (
        np.array([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)]),
        np.array([-np.sin(lam), np.cos(lam), 0]),
    )
    line = position - 6_378_137 / np.sqrt(1 - 0.00669438 * np.sin(phi) ** 2) * up * [1, 1, 1 - 0.00669438]
    azimuth = np.degrees(np.arctan2(line @ east, line @ np.cross(up, east))) % 360
    seen = np.degrees(np.arcsin(line @ up / np.linalg.norm(line, axis=1))) > np.interp(azimuth, *np.transpose(skyline))
    edges = seconds[np.flatnonzero(np.diff(np.r_[False, seen[:-1], False]))].reshape(-1, 2)
    assert np.min(edges[1:, 0] - edges[:-1, 1]) < 10  # the mast splits a pass
    np.testing.assert_allclose([[own.rise - EPOCH, own.set - EPOCH] for own in found], edges, atol=0.25)


@pytest.mark.parametrize("seed", range(12))
def test_passes_of_any_orbit_with_an_impulse_equal_a_scan(seed):
    random, seconds = np.random.default_rng(seed), np.arange(0, 172_800.5)
    perigee, e = random.choice([6750, 7100, 9000, 26_000]), random.choice([0, 0.05, 0.4, 0.74, 0.9])
    latitude, mask = random.uniform(-80, 80), random.choice([0, 10, 45])
    scenario = BASE | {
        "orbit": orbit_table(vector(perigee / (1 - e), e, random.uniform(50, 130), *random.uniform(0, 360, 3))),
        "stations": {"sites": [SITE | {"latitude_deg": latitude, "longitude_deg": 0}]},
        "impulses": [{"time": EPOCH + 50_000.3, "frame": "TNW", "delta_v_m_s": [40, 0, 300]}],
    }
    found = vitok.passes(scenario | {"passes": {"mask_deg": mask, "stop": EPOCH + seconds[-1]}}).passes
    orbit = vitok.propagate(scenario | {"propagation": {"until": EPOCH + seconds[-1]}}).orbit
    up = np.array([np.cos(np.radians(latitude)), 0, np.sin(np.radians(latitude))])
    site = 6_378_137 / np.sqrt(1 - 0.00669438 * up[2] ** 2) * up * [1, 1, 1 - 0.00669438]

    def elevation(time):
        line = orbit.vectors(time, "ITRF")[..., :3] - site
        return np.degrees(np.arcsin(line @ up / np.linalg.norm(line, axis=-1)))

    scanned = elevation(EPOCH + seconds[::4])
    edges = 4 * np.flatnonzero(np.diff(np.r_[False, scanned > mask, False])).reshape(-1, 2)
    np.testing.assert_allclose(np.reshape([[p.rise - EPOCH, p.set - EPOCH] for p in found], (-1, 2)), edges, atol=4)
    for own in (own for own in found if not own.clipped):
        assert [elevation(own.rise), elevation(own.set)] == pytest.approx([mask, mask], abs=1e-3)
        assert elevation(own.peak) == pytest.approx(own.peak_elevation_deg, abs=1e-5)


def test_the_rates_of_a_pointing_table_are_those_of_its_angles(tmp_path):
    result = vitok.passes(BASE | {"passes": {"step_s": 1, "carrier_hz": 437e6}, "mount": {"type": "x_y"}})
    rows = table(result, tmp_path, "pointing.csv")
    rows = {key: own[rows["pass"] == 2][1:-1] for key, own in rows.items()}
    for name in ("azimuth", "elevation", "ra", "dec", "x", "y"):
        slope = np.gradient(np.unwrap(rows[f"{name}_deg"], period=360))[1:-1]
        np.testing.assert_allclose(rows[f"{name}_rate_deg_s"][1:-1], slope, atol=2e-3 * np.abs(slope).max())
    np.testing.assert_allclose(rows["doppler_hz"][1:-1], -437e9 / C * np.gradient(rows["range_km"])[1:-1], atol=1)


def test_cable_wrap():
    np.testing.assert_allclose(np.degrees(within_wrap(np.radians([350, 0, 10]), np.radians([0, 450]))), [350, 360, 370])
    assert within_wrap(np.radians([350, 0, 10]), np.radians([0, 360])) is None


def test_an_observing_plan_equals_the_light_curve(tmp_path):
    stop = EPOCH + 2 * 86_400.0
    scenario = BASE | {
        "spacecraft": {"area_m2": 1},
        "orbit": {"epoch": EPOCH, "sun_synchronous_height_km": 900, "node_local_time_h": 7},
    }
    telescope = {"moon_distance_deg": [0, 0], "limiting_magnitude": 8.5}
    result = vitok.passes(scenario | {"passes": {"stop": stop, "mask_deg": 10, "telescope": telescope}})
    curve = vitok.brightness(scenario | {"brightness": {"start": EPOCH, "stop": stop, "step_s": 10}})
    rows = table(result, tmp_path, "observing.csv")
    inner = np.abs(rows["seconds"] - rows["seconds"].round(-1)) < 1e-3
    bright = curve.magnitude < 8.5
    assert 20 < bright.sum() < len(bright)
    np.testing.assert_allclose(rows["seconds"][inner], curve.time[bright] - EPOCH, atol=1e-3)
    np.testing.assert_allclose(rows["magnitude"][inner], curve.magnitude[bright], atol=1e-3)


def test_a_moon_that_is_up_can_spoil_a_plan():
    def seconds(distance):
        plan = {"start": EPOCH, "stop": EPOCH + 14 * 86_400.0, "telescope": {"moon_distance_deg": [distance] * 2}}
        windows = vitok.passes(BASE | {"passes": plan}).summary["windows"]
        return sum(vitok.Time(own["stop"]) - vitok.Time(own["start"]) for own in windows)

    assert seconds(0) > seconds(40) > seconds(180) > 0
