import ccsds_ndm
import numpy as np
import pytest
from samples import ADES, ADES_XML, CPF, CRD, IOD, MPC, OMM, OMMS, SINEX, SP3, TLE, oem, tdm
from sgp4 import io as sgp4_io
from sgp4.api import Satrec
from support import DATA, EPOCH, KEPLER, C, read, simulated, vector

import vitok
from vitok import InputError, NoSolutionError, Time
from vitok._formats import mpc, tle


def test_a_crd_pass_crosses_midnight_and_its_weather_stays_put():
    (ranges,) = read(CRD).observations
    assert ranges.time.iso(digits=0) == ["2021-01-26T23:59:50", "2021-01-27T00:00:10"]
    np.testing.assert_allclose(ranges.detail("pressure_hpa"), [1001.9, 1002.1])
    np.testing.assert_allclose(ranges.values[:, 0], [0.025 * C, 0.0245 * C])
    assert (ranges.tag, ranges.station[0], ranges.detail("wavelength_m")[0]) == (
        "transmit",
        "7839",
        pytest.approx(846e-9),
    )


def test_joined_crd_files_and_lower_case():
    assert read(CRD.rstrip() + CRD.lower()).counts["laser"] == 4


@pytest.mark.parametrize("speed", [75_000, 7500, 7.5])
def test_sp3_velocities_in_any_unit(speed):
    (segment,) = read(SP3.replace("  75000.000000", f"{speed:14.6f}")).ephemerides[0].segments
    np.testing.assert_allclose(segment.vectors[1], [7e6, 75e3, 1e3, 0, 7500, 0])
    assert (segment.frame, segment.time[0].iso(digits=0)) == ("ITRF", "2026-05-02T23:59:23")


def test_cpf():
    contents = read(CPF)
    assert contents.ephemerides[0].segments[0].time.iso(digits=0) == ["2018-06-12T23:30:00", "2018-06-13T00:00:00"]
    assert list(contents.objects) == ["ball"]


def test_sinex():
    position = read(SINEX).stations["7000"].position(np.array([57_023 + 2 * 365.25]))[0]
    np.testing.assert_allclose(position, [6378140, -100, -0.1], atol=1e-5)


@pytest.mark.parametrize("text, number", [("T0000", 270_000), ("A0000", 100_000), (" 4859", 4859), ("Z9999", 339_999)])
def test_catalogue_numbers(text, number):
    (elements,) = read(TLE.replace("25544", text)).elements
    assert elements.catalogue_number == number
    assert read(tle.write(elements)).elements[0].catalogue_number == number


def test_a_tle_means_what_it_does_in_the_sgp4_library():
    (elements,) = read(TLE).elements
    written = tle.write(elements).splitlines()
    sgp4_io.verify_checksum(*written[1:])
    for lines in (TLE.splitlines(), written):
        _, position, _ = Satrec.twoline2rv(*lines[1:]).sgp4_tsince(3000)
        np.testing.assert_allclose(
            elements.teme(np.array([180_000.0]))[0, :3], np.array(position) * 1e3, atol=0.01, rtol=0
        )
    assert (written[0], elements.designator) == ("TEST SAT", "1998-067A")


def test_a_changed_tle_is_used_with_a_warning():
    assert "line 3 has the checksum 2" in read(TLE.replace("51.6439", "51.6440")).doubts[0]


def test_a_long_decayed_tle_is_not_believed():
    (elements,) = read(TLE.replace("38792-4", "38792-1")).elements
    with pytest.raises(NoSolutionError, match="hit the Earth"):
        elements.vectors(elements.epoch + 2000 * 86_400.0, DATA.earth)


@pytest.mark.parametrize("text", OMMS)
def test_omm_in_every_form(text):
    (e,) = read(text).elements
    assert (e.name, e.catalogue_number, e.raan_deg, e.bstar, e.epoch) == (
        "BIG",
        999_999,
        225.5,
        -2e-5,
        Time(OMM["EPOCH"]),
    )
    assert np.isfinite(e.teme(np.zeros(1))).all()


@pytest.mark.parametrize("version", ["1.0", "2.0"])
@pytest.mark.parametrize(
    "applied, seconds", [("", 1.5e-5), ("CORRECTIONS_APPLIED = NO", 1.5e-5), ("CORRECTIONS_APPLIED = YES", 1e-5)]
)
def test_tdm_range_corrections(version, applied, seconds):
    text = tdm(f"RANGE_UNITS = s\nCORRECTION_RANGE = 5.0e-6\n{applied}", "RANGE = 2025-060T00:00:00 1.0e-5", version)
    assert read(text).observations[0].values[0, 0] == pytest.approx(seconds * C / 2)


def test_tdm_kilometres_are_half_the_round_trip_unless_told():
    assert [read(tdm(), round_trip=r).observations[0].values[0, 0] for r in (None, True)] == [1e6, 5e5]
    delayed = read(tdm("TRANSMIT_DELAY_1 = 1e-6\nRECEIVE_DELAY_1 = 1e-6")).observations[0]
    assert delayed.values[0, 0] == pytest.approx(1e6 - 1e-6 * C)


def test_tdm_frequencies_and_weather():
    metadata = [
        "FREQ_OFFSET = 2.2e9",
        "INTEGRATION_INTERVAL = 10",
        "INTEGRATION_REF = END",
        "TURNAROUND_NUMERATOR = 240",
        "TURNAROUND_DENOMINATOR = 221",
    ]
    rows = [
        "TRANSMIT_FREQ_1 = 2025-060T00:00:00 2e9",
        "RECEIVE_FREQ_1 = 2025-060T00:01:00 -5",
        "PRESSURE = 2025-060T00:00:00 990",
    ]
    (data,) = read(tdm("\n".join(metadata), "\n".join(rows))).observations
    details = {name: column[0] for name, column in data.details.items()}
    assert details == {
        "count_s": 10,
        "count_before": 1,
        "transmit_hz": 2e9,
        "turnaround": 240 / 221,
        "pressure_hpa": 990,
    }
    assert (data.values[0, 0], data.legs, data.station[0]) == (2.2e9 - 5, 2, "DISH")


def test_tdm_data_that_cannot_be_modelled_are_counted_not_misread():
    contents = read(tdm(path="1,2,3"))
    assert not contents.observations
    assert sum(contents.skipped.values()) == 1


@pytest.mark.parametrize("text", [MPC, ADES, ADES_XML, IOD])
def test_optical_formats_agree_on_a_declination_just_below_zero(text):
    angles = read(text).observations[0]
    np.testing.assert_allclose(np.degrees(angles.values[0]), [359.514875, -0.5], atol=2e-4)
    assert angles.time[0] == Time("2022-01-15T18:00:00")


def test_iod_angle_formats_and_equinoxes():
    def angles(code, digits):
        return np.degrees(read(IOD.replace("15 2358036-003000", f"{code} {digits}")).observations[0].values[0])

    np.testing.assert_allclose(angles("25", "0130500+103050"), [22.625, 10.508333], atol=1e-6)
    np.testing.assert_allclose(angles("35", "0130500+105   "), [22.625, 10.5])
    np.testing.assert_allclose(angles("6 ", "1234567+105000"), [123.4567, 10.5])
    # The equinox of 1950 lies at this J2000 place.
    np.testing.assert_allclose(angles("14", "0000000+000000"), [0.6407, 0.2784], atol=2e-4)


def test_observatory_codes():
    greenwich = mpc.observatories(["000", "250", "none"])
    assert list(greenwich) == ["000"]
    np.testing.assert_allclose(greenwich["000"].markers[0].position, [3980.6e3, 0, 4966.8e3], atol=300)


def test_nothing_is_interpolated_across_a_manoeuvre_or_a_gap():
    ephemeris = read(oem((range(0, 61, 20), 7.0), (range(60, 121, 20), 7.5))).ephemerides[0].in_gcrf(DATA.earth)
    np.testing.assert_allclose(ephemeris.vectors(EPOCH + np.array([55.0, 60, 65]))[:, 4], [7000, 7000, 7500])
    assert ephemeris.vectors(EPOCH + 60.0, after=True)[0, 4] == pytest.approx(7500)
    gapped = read(oem(([0, 10, 20, 30, 900, 910, 920], 7.0))).ephemerides[0].in_gcrf(DATA.earth)
    with pytest.raises(InputError, match="no state at"):
        gapped.vectors(EPOCH + 400.0)


def test_what_we_write_is_read_by_an_independent_library(tmp_path):
    impulses = [{"time": EPOCH + 3000.5, "frame": "RTN", "delta_v_m_s": [0, 1, 0]}]
    schedules = [
        {"kind": "position", "sigma": {"position_m": 1}},
        {"kind": "azel", "sigma": {"angle_arcsec": 10}},
        {
            "kind": "frequency",
            "transmit_frequency_hz": 2e9,
            "turnaround_ratio": 240 / 221,
            "count_s": 5,
            "sigma": {"frequency_hz": 1},
        },
    ]
    craft = {"name": "Спутник\n[1]", "mass_kg": 10, "area_m2": 1}
    _, scenario = simulated(tmp_path, vector(9000), schedules, 0.3, impulses=impulses, forces=KEPLER, spacecraft=craft)
    result = vitok.fit(scenario)
    result.save(tmp_path / "out")
    first, second = ccsds_ndm.from_file(str(tmp_path / "out/orbit.oem")).segments
    before, after = first.data.state_vector[-1], second.data.state_vector[0]
    assert Time(before.epoch) == Time(after.epoch) == EPOCH + 3000.5
    assert np.hypot.reduce(
        [getattr(after, k) - getattr(before, k) for k in ("x_dot", "y_dot", "z_dot")]
    ) == pytest.approx(1e-3)
    assert first.metadata.object_name == "Sputnik (1)"
    block = second.data.covariance_matrix[-1]
    assert block.cz_dot_x == pytest.approx(result.orbit.covariance(Time(block.epoch))[5, 0] / 1e6, rel=1e-6, abs=0)
    data = ccsds_ndm.from_file(str(tmp_path / "out/state.opm")).segment.data
    assert data.state_vector.y == pytest.approx(result.state.position_m[1] / 1e3, abs=1e-9)
    assert data.covariance_matrix.cy_dot_y == pytest.approx(result.covariance[4, 1] / 1e6, rel=1e-6, abs=0)
    assert ccsds_ndm.from_file(str(tmp_path / "out/orbit.omm")).segment.data.mean_elements.inclination == pytest.approx(
        51.6, abs=0.1
    )
    assert len(ccsds_ndm.from_file(str(tmp_path / "radio.tdm")).segments) > 2


@pytest.mark.parametrize(
    "name, frame", [("orbit.oem", "ITRF"), ("orbit.oem", "TEME"), ("orbit.csv", "GCRF"), ("state.opm", "GCRF")]
)
def test_a_written_orbit_is_the_same_orbit_when_read(tmp_path, name, frame):
    scenario = {"forces": KEPLER, "propagation": {"until": EPOCH + 2e4, "frame": frame}}
    elements = {
        "epoch": EPOCH,
        "a_km": 26_000,
        "e": 0.7,
        "i_deg": 63,
        "raan_deg": 1,
        "argp_deg": 2,
        "true_anomaly_deg": -60,
    }
    vitok.propagate(scenario | {"orbit": elements}).save(tmp_path)
    files = {"orbit": {"file": tmp_path / name}, "compare": {"file": tmp_path / "orbit.oem"}}
    assert vitok.propagate(scenario | files, {"propagation.until": EPOCH + 1e4}).summary["comparison"]["max_m"] < 0.02


@pytest.mark.parametrize(
    "text, words",
    [
        (CRD.replace("0.049000000000", "oops"), "line 8: The time of flight"),
        (SP3[:-30], "line 9: This record is cut short"),
        (SINEX[:400], "cut short"),
        (TLE.replace(" 51.6439 ", "51.6439"), "line 3: A TLE line has 69"),
        (tdm(data="RANGE = 2025-03-01T00:00:00 x"), "line 10: RANGE is 'x'"),
        (
            '<?xml version="1.0"?>\n<!DOCTYPE a [<!ENTITY b "c">]><tdm id="CCSDS_TDM_VERS">&b;</tdm>',
            "line 2: XML entities",
        ),
        ("", "empty"),
    ],
)
def test_bad_files_are_refused_with_the_line_and_the_cause(text, words):
    with pytest.raises(InputError, match=f"sample.*{words}"):
        read(text)
