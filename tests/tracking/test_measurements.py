import erfa
import numpy as np
import pytest
from scipy.optimize import brentq
from support import DATA, EPOCH, KEPLER, MU, C, assert_columns_agree, differences, dynamics, read, reference, vector

from vitok import Time
from vitok._core.arrays import angles_of, direction, unit
from vitok._core.constants import ARCSEC, EARTH_RADIUS
from vitok._core.time import J2000
from vitok._determination.arc import IntegratedArc
from vitok._dynamics.integrator import integrate
from vitok._environment.geodesy import itrf_position
from vitok._environment.ground_tides import pole_tide_displacement, solid_tide_displacement
from vitok._environment.sky import Sky
from vitok._environment.tidal_arguments import doodson_arguments
from vitok._orbit.mission import Mission
from vitok._spacecraft.attitude import AttitudeLaw
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._tracking.doppler import clock_rate
from vitok._tracking.ionosphere import Ionosphere
from vitok._tracking.kinds import KINDS
from vitok._tracking.measurement import DataReduction, TrackingGeometry
from vitok._tracking.observations import Observations
from vitok._tracking.stations import Eccentricity, Marker, Sites, Station
from vitok._tracking.troposphere import (
    LaserTroposphere,
    RadioTroposphere,
    Weather,
    optical_refraction,
    radio_refraction,
)

ITU = [0.3180852287104363, 0.08431427725274573, 0.008726764417045701]  # degrees, from Orekit 13.1 for a height of 500 m
SKY = Sky(DATA, EPOCH, -5000, 5000)
GROUND = itrf_position(np.radians(20), np.radians(40), 500)
STATIONS = {
    "ground": Station("ground", [Marker(GROUND)]),
    "centre": Station("centre", [Marker(np.zeros(3))]),
    "mount": Station("mount", [Marker(GROUND)], axis_offset_m=2.0),
}
SITE = Sites(STATIONS, np.array(["ground"]), np.zeros(1), SKY)
EAST, NORTH, UP = SITE.enu_from_gcrf(np.zeros(1))[0]
HERE = SITE.vectors(np.zeros(1))[0]


def model(kind, seconds=(0.0,), station="ground", legs=1, tag="receive", craft=None, reduction=None, **details):
    width = {"radec": 2, "azel": 2, "position": 3}.get(kind, 1)
    values = np.full((len(seconds), width), details.get("transmit_hz", 0.3) * details.get("turnaround", 1))
    data = Observations(kind, EPOCH + np.array(seconds), values, np.full(len(seconds), station), "", tag, legs)
    geometry = TrackingGeometry(SKY, craft or Spacecraft(), STATIONS)
    return KINDS[kind].model(data.with_details(sigma=1.0, **details), reduction or DataReduction(media=False), geometry)


def value(measurement, orbit, **values):
    return measurement.compute(orbit, {p.name: p.value for p in measurement.parameters} | values).values[0]


def straight(position, velocity=(0, 0, 0)):
    return lambda t: np.hstack([position + np.outer(t, velocity), np.tile(velocity, (len(t), 1))])


def at(azimuth, elevation, distance):
    """A spacecraft that moves with the station, so that light time does not shift it."""
    north, east, up = direction(*np.radians([azimuth, elevation]))
    return straight(HERE[:3] + distance * (north * NORTH + east * EAST + up * UP), HERE[3:])


def test_station_tides_match_the_iers_test_case():
    site = np.array([[4075578.385, 931852.890, 4801570.154]])
    sun = np.array([[137859926952.015, 54228127881.4350, 23509422341.6960]])
    moon = np.array([[-179996231.920342, -312468450.131567, -169288918.592160]])
    angles = doodson_arguments(np.atleast_1d(Time("2009-04-13") - J2000), np.array([-66.0]))
    np.testing.assert_allclose(
        solid_tide_displacement(site, sun, moon, angles)[0], [0.0770042, 0.0630406, 0.0551657], atol=2e-4
    )


def test_the_pole_tide_follows_the_centrifugal_potential():
    def potential(p):
        return (
            -(7.292115e-5**2)
            * p[2]
            * np.radians((0.2 * p[0] - 0.1 * p[1]) / 3600)
            * (EARTH_RADIUS / np.linalg.norm(p)) ** 2
        )

    expected = (
        0.6207 * potential(GROUND) * unit(GROUND) + 0.0836 * EARTH_RADIUS * differences(potential, GROUND, 10.0)
    ) / 9.8
    np.testing.assert_allclose(
        pole_tide_displacement(GROUND[None], np.array([0.2]), np.array([-0.1]))[0], expected, atol=1e-4
    )


def test_a_station_uses_the_solution_and_eccentricity_of_the_day():
    x = np.array([EARTH_RADIUS, 0, 0])
    markers = [
        Marker(x, np.array([0, 0.1, 0]), 50_000, 49_000, 51_000),
        Marker(x + 1, np.zeros(3), 50_000, 52_000, 53_000),
    ]
    offsets = [
        Eccentricity(np.array([0, 0, 3.0]), True, 0, 52_500),
        Eccentricity(np.array([0, 0, 5.0]), False, 52_501, np.inf),
    ]
    found = Station("s", markers, offsets).position(np.array([50_365.25, 52_100, 60_000])) - x
    np.testing.assert_allclose(found, [[3, 0.1, 0], [4, 1, 1], [1, 1, 6]], atol=1e-5)


def test_mendes_pavlis_matches_the_iers_test_cases():
    latitude, air = np.radians([30.67166667]), Weather(np.array([798.4188]), np.array([300.15]), np.array([100.0]))
    air = air._replace(humidity_percent=100 * 14.322 / air.vapour_hpa)
    assert air.humidity_percent[0] == pytest.approx(40, abs=0.1)
    assert LaserTroposphere(latitude, np.array([2010.344]), air, np.array([532e-9])).zenith[0] == pytest.approx(
        1.93522592, abs=1e-5
    )
    high = LaserTroposphere(latitude, np.array([2075.0]), air, np.array([532e-9]))
    assert (high.delay(np.sin(np.radians([15]))) / high.zenith)[0] == pytest.approx(3.800243667, abs=1e-8)


def test_the_global_mapping_function_matches_the_iers_test_case():
    place = (np.array([x]) for x in (-1.393397187, 0.6708665767, 844.715, 55_055))
    air = RadioTroposphere(*place, Weather(np.array([1000.0]), np.array([280.0]), np.array([np.nan])))
    np.testing.assert_allclose(np.ravel(air.mapping(np.cos([1.278564131]))), [3.42525, 3.44959], atol=6e-6)
    assert air.delay(np.ones(1))[0] == pytest.approx(1.1 * 2.2787, abs=1e-3)


def test_refraction_has_its_known_size():

    np.testing.assert_allclose(
        np.degrees(radio_refraction(np.radians([2.0, 10, 45]), np.full(3, 500.0))), ITU, rtol=1e-9
    )
    a, b = erfa.refco(1010, 10, 0.5, 0.55)
    bent = optical_refraction(np.radians([30.0]), Weather(np.array([1010.0]), np.array([283.15]), np.array([50.0])))
    assert bent[0] == pytest.approx(a * 3**0.5 + b * 3**1.5, abs=5 * ARCSEC)


@pytest.mark.parametrize("tag", ["receive", "transmit", "bounce"])
def test_two_way_range_solves_both_light_times(tag):
    orbit = straight(HERE[:3] + 3e8 * unit(UP + EAST), np.array([2000.0, -1500, 800]))

    def delay(fixed, moving, sign):
        return brentq(
            lambda d: C * d - np.linalg.norm(moving(np.array([fixed[0] + sign * d]))[0, :3] - fixed[1]),
            0,
            3,
            xtol=1e-15,
        )

    shift = {"receive": -1, "transmit": 1, "bounce": 0}[tag]
    bounce = shift * delay((0, HERE[:3]), orbit, shift)
    there = orbit(np.array([bounce]))[0, :3]
    legs = C * np.array([delay((bounce, there), SITE.vectors, sign) for sign in (-1, 1)])
    around = np.linalg.norm(there) + np.linalg.norm(GROUND)
    shapiro = 2 * MU / C**2 * np.log((around + legs.mean()) / (around - legs.mean()))
    # The Moon's share of the Shapiro delay is 0.1 mm.
    assert value(model("range", legs=2, tag=tag), orbit)[0] == pytest.approx(legs.mean() + shapiro, abs=5e-4)


def test_offsets_and_delays_change_a_range_by_their_projection():
    orbit, plain = at(90, 30, 2e6), value(model("range", legs=2), at(90, 30, 2e6))[0]

    def change(kind="range", **arguments):
        return value(model(kind, legs=2, **arguments), orbit)[0] - plain

    assert change("laser", craft=Spacecraft(reflector_offset_m=0.251)) == pytest.approx(-0.251)
    assert change("laser", craft=Spacecraft(reflector_offset_m=0.251), reflector_applied=1.0) == pytest.approx(0)
    assert change(craft=Spacecraft(transponder_delay_s=1e-6)) == pytest.approx(C * 0.5e-6)
    assert change(station="mount") == pytest.approx(-2 * np.cos(np.radians(30)), abs=1e-5)
    there = orbit(np.zeros(1))[0, :3]
    assert change(craft=Spacecraft(antenna_offset_rtn_m=(-1, 0, 0))) == pytest.approx(
        -unit(there) @ unit(there - HERE[:3]), abs=1e-5
    )


def test_the_ionosphere_lengthens_range_and_shortens_phase():
    orbit, reduction = (
        straight(at(0, 30, 2e7)(np.zeros(1))[0, :3], 3000 * UP),
        DataReduction(ionosphere=Ionosphere.constant(50)),
    )

    def change(kind, seconds=0.0):
        with_it, without = (
            model(kind, [seconds], reduction=o, transmit_hz=4e8, count_s=20.0) for o in (reduction, DataReduction())
        )
        return (value(with_it, orbit) - value(without, orbit))[0]

    slant = 1 / np.sqrt(1 - (6371 / 6821 * np.cos(np.radians(30))) ** 2)
    assert change("range") == pytest.approx(40.3 * 50e16 / 4e8**2 * slant, rel=5e-3)
    assert change("range_rate") == pytest.approx(-(change("range", 10) - change("range", -10)) / 20, rel=1e-4)


def test_ionex_maps_are_read_and_turned_with_the_sun():
    maps = read(reference("data/formats/ionex/jammed-fields.14i").read_bytes()).ionosphere
    first, half = np.array([maps.mjd[0]]), np.array([maps.mjd.mean()])
    assert maps.vertical(first, np.array([22.5]), np.array([-175.0]))[0] == pytest.approx(101.67)
    assert maps.vertical(half, np.array([25.0]), np.array([-150.0]))[0] == pytest.approx((26.64 + 40.75) / 2)


@pytest.mark.parametrize("before, expected", [(1.0, 300), (0.5, 600), (0.0, 900)])
def test_a_doppler_count_lies_where_its_tag_says(before, expected):
    def orbit(t):
        return np.column_stack([1e6 + 5 * t**2, 0 * t, 0 * t, 10 * t, 0 * t, 0 * t])

    counted = model("range_rate", [60.0], "centre", 2, "bounce", count_s=60.0, count_before=before)
    assert value(counted, orbit)[0] == pytest.approx(expected, abs=1e-3)


def test_frequencies_have_the_relativistic_closed_forms():
    speed, sent = 5000.0, 8.4e9
    orbit, beta = straight(HERE[:3] + 2e7 * UP, HERE[3:] + speed * UP), speed / C
    two_way = value(model("frequency", legs=2, transmit_hz=sent, turnaround=1.1), orbit)[0]
    geometric = value(model("range_rate", legs=2), orbit)[0]
    assert two_way == pytest.approx(1.1 * sent * (1 - 2 * geometric / C), abs=1e-4)
    # The station is turning, which adds a few mm/s to what uniform motion gives.
    assert two_way == pytest.approx(1.1 * sent * (1 - beta) / (1 + beta), abs=0.3)
    r, v = orbit(np.zeros(1))[0].reshape(2, 3)
    clock = 6.969290134e-10 - (MU / np.linalg.norm(r) + v @ v / 2) / C**2
    one_way = model("frequency", transmit_hz=sent)
    assert value(one_way, orbit)[0] == pytest.approx(sent * (1 + clock) / (1 + beta), abs=0.05)
    assert (value(one_way, orbit, frequency=100.0) - value(one_way, orbit))[0] == pytest.approx(
        100 / (1 + beta), abs=1e-5
    )


def test_a_gps_clock_gains_38_microseconds_a_day():
    assert clock_rate(SKY, np.zeros(1), vector(26_561.75, e=0, i=55)[None])[0] == pytest.approx(4.4647e-10, rel=1e-4)


def test_astrometry_is_the_barycentric_direction_without_aberration():
    orbit = at(200, 50, 3.5e8)

    def earth(t):
        return erfa.epv00(erfa.DJ00, (float(EPOCH - J2000) + t) / 86_400)[1]["p"] * erfa.DAU

    def offset(delay):
        return orbit(np.array([-delay]))[0, :3] + earth(-delay) - earth(0) - HERE[:3]

    expected = angles_of(offset(brentq(lambda d: C * d - np.linalg.norm(offset(d)), 0, 3)))
    np.testing.assert_allclose(value(model("radec"), orbit), expected, rtol=0, atol=0.001 * ARCSEC)
    assert np.abs(expected - angles_of(orbit(np.zeros(1))[0, :3] - HERE[:3])).max() > 5 * ARCSEC


def test_a_near_object_is_refracted_less_than_the_stars():
    through, vacuum = (
        direction(*value(model("radec", reduction=DataReduction(media=m)), at(120, 30, 8e5))) for m in (True, False)
    )
    lowered = np.arcsin(vacuum @ UP) - np.arcsin(through @ UP)
    assert lowered == pytest.approx(2.2 * np.cos(np.radians(30)) / (8e5 * 0.25), rel=1e-3)


def test_azimuth_and_elevation():
    np.testing.assert_allclose(np.degrees(value(model("azel"), at(250, 10, 3e6))), [250, 10], atol=1e-7)
    refracted = np.degrees(value(model("azel", reduction=DataReduction()), at(250, 10, 3e6)))
    np.testing.assert_allclose(refracted, [250, 10 + ITU[1]], atol=1e-5)


def test_angle_residuals_go_the_short_way_round():
    azimuth = model("azel")
    azimuth.observations.values[:] = np.radians([359.999, 10])
    assert azimuth.residual(np.radians([[0.001, 10]]))[0, 0] / ARCSEC == pytest.approx(-7.2)


def test_an_ambiguous_range_is_resolved_by_the_orbit():
    ranged = model("range", legs=2, modulus_m=1e5)
    assert ranged.residual(np.array([[2.3e6 - 4.0]]))[0, 0] == pytest.approx(4.3)


@pytest.mark.parametrize(
    "kind, arguments",
    [
        ("laser", {"legs": 2, "tag": "transmit"}),
        ("range", {"legs": 2}),
        ("range", {"legs": 2, "tag": "bounce"}),
        ("range", {}),
        ("range_rate", {"legs": 2, "count_s": 60.0}),
        ("range_rate", {}),
        ("frequency", {"transmit_hz": 2e9, "count_s": 10.0}),
        ("frequency", {"transmit_hz": 2e9, "legs": 2, "turnaround": 240 / 221, "tag": "transmit"}),
        ("radec", {}),
        ("azel", {}),
        ("position", {}),
    ],
)
@pytest.mark.parametrize("media, tolerance", [(False, 2e-6), (True, 2e-4)])
def test_every_partial_of_every_measurement(kind, arguments, media, tolerance):
    state = np.append(HERE[:3] + 6e6 * unit(UP + 0.3 * EAST), 5600 * unit(NORTH + EAST - 0.15 * UP))
    measurement = model(kind, [-600.0, -100, 250, 700], reduction=DataReduction(media=media), **arguments)
    arc = IntegratedArc(Mission(), [measurement], dynamics(state, -800, 800, **KEPLER), state)
    linearise = arc.problem(arc.parameters).linearise
    start = np.array([p.value for p in arc.parameters])
    steps = (
        [2e3] * 3
        + [2.0] * 3
        + [p.plausible * (1e-3 if kind in ("radec", "azel") else 1) / 1e3 for p in arc.parameters[6:]]
    )
    numeric = -differences(lambda x: linearise(x).residual, start, steps)
    # A beacon's partials leave out the change of its clock rate with the orbit, which is v / c of them.
    (stage,) = linearise(start).stages
    analytic, of_a_station = (
        stage.jacobian[:, stage.carried :],
        np.array(["station_position" in p.groups for p in arc.parameters]),
    )
    assert_columns_agree(
        analytic[:, ~of_a_station], numeric[:, ~of_a_station], max(tolerance, 5e-5 * (kind == "frequency"))
    )
    if of_a_station.any():  # these are one-sided differences
        assert_columns_agree(analytic[:, of_a_station], numeric[:, of_a_station], 2e-3)


def test_a_position_fix_is_of_the_antenna():
    state = vector(7000)
    orbit = integrate(dynamics(state, 0, 1, **KEPLER), state, 0, 1).vectors
    found = value(model("position", craft=Spacecraft(antenna_offset_rtn_m=(2, 0, 0))), orbit)
    np.testing.assert_allclose(found, state[:3] + 2 * unit(state[:3]), rtol=0, atol=1e-6)


def test_an_antenna_on_the_body_turns_with_it():
    state = vector(7000)
    orbit = integrate(dynamics(state, 0, 1, **KEPLER), state, 0, 1).vectors
    quarter_turn_about_z = np.array([1, 0, 0, 1]) / np.sqrt(2)
    attitude = AttitudeLaw("inertial", np.zeros(3), np.zeros(3), quarter_turn_about_z)
    found = value(model("position", craft=Spacecraft(antenna_offset_m=(2, 0, 0), attitude=attitude)), orbit)
    np.testing.assert_allclose(found, state[:3] + np.array([0, 2, 0]), rtol=0, atol=1e-6)
