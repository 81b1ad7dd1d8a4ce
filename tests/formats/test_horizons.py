"""Horizons' vector tables, in made-up samples."""

import numpy as np
import pytest
from support import DATA, C, read

from vitok import InputError, Time

STARS = "*" * 79
NOON = Time("2025-03-01T12:00:00 TDB")
STAMP = "2460736.000000000 = A.D. 2025-Mar-01 12:00:00.0000 TDB"
PLAIN = "JDTDB\n   X     Y     Z\n   VX    VY    VZ\n   LT    RG    RR"
LABELLED = (
    " X = 1.0E+03 Y =-2.0E+03 Z = 5.0E+02\n VX= 1.0E+00 VY= 5.0E-01 VZ=-2.5E-01\n LT= 1.0E-02 RG= 2.3E+03 RR= 0.0"
)
STATE = [1e6, -2e6, 5e5, 1e3, 500, -250]


def table(
    rows=f"{STAMP}\n{LABELLED}", headings=PLAIN, centre="Moon (301)", units="KM-S", kind="GEOMETRIC", axes="ICRF"
):
    return (
        f"{STARS}\nTarget body name: Probe (spacecraft) (-999)  {{source: made_up}}\n"
        f"Center body name: {centre}  {{source: DE441}}\nCenter-site name: BODY CENTER\n{STARS}\n"
        f"Output units    : {units}\nOutput type     : {kind} cartesian states\nReference frame : {axes}\n"
        f"{STARS}\n{headings}\n{STARS}\n$$SOE\n{rows}\n$$EOE\n{STARS}\n"
    )


@pytest.mark.parametrize(
    "text",
    [
        table(),
        table(f"{STAMP}\n 1e3 -2e3 5e2\n 86400 43200 -21600\n 0 0 0", units="KM-D"),
        table(
            "2460736.000000000, A.D. 2025-Mar-01 12:00:00.0000, 69.18, 1e3, -2e3, 5e2, 1, 0.5, -0.25,",
            "JDTDB, Calendar Date (TDB), delta-T, X, Y, Z, VX, VY, VZ,",
        ),
        table("2460736.000000000, 1e3, -2e3, 5e2, 1, 0.5, -0.25,", "JDTDB, X, Y, Z, VX, VY, VZ,"),
    ],
)
def test_each_layout_gives_the_same_state(text):
    (ephemeris,) = read(text).ephemerides
    (segment,) = ephemeris.segments
    assert (ephemeris.name, segment.centre) == ("Probe", "moon")
    assert abs(segment.time[0] - NOON) < 1e-6
    np.testing.assert_allclose(segment.vectors[0], STATE)


@pytest.mark.parametrize(
    "axes", ["Ecliptic of J2000.0", "ICRF/J2000.0\nCoordinate systm: Ecliptic and Mean Equinox of Reference Epoch"]
)
def test_the_ecliptics_pole_lies_at_18_hours(axes):
    x, y, z = read(table(f"{STAMP}\n 0 0 2e3\n 1 0 0", axes=axes)).ephemerides[0].segments[0].vectors[0, :3]
    assert np.degrees(np.arctan2(y, x)) == pytest.approx(-90)
    assert np.degrees(np.arctan2(z, np.hypot(x, y))) == pytest.approx(66.5607089, abs=1e-6)


def test_light_time_is_undone():
    """The target is the Moon itself, as Skyfield sees it from the Earth."""
    from skyfield.api import load, load_file

    bodies = load_file(str(DATA.solar_system.path))
    seen = bodies["earth"].at(load.timescale().tdb(2025, 3, 1, 12)).observe(bodies["moon"]).position.km
    bodies.close()
    text = table(f"{STAMP}\n{' '.join(map(str, seen))}\n 1 0 0", centre="Earth (399)", kind="ASTROMETRIC")
    segment = read(text).ephemerides[0].segments[0].geocentric(DATA)
    assert NOON - segment.time[0] == pytest.approx(1e3 * np.linalg.norm(seen) / C)
    np.testing.assert_allclose(segment.vectors, DATA.origins("moon", segment.time)[:, :3], atol=0.1, rtol=0)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (table(centre="Mars (499)"), "500@399"),
        (table(kind="APPARENT"), "VEC_CORR"),
        (table(axes="FK4/B1950"), "REF_SYSTEM"),
        (table(axes="ICRF\nCoordinate systm: Moon Mean Equator and Node of Date"), "REF_PLANE"),
        (table().replace("BODY CENTER", "Goldstone"), "from a site"),
    ],
)
def test_what_cannot_be_used_says_what_to_ask_for(text, words):
    assert words in read(text).unusable


@pytest.mark.parametrize(
    ("text", "words"),
    [(table().partition("$$EOE")[0], "cut short"), (table().replace(" VZ=-2.5E-01", ""), "line 18: This line must")],
)
def test_damage_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        read(text)
