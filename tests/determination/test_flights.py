"""A fit flies its arc as seldom and as roughly as it can, and its answer must not show it."""

import numpy as np
import pytest
from support import EPOCH, LIGHT, miss, simulated, vector

import vitok
from vitok._determination import arc, fitting

FORCES = LIGHT | {"gravity_degree": 50, "solid_tides": True}
RANGES = [{"kind": "range", "step_s": 60, "sigma": {"range_m": 0.05}}]


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """The truth, a scenario that sets out from it, and one that sets out from a TLE."""
    state = vector(7100, i=70)
    truth, scenario = simulated(tmp_path_factory.mktemp("ranges"), state, RANGES, 2.5, forces=FORCES)
    scenario["fit"] = {"estimate": ["state"], "epoch": EPOCH}
    nearby = vitok.propagate({"orbit": scenario["orbit"], "forces": FORCES, "propagation": {"until": EPOCH + 60.0}})
    return truth, scenario, scenario | {"orbit": {"tle": nearby.summary["tle"]["lines"]}}


@pytest.fixture
def degrees(monkeypatch):
    """Of the field, in each flight of a fit."""
    seen, integrate = [], arc.integrate
    monkeypatch.setattr(arc, "integrate", lambda model, *rest: seen.append(model.degree) or integrate(model, *rest))
    return seen


def test_a_rough_first_flight_leads_to_the_same_orbit(case, degrees):
    truth, from_the_truth, from_a_tle = case
    fit = vitok.fit(from_a_tle)
    assert degrees[0] < 50
    assert set(degrees[1:]) == {50}
    assert miss(fit, vitok.fit(from_the_truth))[1] < 0.1
    assert miss(fit, truth)[1] < 5


def test_a_fit_that_stays_at_the_tle_still_has_all_its_forces(case):
    with pytest.raises(vitok.NoSolutionError) as stopped:
        vitok.fit(case[2], {"fit.max_iterations": 1})
    fit = stopped.value.result
    until = fit.orbit.stop
    flown = vitok.propagate({"orbit": fit.state, "forces": FORCES, "propagation": {"until": until}})
    np.testing.assert_allclose(fit.orbit.vectors(until), flown.orbit.vectors(until), rtol=0, atol=0.01)


def test_the_report_needs_no_flight_of_its_own(case, degrees):
    fit = vitok.fit(case[1])
    assert len(degrees) <= fit.summary["iterations"]


def test_noise_that_fades_beyond_the_data_causes_no_flight(case, degrees, monkeypatch):
    outcome, before = fitting.outcome, []
    monkeypatch.setattr(fitting, "outcome", lambda *given: before.append(len(degrees)) or outcome(*given))
    vitok.fit(case[1], {"fit.process_noise": True})
    assert before == [len(degrees)]
