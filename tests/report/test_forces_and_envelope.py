"""The table of forces, the velocities of a comparison, and the wheels' envelope."""

from itertools import product

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from support import EPOCH, KEPLER, LIGHT, MU, orbit_table, simulated, vector

import vitok
from vitok._determination.fit_record import FittedManoeuvre
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._report.wheel_envelope import envelope_outline


def test_the_envelope_is_the_hull_of_all_full_speeds():
    limits = np.array([[1.0, 0], [-1, 0], [0.3, 0.9], [0, 0], [-0.5, 0.2], [0.4, -0.7], [-2, -0.0]])
    hull, (x, y) = ConvexHull(np.array(list(product([-1, 1], repeat=7))) @ limits), envelope_outline(limits).T
    assert (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 == pytest.approx(hull.volume)
    assert (x.max(), y.min()) == pytest.approx((hull.max_bound[0], hull.min_bound[1]))


def test_unloadings_are_a_force_of_their_kicks_over_the_time(tmp_path):
    (tmp_path / "kicks.csv").write_text(
        "time,dvx_mm_s,dvy_mm_s,dvz_mm_s\n2025-03-01T06:00:00,3,4,0\n2025-03-01T18:00:00,0,0,-10\n"
    )
    scenario = {"orbit": orbit_table(vector(100_000)), "forces": KEPLER, "propagation": {"until": EPOCH + 86_400.0}}
    entry = vitok.propagate(scenario | {"telemetry": {"unloadings": tmp_path / "kicks.csv"}}).summary["forces"]
    assert entry["unloadings"]["mean_m_s2"] == pytest.approx(0.015 / 86_400)
    assert entry["unloadings"]["max_m_s2"] == pytest.approx(0.010 / 43_200)
    assert entry["unloadings"]["sigma_m_s2"] == pytest.approx(0.0015 / 86_400, rel=0.02)


def test_a_fitted_force_is_known_as_well_as_its_coefficient(tmp_path):
    fixes = {"kind": "position", "step_s": 1800, "sigma": {"position_m": 1}}
    tables = {"spacecraft": {"mass_kg": 100, "area_m2": 2}, "forces": LIGHT | {"sunlight": "sphere"}}
    _, scenario = simulated(tmp_path, vector(42_164), [fixes], 1, **tables)
    result = vitok.fit(scenario | {"fit": {"estimate": ["state", "cr"]}})
    sunlight, cr = result.summary["forces"]["sunlight"], result.parameters["cr"]
    assert sunlight["sigma_source"] == "fit"
    assert sunlight["sigma_m_s2"] / sunlight["mean_m_s2"] == pytest.approx(cr.sigma / cr.value, rel=0.02)


def test_a_kicks_error_of_direction():
    told = Manoeuvre("kick", "unloadings", EPOCH, np.array([2.0, 0, 0]))
    found = Manoeuvre("kick", "unloadings", EPOCH, np.array([0, 3.0, 0]), covariance=np.diag([9e-6, 1, 16e-6]))
    assert FittedManoeuvre(found, told, None).direction_error == pytest.approx((np.pi / 2, 5e-3 / 3), rel=1e-5)


def test_velocities_are_compared_also_across_an_impulse():
    kick = {"time": EPOCH + 1000.25, "delta_v_m_s": [0, 0, 5]}
    scenario = {"forces": KEPLER, "propagation": {"until": EPOCH + 5000.0}}
    reference = vitok.propagate(scenario | {"orbit": orbit_table(vector(7000, e=0))})
    late = vitok.propagate(scenario | {"orbit": orbit_table(vector(7000, e=0, anomaly=9.999)), "compare": reference})
    inwards = np.radians(0.001) * np.sqrt(MU / 7e6)
    np.testing.assert_allclose(late.summary["comparison"]["rms_rtn_m_s"], [inwards, 0, 0], atol=1e-5)
    scenario |= {"orbit": orbit_table(vector(7000)), "impulses": [kick]}
    assert vitok.propagate(scenario | {"compare": vitok.propagate(scenario)}).summary["comparison"]["max_m_s"] < 1e-5
