"""Other libraries' times, which keep their zone or scale wherever a time is taken."""

from datetime import UTC, date, datetime, timedelta, timezone

import astropy.table
import astropy.time
import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from skyfield.api import load
from support import KEPLER, orbit_table, vector

import vitok
from vitok import InputError, Time

NOON = Time("2019-12-09T12:00:00")
SAME = {
    "naive datetime": datetime(2019, 12, 9, 12),
    "datetime with a zone": datetime(2019, 12, 9, 7, tzinfo=timezone(timedelta(hours=-5))),
    "datetime64": np.datetime64("2019-12-09T12"),
    "Timestamp": pd.Timestamp("2019-12-09T21:00:00", tz="Asia/Tokyo"),
    "Astropy UTC": astropy.time.Time("2019-12-09T12:00:00"),
    "Astropy TT": astropy.time.Time("2019-12-09T12:01:09.184", scale="tt"),
    "Astropy TDB": astropy.time.Time("2019-12-09T12:01:09.184", scale="tt").tdb,
    "Astropy TCG": astropy.time.Time("2019-12-09T12:01:09.184", scale="tt").tcg,
    "Astropy GPS": astropy.time.Time(1_259_928_018.0, format="gps"),
    "Skyfield": load.timescale(builtin=True).utc(2019, 12, 9, 12),
}


@pytest.mark.parametrize("name", SAME)
def test_an_instant_is_the_same_wherever_it_is_given(name):
    time = SAME[name]
    assert abs(Time(time) - NOON) < 1e-8
    assert abs(Time([time, NOON]) - NOON).max() < 1e-8
    assert abs(NOON - time) < 1e-8
    assert abs(vitok.State(time, [7e6, 0, 0], [0, 7e3, 0]).epoch - NOON) < 1e-8
    span = {"orbit": orbit_table(vector(7000), NOON - 60.0), "forces": KEPLER, "propagation": {"until": time}}
    result = vitok.propagate(span)
    assert abs(result.state.epoch - NOON) < 1e-8
    np.testing.assert_allclose(result.orbit.vectors(time)[:3], result.state.position_m, rtol=0, atol=1e-4)


def test_arrays_keep_their_nanoseconds_and_leap_seconds():
    stamps = pd.date_range("2025-03-01T01:00:00.000000007", periods=3, freq="90s", tz="Europe/Paris")
    for given in (stamps, pd.Series(stamps), stamps.tz_convert(None).to_numpy(), list(stamps)):
        np.testing.assert_allclose(Time(given) - Time("2025-03-01"), np.array([0, 90, 180]) + 7e-9, rtol=0, atol=1e-11)
    assert Time(stamps).datetime64()[1] == np.datetime64("2025-03-01T00:01:30.000000007")
    leap = Time(astropy.time.Time(["2016-12-31T23:59:60.5", "2017-01-01T00:00:00"]))
    assert leap[1] - leap[0] == pytest.approx(0.5)
    assert np.all(np.diff(leap.datetime64()) > np.timedelta64(0, "ns"))
    assert Time(date(2025, 3, 1)) == Time("2025-03-01")
    assert pd.DataFrame({"time": leap})["time"].dtype.kind == "M"
    assert NOON.datetime64("TAI") == np.datetime64("2019-12-09T12:00:37")


@pytest.mark.parametrize(
    "duration", [timedelta(minutes=2), np.timedelta64(2, "m"), pd.Timedelta("2min"), 2 * u.min, astropy.time.TimeDelta(120, format="sec")]
)  # fmt: skip
def test_durations_keep_their_unit(duration):
    assert (NOON + duration) - NOON == pytest.approx(120)
    assert (NOON - duration) - NOON == pytest.approx(-120)


@pytest.mark.parametrize(
    "wrong", [None, 58826.5, b"2019", {"a": 1}, np.datetime64("NaT", "s"), pd.NaT, np.zeros((2, 2), "datetime64[s]"), astropy.time.Time("2019-12-09", scale="ut1")]
)  # fmt: skip
def test_what_is_no_time_is_refused(wrong):
    with pytest.raises(InputError):
        Time(wrong)


@pytest.mark.parametrize("wrong", [NOON, "1 day", 3 * u.km, None, datetime.now(UTC)])
def test_what_is_no_duration_is_refused(wrong):
    with pytest.raises(InputError):
        NOON + wrong


def test_a_column_that_knows_its_scale_outranks_the_tables():
    time = NOON + np.arange(0, 1200, 60.0)
    flown = {"orbit": orbit_table(vector(7000), NOON), "forces": KEPLER, "propagation": {"until": time[-1]}}
    truth = vitok.propagate(flown).orbit
    positions = dict(zip(("x_m", "y_m", "z_m"), truth.vectors(time).T, strict=False))
    in_tt = astropy.time.Time(time.iso("TT"), scale="tt")
    in_km = {axis: positions[f"{axis}_m"] / 1e3 * u.km for axis in "xyz"}
    for table, keys in [
        (astropy.table.QTable(in_km | {"time": in_tt}), {}),
        (pd.DataFrame(positions, index=pd.DatetimeIndex(time.datetime64(), tz="UTC").tz_convert("Asia/Tokyo")), {}),
        (pd.DataFrame(positions | {"time": time.datetime64("GPS")}), {"time_scale": "GPS"}),
        (positions | {"time": time}, {"time_scale": "GPS"}),
    ]:
        read = vitok.propagate(flown | {"orbit": {"data": table} | keys}).orbit
        np.testing.assert_allclose(read.vectors(time[9])[:3], truth.vectors(time[9])[:3], rtol=0, atol=2)
