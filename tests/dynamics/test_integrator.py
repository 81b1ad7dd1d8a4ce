import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import make_interp_spline
from support import (
    DATA,
    EPOCH,
    KEPLER,
    LIGHT,
    MU,
    assert_columns_agree,
    differences,
    dynamics,
    orbit_table,
    reference,
    vector,
)

import vitok
from vitok import Time
from vitok._core.constants import DAY, EARTH_RADIUS, MOON_GM, MOON_RADIUS, SUN_GM
from vitok._core.state import local_from_gcrf
from vitok._core.time import J2000
from vitok._dynamics.empirical import EmpiricalTerm
from vitok._dynamics.force import Nodes
from vitok._dynamics.integrator import integrate
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._environment.gravity_field import built_in_field
from vitok._environment.shadow import lit_fraction
from vitok._environment.sky import Sky
from vitok._spacecraft.spacecraft import Spacecraft


@pytest.mark.parametrize(
    "a_km, e, days, metres",
    [(6800, 0.001, 2, 1e-4), (26_600, 0.74, 10, 5e-3), (176_815, 0.95, 50, 0.05), (-30_000, 1.3, 0.3, 1e-4)],
)
def test_two_body_motion_both_ways_and_between_steps(a_km, e, days, metres):
    span, start = days * DAY, vector(a_km, e)
    trajectory = integrate(dynamics(start, -span, span, **KEPLER), start, -span, span)
    seconds = np.random.default_rng(3).uniform(-span, span, 100)
    rate = np.degrees(np.sqrt(MU / abs(a_km * 1e3) ** 3))
    error = trajectory.vectors(seconds) - [vector(a_km, e, anomaly=10 + rate * t) for t in seconds]
    assert np.abs(error[:, :3]).max() < metres
    assert np.abs(error[:, 3:]).max() < metres * 2e-3


def three_bodies(state, stop):
    """SciPy's DOP853, with forces written afresh."""
    grid = np.arange(-2.0, stop / 3600 + 3) * 3600
    bodies = make_interp_spline(grid, DATA.solar_system.geocentric(["sun", "moon"], grid + (EPOCH - J2000)), k=5)

    def rates(t, x):
        a = -MU * x[:3] / np.linalg.norm(x[:3]) ** 3
        for gm, body in zip((SUN_GM, MOON_GM), bodies(t), strict=True):
            a += gm * ((body - x[:3]) / np.linalg.norm(body - x[:3]) ** 3 - body / np.linalg.norm(body) ** 3)
        return np.append(x[3:], a)

    return solve_ivp(rates, (0, stop), state, "DOP853", rtol=3e-14, atol=1e-9).y[:, -1]


def beside_the_moon(offset, relative_velocity):
    moon = Sky(DATA, EPOCH, -1, 1).at(np.array([-1.0, 0, 1])).moon
    return np.append(moon[1] + offset, (moon[2] - moon[0]) / 2 + relative_velocity)


def test_a_lunar_flyby():
    state = beside_the_moon([4e7, 4.2e6, 0], [-1100.0, 0, 0])
    model = dynamics(state, 0, 2 * DAY, **LIGHT | {"gravity_degree": 0, "lunar_gravity_degree": 0})
    trajectory, seconds = integrate(model, state, 0, 2 * DAY), np.linspace(0, DAY, 5000)
    closest = np.linalg.norm(trajectory.vectors(seconds)[:, :3] - model.sky.at(seconds).moon, axis=1).min()
    assert MOON_RADIUS < closest < 3e6
    np.testing.assert_allclose(
        trajectory.vectors(np.array([2 * DAY]))[0, :3], three_bodies(state, 2 * DAY)[:3], rtol=0, atol=0.05
    )


def test_three_months_near_the_sun_earth_l2_point():
    sun = Sky(DATA, EPOCH, -1, 1).at(np.array([-1.0, 0, 1])).sun
    state = -0.0097 * np.append(sun[1], (sun[2] - sun[0]) / 2) + [0, 0, 2e8, 0, 0, 0]
    trajectory = integrate(dynamics(state, 0, 90 * DAY, **LIGHT | {"gravity_degree": 0}), state, 0, 90 * DAY)
    end = trajectory.vectors(np.array([90 * DAY]))[0]
    assert np.linalg.norm(end[:3]) > 5e8
    np.testing.assert_allclose(end[:3], three_bodies(state, 90 * DAY)[:3], rtol=0, atol=0.5)


@pytest.mark.parametrize("name", ["leo", "meo", "geo", "heo", "leo_nosrp", "meo_nosrp", "geo_nosrp"])
def test_trajectories_and_transition_matrices_agree_with_orekit(name):
    path = reference("data/orekit-trajectories/cases.json")
    case = json.loads(path.read_text())["cases"][name]
    state, stop = np.array(case["initial_state_gcrf"]), case["duration_s"]
    settings = LIGHT | {"gravity_degree": case["degree"], "sunlight": None, "gravity": built_in_field("EGM2008")}
    model = dynamics(state, 0, stop, Spacecraft(**case["srp"] or {}), Time(case["epoch_utc"]), **settings)
    trajectory = integrate(model, state, 0, stop, estimated=[])
    ours, theirs = trajectory.sensitivity(np.array([stop]))[0], np.array(case["final_stm_cartesian"])
    for block in (np.ix_(rows, columns) for rows in ([0, 1, 2], [3, 4, 5]) for columns in ([0, 1, 2], [3, 4, 5])):
        assert np.abs(ours - theirs)[block].max() < 1e-4 * np.abs(theirs[block]).max()
    if (path.parent / case["file"]).exists():
        table = np.loadtxt(path.parent / case["file"], delimiter=",", skiprows=1, usecols=(1, 2, 3))
        assert np.abs(trajectory.vectors(np.arange(len(table)) * case["output_step_s"])[:, :3] - table).max() < 0.02


def test_every_partial_of_the_trajectory():
    state, seconds = vector(6900), np.array([-9000.0, -2000, 1500, 9000])
    manoeuvres = [
        Manoeuvre("before", "impulses", EPOCH - 4000.0, np.array([3.0, -40, 25]), "RTN"),
        Manoeuvre("after", "impulses", EPOCH + 3000.0, np.array([30.0, 5, -20]), "TNW"),
        Manoeuvre("inertial", "impulses", EPOCH - 6000.0, np.array([1.0, 2, 3]), "GCRF"),
        Manoeuvre("burn", "burns", EPOCH + 5000.0, np.array([5.0, 60, 10]), "RTN", 600.0, 3.0),
    ]
    terms = [EmpiricalTerm("rtn", "once_per_rev"), EmpiricalTerm("tz", "linear")]
    model = dynamics(
        state,
        -9000,
        9000,
        Spacecraft(mass_kg=100, area_m2=2),
        gravity_degree=12,
        manoeuvres=manoeuvres,
        empirical=terms,
        drag="gost",
    )
    trajectory = integrate(model, state, -9000, 9000, estimated=[p.name for p in model.parameters])
    known = {p.name: p for p in model.parameters}
    names = trajectory.columns[6:]
    assert sorted(names) == sorted(known)

    def flown(x):
        return integrate(model, x[:6], -9000, 9000, dict(zip(names, x[6:], strict=True))).vectors(seconds)[:, :3]

    steps = (
        [20.0] * 3
        + [0.02] * 3
        + [known[n].plausible * (0.003 if known[n].unit in ("m/s", "s") else 0.5) for n in names]
    )
    numeric = differences(flown, [*state, *(known[n].value for n in names)], steps)
    assert_columns_agree(trajectory.sensitivity(seconds)[:, :3], numeric, 3e-4)


def test_an_impulse_undone_backwards_is_the_same_orbit():
    state, kick = vector(8000), [Manoeuvre("m", "impulses", EPOCH + 1000.0, np.array([100.0, 900, -700]), "RTN")]
    forwards = integrate(dynamics(state, 0, 3000, manoeuvres=kick, **KEPLER), state, 0, 3000)
    before, after = (forwards.vectors(np.array([1000.0]), side)[0] for side in (False, True))
    np.testing.assert_allclose(local_from_gcrf("RTN", before) @ (after - before)[3:], [100, 900, -700], atol=1e-8)
    end = forwards.vectors(np.array([3000.0]))[0]
    backwards = integrate(dynamics(end, -3000, 0, epoch=EPOCH + 3000.0, manoeuvres=kick, **KEPLER), end, -3000, 0)
    np.testing.assert_allclose(backwards.vectors(np.array([-3000.0]))[0], state, rtol=0, atol=1e-5)


def test_a_burn_obeys_the_rocket_equation():
    far = np.array([4e9, 0, 0, 0, 300, 0])
    burn = {"start": EPOCH + 10.0, "duration_s": 400, "thrust_n": [0, 0, 500], "specific_impulse_s": 300}
    scenario = {
        "spacecraft": {"mass_kg": 200},
        "orbit": orbit_table(far),
        "forces": KEPLER,
        "burns": [burn],
        "propagation": {"until": EPOCH + 500.0},
    }
    orbit, exhaust = vitok.propagate(scenario).orbit, 300 * 9.80665
    for burnt in (150, 400):
        expected = exhaust * np.log(200 / (200 - 500 / exhaust * burnt))
        assert orbit.vectors(EPOCH + 10.0 + burnt)[5] == pytest.approx(expected, rel=1e-8)


def test_a_grazing_eclipse_is_not_stepped_over():
    # At a beta of 64.55 degrees this orbit only brushes the penumbra.
    model = dynamics(vector(7078.137), 0, 5900, Spacecraft(mass_kg=1, area_m2=1), **KEPLER | {"sunlight": "sphere"})
    sun = model.sky.at(np.zeros(1)).sun[0]
    sun /= np.linalg.norm(sun)
    side = np.cross(sun, [0, 0, 1]) / np.hypot(*sun[:2])
    for beta, shortest, longest in ((64.3, 150, 400), (64.555, 10, 120)):
        noon = np.cos(np.radians(beta)) * sun + np.sin(np.radians(beta)) * np.cross(side, sun)
        state = np.append(7078137 * noon, np.sqrt(MU / 7078137) * side)
        trajectory, seconds = integrate(model, state, 0, 5900), np.arange(0, 5900, 0.25)
        sky = model.sky.at(seconds)
        dark = seconds[lit_fraction(trajectory.vectors(seconds)[:, :3].copy(), sky.sun, sky.moon) < 1]
        assert shortest < np.ptp(dark) < longest
        assert all(np.abs(trajectory._joints - edge).min() < 1.0 for edge in dark[[0, -1]])


def test_eclipses_agree_with_a_brute_force_integration():
    state = vector(7000, i=20)
    model = dynamics(state, 0, 6000, Spacecraft(mass_kg=1, area_m2=1), **KEPLER | {"sunlight": "sphere"})

    def rates(t, x):
        light = model.forces[0].acceleration(
            Nodes(model.sky.at(np.array([t])), x[None, :3].copy(), x[None, 3:]), np.array([1.3])
        )
        return np.append(x[3:], light[0] - MU * x[:3] / np.linalg.norm(x[:3]) ** 3)

    expected = solve_ivp(rates, (0, 6000), state, "DOP853", rtol=1e-13, atol=1e-9, max_step=3).y[:3, -1]
    np.testing.assert_allclose(
        integrate(model, state, 0, 6000).vectors(np.array([6000.0]))[0, :3], expected, rtol=0, atol=1e-3
    )


def test_hitting_the_earth_stops_at_the_right_time():
    a, e = 7000e3, 0.2
    eccentric = 2 * np.pi - np.arccos((1 - EARTH_RADIUS / a) / e)
    expected = (eccentric - e * np.sin(eccentric) - np.pi) / np.sqrt(MU / a**3)
    scenario = {
        "orbit": orbit_table(vector(7000, e, i=0, anomaly=180)),
        "forces": KEPLER,
        "propagation": {"until": EPOCH + DAY},
    }
    with pytest.raises(vitok.NoSolutionError, match="hits the Earth at 2025-03-01T00:3") as caught:
        vitok.propagate(scenario)
    assert caught.value.result.state.epoch - EPOCH == pytest.approx(expected, abs=1e-3)


def test_hitting_the_moon_stops_on_its_surface():
    state = beside_the_moon([2e7, 0, 0], [-1000.0, 0, 0])
    model = dynamics(state, 0, DAY)
    trajectory = integrate(model, state, 0, DAY)
    when = np.array([trajectory.impact.seconds])
    assert trajectory.impact.body == "Moon"
    assert np.linalg.norm(trajectory.vectors(when)[0, :3] - model.sky.at(when).moon[0]) == pytest.approx(
        MOON_RADIUS, abs=0.1
    )


@pytest.mark.parametrize("drag", ["nrlmsise00", "gost"])
def test_a_decaying_orbit_reaches_the_ground_at_terminal_speed(drag):
    state = vector(6500, e=0.0)
    model = dynamics(state, 0, DAY, Spacecraft(mass_kg=100, area_m2=1), **LIGHT | {"drag": drag})
    trajectory = integrate(model, state, 0, DAY)
    end = trajectory.vectors(np.array([trajectory.impact.seconds]))[0]
    assert -end[3:] @ end[:3] / np.linalg.norm(end[:3]) == pytest.approx(
        np.sqrt(2 * 100 * 9.8 / (1.22 * 2.2)), rel=0.06
    )


def test_a_shifted_trajectory_is_the_one_that_is_flown_with_those_values():
    state, span = vector(7200), (-9000, 12_000)
    term = EmpiricalTerm("rt", "constant", 5000.0, (EPOCH + span[0], EPOCH + span[1]))
    kicks = [Manoeuvre(f"impulse{k}", "impulses", EPOCH + t, np.zeros(3)) for k, t in enumerate((-4000.0, 7000.0))]
    model = dynamics(state, *span, **LIGHT, empirical=[term], manoeuvres=kicks)
    names = [p.name for p in model.parameters if not p.name.endswith("time")]
    random = np.random.default_rng(0)
    changes = {name: random.normal() * (1e-7 if name.startswith("empirical") else 1e-4) for name in names}
    first, seconds = integrate(model, state, *span, estimated=names), np.linspace(*span, 300)
    flown = integrate(model, state + np.array([1, 0, 0, 0, 0, 0]), *span, changes).vectors(seconds)
    assert np.abs(flown - first.vectors(seconds)).max() > 5
    np.testing.assert_allclose(first.shifted(changes | {"x": 1.0}).vectors(seconds), flown, rtol=0, atol=1e-3)
    assert first.shifted({"x": 1000.0}) is None
