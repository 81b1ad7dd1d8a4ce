"""Three-way links, ramped uplinks and aberration, from a TDM's text to the modelled value."""

import ccsds_ndm
import erfa
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from support import DATA, EPOCH, KEPLER, SITES, C, assert_columns_agree, differences, miss, read, simulated, vector

import vitok
from vitok import InputError
from vitok._core.arrays import angles_of, direction, unit
from vitok._core.constants import ARCSEC
from vitok._core.time import J2000
from vitok._environment.geodesy import itrf_position
from vitok._environment.sky import Sky
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._tracking.kinds import KINDS
from vitok._tracking.measurement import DataReduction, TrackingGeometry
from vitok._tracking.stations import Marker, Sites, Station

SKY = Sky(DATA, EPOCH, -5000, 5000)
PLACES = {"UP": (20, 40, 500), "DOWN": (-10, 5, 100)}
STATIONS = {
    name: Station(name, [Marker(itrf_position(*np.radians(place[:2]), place[2]))]) for name, place in PLACES.items()
}
SITE = {name: Sites(STATIONS, np.array([name]), np.zeros(1), SKY) for name in PLACES}
FAR = np.append(3.8e8 * unit(SITE["UP"].vectors(np.zeros(1))[0, :3] + np.array([0, 0, -2e6])), [900.0, -600, 300])
RATIO = 880 / 749
TURNAROUND = "TURNAROUND_NUMERATOR = 880\nTURNAROUND_DENOMINATOR = 749\n"
PIECES = [(-100.0, 7.2e9, 40.0), (3.0, 7.2e9 + 4120, -250.0), (48.0, 7.2e9 - 9000, 5.0)]
"""Start, frequency and rate. The second joins on to the first, and the third begins with a step."""


def segment(participants, path, metadata, rows, scale="UTC"):
    names = "".join(f"PARTICIPANT_{k} = {name}\n" for k, name in enumerate(participants.split(), 1))
    data = "".join(f"{key} = {EPOCH + float(t)} {float(value)!r}\n" for key, t, value in rows)
    head = f"META_START\nTIME_SYSTEM = {scale}\n{names}MODE = SEQUENTIAL\nPATH = {path}\n{metadata}\nMETA_STOP\n"
    return f"{head}DATA_START\n{data}DATA_STOP\n"


def message(*segments):
    return "CCSDS_TDM_VERS = 2.0\nCREATION_DATE = 2025-03-02T00:00:00\nORIGINATOR = TEST\n" + "".join(segments)


def frequency_rows(sender):
    return [(f"TRANSMIT_FREQ_{sender}", start, frequency) for start, frequency, _ in PIECES]


def rate_rows(sender):
    return [(f"TRANSMIT_FREQ_RATE_{sender}", start, rate) for start, _, rate in PIECES]


def measurement(text):
    contents = read(text)
    assert not contents.skipped
    (data,) = contents.observations
    geometry = TrackingGeometry(SKY, Spacecraft(), STATIONS)
    return KINDS[data.kind].model(data.with_details(sigma=1.0), DataReduction(media=False), geometry)


def flight(state):
    return lambda t: np.hstack([state[:3] + np.outer(t, state[3:]), np.tile(state[3:], (len(t), 1))])


def computed(model, state=FAR):
    return model.compute(flight(state), {p.name: p.value for p in model.parameters})


def travel(t, first, second, sign):
    """The time from one station to the other by way of the spacecraft, forwards or backwards from `t`."""

    def leg(when, fixed, moving):
        start = fixed(np.array([when]))[0, :3]
        return brentq(
            lambda d: C * d - np.linalg.norm(moving(np.array([when + sign * d]))[0, :3] - start), 0, 3, xtol=1e-15
        )

    out = leg(t, SITE[first].vectors, flight(FAR))
    return out + leg(t + sign * out, flight(FAR), SITE[second].vectors)


def cycles_sent(start, stop):
    def beyond(t):
        begin, frequency, rate = [piece for piece in PIECES if piece[0] <= t][-1]
        return frequency - 7.2e9 + rate * (t - begin)

    return 7.2e9 * (stop - start) + quad(beyond, start, stop, points=[3.0, 48.0])[0]


@pytest.mark.parametrize("participants, path", [("UP SAT DOWN", "1,2,3"), ("SAT DOWN UP", "3,1,2")])
@pytest.mark.parametrize("tag", ["RECEIVE", "TRANSMIT"])
def test_a_three_way_range_goes_up_from_one_station_and_down_to_another(participants, path, tag):
    model = measurement(message(segment(participants, path, f"TIMETAG_REF = {tag}", [("RANGE", 10, 4e5)])))
    seconds = travel(10.0, "DOWN", "UP", -1) if tag == "RECEIVE" else travel(10.0, "UP", "DOWN", 1)
    # The Shapiro delay, which the answer leaves out, is 4 cm.
    assert computed(model).values[0, 0] == pytest.approx(C * seconds / 2 + 0.037, abs=0.005)


def ramped(receiver, tag, layout="together"):
    count = f"{TURNAROUND}TIMETAG_REF = {tag}\nINTEGRATION_INTERVAL = 20\nINTEGRATION_REF = START"
    received = [("RECEIVE_FREQ_3", t, 7.2e9 * RATIO) for t in (-40, -5, 40, 70)]
    own, *others = {
        "together": [frequency_rows(1) + rate_rows(1)],
        "apart": [[], frequency_rows(2) + rate_rows(2)],
        "rates apart": [frequency_rows(1), rate_rows(2)],
        "frequencies apart": [rate_rows(1), frequency_rows(2)],
        "all apart": [[], rate_rows(2), frequency_rows(2)],
    }[layout]
    uplinks = [segment("SAT UP", "2,1", "", rows) for rows in others]
    return message(segment(f"UP SAT {receiver}", "1,2,3", count, own + received), *uplinks)


@pytest.mark.parametrize("receiver", ["UP", "DOWN"])
@pytest.mark.parametrize("tag", ["RECEIVE", "TRANSMIT"])
def test_the_cycles_that_arrive_in_a_count_are_those_that_the_ramp_sent(receiver, tag):
    expected = []
    for start in (-40.0, -5.0, 40.0, 70.0):
        ends = np.array([start, start + 20])
        if tag == "RECEIVE":
            sent, arrived = ends - [travel(t, receiver, "UP", -1) for t in ends], ends
        else:
            sent, arrived = ends, ends + np.array([travel(t, "UP", receiver, 1) for t in ends])
        expected.append(RATIO * cycles_sent(*sent) / (arrived[1] - arrived[0]))
    np.testing.assert_allclose(computed(measurement(ramped(receiver, tag))).values[:, 0], expected, rtol=0, atol=1e-4)


@pytest.mark.parametrize("layout", ["apart", "rates apart", "frequencies apart", "all apart"])
def test_a_ramp_may_stand_in_other_segments(layout):
    found, together = (computed(measurement(ramped("DOWN", "RECEIVE", own))).values for own in (layout, "together"))
    np.testing.assert_allclose(found, together, rtol=0, atol=1e-5)


def in_range_units(tag):
    rows = frequency_rows(1) + rate_rows(1) + [("RANGE", t, 1000.0) for t in (-20, 2, 4, 49)]
    return message(segment("UP SAT", "1,2,1", f"TIMETAG_REF = {tag}\nRANGE_MODE = COHERENT\nRANGE_UNITS = RU", rows))


def test_range_units_count_the_cycles_of_a_ramped_round_trip():
    model = measurement(in_range_units("RECEIVE"))
    units = computed(model).values[:, 0] / model.observations.values[:, 0] * 1000
    shapiro = 2 * 0.036 / C
    expected = [221 / 1498 * cycles_sent(t - travel(t, "UP", "UP", -1) - shapiro, t) for t in (-20, 2, 4, 49)]
    np.testing.assert_allclose(units, expected, rtol=0, atol=0.03)


THREE_WAY = {
    key: message(segment("UP SAT DOWN", "1,2,3", "INTEGRATION_INTERVAL = 60\nINTEGRATION_REF = END", [(key, 5, 1.0)]))
    for key in ("RANGE", "DOPPLER_INTEGRATED")
}


@pytest.mark.parametrize(
    "text",
    [*THREE_WAY.values(), *(ramped("DOWN", tag) for tag in ("RECEIVE", "TRANSMIT")), in_range_units("RECEIVE")],
    ids=["range", "rate", "frequency", "frequency by sending time", "range units"],
)
def test_partials_of_three_way_and_ramped_data(text):
    model = measurement(text)
    analytic = sum(
        np.hstack([by_state[:, 0, :3], by_state[:, 0, :3] * seconds[:, None]])
        for seconds, by_state in computed(model).by_state
    )
    numeric = differences(lambda state: computed(model, state).values[:, 0], FAR, [1e5] * 3 + [10.0] * 3)
    assert_columns_agree(analytic, numeric, 1e-4)


def test_delays_move_the_time_tags_and_come_off_the_range():
    delays = "TRANSMIT_DELAY_1 = 0.002\nRECEIVE_DELAY_1 = 9\nRECEIVE_DELAY_2 = 1e-6\nRECEIVE_DELAY_3 = 0.005\n"
    for tag, shift in (("RECEIVE", -0.005), ("TRANSMIT", 0.002)):
        text = message(segment("UP SAT DOWN", "1,2,3", f"{delays}TIMETAG_REF = {tag}", [("RANGE", 0, 4e4)]))
        (data,) = read(text).observations
        assert (data.time - EPOCH)[0] == pytest.approx(shift, abs=1e-9)
        assert data.values[0, 0] == pytest.approx(4e7 - 0.007001 * C / 2)


def test_the_frequency_beside_ranges_is_kept_for_the_ionosphere():
    rows = [("TRANSMIT_FREQ_1", 0, 2.1e9), ("RANGE", 5, 4e4), ("DOPPLER_INSTANTANEOUS", 5, 1.0)]
    found = read(message(segment("UP SAT", "1,2,1", TURNAROUND, rows))).observations
    assert [(data.detail("transmit_hz")[0], data.detail("turnaround")[0]) for data in found] == [(2.1e9, RATIO)] * 2


def test_frequencies_that_no_ramp_covers_are_counted():
    early = frequency_rows(1) + rate_rows(1) + [("RECEIVE_FREQ_1", t, 8.4e9) for t in (-500, 0)]
    assert read(message(segment("UP SAT", "1,2,1", TURNAROUND, early))).skipped == {
        "values from before their transmitter's first ramp": 1
    }
    rates_only = [*rate_rows(1), ("RECEIVE_FREQ_1", 0, 8.4e9)]
    contents = read(message(segment("UP SAT", "1,2,1", TURNAROUND, rates_only)))
    assert not contents.observations
    assert "ramped" in next(iter(contents.skipped))


def angles(metadata="", pair=(10.0, 20.0), kind="RADEC\nREFERENCE_FRAME = ICRF"):
    rows = [("ANGLE_1", 0, pair[0]), ("ANGLE_2", 0, pair[1])]
    return message(segment("UP SAT", "2,1", f"ANGLE_TYPE = {kind}\n{metadata}", rows))


@pytest.mark.parametrize("diurnal", [0, 1])
def test_applied_aberration_is_that_of_erfa(diurnal):
    stated = f"CORRECTION_ABERRATION_YEARLY = 0.005\nCORRECTION_ABERRATION_DIURNAL = {diurnal * 1e-4}\n"
    plain, applied, not_applied = (
        computed(measurement(angles(words))).values[0]
        for words in ("", stated + "CORRECTIONS_APPLIED = YES", stated + "CORRECTIONS_APPLIED = NO")
    )
    velocity = erfa.epv00(erfa.DJ00, float(EPOCH - J2000) / 86_400)[1]["v"] * erfa.DAU / 86_400
    beta = (velocity + diurnal * SITE["UP"].vectors(np.zeros(1))[0, 3:]) / C
    expected = angles_of(erfa.ab(direction(*plain), beta, 1.0, np.sqrt(1 - beta @ beta)))
    np.testing.assert_allclose(applied, expected, rtol=0, atol=0.005 * ARCSEC)
    assert np.abs(applied - plain).max() > 5 * ARCSEC
    np.testing.assert_array_equal(not_applied, plain)


@pytest.mark.parametrize("written, meant", [((10, 110), (190, 70)), ((-30, 350), (330, -10)), ((20, -170), (200, -10))])
def test_the_second_angle_may_run_over_the_top(written, meant):
    (data,) = read(angles(pair=written, kind="AZEL")).observations
    np.testing.assert_allclose(direction(*data.values[0]), direction(*np.radians(meant)), atol=1e-12)
    assert np.degrees(data.values[0, 1]) == pytest.approx(meant[1])


HIGH = vector(42_164, i=8, raan=150, argp=0, anomaly=20)
"""Over Africa, in view of stations 9003 and 9004."""


def test_the_scenario_says_whether_aberration_is_applied(tmp_path):
    schedule = {"kind": "radec", "stations": ["9004"], "step_s": 1800, "sigma": {"angle_arcsec": 0.2}}
    truth, scenario = simulated(tmp_path, HIGH, [schedule], 2, forces=KEPLER)
    (table,) = scenario["tracking"]
    (data,) = read(table["files"][0].read_text()).observations
    beta = erfa.epv00(erfa.DJ00, (data.time - J2000) / 86_400)[1]["v"] * erfa.DAU / 86_400 / C
    apparent = angles_of(erfa.ab(direction(*data.values.T), beta, 1.0, np.sqrt(1 - (beta**2).sum(axis=1))))
    rows = [f"{t},9004,{ra},{dec}\n" for t, (ra, dec) in zip(data.time, np.degrees(apparent), strict=True)]
    (tmp_path / "apparent.csv").write_text("time,station,ra_deg,dec_deg\n" + "".join(rows))
    table |= {"files": [tmp_path / "apparent.csv"]}
    assert miss(vitok.fit(scenario | {"tracking": [table | {"aberration": "annual"}]}), truth)[1] < 4.5
    assert miss(vitok.fit(scenario), truth)[0] > 1000


@pytest.fixture(scope="module")
def three_way(tmp_path_factory):
    link = {"stations": ["9003", "9004"], "uplink_station": "9003", "step_s": 1800}
    radio = link | {"transmit_frequency_hz": 7.2e9, "turnaround_ratio": RATIO}
    schedules = [
        link | {"kind": "range", "sigma": {"range_m": 1.0}},
        radio | {"kind": "frequency", "count_s": 60, "sigma": {"frequency_hz": 0.002}},
    ]
    known = {"three_way_frequency_bias": 0.5}
    folder = tmp_path_factory.mktemp("three-way")
    truth, scenario = simulated(folder, HIGH, schedules, 1, forces=KEPLER, parameters=known)
    return truth, scenario | {"fit": {"estimate": ["state", "three_way_frequency_bias"]}}, folder / "radio.tdm"


def test_three_way_data_are_simulated_and_fitted_with_their_bias(three_way):
    truth, scenario, _ = three_way
    result = vitok.fit(scenario)
    assert miss(result, truth)[1] < 4.5
    bias = result.summary["parameters"]["three_way_frequency_bias.9003.9004"]
    assert bias["value"] == pytest.approx(0.5, abs=0.003)


def test_another_library_reads_our_tdm_and_its_xml_fits_alike(three_way, tmp_path):
    truth, scenario, path = three_way
    (tmp_path / "radio.xml").write_text(ccsds_ndm.from_file(str(path)).to_str("xml"))
    table = scenario["tracking"][0] | {"files": [tmp_path / "radio.xml"]}
    result = vitok.fit(scenario | {"tracking": [table]})
    assert miss(result, truth)[1] < 4.5
    assert not [warning for warning in result.summary["warnings"] if "radio.xml" in warning]


def test_a_tdms_metadata_are_in_the_standards_order(three_way):
    last = three_way[2].read_text().split("META_START\n")[-1].split("META_STOP")[0]
    assert [line.split()[0] for line in last.splitlines()] == [
        *("TIME_SYSTEM", "PARTICIPANT_1", "PARTICIPANT_2", "PARTICIPANT_3", "MODE", "PATH", "TURNAROUND_NUMERATOR"),
        *("TURNAROUND_DENOMINATOR", "TIMETAG_REF", "INTEGRATION_INTERVAL", "INTEGRATION_REF", "FREQ_OFFSET"),
    ]


def test_the_uplink_may_come_in_a_file_of_its_own(three_way, tmp_path):
    truth, scenario, path = three_way
    down, up = tmp_path / "down.tdm", tmp_path / "up.tdm"
    down.write_text("".join(line for line in path.read_text().splitlines(True) if "TRANSMIT_FREQ" not in line))
    up.write_text(message(segment("9003 UNKNOWN", "1,2", "", [("TRANSMIT_FREQ_1", 0, 7.2e9)])))
    (table,) = scenario["tracking"]
    assert miss(vitok.fit(scenario | {"tracking": [table | {"files": [down, up]}]}), truth)[1] < 4.5
    with pytest.raises(InputError, match="gives only what was sent"):
        vitok.fit(scenario | {"tracking": [table, {"files": [up]}]})


def test_a_table_is_three_way_by_its_uplink_station(three_way, tmp_path):
    truth, scenario, path = three_way
    ranges = [data for data in read(path.read_text()).observations if data.kind == "range"]
    rows = [f"{t},{d.station[0]},{value[0]}\n" for d in ranges for t, value in zip(d.time, d.values, strict=True)]
    (tmp_path / "ranges.csv").write_text("time,station,range_m\n" + "".join(rows))
    table = {"files": [tmp_path / "ranges.csv"], "uplink_station": "9003", "sigma": {"range_m": 1.0}}
    assert miss(vitok.fit(scenario | {"tracking": [table], "fit": {}}), truth)[1] < 4.5
    with pytest.raises(InputError, match="Nowhere"):
        vitok.fit(scenario | {"tracking": [table | {"uplink_station": "Nowhere"}], "fit": {}})


def test_all_kvn_that_we_write_is_printable_ascii_and_reads_back(tmp_path):
    named = {"spacecraft": {"name": "Спектр é 衛"}, "stations": {"sites": [SITES[3] | {"name": "Медвежьи Озёра"}]}}
    schedules = [
        {"kind": "range", "step_s": 1800, "sigma": {"range_m": 1.0}},
        {"kind": "azel", "step_s": 1800, "sigma": {"angle_arcsec": 5.0}},
    ]
    truth, scenario = simulated(tmp_path, HIGH, schedules, 1, forces=KEPLER, **named)
    result = vitok.fit(scenario | {"fit": {"estimate": ["state", "range_bias"]}})
    assert miss(result, truth)[1] < 4.5
    files = truth._output.files() | result._output.files()
    messages = {name: text for name, text in files.items() if text.startswith("CCSDS_")}
    assert {name[-3:] for name in messages} >= {"tdm", "oem", "opm"}
    for text in messages.values():
        assert all(line.isascii() and line.isprintable() and len(line) <= 254 for line in text.split("\n"))
        assert not read(text).notices
    assert "OBJECT_NAME = Spektr e \\u885b" in files["state.opm"]
    assert "PARTICIPANT_1 = Medvezhi Ozyora" in files["radio.tdm"]
