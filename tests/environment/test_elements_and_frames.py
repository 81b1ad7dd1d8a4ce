from dataclasses import astuple

import numpy as np
import pytest
from support import DATA, EPOCH, MU, vector

from vitok import Elements, InputError, State, Time
from vitok._core.constants import ARCSEC
from vitok._core.state import local_from_gcrf, vector_of
from vitok._core.time import J2000, concatenate
from vitok._environment.earth_orientation import subdaily_rotation
from vitok._environment.frames import FRAMES, from_gcrf, to_gcrf
from vitok._environment.sky import Sky


def test_elements_survive_a_round_trip():
    random = np.random.default_rng(1)
    for e in [*random.uniform(0.001, 0.99, 30), 1.2, 4.0]:
        angles = random.uniform(1, 179), *random.uniform(1, 359, 3)
        elements = Elements(20_000 * np.sign(1 - e), e, *angles)
        np.testing.assert_allclose(astuple(State.from_elements(EPOCH, elements).elements), astuple(elements), rtol=1e-8)


@pytest.mark.parametrize("e, i", [(0, 0), (0, 180), (0, 50), (0.3, 0), (0.3, 180)])
def test_degenerate_orbits_keep_their_state(e, i):
    state = State.from_elements(EPOCH, Elements(9000, e, i, 20, 30, 40))
    np.testing.assert_allclose(vector_of(State.from_elements(EPOCH, state.elements)), vector_of(state), atol=1e-5)


def test_perigee_has_the_closed_form_speed():
    x = vector(10_000, e=0.3, anomaly=0)
    assert np.linalg.norm(x[:3]) == pytest.approx(7e6)
    assert np.linalg.norm(x[3:]) == pytest.approx(np.sqrt(MU / 1e7 * 1.3 / 0.7))


def test_the_published_gap_between_two_spektr_r_arcs():
    first = vector(176815.048801, 0.738329467, 70.925978782, 291.803042599, 2.689175151, 263.782140582)
    second = vector(176815.074736, 0.738330220, 70.926031934, 291.803084043, 2.689208150, 263.782273595)
    position, velocity = (first - second).reshape(2, 3) @ local_from_gcrf("RTN", first).T
    np.testing.assert_allclose(position / 1e3, [-0.002, -0.198, -0.066], atol=1.1e-3)
    np.testing.assert_allclose(velocity * 1e3, [1.733, 1.249, 0.926], atol=1.1e-3)


# Computed with Orekit 13.1, IERS 2010 with tidal terms. Its TEME rests on the 1980 nutation, and its TOD
# on other pole offsets.
OREKIT = {
    "ITRF": ([3807789.1004902, -3622631.1776695, 4608392.9429645, 3359.8164939775, 6047.8520944301, 1906.4487422267], 1e-3),
    "EME2000": ([4100000.6041692, -3299999.5577126, 4599999.7787944, 3099.9996859016, 6600.0002822414, 1899.9995320586], 1e-5),
    "MOD": ([4106202.1446897, -3280267.8611522, 4608573.1746429, 3064.2483219181, 6614.8221155708, 1906.4393747647], 1e-5),
    "TOD": ([4106113.4212578, -3280616.3568832, 4608404.1587861, 3064.7630412344, 6614.5834740575, 1906.4400125638], 0.02),
    "TEME": ([4106340.6162899, -3280331.2427004, 4608404.678538, 3064.3033997506, 6614.7962799506, 1906.4405153274], 1.0),
}  # fmt: skip


@pytest.mark.parametrize("frame", OREKIT)
def test_frames_agree_with_orekit(frame):
    expected, metres = OREKIT[frame]
    found = from_gcrf(
        frame, Time("2021-07-04T05:30:00"), np.array([[4.1e6, -3.3e6, 4.6e6, 3100, 6600, 1900]]), DATA.earth
    )[0]
    np.testing.assert_allclose(found[:3], expected[:3], rtol=0, atol=metres)
    np.testing.assert_allclose(found[3:], expected[3:], rtol=0, atol=metres * 2e-3)


@pytest.mark.parametrize("frame", FRAMES)
def test_frames_survive_a_round_trip(frame):
    time, x = EPOCH + np.array([0.0, 5e4]), np.array([vector(7000), vector(42_164)])
    np.testing.assert_allclose(to_gcrf(frame, time, from_gcrf(frame, time, x, DATA.earth), DATA.earth), x, atol=1e-7)


def test_the_tabulated_rotation_is_erfas_across_a_leap_second():
    epoch, seconds = Time("2016-12-31T12:00:00"), np.array([-4e5, 0, 43_199.5, 43_200.5, 43_201.5, 9e5])
    tabulated = Sky(DATA, epoch, -4e5, 9e5).at(seconds).itrf_from_gcrf
    np.testing.assert_allclose(tabulated, DATA.earth.itrf_from_gcrf(epoch + seconds), rtol=0, atol=3e-11)
    turned = np.arccos((np.trace(tabulated[4] @ tabulated[2].T) - 1) / 2)
    assert turned == pytest.approx(2 * 7.292115e-5, rel=1e-6)


def test_subdaily_terms_match_the_iers_test_case():
    # ORTHO_EOP for MJD 47100. Libration, which ours includes, reaches 30 microarcseconds.
    x, y, ut1 = subdaily_rotation(np.atleast_1d(Time.from_mjd(47_100, scale="TT") - J2000), np.zeros(1))[0]
    assert (x / ARCSEC * 1e6, y / ARCSEC * 1e6) == pytest.approx((-162.84, 117.79), abs=30)
    assert ut1 * 1e6 == pytest.approx(-23.39, abs=0.5)


def test_a_date_past_the_tables_stops_a_fit_and_warns_a_prediction():
    times = concatenate([EPOCH, Time("2045-01-01")])
    with pytest.raises(InputError, match="known from 1973-01-02 to 20"):
        DATA.check(times, precise=True)
    warnings = DATA.check(times, precise=False, drag=True)
    assert [w.split(" is ")[0] for w in warnings] == ["Earth orientation", "Space weather"]
    assert DATA.check(EPOCH, precise=True, drag=True) == []
