import json
import math

import numpy as np
import pytest
from scipy.special import lpmv
from support import DATA, EPOCH, MU, C, assert_columns_agree, differences, dynamics, read, reference, vector

from vitok import Time
from vitok._core.constants import AU, EARTH_RADIUS, MOON_GM, MOON_RADIUS, SUN_GM, SUN_RADIUS
from vitok._core.state import local_from_gcrf
from vitok._core.time import J2000
from vitok._dynamics.empirical import EmpiricalTerm
from vitok._dynamics.force import Nodes
from vitok._dynamics.integrator import integrate
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._dynamics.point_masses import main_gradient
from vitok._environment.atmosphere import gost, gost_polynomial, nrlmsise00
from vitok._environment.earth_orientation import EarthOrientation
from vitok._environment.gravity_field import built_in_field
from vitok._environment.harmonics import differentiate, recursion, sum_series
from vitok._environment.shadow import lit_fraction
from vitok._spacecraft.spacecraft import Spacecraft

CRAFT = Spacecraft(mass_kg=100, area_m2=1)
WHEN, WHERE = Time("2021-07-04T05:30:00"), np.array([4.1e6, -3.3e6, 4.6e6, 3100, 6600, 1900])


def nodes_at(model, state, seconds=0.0):
    return Nodes(model.sky.at(np.array([seconds])), state[None, :3].copy(), state[None, 3:].copy())


def force_of(model, name):
    force = next(f for f in model.forces if f.name == name)
    return force, np.array([p.value for p in force.parameters])


def pull(name, state=WHERE, **settings):
    model = dynamics(state, 0, 0, CRAFT, WHEN, **settings)
    force, values = force_of(model, name)
    return force.acceleration(nodes_at(model, state), values)[0]


def test_harmonics_are_the_gradient_of_the_potential():
    random, degree = np.random.default_rng(2), 9
    field = np.tril(random.normal(size=(10, 10)) + 1j * random.normal(size=(10, 10)))

    def potential(p):
        r, longitude, total = np.linalg.norm(p), math.atan2(p[1], p[0]), 0.0
        for n, m in zip(*np.tril_indices(degree + 1), strict=True):
            scale = (-1) ** m * math.sqrt((2 - (m == 0)) * (2 * n + 1) * math.factorial(n - m) / math.factorial(n + m))
            total += scale * lpmv(m, n, p[2] / r) / r ** (n + 1) * (field[n, m] * np.exp(1j * m * longitude)).real
        return total

    points = np.vstack([random.normal(size=(36, 3)), [1e-3, 0, 1]])
    points *= 1.2 / np.linalg.norm(points, axis=1)[:, None]
    found = sum_series(differentiate(field, degree), degree + 1, recursion(degree + 1), points)
    np.testing.assert_allclose(found[-6:], [differences(potential, p, 1e-5) for p in points[-6:]], atol=1e-5)


def test_the_field_is_finite_and_continuous_over_the_pole():
    series = differentiate(built_in_field("EGM2008").coefficients, 120)
    over, beside = sum_series(series, 121, recursion(121), np.array([[0, 0, 1.03], [1e-9, 0, 1.03]]))
    np.testing.assert_allclose(over, beside, atol=1e-10)


# Computed with Orekit 13.1 and DE440, without pole tides, whose convention differs. The value is the tolerance.
OREKIT = {
    "Solid tides": ([1.3689910720673e-07, -3.7387843652195e-08, 6.9579497647054e-08], 1e-4),
    "Ocean tides": ([-4.9140896863419e-09, -3.6835560266916e-08, 2.7967289004383e-09], 3e-3),
    "Relativity": ([9.0680720997668e-09, -7.4545930818464e-09, 1.0200984131242e-08], 1e-10),
    "Planets": ([3.1934103602602e-12, -1.0309269256e-12, -3.5877360846e-12], 1e-5),
    "Earth light": ([4.8078531289485e-09, -3.8729491076878e-09, 5.6098262906613e-09], 0.01),
    "Drag": ([-1.313843526998e-09, -2.8955688997037e-09, -8.732581571116e-10], 0.02),
}


@pytest.mark.parametrize("name", OREKIT)
def test_forces_agree_with_orekit(name, monkeypatch):
    monkeypatch.setattr(EarthOrientation, "wobble", lambda self, tt: (0 * tt, 0 * tt))
    # Orekit has the main ocean waves alone.
    monkeypatch.setattr(
        "vitok._environment.tides.main_wave_phasors", lambda angles, main, _: np.exp(1j * angles @ np.transpose(main))
    )
    expected, share = OREKIT[name]
    assert np.linalg.norm(pull(name, third_bodies=["venus", "jupiter"]) - expected) < share * np.linalg.norm(expected)


def test_the_solid_tide_is_close_to_its_leading_term():
    sky, r = dynamics(WHERE, 0, 0, epoch=WHEN).sky.at(np.zeros(1)), np.linalg.norm(WHERE[:3])
    expected = np.zeros(3)
    for gm, body in ((SUN_GM, sky.sun[0]), (MOON_GM, sky.moon[0])):
        d = np.linalg.norm(body)
        cos = body @ WHERE[:3] / (d * r)
        expected += (
            0.3 * gm * EARTH_RADIUS**5 / (2 * d**3 * r**4) * ((3 - 15 * cos**2) * WHERE[:3] / r + 6 * cos * body / d)
        )
    assert np.linalg.norm(pull("Solid tides") - expected) < 0.15 * np.linalg.norm(expected)


def test_the_pole_tide_is_the_earths_answer_to_the_centrifugal_potential(monkeypatch):
    def tide(m1, m2):
        monkeypatch.setattr(EarthOrientation, "wobble", lambda self, tt: (m1 + 0 * tt, m2 + 0 * tt))
        return pull("Solid tides")

    rotation = dynamics(WHERE, 0, 0, epoch=WHEN).sky.at(np.zeros(1)).itrf_from_gcrf[0]

    def potential(position):
        x, y, z = rotation @ position
        wobble = np.radians((0.2 * x - 0.1 * y) / 3600)
        return -0.3077 * 7.292115e-5**2 * z * wobble * (EARTH_RADIUS / np.linalg.norm(position)) ** 5

    expected = differences(potential, WHERE[:3], 10.0)
    assert np.linalg.norm(tide(0.2, -0.1) - tide(0, 0) - expected) < 0.02 * np.linalg.norm(expected)


def test_far_away_the_earth_shines_as_a_lambert_sphere():
    sun = dynamics(WHERE, 0, 0, epoch=WHEN).sky.at(np.zeros(1)).sun[0]
    state = np.append(4e8 * sun / np.linalg.norm(sun), [0, 0, 900])
    bright, dark = (pull("Earth light", state, albedo_map=np.full((2, 2), albedo)) for albedo in (0.3, 0.0))
    pressure = 1361 / C * (AU / np.linalg.norm(sun)) ** 2
    assert np.linalg.norm(bright - dark) == pytest.approx(
        1.3 / 100 * pressure * 0.3 * 2 / 3 * (EARTH_RADIUS / 4e8) ** 2, rel=0.02
    )


def test_an_albedo_map_has_east_and_north_the_right_way_round():
    rotation = dynamics(WHERE, 0, 0, epoch=WHEN).sky.at(np.zeros(1)).itrf_from_gcrf[0]
    state = np.append(rotation.T @ (6.8e6 * np.array([0, 0.8, 0.6])), [0, 0, 7000])  # by day, over 90 E, 37 N
    patch = np.zeros((18, 36))
    patch[9:, :18] = 0.3
    here, everywhere = (pull("Earth light", state, albedo_map=m) for m in (patch, np.full((2, 2), 0.3)))
    np.testing.assert_allclose(here, everywhere, rtol=1e-9)


def test_shadows_of_the_earth_and_the_moon():
    sun, far = np.array([[AU, 0, 0]]), np.array([[0, 0, 4e8]])

    def lit(position, moon=far):
        return lit_fraction(np.array([position], float), sun, moon)[0]

    assert (lit([7e6, 0, 0]), lit([-7e6, 0, 0]), lit([-7e6, 7e6, 0])) == (1, 0, 1)
    assert lit([-7e6, EARTH_RADIUS, 0]) == pytest.approx(0.5, abs=0.01)
    annular = 1 - (MOON_RADIUS / 5e8 / (SUN_RADIUS / (AU - 1e7))) ** 2
    assert lit([1e7, 0, 0], np.array([[5.1e8, 0, 0]])) == pytest.approx(annular, rel=1e-4)


def test_once_per_rev_terms_follow_the_argument_of_latitude():
    state = vector(9000, e=1e-9, argp=0, anomaly=70)
    model = dynamics(state, 0, 100, empirical=[EmpiricalTerm("t", "once_per_rev"), EmpiricalTerm("x", "linear")])
    force, values = force_of(model, "Empirical")
    along, u = local_from_gcrf("RTN", state)[1], np.radians(70)
    expected = [np.cos(u) * along, np.sin(u) * along, [1, 0, 0], [100, 0, 0]]
    np.testing.assert_allclose(force.partials(nodes_at(model, state, 100.0), values)[:, 0], expected, atol=1e-8)


def test_the_main_forces_gradient():
    state = vector(9000)
    model = dynamics(state, 0, 0)
    nodes = nodes_at(model, state)
    for alone in np.diag(model.main):
        main = type(model.main)(*alone)
        numeric = differences(
            lambda r, m=main, n=nodes: m.acceleration(n._replace(position=r[None]))[0], state[:3], 3e3
        )
        assert_columns_agree(main_gradient(alone, *nodes.sky[1:], nodes.position)[0, :, :3], numeric, 1e-6)


@pytest.mark.parametrize("name, tolerance", [("Rest of the gravity field", 1e-6), ("Drag", 0.03), ("Burns", 1e-6)])
def test_gradients_by_the_state(name, tolerance):
    state = vector(6750, anomaly=0, argp=5)
    burn = Manoeuvre("burn1", "burns", EPOCH - 10.0, np.array([1.0, 20, -5]), "TNW", 100.0)
    model = dynamics(state, 0, 0, CRAFT, gravity_degree=30, manoeuvres=[burn])
    force, values = force_of(model, name)
    analytic = np.zeros((1, 3, 6))
    force.add_gradient(nodes_at(model, state), values, analytic)
    numeric = differences(lambda x: force.acceleration(nodes_at(model, x), values)[0], state, [200.0] * 3 + [0.1] * 3)
    for part in (slice(3), slice(3, 6)):
        assert np.abs(analytic[0, :, part] - numeric[:, part]).max() <= tolerance * np.abs(numeric[:, part]).max()


def test_gost_polynomials_give_the_standards_check_values():
    tables, heights = json.loads(reference("data/gost-2004/tables.json").read_text()), np.arange(120, 1501, 20.0)
    tables["table_K2"][33][2] = 2.466  # misprinted as 4.466

    def ours(group, x):
        return np.column_stack([gost_polynomial(group, x, np.full(len(x), level)) for level in range(7)])

    np.testing.assert_allclose(1.58868e-8 * np.exp(ours("a", heights)), tables["table_rho_night"], rtol=0.006)
    for number, group in enumerate("lcdbe"):
        np.testing.assert_allclose(ours(group, heights), tables[f"table_K{number}"], atol=0.002)
    np.testing.assert_allclose(ours("kp", np.arange(22) / 3), tables["table_K4_2_24h"][:22], atol=0.002)


@pytest.mark.parametrize("mjd, height", [(56_730.5, 400e3), (58_920.5, 350e3), (60_390.5, 600e3)])
def test_gost_and_nrlmsise_agree_in_size_and_in_the_hour_of_the_peak(mjd, height):
    hours = np.arange(0, 24, 0.25)
    angle = np.radians(15 * (hours - 12))
    places = (EARTH_RADIUS + height) * np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])
    ours, msis = (
        model(DATA.space_weather, np.full(96, mjd), places, np.tile([AU, 0, 0], (96, 1)))
        for model in (gost, nrlmsise00)
    )
    assert 0.6 < ours.mean() / msis.mean() < 1.5
    assert 13.5 < hours[ours.argmax()] < 15
    assert hours[ours.argmax()] == pytest.approx(hours[msis.argmax()], abs=1.5)


def test_space_weather_of_the_halloween_storm():
    slot = np.array([52_941 * 8 + 2])  # 2003-10-29, 06:00 to 09:00
    flux, _, daily, now, before, *_ = DATA.space_weather.msis_indices(slot)[0]
    assert (flux, round(daily), now, before) == (274.4, 204, 400, 27)


ICGEM = """earth_gravity_constant 3.986004415e14
radius 6378136.3
max_degree 2
errors no
tide_system {tides}
end_of_head
gfct 2 0 -4.84D-04 0 20000101.1200
trnd 2 0 1e-10 0
asin 2 0 3e-10 0 1.0
gfc 2 2 2.4e-6 -1.4e-6
"""


def test_a_time_variable_field_changes_the_oblateness():
    field = read(ICGEM.format(tides="tide_free")).gravity
    years = float(WHEN - J2000) / (365.25 * 86_400)
    change = 1e-10 * years + 3e-10 * np.sin(2 * np.pi * years)
    model = dynamics(WHERE, 0, 0, epoch=WHEN, gravity=field)
    oblateness = type(model.main)(0, model.main.oblateness, 0, 0).acceleration(nodes_at(model, WHERE))[0]
    np.testing.assert_allclose(pull("Time-variable gravity", gravity=field), oblateness * change / -4.84e-4, rtol=1e-5)


def test_a_zero_tide_field_does_not_count_the_permanent_tide_twice():
    free, zero = (pull("Solid tides", gravity=read(ICGEM.format(tides=t)).gravity) for t in ("tide_free", "zero_tide"))
    r, z = (
        np.linalg.norm(WHERE[:3]),
        (dynamics(WHERE, 0, 0, epoch=WHEN).sky.at(np.zeros(1)).itrf_from_gcrf[0] @ WHERE[:3])[2],
    )
    radial = -3 * MU / r**2 * (EARTH_RADIUS / r) ** 2 * np.sqrt(5) * (1.5 * (z / r) ** 2 - 0.5)
    assert (free - zero) @ WHERE[:3] / r == pytest.approx(-4.2e-9 * radial, rel=1e-3)


def test_tides_are_the_same_from_a_table_that_moves_along_a_long_arc():
    state, seconds = vector(7000), np.array([0.0, 4000.0, 9e5, 1.9e6, 1.9e6 + 100])
    vectors = np.tile(state, (len(seconds), 1))
    short, long = (dynamics(state, 0, stop).sizes(seconds, vectors, {}) for stop in (2e6, 5e7))
    for name in ("Solid tides", "Ocean tides"):
        np.testing.assert_allclose(long[name], short[name], rtol=1e-7)
    short, long = (integrate(dynamics(state, 0, stop), state, 0, 6e5).vectors(np.array([6e5])) for stop in (2e6, 5e7))
    np.testing.assert_allclose(long, short, atol=1e-3)
