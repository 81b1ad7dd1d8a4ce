"""Each format's keywords and flags are obeyed, or else named."""

import io
import re
import zipfile
from datetime import datetime, timedelta

import erfa
import numpy as np
import openpyxl
import pytest
from samples import ADES, CPF, CRD, IOD, MPC, OMMS, SINEX, SP3, TLE, oem, tdm
from support import DATA, EPOCH, KEPLER, C, read

import vitok
from vitok import InputError, Time
from vitok._core.time import J2000
from vitok._environment.earth_orientation import EarthOrientation
from vitok._environment.geodesy import itrf_position
from vitok._scenario.links import with_station_delays
from vitok._scenario.spacecraft_schema import SeriesTable
from vitok._scenario.telemetry import attitude_history
from vitok._scenario.tracking_schema import TrackingTable
from vitok._tracking.ionosphere import Ionosphere

ICGEM = """begin_of_head
product_type gravity_field
earth_gravity_constant 3.986004415e14
radius 6378136.3
max_degree 2
errors no
norm fully_normalized
tide_system zero_tide
end_of_head
gfc 2 0 -4.8e-4 0
"""
OBJ = "o plate\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvn 0 0 1\nf 1 2 3\n"
NMEA = "$GPZDA,120000,04,05,2026,,\n$GPGGA,120000,1000.0,N,02000.0,E,1,08,1.0,500000,M,20,M,,\n"
OEM = oem(([0, 60, 120], 1))


def opm(name="S", x=7000, frame="GCRF", designator="2025-001A", more=""):
    return (
        f"CCSDS_OPM_VERS = 2.0\nOBJECT_NAME = {name}\nOBJECT_ID = {designator}\nCENTER_NAME = EARTH\n"
        f"REF_FRAME = {frame}\nTIME_SYSTEM = UTC\nEPOCH = {EPOCH}\nX = {x}\nY = 0\nZ = 0\nX_DOT = 0\nY_DOT = 7.5\n"
        f"Z_DOT = 0\n{more}\n"
    )


def aem(metadata="", degrees=(0, 10, 20, 30), name="S"):
    halves = np.radians(degrees) / 2
    rows = "".join(f"{EPOCH + 10.0 * k} 0 0 {np.sin(half)} {np.cos(half)}\n" for k, half in enumerate(halves))
    return (
        f"CCSDS_AEM_VERS = 1.0\nMETA_START\nOBJECT_NAME = {name}\nREF_FRAME_A = ICRF\nREF_FRAME_B = SC_BODY_1\n"
        "ATTITUDE_DIR = A2B\nTIME_SYSTEM = UTC\nATTITUDE_TYPE = QUATERNION\nQUATERNION_TYPE = LAST\n"
        f"{metadata}\nMETA_STOP\nDATA_START\n{rows}DATA_STOP\n"
    )


def said(text):
    """All that the user is told of a file."""
    try:
        contents = read(text)
    except InputError as error:
        return str(error)
    return " ".join([contents.unusable or "", *contents.notices, *contents.skipped, *contents.doubts]).strip()


CHANGES = [
    (tdm(), "PATH", "RANGE_UNIT = s\nPATH", "'RANGE_UNIT' .*Did you mean RANGE_UNITS"),
    (tdm(), "PATH", "RANGE_UNITS = m\nPATH", "RANGE_UNITS is 'M'"),
    (tdm(), "PATH", "TIMETAG_REF = BOUNCE\nPATH", "TIMETAG_REF is 'BOUNCE'"),
    (tdm(), "PATH", "MODE = DOUBLE_DIFF\nPATH", "MODE is 'DOUBLE_DIFF'"),
    (tdm(), "PATH", "DATA_QUALITY = DEGRADED\nPATH", "DEGRADED"),
    (tdm(), "PATH", "CORRECTION_RANGE = 1\nPATH", "no CORRECTIONS_APPLIED"),
    (tdm(), "PATH", "TIME_SYSTEM = TAI\nPATH", "TIME_SYSTEM is given in line 3 and again"),
    (tdm(), "TIME_SYSTEM = UTC\n", "", "no TIME_SYSTEM"),
    (tdm(), "1,2,1", "1,2,3,2,1", "three-way"),
    (tdm(), "RANGE =", "CLOCK_BIAS =", "CLOCK_BIAS"),
    (tdm(), " 1000", " 1000 [m]", "km"),
    (tdm(), "2.0", "9.0", "version '9.0'"),
    (OEM, "META_STOP", "REF_FRAME_ORIGIN = MOON\nMETA_STOP", "REF_FRAME_ORIGIN"),
    (OEM, "CENTER_NAME = EARTH\n", "", "no CENTER_NAME"),
    (opm(), "X_DOT", "DRAG_COEF = 2\nX_DOT", "Did you mean DRAG_COEFF"),
    (opm(), "Z_DOT = 0\n", "Z_DOT = 0\n" + OEM, "Its OEM was not read"),
    (opm(), "Z_DOT = 0\n", "Z_DOT = 0\n" + opm(x=7100), "2 OPMs of 'S' are joined"),
    (OMMS[0], "BSTAR", "EPHEMERIS_TYPE = 4\nBSTAR", "SGP4-XP"),
    (OMMS[0], "BSTAR", "BTERM", "SGP4-XP"),
    (OMMS[0], "BSTAR", "REF_FRAME = GCRF\nBSTAR", "REF_FRAME is GCRF"),
    (OMMS[3], '"BSTAR"', '"EPHEMERIS_TYPE": 4, "BSTAR"', "SGP4-XP"),
    (TLE, "-4 0  9991", "-4 2  9993", "ephemeris type '2'"),
    (TLE, "-4 0  9991", "-4 6  9997", "special perturbations"),
    (aem(), "A2B", "BOTH", "ATTITUDE_DIR is 'BOTH'"),
    (aem(), "QUATERNION_TYPE = LAST\n", "", "no QUATERNION_TYPE"),
    (SP3, "  ECF", "MARS1", "'MARS1'"),
    (SP3, "  ECF", "  ECI", "could be any inertial"),
    (SP3, "TAI", "TCB", "time system is 'TCB'"),
    (SP3, "TAI", "ccc", "no time system"),
    (SP3, "75.000000      1.000000", "75.000000      1.000000 999999.999999" + "P".rjust(20), "predictions"),
    (SP3, " 0  0 10.0", " 0 61 10.0", "not a time of day"),
    (CPF, "1 1 0 0 0 1", "1 1 7 0 0 1", "reference frame is '7'"),
    (CPF, "1 1 0 0 0 1", "1 1 0 0 1 1", "reflectors"),
    (CPF, "99", "50 0 58282 0.0 rover 1 2 3\n99", "offset"),
    (CPF, "58282 0.0 0", "58282 0.0 1", "flags a leap second"),
    (CRD, "0 0 0 0 1 0 2 0", "0 2 0 0 1 0 2 0", "troposphere is '2'"),
    (CRD, "0 0 0 0 1 0 2 0", "0 0 0 0 0 0 2 0", "still holds the station's delay"),
    (CRD, "0 0 0 0 1 0 2 0", "0 0 0 0 1 0 2 1", "doubts that pass"),
    (CRD.replace("TEST", "7839"), "02 4 NONE", "02 1 NONE", "time scale '1'"),
    (CRD, "8820 0 1 1", "8820 0 3 1", "transponder"),
    (SINEX, "VELZ  ", "XGC   ", "geocentre"),
    (SINEX, "%ENDSNX", "+MODEL/RANGE_BIAS\n-MODEL/RANGE_BIAS\n%ENDSNX", "biases"),
    (ICGEM, "zero_tide", "unknown", "tide_system 'unknown'"),
    (ICGEM, "tide_system zero_tide\n", "", "tide_system"),
    (ICGEM, "fully_normalized", "schmidt", "norm is 'schmidt'"),
    (ICGEM, "gravity_field", "topography", "product_type is 'topography'"),
    (ADES, "|mag", "|biasRA", "'biasRA'.*not applied"),
    (ADES, "|mag", "|parallax", "'parallax'.*unknown"),
    (MPC, "C2022", "?2022", "note in column 15"),
    (MPC, "C2022", "X2022", "withdrawn"),
    (IOD, " 15 ", " 19 ", "epoch code"),
    (NMEA, ",E,1,", ",E,8,", "simulator"),
    (NMEA, "$GPGGA", "$GPDTM,999,,0.08,N,0.07,E,-47.7,W84\n$GPGGA", "datum '999'"),
    (OBJ, "vn 0 0 1", "surf 0 1 0 1 1 2 3", "free-form"),
]


@pytest.mark.parametrize("text, old, new, expected", CHANGES, ids=[change[3] for change in CHANGES])
def test_a_word_that_is_not_obeyed_is_named(text, old, new, expected):
    assert said(text) == ""
    assert re.search(expected, said(text.replace(old, new, 1)))


def start_of(tmp_path, text, **tables):
    (tmp_path / "orbit").write_text(text)
    scenario = {"orbit": {"file": tmp_path / "orbit"}, "forces": KEPLER, "propagation": {"until": EPOCH + 60.0}}
    return vitok.propagate(scenario | tables).orbit.vectors(EPOCH)[:3]


def test_one_of_several_opms_is_chosen_by_name(tmp_path):
    both = opm("ONE") + opm("TWO", 7100, designator="2025-001B")
    assert start_of(tmp_path, both, spacecraft={"name": "two"})[0] == pytest.approx(7.1e6)
    with pytest.raises(InputError, match="several objects: ONE, TWO"):
        start_of(tmp_path, both)
    debris = opm("DEB", more="MASS = 1") + opm("DEB", 7100, designator="2025-001B", more="MASS = 2")
    assert start_of(tmp_path, debris, spacecraft={"name": "2025-001B"})[0] == pytest.approx(7.1e6)
    assert [own.spacecraft["MASS"] for own in read(debris).orbit_parameters] == [1, 2]


@pytest.mark.parametrize("frame, matrix", [("TOD_EARTH", erfa.pnm06a), ("MOD", erfa.pmat06)])
@pytest.mark.parametrize("frozen", [None, "2010-06-01T00:00:00"])
def test_a_frame_of_date_may_be_frozen_at_an_epoch(tmp_path, frame, matrix, frozen):
    days = float((Time(frozen) if frozen else EPOCH) - J2000) / 86_400
    text = opm(frame=f"{frame}\nREF_FRAME_EPOCH = {frozen}" if frozen else frame)
    np.testing.assert_allclose(start_of(tmp_path, text), matrix(erfa.DJ00, days).T @ [7e6, 0, 0], rtol=0, atol=0.05)


def test_a_manoeuvre_may_be_on_rotating_axes(tmp_path):
    kick = f"MAN_EPOCH_IGNITION = {EPOCH + 1.0}\nMAN_DURATION = 0\nMAN_DV_1 = 0.001\nMAN_DV_2 = 0\nMAN_DV_3 = 0\n"
    ends = []
    for more in ("", kick + "MAN_REF_FRAME = RSW_ROTATING"):
        (tmp_path / "orbit").write_text(opm(more=more))
        scenario = {"orbit": {"file": tmp_path / "orbit"}, "forces": KEPLER, "propagation": {"until": EPOCH + 3.0}}
        ends.append(vitok.propagate(scenario).state.position_m)
    np.testing.assert_allclose(ends[1] - ends[0], [2, 0, 0], atol=0.01)


def test_an_aem_is_cut_to_its_useable_span():
    (series,) = read(aem(f"USEABLE_START_TIME = {EPOCH + 5.0}\nUSEABLE_STOP_TIME = {EPOCH + 20.0}")).attitudes
    np.testing.assert_allclose(series.time - EPOCH, [5, 10, 20], atol=1e-9)
    np.testing.assert_allclose(np.degrees(2 * np.arccos(np.abs(series.values[:, 0]))), [5, 10, 20])


def test_only_the_named_spacecrafts_attitude_is_taken(tmp_path):
    (tmp_path / "both.aem").write_text(aem(name="ONE") + aem(degrees=(90, 90, 90, 90), name="TWO"))
    table = SeriesTable(file=[tmp_path / "both.aem"])
    history = attitude_history(table, DATA, [], [], "TWO")
    np.testing.assert_allclose(np.abs(history.quaternions), [[0.5**0.5, 0, 0, 0.5**0.5]] * 4, atol=1e-9)
    with pytest.raises(InputError, match="several objects: ONE, TWO"):
        attitude_history(table, DATA, [], [])


def sp3(stamps, step=900, frame="ITRF", flagged=None):
    lines = [
        f"#dP{stamps[0]:>28} {len(stamps):7} ORBIT {frame:5} FIT TEST",
        f"## 2417      0.00000000 {step:14.8f} 61163 0.0000000000000",
        "%c L  cc TAI ccc",
    ]
    for k, stamp in enumerate(stamps):
        position = f"PL51{7000 + k:14.6f}{1:14.6f}{1:14.6f}{999999.999999:14.6f}"
        lines += [f"*  {stamp}", position + "M".rjust(19) * (k == flagged)]
    return "\n".join([*lines, "EOF"])


@pytest.mark.parametrize(
    "before, odd",
    [
        ("2026  5  3 16 45  0.0", "2026  5  3 16 60  0.0"),
        ("2026  5  3 16 45  0.0", "2026  5  3 17 60  0.0"),
        ("2026  5  3 16 45  0.0", "2026  5  3 16 59 60.0"),
        ("2026  5  3 23 45  0.0", "2026  5  3 24  0  0.0"),
        ("2026  5  3 23 45  0.0", "2026  5  3 23 60  0.0"),
        ("2026  4 29 23 45  0.0", "2026  5  0  0  0  0.0"),
        ("2026  4 30 23 45  0.0", "2026  5  0 24  0  0.0"),
    ],
)
def test_sp3_epochs_that_were_rounded_up(before, odd):
    (segment,) = read(sp3([before + "0" * 7, odd])).ephemerides[0].segments
    assert segment.time[1] - segment.time[0] == pytest.approx(900)


def test_an_sp3_epoch_with_a_wrong_year_is_named_by_its_line():
    text = sp3(["2026  5  3  0  0  0.00000000", "  26  5  3  0 15  0.00000000", "2026  5  3  0 30  0.00000000"])
    line = 1 + next(k for k, own in enumerate(text.splitlines()) if own.startswith("*    26"))
    with pytest.raises(InputError, match=f"line {line}: The epoch's year is 26"):
        read(text)


def test_sp3_frames_and_manoeuvres():
    stamps = [f"2026  5  3 {hour:2}  0  0.00000000" for hour in range(16)]
    segments = read(sp3(stamps, 3600, "EME2K", flagged=7)).ephemerides[0].segments
    assert [(len(own.time), own.frame) for own in segments] == [(7, "EME2000"), (9, "EME2000")]


@pytest.mark.parametrize("flag", [0, 1])
@pytest.mark.parametrize("runs_on", [False, True])
def test_a_cpf_is_smooth_across_a_leap_second(flag, runs_on):
    stamps = np.arange(-8, 8) * 180.0
    elapsed = stamps + (stamps >= 0) * (not runs_on)
    rows = [
        f"10 0 {57754 + int(stamp // 86_400)} {stamp % 86_400} {flag * (stamp >= 0)} "
        f"{7e6 * np.cos(t / 930):.3f} {7e6 * np.sin(t / 930):.3f} 0\n"
        for stamp, t in zip(stamps, elapsed, strict=True)
    ]
    contents = read(CPF.split("10 0 58281")[0] + "".join(rows))
    (segment,) = contents.ephemerides[0].segments
    np.testing.assert_allclose(segment.time - Time("2016-12-31T23:59:60"), elapsed, atol=1e-6)
    assert not contents.notices


def test_a_crd_that_holds_the_stations_delay_has_it_taken_off():
    calibrations = "".join(
        f"40 {t} 0 std 100 90 1.0 {ps} 0 10 na na na 2 2 0\n" for t, ps in ((86380, 9e3), (20, 13e3))
    )
    calibrated = CRD.replace("H8", calibrations + "H8")
    applied, held = (read(text).observations[0] for text in (calibrated, calibrated.replace("1 0 2 0\n", "0 0 2 0\n")))
    np.testing.assert_allclose(applied.values[:, 0], np.array([0.05, 0.049]) * C / 2, rtol=0, atol=1e-6)
    np.testing.assert_allclose((applied.values - held.values)[:, 0], np.array([10e-9, 12e-9]) * C / 2, atol=1e-6)


def test_the_user_can_overrule_a_stations_flag_for_its_delay():
    held = CRD.replace("H8", "40 86380 0 std 100 90 1.0 10000 0 10 na na na 2 2 0\nH8").replace(
        "1 0 2 0\n", "0 0 2 0\n"
    )
    (data,), warnings = read(held).observations, []
    with_station_delays(data, TrackingTable(), "tracking.0", warnings)
    assert 'tracking.0.delay_applied = ["7839"]' in warnings.pop()
    restored = with_station_delays(data, TrackingTable(delay_applied=["7839"]), "tracking.0", warnings)
    np.testing.assert_allclose(restored.values, read(CRD).observations[0].values, rtol=0, atol=1e-6)
    assert not warnings


def ades(*extras):
    _, head, row = ADES.splitlines()
    return f"# version=2022\n{head}|{extras[0]}\n" + "".join(f"{row}|{extra}\n" for extra in extras[1:])


def test_an_ades_observer_in_itrf_is_cylindrical():
    x, y, z = place = itrf_position(np.radians(250), np.radians(-33), 900)
    contents = read(ades("sys|ctr|pos1|pos2|pos3", f"ITRF|399|250|{np.hypot(x, y) / 1e3}|{z / 1e3}"))
    (station,) = contents.stations.values()
    np.testing.assert_allclose(station.position(np.array([59_594.0]))[0], place, rtol=0, atol=1e-3)
    assert "Rxy" in said(ades("sys|ctr|pos1|pos2|pos3", f"ITRF|399|{x / 1e3}|{y / 1e3}|{z / 1e3}"))


def test_deprecated_ades_records_are_not_used():
    contents = read(ades("deprecated", "", "X"))
    assert (len(contents.observations[0]), contents.skipped) == (1, {"observations marked as deprecated": 1})


def test_an_mpc_name_may_fill_all_twelve_columns():
    names = ["2020-001A", "2020-001B", "00433K20A01B", "     TEST01"]
    contents = read("".join(name.ljust(12) + MPC[12:] for name in names))
    assert list(contents.objects) == ["2020-001A", "2020-001B", "00433", "TEST01"]


def test_nutation_against_iau_1980_is_refused(tmp_path):
    rows = DATA.earth.path.read_text().splitlines()[17_000:17_030]
    (tmp_path / "finals.all").write_text("\n".join(f"{row[:97]}{-110.5:9.3f}{row[106:165]}" for row in rows))
    with pytest.raises(InputError, match="finals2000A"):
        EarthOrientation.read(tmp_path / "finals.all")


def test_a_regional_ionosphere_map_serves_only_its_region():
    vtec = np.tile([10.0, 20.0, 30.0], (2, 2, 1))
    europe = Ionosphere(np.array([0.0, 0.1]), np.array([30.0, 80.0]), np.array([-20.0, 20.0, 60.0]), vtec, 6.821e6)

    def overhead(longitude, latitude):
        site = itrf_position(np.radians(longitude), np.radians(latitude), 0)[None]
        return europe.delay_at_one_hertz(np.array([0.02]), site, site / np.linalg.norm(site))[0] / 40.3e16

    assert overhead(-10, 50) == pytest.approx(12.5)
    for place in ((10, -53), (140, 50)):
        with pytest.raises(InputError, match="ionosphere maps cover"):
            overhead(*place)


@pytest.mark.parametrize("extent", ["A1", "A1:C3", "A1:C7"])
def test_a_workbook_is_read_whole_and_to_the_microsecond(extent):
    book, saved, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(["time", "station", "range_km"])
    for k in range(6):
        book.active.append([datetime(2025, 3, 1) + timedelta(seconds=10.000321 * k), "Alpha", 1000.0 + k])
    book.create_sheet("notes", 0).append(["not data"])
    book.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(changed, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b'ref="A1:C7"', f'ref="{extent}"'.encode()))
    contents = read(changed.getvalue())
    np.testing.assert_allclose(contents.observations[0].time - EPOCH, 10.000321 * np.arange(6), rtol=0, atol=2e-6)
    assert "and not 'notes'" in contents.notices[0]
