import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from made_messages import AXES, cdm_text, crossing, in_gcrf, orbital_covariance
from support import DATA, EPOCH, KEPLER, LIGHT, MU, assert_columns_agree, differences, orbit_table, reference, vector

import vitok
from vitok._core.state import period_of
from vitok._environment.frames import from_gcrf
from vitok._jobs.conjunction.equinoctial import equinoctial_of, states_and_partials
from vitok._jobs.conjunction.job import conjunction
from vitok._jobs.conjunction.plane import EncounterPlane

FIRST = vector(7000)
STATES = (FIRST, crossing(FIRST, 70, radial=20, aside=60))
COVARIANCES = (orbital_covariance(FIRST, 10, 150, 15), orbital_covariance(FIRST, 20, 300, 25))
TEXT = cdm_text(STATES, COVARIANCES)


def judged(folder, *texts, tables=None, **keys):
    """No burns are tried unless they are asked for."""
    paths = [folder / f"{number}.cdm" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    return conjunction({"conjunction": {"files": paths, "threshold": 1} | keys} | (tables or {}))


def first_of(result):
    return result.summary["conjunctions"][0]


def tone_of(result):
    return result._output.verdict().tone


def as_xml(text):
    body = []
    for line in text.splitlines()[1:]:
        key, value, unit = re.fullmatch(r"(\w+) (?:= )?(.*?)(?: \[(.*)\])?", line).groups()
        body.append(f'<{key} units="{unit}">{value}</{key}>' if unit else f"<{key}>{value}</{key}>")
    return f'<cdm id="CCSDS_CDM_VERS" version="1.0">{"".join(body)}</cdm>'


def test_the_plane_matches_a_published_value_and_rices_distribution():
    assert EncounterPlane(np.array([10.0, 0]), np.array([50.0, 25]), 5).probability == pytest.approx(9.7415e-3, 1e-5)
    for sigma, miss in ((30, 200), (0.5, 9.9), (5, 0)):
        round_cloud = EncounterPlane(miss * np.array([0.6, 0.8]), np.full(2, sigma), 10)
        r = (np.arange(20_000) + 0.5) * 10 / 20_000
        rice = r / sigma**2 * np.exp(-(r**2 + miss**2) / (2 * sigma**2)) * np.i0(r * miss / sigma**2)
        assert round_cloud.probability == pytest.approx(10 * rice.mean(), 1e-6, 0)


@pytest.mark.parametrize("state", [vector(7000, 0, 0), vector(26_000, 0.73, 116)])
def test_equinoctial_motion_and_its_partials(state):
    elements, seconds = equinoctial_of(state), np.array([3000.0])
    flown = vitok.propagate({"orbit": orbit_table(state), "forces": KEPLER, "propagation": {"until": EPOCH + 3000.0}})
    states, partials = states_and_partials(elements[None], seconds)
    np.testing.assert_allclose(states[0], flown.orbit.vectors(EPOCH + 3000.0), atol=1e-4)
    numeric = differences(lambda e: states_and_partials(e[None], seconds)[0][0], elements, [1e-10, *[1e-6] * 5])
    assert_columns_agree(partials[0], numeric, 1e-7)


@pytest.mark.parametrize(
    ("first", "angle", "scale"),
    [(FIRST, 70, 1), (FIRST, 70, 0.002), (vector(7000, i=0), 180, 0.3), (vector(42_164, i=180), 3, 1)],
    ids=["crossing", "sigmas of centimetres", "head-on over the equator", "retrograde"],
)
def test_the_two_methods_agree_where_the_paths_are_straight(tmp_path, first, angle, scale):
    states = (first, crossing(first, angle, radial=6, aside=8))
    covariances = [orbital_covariance(first, 10 * scale, 40 * scale, 15 * scale)] * 2
    found = first_of(judged(tmp_path, cdm_text(states, covariances)))
    assert found["probability"] == pytest.approx(found["probability_2d"], 5e-3)
    assert found["miss_m"] == pytest.approx(10, 1e-4)
    assert not any("settle" in warning for warning in found["warnings"])


def test_a_long_cloud_curves_away_from_the_plane_as_sampling_says(tmp_path):
    """Two circular orbits at right angles. The second object is 100 km short of the crossing, with a sigma of 50."""
    r, lag, sigma_along, sigma, radius = 7e6, 100e3, 50e3, 30.0, 20.0
    speed = np.sqrt(MU / r)
    cos, sin = np.cos(lag / r), np.sin(lag / r)
    first = np.array([r, 0, 0, 0, speed, 0])
    second = np.array([r * cos, 0, -r * sin, speed * sin, 0, speed * cos])
    covariances = (orbital_covariance(first, 1, 1, 1), orbital_covariance(second, sigma, sigma_along, 1))
    result = judged(tmp_path, cdm_text((first, second), covariances, radius=radius), window_s=1000)

    # Both pass through the same point, so the miss is the radial error and the lag over the root of two.
    heights = np.random.default_rng(0).normal(0, sigma, 400_000)
    chords = 2 * np.sqrt(2 * np.maximum(radius**2 - heights**2, 0))
    expected = chords.mean() * np.exp(-0.5 * (lag / sigma_along) ** 2) / (np.sqrt(2 * np.pi) * sigma_along)
    assert first_of(result)["probability"] == pytest.approx(expected, 0.01)
    assert first_of(result)["probability_2d"] < expected / 1e6
    assert any("2-D method fails" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("name", "keys", "curved", "flat"),
    [
        ("worldview2-fengyundeb", {}, 1.5211147e-4, 4.4545373e-23),
        ("tropics-lincs2-slow", {}, 1.1536897e-5, 6.4747135e-168),
        ("alfano-01", {"window_s": 21_600}, 0.21680836, 0.14674955),
        ("ion-starlink-itrf", {}, 3.4965e-3, 3.4965176e-3),
    ],
)
def test_nasas_values(name, keys, curved, flat):
    path = reference(f"data/cdm/{name}.cdm")
    found = first_of(conjunction({"conjunction": {"files": path, "threshold": 1} | keys}))
    assert found["probability"] == pytest.approx(curved, 2e-3)
    assert found["probability_2d"] == pytest.approx(flat, 1e-5, 0)


def test_xml_itrf_and_joined_messages_say_the_same(tmp_path):
    fixed = [from_gcrf("ITRF", EPOCH, state[None], DATA.earth)[0] for state in STATES]
    wider = TEXT.replace("HBR = 10", "HBR = 20")
    texts = [TEXT + wider, f"<ndm>{as_xml(TEXT)}{as_xml(wider)}</ndm>", cdm_text(fixed, COVARIANCES, frame="ITRF")]
    result = judged(tmp_path, *texts)
    found = result.summary["conjunctions"]
    assert [own["radius_m"] for own in found] == [10, 20, 10, 20, 10]
    assert [own["probability"] for own in found[::2]] == pytest.approx([found[0]["probability"]] * 3, 1e-6)
    assert result.warnings == []


def test_a_message_as_inspect_and_read_show_it(tmp_path):
    (tmp_path / "a.cdm").write_text(TEXT)
    assert vitok.inspect(tmp_path / "a.cdm")["objects"] == ["OURS", "THEIRS"]
    (columns,) = vitok.read(tmp_path / "a.cdm").values()
    assert columns["ct_t"].tolist() == [150**2, 300**2]
    assert columns["vz_m_s"] == pytest.approx([state[5] for state in STATES])


def test_the_radius_comes_from_the_user_or_the_exclusion_volumes(tmp_path):
    bare = cdm_text(STATES, COVARIANCES, radius=None)
    with pytest.raises(vitok.InputError, match=r"conjunction\.radius_m"):
        judged(tmp_path, bare)
    volumes = bare.replace("CATALOG_NAME", "COMMENT Exclusion Volume Radius = 3.5 [m]\nCATALOG_NAME")
    assert first_of(judged(tmp_path, volumes))["radius_m"] == 7
    assert first_of(judged(tmp_path, volumes, radius_m=2))["radius_m"] == 2


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (r"CT_T = .*\n", "", "OBJECT1 has no CT_T"),
        (r"(?s)OBJECT = OBJECT2.*", "", "no OBJECT2"),
        (r"\[km\]", "[m]", "line 18: X is in m"),
        (r"REF_FRAME = GCRF", "REF_FRAME = RTN", "line 17: The frame 'RTN'"),
        (r"REF_FRAME", "ORBIT_CENTER = MOON\nREF_FRAME", "around MOON"),
        (r"CR_R = 100", "CR_R = -100", "negative"),
        (r" \[km/s\]", "e3", "must be in km/s"),
        (r"CDM_VERS", "OPM_VERS", "not a CDM"),
    ],
)
def test_a_broken_message_is_refused(tmp_path, old, new, words):
    with pytest.raises(vitok.InputError, match=words):
        judged(tmp_path, re.sub(old, new, TEXT))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (r"CT_R = 0", "CT_R = 9000", "not positive definite"),
        (r"CALCULATED", "DEFAULT", "stand-in"),
        (r"CT_T = 90000", "CT_T = 4e15", "stand-in"),
        (rf"C({'|'.join(AXES[3:])})_.*\n", "", "has no velocity"),
        (r"(?m)^(C[RTN]\w*_[RTN](DOT)?) = \S+", r"\1 = 0", "is zero"),
        (r"MISS_DISTANCE = \d+", "MISS_DISTANCE = 900", "the two states give 63.2 m"),
    ],
)
def test_a_suspect_message_is_never_green(tmp_path, old, new, words):
    result = judged(tmp_path, re.sub(old, new, TEXT))
    assert words in " ".join(result.warnings)
    assert tone_of(result) == "doubtful"


def test_an_unknown_keyword_is_named(tmp_path):
    result = judged(tmp_path, TEXT.replace("CATALOG_NAME", "CSCALE_FACTOR = 4\nCOLOUR = RED\nCATALOG_NAME"))
    assert ["CSCALE_FACTOR" in result.warnings[0], "COLOUR" in result.warnings[1]] == [True, True]


def test_a_formation_is_told_that_the_window_cuts_its_risk(tmp_path):
    behind = vector(7000, anomaly=10.0005)
    result = judged(tmp_path, cdm_text((FIRST, behind), [orbital_covariance(FIRST, 10, 30, 10)] * 2))
    assert "Widen conjunction.window_s" in " ".join(result.warnings)


def test_a_second_meeting_within_the_window_is_counted(tmp_path):
    """Orbits of one period that meet once meet again half a revolution later, and earlier."""
    circular = vector(7000, 0)
    text = cdm_text((circular, crossing(circular, 70, faster=0)), [orbital_covariance(circular, 1, 400, 400)] * 2)
    once = first_of(judged(tmp_path, text, window_s=1000))["probability"]
    thrice = first_of(judged(tmp_path, text, window_s=0.63 * period_of(circular)))["probability"]
    assert thrice == pytest.approx(3 * once, 0.01)


def test_messages_are_gathered_into_events_and_the_latest_counts(tmp_path):
    cleared = cdm_text((FIRST, crossing(FIRST, 70, radial=200)), COVARIANCES, EPOCH + 2.0, created=EPOCH - 3600.0)
    next_orbit = cdm_text((FIRST, crossing(FIRST, 70, radial=100)), COVARIANCES, EPOCH + period_of(FIRST))
    result = judged(tmp_path, cleared, TEXT, next_orbit, threshold=1e-4)
    assert [event["messages"] for event in result.summary["events"]] == [[2], [1, 0]]
    assert result.summary["conjunctions"][1]["probability"] > 1e-4 > result.summary["highest_probability"]
    assert tone_of(result) == "good"
    assert "Event 1: History" in result.save(tmp_path / "out").read_text()


def opm_text(state, covariance, epoch):
    names = ["X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"]
    lines = ["CCSDS_OPM_VERS = 2.0", "CENTER_NAME = EARTH", "REF_FRAME = GCRF", "TIME_SYSTEM = UTC", f"EPOCH = {epoch}"]
    lines += [f"{name} = {x / 1e3:.12f}" for name, x in zip(names, state, strict=True)]
    pairs = zip(*np.tril_indices(6), strict=True)
    return "\n".join([*lines, *(f"C{names[i]}_{names[j]} = {covariance[i, j] / 1e6:.15e}" for i, j in pairs)])


def test_an_own_orbit_gives_what_a_message_with_it_would(tmp_path):
    own = STATES[1] + np.array([15.0, -10, 12, 0, 0, 0])
    covariance = orbital_covariance(own, 3, 40, 4)
    (tmp_path / "own.opm").write_text(opm_text(own, in_gcrf(own, covariance), EPOCH))
    expected = first_of(judged(tmp_path, cdm_text((FIRST, own), (COVARIANCES[0], covariance))))
    tables = {"orbit": {"file": tmp_path / "own.opm"}, "forces": KEPLER}
    found = first_of(judged(tmp_path, TEXT, tables=tables))
    assert (found["own_object"], found["own_orbit"]) == (2, True)
    assert found["probability"] == pytest.approx(expected["probability"], 1e-4)
    assert found["message_probability"] == first_of(judged(tmp_path, TEXT))["probability"]


def test_a_covariance_that_is_carried_far_is_in_doubt(tmp_path):
    epoch = EPOCH - 2 * period_of(FIRST)
    (tmp_path / "own.opm").write_text(opm_text(FIRST, in_gcrf(FIRST, COVARIANCES[0]), epoch))
    result = judged(tmp_path, TEXT, tables={"orbit": {"file": tmp_path / "own.opm"}, "forces": KEPLER})
    assert "leaves out the errors of the forces" in str(result)


def test_an_own_orbit_that_is_unsure_or_wrong_is_not_trusted(tmp_path):
    tables = {"orbit": orbit_table(FIRST * np.repeat([1.0001, 1], 3)), "forces": KEPLER}
    ignored = judged(tmp_path, TEXT, tables=tables)
    assert not first_of(ignored)["own_orbit"]
    assert "own_orbit = true" in ignored.warnings[0]
    forced = judged(tmp_path, TEXT, tables=tables, own_orbit=True)
    assert "Your orbit lies 699 m" in " ".join(forced.warnings)
    assert tone_of(forced) == "doubtful"
    with pytest.raises(vitok.InputError, match="same spacecraft"):
        judged(
            tmp_path, TEXT, tables={"orbit": orbit_table(vector(7000, anomaly=90)), "forces": KEPLER}, own_orbit=True
        )


def test_a_burn_does_what_the_integrator_says(tmp_path):
    hours, size = 5.5 * period_of(FIRST) / 3600, 0.004
    avoidance = {"hours_before": [hours], "delta_v_m_s": [size, 0.1], "error": 0, "goal": 1e-7}
    result = judged(tmp_path, TEXT, avoidance=avoidance)
    burns = result.tables["burns"]
    assert burns["delta_v_m_s"].tolist() == [-0.1, -size, 0, size, 0.1]
    assert abs(result.summary["events"][0]["burn"]["delta_v_m_s"]) == 0.1

    time = EPOCH - hours * 3600
    before = vitok.propagate({"orbit": orbit_table(FIRST), "forces": LIGHT, "propagation": {"until": time}}).state
    for row in (1, 3):
        impulse = {"time": time, "delta_v_m_s": [burns["delta_v_m_s"][row], 0, 0], "frame": "TNW"}
        tables = {"orbit": before, "forces": LIGHT, "impulses": [impulse]}
        flown = first_of(judged(tmp_path, TEXT, tables=tables, own_orbit=True))
        assert burns["miss_m"][row] == pytest.approx(flown["miss_m"], 0.01)
        assert burns["probability"][row] == pytest.approx(flown["probability"], 0.05)


def test_it_can_be_swept(tmp_path):
    (tmp_path / "a.cdm").write_text(TEXT)
    scenario = {"conjunction": {"files": tmp_path / "a.cdm", "threshold": 1}}
    with ThreadPoolExecutor(1) as executor:
        grid = {"sweep": {"grid": {"conjunction.radius_m": [1, 2]}}}
        small, large = vitok.sweep("conjunction", scenario | grid, executor=executor).rows
    assert large["highest_probability"] == pytest.approx(4 * small["highest_probability"], 2e-3)
