import erfa
import numpy as np
import pytest

from vitok import InputError, Time


def test_the_leap_second_is_part_of_its_day():
    assert Time("2016-12-31T23:59:60.5").iso("TAI", 1) == "2017-01-01T00:00:36.5"
    assert Time("2017-01-01T00:00:00") - Time("2016-12-31T23:59:00") == 61
    assert Time("2016-12-31T20:00:00").iso("TAI", 0) == "2016-12-31T20:00:36"
    ticks = Time("2016-12-31T23:59:59") + np.arange(3.0)
    assert ticks.iso(digits=0) == ["2016-12-31T23:59:59", "2016-12-31T23:59:60", "2017-01-01T00:00:00"]


def test_rounding_carries_into_and_out_of_the_leap_second():
    assert Time("2016-12-31T23:59:59.9996").iso() == "2016-12-31T23:59:60.000"
    assert Time("2016-12-31T23:59:60.9996").iso() == "2017-01-01T00:00:00.000"


@pytest.mark.parametrize("scale", ["UTC", "TAI", "TT", "TDB", "GPS"])
def test_text_survives_a_round_trip(scale):
    assert Time(f"2026-05-21T23:04:00.934 {scale}").iso(scale) == "2026-05-21T23:04:00.934"
    times = Time("1980-01-01") + np.random.default_rng(0).uniform(0, 1.4e9, 300)
    again = Time([f"{text} {scale}" for text in times.iso(scale, 9)])
    assert np.abs(again - times).max() < 1e-9


def test_scales_agree_with_erfa():
    utc = erfa.dtf2d("UTC", 2009, 4, 13, 7, 15, 3.25)
    tt = erfa.taitt(*erfa.utctai(*utc))
    time = Time("2009-04-13T07:15:03.25")
    assert time.mjd("TT") == pytest.approx(tt[0] - erfa.DJM0 + tt[1], abs=2e-11)
    assert Time("2009-04-13T00:00:00 GPS") - Time("2009-04-13T00:00:00 TAI") == 19
    # TDB runs furthest ahead of TT in early April.
    assert Time("2009-04-04T00:00:00 TT") - Time("2009-04-04T00:00:00 TDB") == pytest.approx(1.657e-3, abs=4e-5)


@pytest.mark.parametrize(
    "text", ["2024-060T12:00:00Z", "2024-02-29 12:00", "2024-02-29T15:00:00+03:00", "2024/02/29T12:00:00 utc"]
)
def test_spellings_of_one_instant(text):
    assert Time(text) == Time("2024-02-29T12:00:00")


@pytest.mark.parametrize(
    "text",
    [
        "2023-02-29",
        "2024-13-01",
        "2024-06-30T23:59:60",
        "2024-01-01T24:30:00",
        "2023-366",
        "1960-01-01",
        "2024-01-01 TCB",
        "soon",
    ],
)
def test_impossible_times_are_refused(text):
    with pytest.raises(InputError):
        Time(text)


def test_a_picosecond_is_not_lost_over_decades():
    start = Time("1990-01-01")
    assert (start + 1e9 + 3e-12) - (start + 1e9) == pytest.approx(3e-12, rel=1e-3)
