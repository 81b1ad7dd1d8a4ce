"""The Moon's axes and field, against values from an independent program that uses NAIF's kernel and GRGM660PRIM."""

import numpy as np
import pytest
from lunar_orbits import circular
from support import DATA, EPOCH, MU, assert_columns_agree, differences, dynamics, vector

from vitok import Time
from vitok._core.time import J2000
from vitok._dynamics.empirical import EmpiricalTerm
from vitok._dynamics.force import Nodes
from vitok._dynamics.integrator import integrate
from vitok._dynamics.lunar_gravity import LunarField, LunarTide
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._environment.gravity_field import LUNAR_FIELD, built_in_field
from vitok._environment.lunar_axes import principal_from_gcrf, selenographic
from vitok._environment.sky import Sky

NEW_YEAR = Time("2022-01-01T00:00:00 TDB")
CRAFT = np.array([-1213955.397, 337741.381, -1335073.384])


def nodes_at(sky, from_the_moon):
    instants = sky.at(np.zeros(1))
    return Nodes(instants, instants.moon + from_the_moon, np.zeros((1, 3)))


def test_the_principal_axes_and_the_moons_place():
    turned = principal_from_gcrf(np.array([NEW_YEAR - J2000]))[0] @ CRAFT
    np.testing.assert_allclose(turned, [-477836.896, 1166867.853, -1334267.290], atol=0.05, rtol=0)
    moon = DATA.origins("moon", NEW_YEAR)[0, :3]
    np.testing.assert_allclose(moon, [-91868548.714, -315040557.068, -145304426.991], atol=0.01, rtol=0)


def test_on_the_maps_axes_the_earth_stands_over_the_origin_on_average():
    time = Time("1990-01-01T00:00:00") + np.arange(0, 18.6 * 2 * 365.25, 3.1) * 86_400
    longitude, latitude, _ = selenographic(time - J2000, -DATA.origins("moon", time)[:, :3])
    assert np.degrees(np.abs(longitude).max()) == pytest.approx(7.9, abs=0.3)
    assert np.degrees(np.abs(latitude).max()) == pytest.approx(6.8, abs=0.2)
    # The principal axes are 0.02 deg off in each.
    assert np.degrees(np.abs([longitude.mean(), latitude.mean()])).max() < 0.01


@pytest.mark.parametrize(
    ("degree", "expected"),
    [(100, [-2.72105422e-4, -2.83306675e-4, -1.73991940e-4]), (150, [-2.72099218e-4, -2.82923783e-4, -1.75210874e-4])],
)
def test_the_field(degree, expected):
    sky = Sky(DATA, NEW_YEAR, 0, 0)
    found = LunarField(built_in_field(LUNAR_FIELD), degree, sky).acceleration(nodes_at(sky, CRAFT), np.zeros(0))
    np.testing.assert_allclose(found[0], expected, atol=4e-8, rtol=0)


def test_the_tide_is_the_gradient_of_loves_potential():
    sky, field = Sky(DATA, NEW_YEAR, 0, 0), built_in_field(LUNAR_FIELD)
    earth = -sky.at(np.zeros(1)).moon[0]

    def potential(r):
        distance, far = np.linalg.norm(r), np.linalg.norm(earth)
        return 0.024133 * MU * field.radius**5 / (far * distance) ** 3 * (1.5 * (r @ earth / distance / far) ** 2 - 0.5)

    found = LunarTide(field).acceleration(nodes_at(sky, CRAFT), np.zeros(0))[0]
    np.testing.assert_allclose(found, differences(potential, CRAFT, 10.0), rtol=1e-6)


def test_an_earth_orbit_does_not_pay_for_the_moons_field():
    assert dynamics(vector(42_164), 0, 1e5).lunar_field is None
    assert dynamics(vector(200_000, 0.96), 0, 1e5).lunar_field is not None


def test_partials_of_a_lunar_orbit_with_manoeuvres_on_its_own_axes():
    state = circular(1.9e6)
    manoeuvres = [
        Manoeuvre("kick", "impulses", EPOCH + 700.0, np.array([1.0, 8.0, -2.0]), "RTN"),
        Manoeuvre("burn", "burns", EPOCH + 1500.0, np.array([5.0, 1.0, 2.0]), "TNW", 300.0),
    ]
    settings = {"manoeuvres": manoeuvres, "empirical": [EmpiricalTerm("t", "constant")], "lunar_gravity_degree": 20}
    model = dynamics(state, 0, 3000, **settings)
    names = ["kick.t", "kick.time", "burn.t", "burn.time", "empirical.t"]
    end = np.array([3000.0])

    def flown(x):
        return integrate(model, x[:6], 0, 3000, dict(zip(names, x[6:], strict=True))).vectors(end)[0]

    trajectory = integrate(model, state, 0, 3000, None, names)
    analytic = trajectory.sensitivity(end)[0][:, [*range(6), *map(trajectory.columns.index, names)]]
    steps = [10.0] * 3 + [0.01] * 3 + [0.01, 1.0, 0.01, 1.0, 1e-6]
    assert_columns_agree(analytic, differences(flown, [*state, 8.0, 0.0, 5.0, 0.0, 0.0], steps), 2e-4)
