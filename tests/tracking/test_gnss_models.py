"""The pieces of the model of code and phase, against closed forms and independent values."""

import numpy as np
import pytest
from support import DATA, C, reference

from vitok import Time, convert
from vitok._environment.sky import Sky
from vitok._scenario.loading import load
from vitok._scenario.schema import Scenario
from vitok._scenario.tracking import tracking_of
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._tracking.gnss.point_fixes import point_fixes
from vitok._tracking.gnss.products import SatelliteClock, SatelliteOrbit
from vitok._tracking.gnss.ranging import wind_up
from vitok._tracking.gnss.signals import Combination
from vitok._tracking.gnss.slips import jumps
from vitok._tracking.measurement import TrackingGeometry
from vitok._tracking.tracking_set import TrackingSet, measurements_of


def test_the_code_of_one_real_satellite_is_the_sum_of_an_independent_models_terms():
    folder = reference("data/grace-b")
    table = {"files": [folder / "GRCB2080.10D.gz"], "gnss_orbits": [folder / "COD1594[12].EPH.gz"], "step_s": 3600}
    scenario = load(Scenario, {"tracking": [table | {"antex": folder / "igs05-gps.atx"}]}).scenario
    data, reduction = tracking_of(scenario, DATA, []).tracking_sets[0]
    epoch = Time("2010-07-27T00:00:00 GPS")
    first = data.take((data.station == "G11") & (data.time == epoch))
    state = convert(
        [1828856.677, 255622.214, 6578281.838, -7312.129371, -669.318359, 2067.191873], epoch, "ITRF", "GCRF"
    )
    geometry = TrackingGeometry(Sky(DATA, epoch, -1.0, 1.0), Spacecraft(), {})
    (model,) = measurements_of([TrackingSet(first, reduction)], geometry)
    values = {p.name: 0.0 for p in model.parameters}
    computed = model.compute(lambda seconds: state + np.outer(seconds, [*state[3:], 0, 0, 0]), values)
    assert first.values[0, 0] == pytest.approx(20471027.890, abs=1e-3)
    # The range, the satellite's clock, relativity, its antenna's offset and pattern, and the Shapiro delay.
    expected = 20447551.188 + 23472.560 + 5.605 - 0.961 + 0.004 + 0.013
    assert computed.values[0, 0] == pytest.approx(expected, abs=0.003)


def test_combinations_have_their_published_values():
    assert Combination("12").shares == pytest.approx([2.545728, -1.545728], abs=1e-6)
    assert Combination("15").shares[0] == pytest.approx(2.2606, abs=1e-4)
    assert Combination("12").wind_up_m == pytest.approx(C / (1575.42e6 + 1227.6e6))


def test_an_antenna_that_turns_with_a_right_handed_field_loses_phase_and_so_gains_range():
    down, turn = np.array([[0.0, 0, -1]]), 0.3
    sender = np.array([np.diag([1.0, -1, -1])])
    # A right-handed field that travels down turns clockwise, seen from above.
    receiver = np.array([[[np.cos(turn), -np.sin(turn), 0], [np.sin(turn), np.cos(turn), 0], [0, 0, 1]]])
    assert wind_up(sender, receiver, down) == pytest.approx(turn / (2 * np.pi))


def test_nothing_is_interpolated_across_a_missing_clock_or_a_gap():
    clock = SatelliteClock(np.array([0.0, 900, 1800, 2700, 3600, 7200]), np.array([1.0, 2, np.nan, 4, 5, 9]))
    found = clock.at(np.array([-0.07, 450, 1000, 2699.93, 5000, 7300]))[0]
    np.testing.assert_allclose(found, [1, 1.5, np.nan, 4, np.nan, np.nan], atol=1e-3)

    def circle(seconds):
        return 26_560e3 * np.column_stack([np.cos(seconds * 1.46e-4), np.sin(seconds * 1.46e-4), 0 * seconds])

    knots, seconds = 900.0 * np.delete(np.arange(40), 12), 900 * np.array([0.4, 20.5, 11.5, 27.5, 39.1])
    states = SatelliteOrbit(knots, circle(knots), [28 * 900.0]).at(seconds)
    assert states[:2, :3] == pytest.approx(circle(seconds[:2]), abs=1e-3)
    assert np.isnan(states[2:]).all()


def test_the_sigma_between_a_clocks_nodes_is_that_of_its_random_walk():
    walk = np.cumsum(np.random.default_rng(0).normal(size=8001))
    seconds = np.arange(8001.0)
    ahead, sigma = SatelliteClock(seconds[::8], walk[::8]).at(seconds[2::8])
    assert np.std((ahead - walk[2::8]) / sigma) == pytest.approx(1, abs=0.1)


def test_a_point_fix_drops_a_wrong_range_and_needs_four():
    random, position = np.random.default_rng(1), np.array([6.9e6, 0, 0])
    directions = random.normal(size=(12, 3))
    senders = position + 2e7 * np.abs(directions[:, :1]) / directions[:, :1] * directions
    ranges = np.linalg.norm(senders - position, axis=1) + 1.5e6 + 5e3 * (np.arange(12) == 4)
    fixes = point_fixes(np.repeat([0, 1], [9, 3]), senders, ranges, np.zeros(12, bool))
    assert [*fixes.positions[0], fixes.clock_m[0]] == pytest.approx([*position, 1.5e6], abs=0.01)
    assert np.isnan(fixes.clock_m[1])


def test_a_slip_of_one_cycle_on_both_frequencies_shows_through_a_wild_clock_and_a_wrong_orbit():
    random = np.random.default_rng(2)
    seconds, arc = np.repeat(30.0 * np.arange(40), 8), np.tile(np.arange(8), 40)
    misfit = 50 * np.sin(1.1e-3 * seconds + arc) + np.repeat(random.normal(0, 1e3, 40), 8)
    misfit += random.normal(0, 0.004, 320) + 0.107 * ((arc == 3) & (seconds >= 600))
    assert np.flatnonzero(jumps(seconds, arc, misfit)).tolist() == [20 * 8 + 3]
