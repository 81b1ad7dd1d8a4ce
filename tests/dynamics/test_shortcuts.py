"""What a step saves on, where there is drag, must not show in the orbit."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import DATA, EPOCH, dynamics, vector

from vitok._core.constants import DAY, EARTH_RATE
from vitok._dynamics.collocation import FRACTIONS
from vitok._dynamics.force import Nodes
from vitok._dynamics.integrator import integrate
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._environment.sky import Sky
from vitok._spacecraft.spacecraft import Spacecraft

CRAFT = Spacecraft(mass_kg=100, area_m2=1)


def nodes_at(sky, seconds, vectors):
    return Nodes(sky.at(seconds), vectors[:, :3].copy(), vectors[:, 3:].copy())


def test_a_low_orbit_is_that_of_a_plain_integrator_with_every_force_at_every_instant():
    state, span = vector(6850, i=97), 5000.0
    model = dynamics(state, 0, span, CRAFT, sunlight="none")

    def rates(seconds, x):
        here = nodes_at(model.sky, np.array([seconds]), x[None])
        others = [force.acceleration(here, np.array([p.value for p in force.parameters])) for force in model.forces]
        return np.append(x[3:], model.main.acceleration(here) + sum(others))

    plain = solve_ivp(rates, (0, span), state, "DOP853", rtol=1e-12, atol=1e-9, max_step=20).y[:3, -1]
    ours, airless = (
        integrate(own, state, 0, span).vectors(np.array([span]))[0, :3]
        for own in (model, dynamics(state, 0, span, CRAFT, sunlight="none", drag="none"))
    )
    assert np.linalg.norm(ours - airless) > 20
    assert np.linalg.norm(ours - plain) < 2e-3


@pytest.mark.parametrize("air", ["nrlmsise00", "gost"])
@pytest.mark.parametrize(("a_km", "e"), [(6600, 0.001), (6880, 0.003), (7400, 0.1), (24_400, 0.73)])
def test_the_density_over_a_step_is_the_models_own_at_every_node(air, a_km, e):
    state = vector(a_km, e, i=80, anomaly=355)
    model = dynamics(state, 0, 6000, CRAFT, drag=air, gravity_degree=2)
    trajectory = integrate(model, state, 0, 6000)
    for start in np.arange(0.0, 5400, 300):
        seconds = start + 600 * FRACTIONS
        vectors = trajectory.vectors(seconds)
        together = model.drag.probe(nodes_at(model.sky, seconds, vectors))
        halves = [model.drag.probe(nodes_at(model.sky, seconds[k::2], vectors[k::2])) for k in (0, 1)]
        for k, half in enumerate(halves):
            np.testing.assert_allclose(together.density[k::2], half.density, rtol=1e-3)
            np.testing.assert_allclose(together.slope[k::2], half.slope, atol=0.05 * np.abs(half.slope).max())


def test_the_earth_turns_as_smoothly_after_months_as_at_the_epoch():
    """Doppler is a difference over a fiftieth of a second, which magnifies any rounding."""
    seconds = 200 * DAY + 100 + np.arange(200) / 64
    rotation = Sky(DATA, EPOCH, 0, 201 * DAY).itrf_from_gcrf(seconds)
    turns = np.arctan2(rotation[:, 0, 1], rotation[:, 0, 0])
    assert np.diff(turns).mean() * 64 == pytest.approx(EARTH_RATE, rel=1e-4)
    assert np.abs(np.diff(turns, 2)).max() < 1e-14


@pytest.mark.parametrize(("size", "duration"), [(2.0, 30.0), (10.0, 300.0), (100.0, 400.0)])
def test_a_burn_in_the_air_is_followed_as_closely_as_with_no_slack(size, duration):
    state, end = vector(6800, i=97), np.array([6000.0])
    burn = Manoeuvre("burn", "burns", EPOCH + 2000.0, np.array([size, size, 0]), "TNW", duration)
    model = dynamics(state, 0, end[0], CRAFT, manoeuvres=[burn])
    usual, tight = (integrate(model, state, 0, end[0], slack=slack).vectors(end)[0, :3] for slack in (1.0, 1e-3))
    assert np.linalg.norm(usual - tight) < 5e-3
