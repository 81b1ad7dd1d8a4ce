"""Bad rows are set aside and named by line, and good ones are not."""

import random
from datetime import datetime, timedelta

import numpy as np
import pytest
from logs import POSITIONS, SECONDS, START, WHEN, lines_named, nmea, table
from support import read, reference

import vitok
from vitok import InputError, Time
from vitok._formats import telemetry_tables
from vitok._formats.columns import Columns, Layout
from vitok._formats.log_dates import Expected
from vitok._formats.table import read_log
from vitok._formats.text import TextFile

ROLLOVER = timedelta(weeks=1024)
DAMAGE = {
    "zeros": lambda line: line[:19] + ",0.0,0.0,0.0",
    "NaN": lambda line: line[:19] + ",NaN,nan,NAN",
    "infinite": lambda line: line[:19] + ",inf,1,2",
    "a filler": lambda line: line[:19] + ",-9999,-9999,-9999",
    "far off": lambda line: line[:19] + ",1e30,1e30,1e30",
    "words": lambda _: "ERROR,no,fix,yet",
    "a message": lambda _: "receiver restarted",
    "a sentence": lambda _: nmea()[1],
    "binary": lambda _: '\x00\xff\xfe"\x01,\r\x93\x1b',
    "lost power": lambda _: "\0" * 500,
    "torn": lambda line: line[:33],
    "torn in the time": lambda line: line[:16],
    "its start lost": lambda line: line[12:],
    "two in one": lambda line: line[:30] + line,
    "the header": lambda _: "time,x_m,y_m,z_m",
    "no time": lambda line: line[19:],
    "no date": lambda line: "0000-00-00T00:00:00" + line[19:],
    "a cold start": lambda line: "1980-01-06T00:00:12" + line[19:],
    "an unset clock": lambda line: "1970-01-01T00:00:12" + line[19:],
    "a wrong year": lambda line: "2052" + line[4:],
    "a rollover": lambda line: (datetime.fromisoformat(line[:19]) - ROLLOVER).isoformat() + line[19:],
}


def contents_of(lines, **layout):
    return read("\n".join([*lines, ""]).encode("latin-1"), layout=Layout(**layout))


def assert_holds_all_but(contents, bad):
    good = np.delete(np.arange(60), bad)
    np.testing.assert_allclose(contents.fixes.time - Time(START.isoformat()), SECONDS[good], atol=1e-6)
    np.testing.assert_allclose(contents.fixes.states[:, :3], POSITIONS[good], atol=0.02, rtol=0)
    assert lines_named(contents.notices) == {row + 2 for row in bad}


@pytest.mark.parametrize("how", DAMAGE)
@pytest.mark.parametrize("row", [0, 31, 59])
def test_one_bad_row(how, row):
    lines = table()
    lines[row + 1] = DAMAGE[how](lines[row + 1])
    contents = contents_of(lines)
    if (how, row) == ("the header", 0):
        assert len(contents.fixes.time) == 59
    else:
        assert_holds_all_but(contents, [row])


@pytest.mark.parametrize("seed", range(20))
def test_many_bad_rows_of_all_sorts(seed):
    chance, lines = random.Random(seed), table()
    bad = sorted(chance.sample(range(1, 60), 11))
    for row, how in zip(bad, chance.sample(sorted(DAMAGE), 11), strict=True):
        lines[row + 1] = DAMAGE[how](lines[row + 1])
    assert_holds_all_but(contents_of(lines), bad)


def test_a_file_that_ends_in_the_middle_of_a_number():
    assert_holds_all_but(read("\n".join(table())[:-9]), [59])


def test_a_torn_row_in_quotes_swallows_no_other():
    lines = ['"' + line.replace(",", '","') + '"' for line in table()]
    lines[8], lines[10] = lines[8][:-4], lines[10][:30]
    assert_holds_all_but(contents_of(lines), [7, 9])


def test_a_log_may_lack_a_fix_for_most_of_its_length_but_not_be_unreadable():
    lines = table()
    assert_holds_all_but(contents_of([lines[0], *map(DAMAGE["NaN"], lines[1:51]), *lines[51:]]), range(50))
    with pytest.raises(InputError, match=r"line 2: x is 'abc'.*40 of its 60 rows"):
        contents_of([lines[0], *(line[:20] + "abc,1,2" for line in lines[1:41]), *lines[41:]])


@pytest.mark.parametrize(
    "name, good, bad",
    [
        ("valid", "1", "0"),
        ("gps_valid", "True", "False"),
        ("fixType", "3", "2"),
        ("fix", "1", "0"),
        ("status", "A", "V"),
        ("Fix", "3D", "No fix"),
        ("num_sats", "9", "2"),
        ("invalid", "0", "1"),
    ],
)
def test_validity_flags(name, good, bad):
    flags = [name] + [bad if 10 <= row < 45 else good for row in range(60)]
    assert_holds_all_but(contents_of(map(",".join, zip(table(), flags, strict=True))), range(10, 45))


def test_a_flag_that_could_mean_either_is_asked_about():
    lines = [f"{line},{flag}" for line, flag in zip(table(), ["status", *"1" * 5, *"0" * 55], strict=True)]
    assert 'invalid = "status"' in contents_of(lines).notices[0]
    assert_holds_all_but(contents_of(lines, columns={"invalid": "status"}), range(5))


def test_frozen_fixes_and_a_geostationary_one():
    values = POSITIONS.copy()
    values[20:50] = values[19]
    assert_holds_all_but(contents_of(table(values=values)), range(20, 50))
    parked = np.tile([42_164e3, 1e3, 0], (60, 1)) + np.arange(60)[:, None] // 7
    assert contents_of(table("time,ecef_x_m,ecef_y_m,ecef_z_m", values=parked)).notices == []


def test_a_clock_that_sticks_and_a_row_that_comes_again():
    lines = table(stamp=lambda t: (WHEN[9] if WHEN[9] < t <= WHEN[13] else t).isoformat())
    lines[31:34] = [lines[30]] * 3
    assert_holds_all_but(contents_of(lines), [10, 11, 12, 13, 30, 31, 32])


def test_a_rollover_midway():
    lines = table(stamp=lambda t: (t - ROLLOVER * (t > WHEN[14])).isoformat())
    contents = contents_of(lines)
    assert_holds_all_but(contents, range(15, 60))
    assert "rollover" in contents.notices[0]
    assert_holds_all_but(contents_of(lines, expected=Expected(rollovers=1)), [])


@pytest.mark.parametrize(
    "lines", [table(stamp=lambda t: (t - ROLLOVER).isoformat()), nmea(when=[t - ROLLOVER for t in WHEN])]
)
def test_a_whole_log_that_is_1024_weeks_early(lines):
    assert "set week_rollovers = 1" in contents_of(lines).notices[0]
    assert_holds_all_but(contents_of(lines, expected=Expected(rollovers=1)), [])
    moved = contents_of(lines, expected=Expected([60_733.0]))
    assert_holds_all_but(moved, [])
    assert "rollover" in moved.notices[0]
    for right in (Expected(rollovers=0), Expected([60_735.0 - 7168])):
        contents = contents_of(lines, expected=right)
        assert (contents.notices, contents.fixes.time[0].iso()[:4]) == ([], "2005")


def test_a_ten_bit_week_needs_its_rollovers():
    lines = table("gps_week,gps_tow_s,x_m,y_m,z_m", lambda t: f"307,{(t - datetime(2025, 2, 23)).total_seconds() + 18}")
    assert "week_rollovers" in contents_of(lines[:15]).unusable
    found = contents_of(lines[:15], expected=Expected(rollovers=2)).fixes.time
    assert found[0] == Time(START.isoformat())


def iod(when, k):
    return f"12345 98 123A   2007 G {when:%Y%m%d%H%M%S}000 17 25 11{k:02}334+{10 + k}2233 39 S"


def mpc(when, k):
    day = when.day + (when.hour * 3600 + when.minute * 60 + when.second) / 86_400
    return f"     K25A00A  C{when:%Y %m} {day:09.6f}11 {k:02} 33.40 +{10 + k} 22 33.0          18.0 V      568"


def ades(when, k):
    return f"433|568|{when.isoformat()}Z|{170 + k / 7:.5f}|{10 + k}.5"


@pytest.mark.parametrize("write, head", [(iod, "# seen"), (mpc, "COD 568"), (ades, "permID|stn|obsTime|ra|dec")])
def test_lists_of_sightings(write, head):
    lines = [head, *(write(when, k) for k, when in enumerate(WHEN))]
    lines[4] = lines[4][:29]
    lines[9] = "\x00\x93 junk"
    lines[15] = write(datetime(1980, 1, 6, 0, 1), 14)
    lines[22] = write(WHEN[21].replace(year=2024), 21)
    lines[30] = write(WHEN[29] - ROLLOVER, 29)
    lines[35] = write(WHEN[34], 34).replace("442233", "992233").replace("+44 ", "+99 ").replace("|44.", "|99.")
    lines[41:46] = [write(when, 39) for when in WHEN[40:45]]
    contents = contents_of(lines)
    assert lines_named(contents.notices) == {5, 10, 16, 23, 31, 36, *range(42, 47)}
    assert contents.counts["radec"] == 49


@pytest.mark.parametrize("years", [(2004, 2013, 2025), (2025, 2025, 2019), (2025, 2000, 2025)])
def test_sightings_years_apart_are_kept(years):
    few, many = WHEN[:3], WHEN[3:]
    nights = [[t.replace(year=years[0], month=1) for t in few], [t.replace(year=years[1]) for t in many]]
    nights.append([t.replace(year=years[2], month=5) for t in few[:2]])
    contents = contents_of([iod(when, k % 60) for k, when in enumerate(t for night in nights for t in night)])
    assert (contents.notices, contents.counts["radec"]) == ([], 62)


def telemetry(reader, header, values, **arguments):
    file = TextFile("log", "\n".join([*table(header, values=values), ""]).encode())
    reader(Columns(read_log(file), Layout()), **arguments)
    return {line - 2 for line in lines_named(file.account())}


def test_wheels_that_are_parked_and_wheels_that_drop_out():
    wheels = {"reader": telemetry_tables.wheel_speeds, "header": "time,x_rpm,y_rpm,z_rpm", "count": 3, "limits": None}
    noise = np.random.default_rng(1).normal(size=(60, 3))
    level = np.interp(np.arange(60), [0, 15, 40, 59], [1, 0, 0, 1])[:, None]
    assert telemetry(values=level * (np.array([900, -400, 200]) + noise), **wheels) == set()
    assert telemetry(values=np.zeros((60, 3)), **wheels) == set()
    running = np.outer(np.arange(60), [9, 5, -7]) + np.array([2000, -900, 1500]) + noise
    running[5:8], running[20], running[35:45], running[55, 1] = 0, -9999, running[34], 65_535
    assert telemetry(values=running, **wheels) == {5, 6, 7, 20, *range(35, 45), 55}


def test_an_attitude_that_is_held_and_one_that_is_frozen():
    def notices(angle):
        values = np.column_stack([np.cos(angle / 2), np.sin(angle / 2), 0 * angle, 0 * angle])
        values[45:] *= -1
        return contents_of(table("time,qw,qx,qy,qz", values=values)).notices

    assert notices(np.interp(np.arange(60), [0, 20, 44, 59], [0, 1, 1, 2])) == []
    turning = np.arange(60) * 0.03
    turning[20:30] = turning[19]
    assert lines_named(notices(turning)) == set(range(22, 32))


def test_a_gyro_at_rest_and_one_that_stops():
    gyro = {"reader": telemetry_tables.gyro, "header": "time,x_deg_s,y_deg_s,z_deg_s"}
    noise = np.random.default_rng(2).normal(size=(60, 3))
    assert telemetry(values=0.01 * np.round(0.4 * noise), **gyro) == set()
    assert telemetry(values=np.outer(np.arange(60) // 15 % 2, [0.3, 0.1, 0]), **gyro) == set()
    rates = 0.01 * noise
    rates[:4], rates[20:30], rates[50] = 0, rates[19], 32_767
    assert telemetry(values=rates, **gyro) == {0, 1, 2, 3, *range(20, 30), 50}


def test_a_garbled_pulse_is_set_aside_but_not_a_thruster_that_the_scenario_lacks():
    pulses = {"reader": telemetry_tables.pulses, "header": "time,thruster,duration_s,propellant_g", "count": 4}
    values = np.tile([2, 0.1, 0.05], (60, 1))
    values[3, 0], values[9, 1] = 255, -1
    assert telemetry(values=values, **pulses) == {3, 9}
    values[20:26, 0] = 5
    with pytest.raises(InputError, match="line 22: Thrusters are numbered from 1 to 4"):
        telemetry(values=values, **pulses)


@pytest.mark.parametrize("name", ["chandra/attitude.csv.gz", "delfi-c3/doppler.csv.gz", "change5t1/astrometry.obs"])
def test_nothing_is_set_aside_from_sound_real_data(name):
    assert not lines_named(vitok.inspect(reference(f"data/{name}"))["warnings"])
