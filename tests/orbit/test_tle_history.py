"""A history of element sets, against the sgp4 package and against one set at a time."""

import ccsds_ndm
import numpy as np
import pytest
from sgp4.api import Satrec
from support import EPOCH, LIGHT, SITES

import vitok
from vitok._formats import tle
from vitok._orbit.mean_elements import MeanElements

DAY = 86_400.0
STATIONS = {"sites": SITES[1:3]}


def lines(day, ahead_deg=0.0, bstar=1e-4):
    """Sets of one orbit at any epoch, which agree to some kilometres but for `ahead_deg`."""
    first = MeanElements(EPOCH, 15.5, 0.0005, 51.6, 80.0, 10.0, 100.0).model
    drifts = np.degrees([first.nodedot, first.argpdot, first.mdot]) * day * 1440
    angles = (np.array([80.0, 10.0, 100.0 + ahead_deg]) + drifts) % 360
    return tle.write(MeanElements(EPOCH + day * DAY, 15.5, 0.0005, 51.6, *angles, bstar, 90_001)).splitlines()[1:]


def propagated(sets, first, last, **tables):
    span = {"start": EPOCH + first * DAY, "until": EPOCH + last * DAY}
    return vitok.propagate({"orbit": {"tle": sets}, "propagation": span} | tables)


def passes(sets, start, stop, **tables):
    scenario = {"orbit": {"tle": sets}, "stations": STATIONS, "passes": {"start": start, "stop": stop}}
    return vitok.passes(scenario | tables).passes


def test_the_nearest_set_answers_whatever_the_order(tmp_path):
    sets = {0: lines(0), 1: lines(1, 1), 3: lines(3, -2)}
    decayed, corrected = lines(-40, bstar=0.5), lines(1, 90)
    result = propagated(sets[3] + corrected + decayed + sets[0] + sets[1] + sets[0], 0, 4)
    for day, nearest in ((0.49, 0), (0.51, 1), (1.99, 1), (2.01, 3), (4, 3)):
        expected = Satrec.twoline2rv(*sets[nearest]).sgp4_tsince((day - nearest) * 1440)[1]
        np.testing.assert_allclose(result.orbit.vectors(EPOCH + day * DAY, "TEME")[:3] / 1e3, expected, atol=1e-5)
    assert not result.warnings
    result.save(tmp_path)
    assert len(ccsds_ndm.from_file(str(tmp_path / "orbit.oem")).segments) == 3
    assert result.summary["tle"]["lines"] == sets[3]
    again = propagated(sets[0] + sets[1] + sets[3], 0, 4, compare={"file": tmp_path / "orbit.oem"})
    assert again.summary["comparison"]["max_m"] < 0.01


def test_an_epoch_picks_one_set_and_a_comparison_uses_all(tmp_path):
    (tmp_path / "all.tle").write_text("\n".join(lines(0) + lines(1, 1)))
    span = {"start": EPOCH, "until": EPOCH + DAY}
    orbit = {"file": tmp_path / "all.tle"}
    result = vitok.propagate({"orbit": orbit | {"epoch": EPOCH}, "compare": orbit, "propagation": span})
    assert np.array_equal(result.state.position_m, propagated(lines(0), 0, 1).state.position_m)
    assert result.summary["comparison"]["max_m"] == pytest.approx(6795e3 * np.radians(1), rel=0.05)


def test_staleness_is_that_of_the_nearest_set():
    assert not propagated(lines(0) + lines(20) + lines(40), 0, 40).warnings
    assert "used 20 days from its epoch" in propagated(lines(0) + lines(40), 0, 40).warnings[0]


def test_a_set_without_drag_is_named_when_it_needs_some():
    assert not propagated(lines(0, bstar=0), 0, 0.5).warnings
    assert "has no drag term" in propagated(lines(0, bstar=0), 0, 5).warnings[0]


@pytest.mark.parametrize("ahead_deg", [-1.0, 1.0])
@pytest.mark.parametrize("edge, shift", [("rise", -5), ("rise", 5), ("peak", 0), ("set", -5), ("set", 5)])
def test_a_pass_across_a_switch_is_one_pass(edge, shift, ahead_deg):
    one = passes(lines(0), EPOCH + 0.2 * DAY, EPOCH + DAY)[1]
    later = lines(2 * (getattr(one, edge) + shift - EPOCH) / DAY, ahead_deg)
    found = [own for own in passes(lines(0) + later, one.rise - 900, one.set + 900) if own.station == one.station]
    assert len(found) == 1
    assert abs(found[0].rise - one.rise) < 25
    assert abs(found[0].set - one.set) < 25


def test_with_forces_each_set_starts_its_own_stretch():
    both = passes(lines(0) + lines(1, 5), EPOCH, EPOCH + 1.5 * DAY, forces=LIGHT)
    alone = passes(lines(1, 5), EPOCH + 0.5 * DAY, EPOCH + 1.5 * DAY, forces=LIGHT)
    assert abs(both[-1].rise - alone[-1].rise) < 0.01
    assert abs(both[0].rise - passes(lines(0), EPOCH, EPOCH + 0.5 * DAY, forces=LIGHT)[0].rise) < 0.01
    assert "Only the element set of" in propagated(lines(0) + lines(1, 5), 0, 1, forces=LIGHT).warnings[0]


def test_data_are_scored_against_the_nearest_set(tmp_path):
    sets = lines(0) + lines(1, 1)
    ranges = {"kind": "range", "step_s": 61, "sigma": {"range_m": 1}}
    common = {"orbit": {"tle": sets}, "stations": STATIONS}
    for name, own, first in (("a", lines(0), -0.5), ("b", lines(1, 1), 0.5)):
        span = {"start": EPOCH + first * DAY, "until": EPOCH + (first + 1) * DAY}
        truth = common | {"orbit": {"tle": own}, "propagation": span, "simulation": {"tracking": [ranges]}}
        vitok.simulate(truth).save(tmp_path / name)
    tracking = [{"files": [tmp_path / name / "radio.tdm" for name in "ab"], "sigma": ranges["sigma"]}]
    fit = vitok.fit(common | {"tracking": tracking, "fit": {"estimate": []}})
    assert fit.summary["sigma"] == pytest.approx(1, abs=0.2)
