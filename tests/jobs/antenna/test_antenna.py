"""The family of all passes, against stepped simulations and closed forms."""

import numpy as np
import pytest
from support import MU

import vitok
from vitok._jobs.antenna.family import Family, Passes
from vitok._jobs.antenna.inputs import family_of
from vitok._jobs.antenna.sampling import at_angles
from vitok._jobs.antenna.tables import FamilyTable
from vitok._tracking.topocentric import track

R, SPIN = 6_371_000.0, 7.292115e-5


def test_a_pass_that_peaks_at_85_degrees():
    r, peak = R + 500e3, np.radians(85)
    aside = np.arccos(R * np.cos(peak) / r) - peak
    one = Passes(
        Family(r, 0.0, 0.0, 0.0, 0.0, 0.0), np.array([[np.cos(aside), 0, np.sin(aside)]]), np.zeros((1, 1)), np.zeros(1)
    )
    azimuth, elevation, _ = track(one.motion())
    assert np.degrees([abs(azimuth[1, 0, 0]), elevation[0, 0, 0]]) == pytest.approx([9.97, 85], abs=0.01)


def test_accelerations_and_error_partials_agree_with_differences():
    family, station = Family(2e7, 0.6, 1.1, 4.0, 0.0, SPIN), np.array([[0.48, 0.6, 0.64]])
    passes = Passes(family, station, 1.0 + np.array([[-1e-4, 0, 1e-4]]), np.zeros(1))
    for own in (*track(passes.motion()), *track(passes.motion(), "x_y")):
        np.testing.assert_allclose(np.gradient(own[:2, 0], passes.seconds[0], axis=1)[:, 1], own[1:, 0, 1], rtol=1e-5)
    for name, key in {"i": "inclination", "argp": "perigee", "e": "e"}.items():
        other = family._replace(**{key: getattr(family, key) + 1e-7})
        anomaly = passes.anomaly + (name == "e") * 1e-7 * np.sin(passes.anomaly) / (1 - 0.6 * np.cos(passes.anomaly))
        moved = Passes(other, station, anomaly, np.zeros(1)).motion()[0] - passes.motion()[0]
        np.testing.assert_allclose(passes.shifts({name: 1e-7})[0], moved, atol=1e-4)


@pytest.mark.parametrize("weighting", ["true", "grid"])
def test_an_overhead_pass_over_a_still_earth(weighting):
    family = {"perigee_height_km": 500, "i_deg": 60, "turning_earth": False, "weighting": weighting}
    found = vitok.antenna({"family": family, "region": {"latitude_range_deg": [0, 50]}}).summary
    r = R + 500e3
    n = np.sqrt(MU / r**3)
    assert found["duration_s"]["max"] == pytest.approx(2 * np.arccos(R / r) / n, rel=1e-5)
    assert found["x_rate_deg_s"]["max"] >= np.degrees(n * r / (r - R)) * 0.9


def study(family, belt=(-90, 90)):
    return vitok.antenna({"family": family, "region": {"latitude_range_deg": belt}})


@pytest.mark.parametrize("alpha_deg", [70, 105])
def test_a_chosen_pass_equals_the_published_closed_form(alpha_deg):
    e, alpha, theta = 0.3, np.radians(min(alpha_deg, 180 - alpha_deg)), np.radians(50)
    chosen = {"alpha_deg": alpha_deg, "theta_c_deg": 50}
    family = {"perigee_height_km": 900, "e": e, "i_deg": 60, "turning_earth": False, "chosen_pass": chosen}
    found = study(family).tables["pass"]

    q, p, to_c = np.linspace(0, np.pi, 2001), (1 + e) * (R + 900e3), R / np.sin(alpha)
    k, m = e * np.sin(q + theta), p - e * to_c * np.cos(theta)
    half = to_c * np.sin(q) + m * k
    rho = (np.sqrt(half**2 - (1 - k * k) * (to_c**2 - m * m)) - half) / (1 - k * k)
    along, across = rho * np.cos(q), R / np.tan(alpha) + rho * np.sin(q) * np.cos(alpha)
    up = rho * np.sin(q) * np.sin(alpha)
    distance = np.sqrt(along**2 + across**2 + up**2)
    true = theta + np.arctan2(-along, to_c + rho * np.sin(q))
    eccentric = np.arctan2(np.sqrt(1 - e * e) * np.sin(true), e + np.cos(true))
    seconds = (eccentric - e * np.sin(eccentric)) * np.sqrt((p / (1 - e * e)) ** 3 / MU)
    # From the left of the track the satellite is seen to move anticlockwise.
    swing = np.degrees(np.arctan2(across, along)) * np.sign(alpha_deg - 90)
    elevation = np.degrees(np.arcsin(up / distance))

    found["swing"] = np.unwrap(found["azimuth_deg"], period=360) - found["azimuth_deg"][0] + swing[0]
    expected = {"swing": swing, "elevation_deg": elevation, "range_km": distance / 1e3}
    rates = {"azimuth_rate_deg_s": swing, "elevation_rate_deg_s": elevation, "range_rate_m_s": distance}
    expected |= {name: np.gradient(values, seconds, edge_order=2) for name, values in rates.items()}
    for name, values in expected.items():
        at_samples = np.interp(found["since_rise_s"], seconds - seconds[0], values)
        np.testing.assert_allclose(found[name], at_samples, atol=1e-4 * np.abs(values).max(), err_msg=name)


@pytest.mark.parametrize(
    ("family", "share_with_angles"),
    [
        ({"perigee_height_km": 800, "i_deg": 98.6, "mask_deg": 10}, 1),
        ({"perigee_height_km": 600, "e": 0.737, "i_deg": 63.4, "argp_deg": 270}, 0.6),
    ],
)
def test_the_angles_of_a_sampled_pass_lead_back_to_it(family, share_with_angles):
    sampled = study(family, [-30, 60]).tables["family"]
    assert sampled["latitude_deg"].min() > -30 and sampled["latitude_deg"].max() < 60
    rows = np.flatnonzero(np.isfinite(sampled["alpha_deg"]))
    assert len(rows) >= share_with_angles * len(sampled["alpha_deg"])
    orbit, _ = family_of(FamilyTable(**family))
    again, seen = at_angles(orbit, np.radians(sampled["alpha_deg"][rows]), np.radians(sampled["theta_c_deg"][rows]))
    assert seen.all()
    np.testing.assert_allclose(again.angles()["latitude_deg"], sampled["latitude_deg"][rows], atol=1e-6)
    np.testing.assert_allclose(np.ptp(again.seconds, axis=1), sampled["duration_s"][rows], atol=0.1)


def test_the_maps_of_a_circular_orbit_are_the_closed_form():
    maps, r = study({"perigee_height_km": 700, "i_deg": 50, "turning_earth": False}).tables["maps"], R + 700e3
    alpha, theta = np.radians([maps["alpha_deg"], maps["theta_c_deg"]])
    assert len(alpha) == 2400
    np.testing.assert_allclose(maps["duration_s"], 2 * np.arccos(R / r / np.sin(alpha)) / np.sqrt(MU / r**3), rtol=1e-6)
    peak = np.arctan2(r * np.sin(alpha) - R, r * np.abs(np.cos(alpha)))
    np.testing.assert_allclose(maps["peak_elevation_deg"], np.degrees(peak), atol=1e-5)
    height = np.sin(alpha) * np.sin(theta) * np.sin(np.radians(50)) + np.cos(alpha) * np.cos(np.radians(50))
    np.testing.assert_allclose(maps["latitude_deg"], np.degrees(np.arcsin(height)), atol=1e-9)


def test_angles_that_give_no_pass_are_answered_with_those_that_do():
    family = {"perigee_height_km": 700, "i_deg": 50, "turning_earth": False}
    with pytest.raises(vitok.InputError, match=r"alpha_deg from 64\.3 to 115\.7"):  # asin(R / r) is 64.29 deg
        study(family | {"chosen_pass": {"alpha_deg": 30, "theta_c_deg": 0}})
    grazing = study(family | {"chosen_pass": {"alpha_deg": 64.3, "theta_c_deg": 0}}, [40, 50])
    assert "outside the region" in grazing.warnings[0]


def simulated_passes(a, e, i, argp, mask, latitudes, step):
    """Durations, peaks and the fastest azimuth rates over 500 stations for three days, with the rate of passes."""
    t = np.arange(0, 5 * 86_400, step)
    mean = t * np.sqrt(MU / a**3)
    anomaly = mean + e * np.sin(mean)
    for _ in range(12):
        anomaly -= (anomaly - e * np.sin(anomaly) - mean) / (1 - e * np.cos(anomaly))
    flat = a * (np.cos(anomaly) - e + 1j * np.sqrt(1 - e * e) * np.sin(anomaly)) * np.exp(1j * argp)
    turned = (flat.real + 1j * flat.imag * np.cos(i)) * np.exp(-1j * SPIN * t)
    position, found = np.column_stack([turned.real, turned.imag, flat.imag * np.sin(i)]), []
    revolutions = round(3 * 86_400 * np.sqrt(MU / a**3) / (2 * np.pi)) * 2 * np.pi / np.sqrt(MU / a**3)
    squares = np.sum(position**2, axis=1)
    for k, z in enumerate(np.linspace(*np.sin(latitudes), 1001)[1::2]):
        east = np.array([-np.sin(k * 2.4), np.cos(k * 2.4), 0])
        up = np.array([np.sqrt(1 - z * z) * east[1], -np.sqrt(1 - z * z) * east[0], z])
        north, height = np.cross(up, east), position @ up
        elevation = np.arcsin((height - R) / np.sqrt(squares - 2 * R * height + R * R))
        for rise, end in np.flatnonzero(np.diff(np.r_[False, elevation > mask, False])).reshape(-1, 2):
            if 0 < rise * step <= revolutions:
                azimuth = np.unwrap(np.arctan2(position[rise:end] @ east, position[rise:end] @ north))
                found.append(
                    ((end - rise) * step, elevation[rise:end].max(), np.abs(np.diff(azimuth)).max(initial=0) / step)
                )
    return np.array(found).T, len(found) / 500 / revolutions * 86_400


@pytest.mark.parametrize(
    ("height", "e", "i", "argp", "mask", "belt", "step"),
    [
        (550, 0, 53, 0, 10, [30, 60], 5),
        (1200, 0.2, 110, 40, 5, [-60, 10], 15),
        (600, 0.737, 63.4, 270, 5, [-20, 80], 30),
    ],
)
def test_the_family_equals_a_simulation_of_real_passes(height, e, i, argp, mask, belt, step):
    (duration, peak, rate), per_day = simulated_passes(
        (R + height * 1e3) / (1 - e), e, *np.radians([i, argp, mask]), np.radians(belt), step
    )
    limit = np.degrees(np.percentile(rate, 80))
    family = {"perigee_height_km": height, "e": e, "i_deg": i, "argp_deg": argp, "mask_deg": mask}
    found = vitok.antenna(
        {"family": family, "region": {"latitude_range_deg": belt}, "mount": {"max_rate_deg_s": limit}}
    ).summary
    assert found["passes_per_day"] == pytest.approx(per_day, rel=0.015)
    assert found["duration_s"]["mean"] == pytest.approx(duration.mean(), rel=0.015)
    assert found["duration_s"]["p90"] == pytest.approx(np.percentile(duration, 90), rel=0.015)
    assert found["peak_elevation_deg"]["mean"] == pytest.approx(np.degrees(peak.mean()), abs=0.7)
    assert found["azimuth_rate_deg_s"]["p50"] == pytest.approx(np.degrees(np.median(rate)), rel=0.05)
    assert found["keyhole"]["az_el"]["share_of_passes"] == pytest.approx(0.2, abs=0.025)
