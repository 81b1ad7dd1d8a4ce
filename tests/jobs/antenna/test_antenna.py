"""The family of all passes, against stepped simulations and closed forms."""

import numpy as np
import pytest
from support import MU

import vitok
from vitok._jobs.antenna.family import Family, Passes
from vitok._tracking.topocentric import track

R, SPIN = 6_371_000.0, 7.292115e-5


def test_a_pass_that_peaks_at_85_degrees():
    r, peak = R + 500e3, np.radians(85)
    aside = np.arccos(R * np.cos(peak) / r) - peak
    one = Passes(
        Family(r, 0.0, 0.0, 0.0, 0.0, 0.0), np.array([[np.cos(aside), 0, np.sin(aside)]]), np.zeros((1, 1)), None, 0
    )
    azimuth, elevation, _ = track(one.motion())
    assert np.degrees([abs(azimuth[1, 0, 0]), elevation[0, 0, 0]]) == pytest.approx([9.97, 85], abs=0.01)


def test_accelerations_and_error_partials_agree_with_differences():
    family, station = Family(2e7, 0.6, 1.1, 4.0, 0.0, SPIN), np.array([[0.48, 0.6, 0.64]])
    passes = Passes(family, station, 1.0 + np.array([[-1e-4, 0, 1e-4]]), None, 0)
    for own in (*track(passes.motion()), *track(passes.motion(), "x_y")):
        np.testing.assert_allclose(np.gradient(own[:2, 0], passes.seconds[0], axis=1)[:, 1], own[1:, 0, 1], rtol=1e-5)
    for name, key in {"i": "inclination", "argp": "perigee", "e": "e"}.items():
        other = family._replace(**{key: getattr(family, key) + 1e-7})
        anomaly = passes.anomaly + (name == "e") * 1e-7 * np.sin(passes.anomaly) / (1 - 0.6 * np.cos(passes.anomaly))
        moved = Passes(other, station, anomaly, None, 0).motion()[0] - passes.motion()[0]
        np.testing.assert_allclose(passes.shifts({name: 1e-7})[0], moved, atol=1e-4)


@pytest.mark.parametrize("weighting", ["true", "grid"])
def test_an_overhead_pass_over_a_still_earth(weighting):
    family = {"perigee_height_km": 500, "i_deg": 60, "turning_earth": False, "weighting": weighting}
    found = vitok.antenna({"family": family, "region": {"latitude_range_deg": [0, 50]}}).summary
    r = R + 500e3
    n = np.sqrt(MU / r**3)
    assert found["duration_s"]["max"] == pytest.approx(2 * np.arccos(R / r) / n, rel=1e-5)
    assert found["x_rate_deg_s"]["max"] >= np.degrees(n * r / (r - R)) * 0.9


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
    for k, z in enumerate(np.linspace(*np.sin(latitudes), 1001)[1::2]):
        east = np.array([-np.sin(k * 2.4), np.cos(k * 2.4), 0])
        up = np.array([np.sqrt(1 - z * z) * east[1], -np.sqrt(1 - z * z) * east[0], z])
        line = position - R * up
        elevation = np.arcsin(line @ up / np.linalg.norm(line, axis=1))
        for rise, end in np.flatnonzero(np.diff(np.r_[False, elevation > mask, False])).reshape(-1, 2):
            if 0 < rise * step <= revolutions:
                azimuth = np.unwrap(np.arctan2(line[rise:end] @ east, line[rise:end] @ np.cross(up, east)))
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
