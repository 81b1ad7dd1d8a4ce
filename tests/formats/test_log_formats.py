"""One orbit, logged in the ways that receivers write it, must read the same."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from logs import GPS_AHEAD, POSITIONS, SECONDS, START, VELOCITIES, WHEN, geodetic, lines_named, nmea, sentence, table
from support import EPOCH, KEPLER, orbit_table, read, vector

import vitok
from vitok import InputError, Time
from vitok._formats import telemetry_tables
from vitok._formats.columns import Columns, Layout
from vitok._formats.table import read_log
from vitok._formats.text import TextFile

XYZ = ",x_m,y_m,z_m"


def since(when, *origin):
    return (when - datetime(*origin)).total_seconds()


def gps(when):
    return since(when, 1980, 1, 6) + GPS_AHEAD


def gps_date(when):
    return (when + timedelta(seconds=GPS_AHEAD)).isoformat()


def fixes_of(lines, frame="GCRF", **layout):
    contents = read("\n".join([*lines, ""]), layout=Layout(**layout), frame=frame)
    assert contents.unusable is None
    return contents.fixes, contents.notices


def assert_is_the_orbit(fixes, rows=slice(None), metres=0.02):
    np.testing.assert_allclose(fixes.time - Time(START.isoformat()), SECONDS[rows], atol=1e-5)
    np.testing.assert_allclose(fixes.states[:, :3], POSITIONS[rows], atol=metres, rtol=0)


TIMES = [
    ("gps_week,gps_tow_s", lambda t: "{:.0f},{}".format(*divmod(gps(t), 604_800)), {}),
    ("Week,Seconds", lambda t: "{:.0f},{}".format(*divmod(gps(t), 604_800)), {}),
    ("wn,iTOW", lambda t: "{:.0f},{:.0f}".format(*divmod(gps(t) * 1000, 604_800_000)), {}),
    ("a,b", lambda t: "{:.0f},{}".format(*divmod(gps(t), 604_800)), {"columns": {"gps_week": "a", "gps_tow": 2}}),
    ("week,tow", lambda t: "{:.0f},{}".format(*divmod(gps(t), 604_800)), {"columns": {"time": "tow"}}),
    ("week,unix", lambda t: f"9,{since(t, 1970, 1, 1)}", {}),
    ("gps_seconds", lambda t: str(gps(t)), {}),
    ("GPS time [s]", lambda t: str(gps(t)), {}),
    ("time", lambda t: str(gps(t)), {"time_format": "gps"}),
    ("unix_ms", lambda t: f"{since(t, 1970, 1, 1) * 1000:.0f}", {}),
    ("time_unix_ns", lambda t: f"{since(t, 1970, 1, 1):.0f}000000000", {}),
    ("timestamp", lambda t: f"{since(t, 1970, 1, 1) * 1000:.0f}", {"time_format": "unix"}),
    ("seconds", lambda t: str(since(t, 2025, 3, 1)), {"time_origin": "2025-03-01"}),
    ("t", lambda t: str(since(t, 2025, 3, 1) / 60), {"time_origin": "2025-03-01", "time_format": "minutes"}),
    ("elapsed_ms", lambda t: str(since(t, 2025, 3, 1) * 1000), {"time_origin": "2025-03-01T00:00:18 GPS"}),
    ("seconds since 2025-03-01T12:00:00", lambda t: str(since(t, 2025, 3, 1, 12)), {}),
    ("# epoch: 2025-03-01 06:00:00\ntime_s", lambda t: str(since(t, 2025, 3, 1, 6)), {}),
    ("year,month,day,hour,minute,second", lambda t: "{},{},{},{},{},{}.0".format(*t.timetuple()), {}),
    ("yy,doy,sod", lambda t: f"{t:%y,%j},{t.hour * 3600 + t.minute * 60 + t.second}", {}),
    ("Year,Month,Day,Time", lambda t: f"{t:%Y,%m,%d,%H:%M:%S}", {}),
    ("UTC Date,UTC Time", lambda t: f"{t:%Y/%m/%d,%H:%M:%S}", {}),
    ("date,time", lambda t: f"{t:%d%m%y,%H%M%S}", {"time_format": "%d%m%y %H%M%S"}),
    ("Time (GPST)", gps_date, {}),
    ("Time (GPST)", gps_date, {"columns": {"time": 1}, "time_scale": "GPS"}),
    ("# time system: GPS\ntime", gps_date, {}),
    ("Time (UTC+3)", lambda t: (t + timedelta(hours=3)).isoformat(), {}),
    ("uptime_s,gps_utc_time", lambda t: f"5,{t.isoformat()}", {}),
]


@pytest.mark.parametrize("header, stamp, layout", TIMES, ids=[f"{k} {own[0]}" for k, own in enumerate(TIMES)])
def test_times(header, stamp, layout):
    fixes, notices = fixes_of(table(header + XYZ, stamp), **layout)
    assert_is_the_orbit(fixes)
    assert notices == []


def test_a_split_date_with_no_header():
    names = ["year", "month", "day", "hour", "minute", "second", "x_m", "y_m", "z_m"]
    lines = table("", lambda t: f"{t:%Y %m %d %H %M %S}.0", separator=" ")
    assert_is_the_orbit(fixes_of(lines, columns={name: k + 1 for k, name in enumerate(names)})[0])
    assert "year, month, day" in read("\n".join(lines)).unusable


def test_a_header_that_is_ended_by_a_marker():
    rows = table("", lambda t: f"{since(t, 1858, 11, 17) / 86_400:.11f}", POSITIONS / 1e3, " ")
    lines = ["GPS orbit of 2025", "1 2 3 4", "end_of_header", *rows]
    layout = {"columns": {"mjd": 1, "x_km": 2, "y_km": 3, "z_km": 4}}
    assert_is_the_orbit(fixes_of(lines, **layout)[0])


def test_columns_of_text_under_headers_with_spaces():
    lines = table(
        "%  Time (GPST)  x-ecef(m) y-ecef(m) z-ecef(m)", lambda t: gps_date(t).replace("T", " "), separator="  "
    )
    assert_is_the_orbit(fixes_of(lines)[0])


def test_what_the_reader_decides_about_times_it_says():
    fixes, notices = fixes_of(table("timestamp" + XYZ, lambda t: f"{since(t, 1970, 1, 1) * 1000:.0f}"))
    assert_is_the_orbit(fixes)
    assert "Unix time" in notices[0]
    assert "read as GPS time" in fixes_of(table("gps_time" + XYZ))[1][0]
    assert_is_the_orbit(fixes_of(table("gps_time" + XYZ), time_scale="UTC")[0])
    counted = table("seconds" + XYZ, lambda t: str(since(t, 2000, 1, 1)))
    assert "5 s later" in fixes_of(counted, time_origin="2000-01-01")[1][0]
    assert_is_the_orbit(fixes_of(counted, time_origin="2000-01-01T00:00:05")[0])


@pytest.mark.parametrize(
    "lines, layout, words",
    [
        (table("Time (GPST)" + XYZ), {"time_scale": "UTC"}, "says that the times are GPS"),
        (table("Time (local)" + XYZ), {}, "'local'"),
        (table("time,ecef_x_m,eci_y_m,ecef_z_m"), {}, "mixes frames"),
        (table("time,lat,lon,alt_m", values=geodetic() * [np.pi / 180, np.pi / 180, 1]), {}, "degrees or radians"),
    ],
)
def test_a_contradiction_is_refused(lines, layout, words):
    with pytest.raises(InputError, match=words):
        fixes_of(lines, **layout)


@pytest.mark.parametrize(
    "header, frame",
    [
        ("time,ecef_x_m,ecef_y_m,ecef_z_m", "ITRF"),
        ("time,X (ECEF) [m],Y (ECEF) [m],Z (ECEF) [m]", "ITRF"),
        ("time,x_ecef,y_ecef,z_ecef", "ITRF"),
        ("time,ecefX,ecefY,ecefZ", "ITRF"),
        ("time,gps_pos_x_itrf2014_m,gps_pos_y_itrf2014_m,gps_pos_z_itrf2014_m", "ITRF"),
        ("# REF_FRAME = ITRF\ntime" + XYZ, "ITRF"),
        ("time,x_teme_m,y_teme_m,z_teme_m", "TEME"),
        ("time,rx_j2000_m,ry_j2000_m,rz_j2000_m", "EME2000"),
        ("time,pos_x,pos_y,pos_z", "GCRF"),
    ],
)
def test_frames_in_headers(header, frame):
    fixes, _ = fixes_of(table(header))
    assert_is_the_orbit(fixes)
    assert fixes.frame == frame


def test_the_header_outranks_the_scenario_aloud():
    fixes, notices = fixes_of(table("time,ecef_x_m,ecef_y_m,ecef_z_m"), "GCRF", frame_is_given=True)
    assert fixes.frame == "ITRF"
    assert 'frame = "GCRF"' in notices[0]
    inertial = table("time,eci_x_m,eci_y_m,eci_z_m")
    assert fixes_of(inertial, "TEME", frame_is_given=True)[0].frame == "TEME"
    assert "Inertial frames differ" in fixes_of(inertial)[1][0]


@pytest.mark.parametrize(
    "header, scale",
    [("time,latitude_deg,longitude_deg,height_m", 1), ("time,lat,lon,alt", 1), ("time,Lat,Lng,Alt", 1e-3)],
)
def test_latitude_longitude_and_height(header, scale):
    fixes, _ = fixes_of(table(header, values=geodetic() * [1, 1, scale]))
    assert_is_the_orbit(fixes)
    assert fixes.frame == "ITRF"


def test_sigma_columns():
    values = np.column_stack([POSITIONS, VELOCITIES, np.tile([1.0, 5, 7, 20], (60, 1))])
    fixes, _ = fixes_of(table(f"time{XYZ},vel_x_m_s,vel_y_m_s,vel_z_m_s,sdx,sdy,sdz,vel_sigma_cm_s", values=values))
    np.testing.assert_allclose(fixes.states[:, 3:], VELOCITIES, atol=1e-6)
    np.testing.assert_allclose(fixes.sigmas, np.tile([5, 0.2], (60, 1)))


NMEA = {
    "RMC first": nmea(),
    "GGA first": nmea(("GGA", "GSV", "RMC"), "GN"),
    "GNS and ZDA": nmea(("GNS", "ZDA"), "GL"),
    "one fix twice": nmea(("GGA", "GNS", "RMC"), "BD"),
    "a date only at the start": nmea(("ZDA",))[:1] + nmea(("GGA",)),
    "a date only at the end": nmea(("GGA",)) + nmea(("RMC",))[-1:],
    "prefixed": [f"[{k}.5] uart2: {line}" for k, line in enumerate(nmea())],
    "no checksums": [line[:-3] for line in nmea()],
}


@pytest.mark.parametrize("how", NMEA)
def test_nmea_across_midnight(how):
    fixes, notices = fixes_of(NMEA[how])
    assert_is_the_orbit(fixes)
    assert (fixes.frame, notices) == ("ITRF", [])


def test_nmea_in_sessions_days_apart():
    when = [time + timedelta(days=k // 20 * 2, hours=k // 20 * 13) for k, time in enumerate(WHEN)]
    fixes, _ = fixes_of(nmea(("GGA", "RMC"), when=when))
    assert fixes.time.iso(digits=0) == [time.isoformat() for time in when]


def test_nmea_with_no_date_asks_for_one():
    assert "time_origin" in read("\n".join(nmea(("GGA",)))).unusable
    assert_is_the_orbit(fixes_of(nmea(("GGA",)), time_origin="2025-03-01")[0])


def test_damaged_nmea():
    lines = nmea()
    lines[5] = lines[5].replace(",1,09", ",1,08")
    lines[11] = lines[11][:40]
    lines[21] = sentence(lines[21][1:-3].replace(",1,09", ",6,09"))
    lines[30] = sentence(lines[30][1:-3].replace(",A,", ",V,"))
    lines[41] = "$GPGGA,0000" + lines[41]
    lines[50] = "\x00\xb5b\x01junk"
    fixes, notices = fixes_of(lines)
    assert_is_the_orbit(fixes, np.delete(np.arange(60), [2, 5, 10, 15]))
    assert lines_named(notices) == {6, 12, 22, 32, 42, 51}


def test_the_sites_of_strf():
    text = "# No ID  Latitude Longitude Elev Observer\n0007 XY 0.0 90.0 100 East Point\n0012 ?? 90.0 0.0 0 Pole\n0013 AB 1\n"
    found = read(text)
    np.testing.assert_allclose(found.stations["0007"].markers[0].position, [0, 6_378_237, 0], atol=1e-6)
    np.testing.assert_allclose(found.stations["0012"].markers[0].position, [0, 0, 6_356_752.314], atol=1e-3)
    assert lines_named(found.notices) == {4}


def test_wheels_headed_by_axes():
    file = TextFile("wheels", b"Time,X,Y,Z\n2025-03-01 00:00:00,60 rpm,0 rpm,-30 rpm\n2025-03-01 00:00:02,0,0,0\n")
    speeds = telemetry_tables.wheel_speeds(Columns(read_log(file), Layout(unit="rpm")), 3, None).values
    np.testing.assert_allclose(speeds, [[2 * np.pi, 0, -np.pi], [0, 0, 0]])


def test_stated_time_uncertainties():
    iod = "12345 98 123A   2007 G 20250301112233444 27 25 1122334+112233 39 S"
    ades = "permID|stn|obsTime|ra|dec|rmsTime\n433|568|2025-03-01T00:00:00Z|10.5|20.5|0.2\n"
    listed = "time,ra_deg,dec_deg,time_sigma_ms\n2025-03-01T00:00:00,10.5,20.5,200\n"
    for text in (iod, ades, listed):
        assert read(text).observations[0].detail("time_sigma_s") == pytest.approx([0.2])


def test_our_own_table_reads_back_in_its_frame(tmp_path):
    scenario = {"forces": KEPLER, "propagation": {"until": EPOCH + 1800.0, "frame": "ITRF"}}
    flown = vitok.propagate(scenario | {"orbit": orbit_table(vector(7000))})
    text = flown._output.files()["orbit-itrf.csv"]
    (tmp_path / "renamed.csv").write_text(text)
    (tmp_path / "orbit-itrf.csv").write_text(text.replace(",frame", "").replace(",ITRF", ""))
    for name in ("renamed.csv", "orbit-itrf.csv"):
        again = vitok.propagate(scenario | {"orbit": {"file": tmp_path / name}})
        np.testing.assert_allclose(again.state.position_m, flown.state.position_m, atol=0.05, rtol=0)
