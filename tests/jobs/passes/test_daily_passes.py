"""Passes of many satellites, in local time, through the air, and in shadow, against Skyfield and closed forms."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from skyfield.api import EarthSatellite, load, wgs84
from support import EPOCH, KEPLER, MU, orbit_table, simulated, vector

import vitok
from vitok import InputError, Time
from vitok._core.places import place_of_locator, site_keys
from vitok._formats import tle
from vitok._orbit.mean_elements import MeanElements

FIRST = MeanElements(EPOCH, 15.5, 0.0005, 51.6, 80.0, 10.0, 100.0, 1e-4, 90_001, "ONE; TWO, THREE")
SETS = [FIRST, replace(FIRST, raan_deg=200.0, catalogue_number=90_002, name="DEB"), replace(FIRST, i_deg=98.0, catalogue_number=90_003, name="DEB")]  # fmt: skip
SITE = {"stations": {"sites": ["Roof=52,4.4"]}}


def lines(*sets):
    return "".join(map(tle.write, sets)).splitlines()


def test_many_satellites_make_one_list_and_one_calendar():
    fallen = replace(FIRST, epoch=EPOCH - 40 * 86_400.0, bstar=0.5, catalogue_number=90_004, name="GONE")
    result = vitok.passes(SITE | {"orbit": {"tle": lines(*SETS, fallen)}, "passes": {"mask_deg": 10}})
    assert [own.rise for own in result.passes] == sorted(own.rise for own in result.passes)
    assert any(warning.startswith("Left out: GONE") for warning in result.warnings)
    scale, roof = load.timescale(builtin=True), wgs84.latlon(52, 4.4)
    for elements, name in zip(SETS, (FIRST.name, "DEB (90002)", "DEB (90003)"), strict=True):
        times, events = EarthSatellite(*lines(elements)[1:]).find_events(
            roof, scale.utc(2025, 3, 1), scale.utc(2025, 3, 2), 10
        )
        ours = Time([own.rise for own in result.passes if own.satellite == name and not own.clipped])
        assert len(ours) > 2
        np.testing.assert_allclose(ours - Time(times[events == 0])[: len(ours)], 0, atol=0.6)

    calendar = result._output.files()["passes.ics"]
    assert max(len(line.encode()) for line in calendar.split("\r\n")) <= 75
    unfolded = calendar.replace("\r\n ", "")
    assert r"SUMMARY:ONE\; TWO\, THREE up to" in unfolded
    starts = [datetime.strptime(stamp, "%Y%m%dT%H%M%SZ") for stamp in re.findall("DTSTART:(.*)\r", unfolded)]
    np.testing.assert_allclose(Time(starts) - Time([own.rise for own in result.passes]), 0, atol=0.5)
    assert len(set(re.findall("UID:.*", unfolded))) == len(result.passes)
    chosen = vitok.passes(SITE | {"orbit": {"tle": lines(*SETS), "object": [90_001, 90_003]}})
    assert {own.satellite for own in chosen.passes} == {FIRST.name, "DEB"}


def test_times_count_from_now_and_are_shown_in_a_zone():
    today = replace(FIRST, epoch=Time(datetime.now(UTC)))
    keys = {"start": "-90min", "stop": "+1.5d", "timezone": "Asia/Kolkata"}
    result = vitok.passes(SITE | {"orbit": {"tle": lines(today)}, "passes": keys})
    start, stop = (Time(result.summary[key]) for key in ("start", "stop"))
    assert abs(start - (today.epoch - 5400.0)) < 60
    assert stop - start == 1.5 * 86_400
    first = result.passes[0].rise
    assert (first + timedelta(hours=5.5)).iso(digits=0).replace("T", " ") in str(result)
    assert result.tables["passes"]["local_rise"][0].endswith("+05:30")
    for wrong, words in [
        ({"timezone": "Paris"}, "Europe/Paris"),
        ({"stop": "+3"}, "units"),
        ({"stop": "-1h"}, "after"),
    ]:
        with pytest.raises(InputError, match=words):
            vitok.passes(SITE | {"orbit": {"tle": lines(today)}, "passes": wrong})


def test_a_tle_in_thick_air_is_old_within_a_week():
    low = {"orbit": {"tle": lines(replace(FIRST, revolutions_per_day=15.8, bstar=5e-4))}}
    assert vitok.passes(SITE | low).warnings == []
    assert "Get a newer one" in vitok.passes(SITE | low | {"passes": {"start": EPOCH + 6 * 86_400.0}}).warnings[0]


def test_sites_as_people_write_them():
    # The headquarters of the American Radio Relay League.
    assert place_of_locator("FN31pr") == pytest.approx((41.729, -72.708), abs=1e-3)
    assert site_keys("33.9S, 18.4 E,25") == {
        "name": "site",
        "latitude_deg": -33.9,
        "longitude_deg": 18.4,
        "height_m": 25,
    }
    by_locator, by_numbers = (
        vitok.passes({"orbit": {"tle": lines(FIRST)}, "stations": {"sites": [site]}}).passes[0].rise
        for site in ("FN31pr", "41.729167,-72.708333")
    )
    assert abs(by_locator - by_numbers) < 0.01
    for wrong in ("52", "52,4,5,6", "4E,52N", "ZZ99", "52,nan", "95,4", "-52S,4"):
        with pytest.raises(InputError, match=r"site|locator|latitude"):
            vitok.passes({"orbit": {"tle": lines(FIRST)}, "stations": {"sites": [wrong]}})


def test_refraction_raises_the_horizon_by_34_minutes_of_arc():
    scenario = SITE | {"orbit": {"tle": lines(FIRST)}}
    seen = vitok.passes(scenario | {"passes": {"refraction": "optical", "step_s": 1}})
    geometric = vitok.passes(scenario | {"passes": {"mask_deg": -34 / 60}})
    assert max(abs(a.rise - b.rise) for a, b in zip(seen.passes, geometric.passes, strict=True)) < 1
    table = seen.tables["pointing"]
    first = table["pass"] == 1
    seconds, elevation = (
        (table["time"][first] - table["time"][0]) / np.timedelta64(1, "s"),
        table["elevation_deg"][first],
    )
    assert elevation[0] == pytest.approx(0, abs=1e-3)
    np.testing.assert_allclose(
        np.gradient(elevation, seconds)[2:-2], table["elevation_rate_deg_s"][first][2:-2], atol=5e-4
    )


@pytest.mark.parametrize("node_deg", [0, 40, 90])
def test_eclipses_follow_from_the_beta_angle(node_deg):
    """At the equinox the Sun is on the x axis, so a polar orbit's beta angle is its node."""
    equinox, radius = Time("2025-03-20T09:01:00") + 0.35 * 86_400, 7000e3
    orbit = orbit_table(vector(7000, 0, 90, node_deg), equinox)
    summary = vitok.passes({"orbit": orbit, "forces": KEPLER, "passes": {"stop": "+4h"}}).summary
    assert summary["sunlight"][0]["beta_deg"] == pytest.approx(node_deg, abs=0.02)
    whole = [own for own in summary["eclipses"] if not own["clipped"]]
    reach = np.sqrt(1 - (6_378_137 / radius) ** 2) / max(np.cos(np.radians(node_deg)), 1e-9)
    assert bool(whole) == (reach < 1)
    for own in whole:
        # A cylinder's shadow lies half way through the penumbra.
        umbra = Time(own["umbra_stop"]) - Time(own["umbra_start"])
        assert (own["duration_s"] + umbra) / 2 == pytest.approx(2 * np.arccos(reach) * np.sqrt(radius**3 / MU), abs=4)


def test_a_fits_scenario_is_fitted_first(tmp_path):
    fixes, state = [{"kind": "position", "step_s": 120, "sigma": {"position_m": 5}}], vector(7100, i=70)
    _, scenario = simulated(tmp_path, state, fixes, 0.1, forces=KEPLER)
    fitted = vitok.passes(scenario | {"orbit": orbit_table(vector(7110, i=70))})
    true = vitok.passes(scenario | {"tracking": [], "passes": {"start": fitted.summary["start"]}})
    assert Time(fitted.summary["start"]) - EPOCH == pytest.approx(8640, abs=130)
    assert max(abs(a.rise - b.rise) for a, b in zip(fitted.passes, true.passes, strict=True)) < 0.1


def test_a_site_with_its_longitude_first_is_told_so():
    with pytest.raises(InputError, match="Write the latitude first"):
        vitok.passes({"orbit": {"tle": lines(FIRST)}, "stations": {"sites": ["151.2,-33.9"]}})
