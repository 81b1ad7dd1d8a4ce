import re
from dataclasses import replace

import numpy as np
import pytest
from scattered import (
    EVERY_FORCE,
    FLATTENING,
    ORBITS,
    Trial,
    Truth,
    lone_fixes,
    mistimed,
    station,
    tracklets,
    with_a_burn,
)
from support import EPOCH, vector

from vitok import Elements, NoSolutionError, State
from vitok._core.arrays import norm
from vitok._core.constants import DAY, YEAR
from vitok._core.state import state_of
from vitok._determination import arc
from vitok._determination.first_guess.drifting_orbits import advanced, elements_from, positions_of, state_from

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("elements", [(6900, 0.002, 97), (7200, 0, 0), (24_500, 0.72, 27), (26_560, 0.7, 63.4)])
def test_a_drifting_ellipse_follows_an_integrated_orbit_for_days(elements):
    state, seconds = vector(*elements), np.linspace(0, 2 * DAY, 200)
    truth, mean = Truth(state, 2).vectors(seconds)[:, :3], elements_from(state)
    # Without the drift the low orbits would be off by a fifth of their radius or more.
    assert np.max(norm(positions_of(advanced(mean, seconds)) - truth) / norm(truth)) < 0.01
    np.testing.assert_allclose(elements_from(state_from(mean))[0], mean[0], rtol=1e-9)


@pytest.mark.parametrize("kind", ORBITS)
def test_three_short_tracklets_on_different_days_give_the_orbit(kind):
    assert tracklets(kind, 3, seed=0).verdict() == "right"


@pytest.mark.parametrize("kind, wild", [("low", 0), ("low", 1), ("transfer", 1), ("navigation", 0)])
def test_positions_hours_apart_give_the_orbit(kind, wild):
    trial = lone_fixes(kind, seed=1, wild=wild)
    assert trial.verdict() == "right"
    assert np.count_nonzero(~trial.solution.kept) == 3 * wild


@pytest.mark.parametrize(
    "measurement, share", [("frequency", 0.05), ("frequency", -0.48), ("range", 0.3), ("azel", -0.2)]
)
def test_a_guess_may_be_early_or_late_by_half_a_revolution(measurement, share):
    assert mistimed("low", measurement, 4, seed=2, share=share).verdict() == "right"


def listed(refusal):
    return [Elements(*map(float, re.findall(r"= (\S+?),? ", line))) for line in refusal.splitlines() if "a_km" in line]


def test_rival_orbits_are_listed_and_each_can_be_chosen():
    trial = tracklets("geostationary", 2, seed=0)
    assert trial.verdict() == "ambiguous"
    rivals, epoch = listed(trial.refusal), trial.epoch
    assert len({round(rival.a_km, -2) for rival in rivals}) == len(rivals) > 1
    for rival in rivals:
        chosen = replace(trial, mission=replace(trial.mission, source=State.from_elements(epoch, rival)))
        solution = chosen.search()[1]
        assert state_of(epoch, solution.values).elements.a_km == pytest.approx(rival.a_km, rel=1e-3)
        assert np.abs(solution.residual).max() < 5


def test_positions_a_whole_period_apart_do_not_choose_a_count_of_revolutions():
    truth = Truth(vector(42_170, 0.001, 5), 6)
    data = truth.measured("position", DAY * np.arange(6.0), "", np.random.default_rng(0), sigma=2e4)
    assert Trial(truth, data, FLATTENING).verdict() == "ambiguous"


def one_pass(offset_deg):
    """Precise ranges of a pass 3 degrees to one side of a station, and a guess whose node is off."""
    truth = Truth(vector(7200, 0.001, 90, raan=159, argp=0, anomaly=-20), 0.02)
    x, y, _ = truth.sky.itrf_from_gcrf(np.array([340.0]))[0] @ truth.vectors(np.array([340.0]))[0, :3]
    truth.stations["S"] = station("S", 0, np.degrees(np.arctan2(y, x)) + 3)
    data = truth.measured("range", np.arange(20.0, 660, 5), "S", np.random.default_rng(0), sigma=0.3)
    guess = vector(7200, 0.001, 90, raan=159 + offset_deg, argp=0, anomaly=-20)
    return Trial(truth, data, replace(FLATTENING, source=state_of(EPOCH, guess)))


def test_one_pass_has_a_mirror_image_that_only_the_guess_rules_out():
    assert one_pass(0.1).verdict() == "right"
    assert one_pass(2.8).verdict() == "ambiguous"


@pytest.mark.parametrize("measurement, size, when", [("position", 1, 0.3), ("position", 30, 0.65), ("range", 30, 0.3)])
def test_an_undeclared_burn_leaves_the_orbit_of_the_larger_part(measurement, size, when):
    trial = with_a_burn(measurement, size, when, seed=3)
    assert trial.verdict() == "right"
    assert trial.solution.kept.mean() == pytest.approx(max(when, 1 - when), abs=0.03)


def test_a_short_arc_is_fitted_even_if_its_perigee_is_underground():
    truth = Truth(vector(7000), 0.01)
    data = truth.measured("position", np.arange(0.0, 121, 20), "", np.random.default_rng(0))
    data.values[:] -= 0.04 * np.arange(0.0, 121, 20)[:, None] * truth.vectors(np.zeros(1))[0, 3:]
    solution = Trial(truth, data, FLATTENING).search()[1]
    elements = state_of(EPOCH, solution.values).elements
    assert elements.a_km * (1 - elements.e) < 6200
    assert np.median(np.abs(solution.residual)) < 2


def test_hopeless_data_end_after_work_in_proportion_to_the_effort(monkeypatch):
    steps, integrate = [], arc.integrate

    def counted(*arguments, **options):
        trajectory = integrate(*arguments, **options)
        steps.append(len(trajectory))
        return trajectory

    monkeypatch.setattr(arc, "integrate", counted)
    trial = mistimed("low", "range", 6, seed=0, mission=EVERY_FORCE)
    np.random.default_rng(0).shuffle(trial.data.values)
    assert replace(trial, effort=0.1).verdict() in ("refused", "poor")
    assert 0 < sum(steps) < 2000


def test_a_position_that_never_moves_is_no_orbit():
    trial = lone_fixes("geostationary", seed=0, count=6)
    trial.data.values[:] = trial.data.values[0]
    assert trial.verdict() in ("refused", "ambiguous", "poor")


def test_a_date_years_off_is_named():
    truth = Truth(vector(7000), 0.1)
    data = truth.measured("position", np.arange(0.0, 6000, 60), "", np.random.default_rng(0))
    stray = replace(data, time=data.time + np.append(-YEAR, np.zeros(len(data) - 1)))
    with pytest.raises(NoSolutionError, match=r"no data from 2024-.* to 2025-03-01.*fit\.start"):
        Trial(truth, stray, FLATTENING).search()
