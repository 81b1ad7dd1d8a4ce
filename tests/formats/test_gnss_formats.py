"""RINEX, clock files and ANTEX. The samples are written from the specifications."""

import gzip

import numpy as np
import pytest
from support import read

import vitok
from vitok import InputError, Time


def header(*records):
    return "".join(f"{text:60}{label}\n" for text, label in (*records, ("", "END OF HEADER")))


def row(*values):
    """Each is a number, a number with its two flags, or None."""
    pairs = [value if isinstance(value, tuple) else (value, "  ") for value in values]
    return "".join(" " * 16 if value is None else f"{value:14.3f}{flags}" for value, flags in pairs).rstrip() + "\n"


def version_3(*records, version="3.04", system="GPS"):
    return header(
        (f"     {version}           OBSERVATION DATA    M", "RINEX VERSION / TYPE"),
        ("Cube", "MARKER NAME"),
        ("G    2 C1C L1C", "SYS / # / OBS TYPES"),
        ("E    2 L5Q C5Q", "SYS / # / OBS TYPES"),
        (f"  2025     3     1     0     0    0.0000000     {system}", "TIME OF FIRST OBS"),
        *records,
    )


def epoch(second, count, flag=0):
    return f"> 2025 03 01 00 00{second:11.7f}  {flag}{count:3}\n"


CODE = [20000000.0, 20000010.0, 20000030.0, 20000061.0, 20000105.0]
BODY = "".join(
    epoch(10 * k, 2) + "G07" + row(code, (-5.5 + k, "1 " if k == 3 else "  ")) + "E11" + row(None, 2.3e7)
    for k, code in enumerate(CODE)
)
# The codes' differences of rising order are 10, 10, 1 and 2 m.
COMPACT_BODY = (
    "> 2025 03 01 00 00  0.0000000  0  2      G07E11\n\n3&20000000000 3&-5500\n 3&23000000000\n"
    "                   1\n\n10000 1000\n 0\n"
    "                   2\n\n10000 0\n 0\n"
    "                   3\n\n1000 0   1\n 0\n"
    "                   4\n\n2000 0   &\n 0\n"
)
COMPACT = f"{'3.0                 COMPACT RINEX FORMAT':60}CRINEX VERS   / TYPE\n" + version_3() + COMPACT_BODY
HEADER_2 = header(
    ("     2.11           OBSERVATION DATA    M (MIXED)", "RINEX VERSION / TYPE"),
    ("     6    C1    L1    S1    P2    L2    S2", "# / TYPES OF OBSERV"),
)
NAMES_2 = [f"{k:3}" for k in range(1, 13)] + ["R01"]


def epoch_2(second):
    lines = f" 99 12 31 23 59{second:11.7f}  0 13{''.join(NAMES_2[:12])}\n{'':32}{NAMES_2[12]}\n"
    return lines + "".join(row(2e7 + k, (1e8, "5 " if k == 2 else "4 "), 0.0, None, 9e7) + row(None) for k in range(13))


@pytest.mark.parametrize(
    "text",
    [version_3() + BODY, version_3(version="4.02") + BODY, COMPACT, gzip.compress(COMPACT.encode())],
    ids=range(4),
)
def test_observations_of_versions_3_and_4(text):
    contents = read(text)
    log, gps = contents.receiver_log, slice(5)
    assert contents.notices == []
    assert log.satellite.tolist() == ["G07"] * 5 + ["E11"] * 5
    assert log.time[gps] - Time("2025-03-01T00:00:00 GPS") == pytest.approx([0, 10, 20, 30, 40])
    assert log.values["C1C"][gps].tolist() == CODE
    assert log.values["L1C"][gps].tolist() == [-5.5, -4.5, -3.5, -2.5, -1.5]
    assert np.flatnonzero(log.lost_lock["L1C"]).tolist() == [3]
    assert np.isnan(log.values["L5Q"]).all()
    assert log.values["C5Q"][5:].tolist() == [2.3e7] * 5


def test_version_2_with_continued_lines_blanks_and_zeros():
    log = read(HEADER_2 + epoch_2(0) + epoch_2(30)).receiver_log
    assert log.satellite[[0, 11, -1]].tolist() == ["G01", "G12", "R01"]
    assert log.time[-1] == Time("1999-12-31T23:59:30 GPS")
    assert log.values["C1"][[0, 11, -1]].tolist() == [2e7, 2e7 + 11, 2e7 + 12]
    assert np.isnan([log.values[name] for name in ("S1", "P2", "S2")]).all()
    assert log.satellite[log.lost_lock["L1"]].tolist() == ["G03", "G03"]


def test_compact_version_1_forgets_the_flags_of_a_blank():
    lines = ["&99 12 31 23 59  0.0000000  0  1G05", "", "3&1000 3&2000       1", "                1", "", "1"]
    lines += ["                2", "", "1 3&7000", ""]
    start = f"{'1.0                 COMPACT RINEX FORMAT':60}CRINEX VERS   / TYPE\n"
    log = read(start + HEADER_2 + "\n".join(lines)).receiver_log
    assert log.values["C1"].tolist() == [1.0, 1.001, 1.003]
    np.testing.assert_array_equal(log.values["L1"], [2.0, np.nan, 7.0])
    assert log.lost_lock["L1"].tolist() == [True, False, False]


def test_records_and_flags_that_change_a_meaning_are_obeyed():
    new_types = f"{'>':31}4  1\n{'G    2 L1C C1C':60}SYS / # / OBS TYPES\n"
    body = epoch(0, 1) + "G07" + row(2e7, (50.0, "2 ")) + new_types + epoch(10, 1, flag=1) + "G07" + row(60.0, 2.1e7)
    body += epoch(20, 1) + "G07" + row(70.0, 2.2e7) + epoch(20, 1, flag=6) + "G07" + row(1.0)
    log = read(version_3(("G   10   1 L1C", "SYS / SCALE FACTOR"), system="BDT") + body).receiver_log
    assert log.time[0] == Time("2025-03-01T00:00:14 GPS")
    assert log.values["C1C"].tolist() == [2e7, 2.1e7, 2.2e7]
    np.testing.assert_array_equal(log.values["L1C"], [np.nan, 6.0, 7.0])
    assert log.lost_lock["L1C"].tolist() == [False, True, True]


@pytest.mark.parametrize(
    "record, expected",
    [
        (("        0.1000        0.0000        0.2000", "ANTENNA: DELTA X/Y/Z"), "spacecraft.antenna_offset_m"),
        (("G program           file", "SYS / PCVS APPLIED"), "counts them twice"),
        (("1", "TIDES APPLIED"), "unknown to vitok"),
    ],
)
def test_a_record_that_is_not_obeyed_is_named(record, expected):
    assert expected in read(version_3(record) + BODY).notices[0]


@pytest.mark.parametrize(
    "text, rows, expected",
    [
        (version_3() + BODY.replace("20000030.000", "2000#030.000"), 9, "1 row that cannot be read: line 14"),
        (version_3() + BODY[:-5], 9, "cut short"),
        (version_3() + BODY.replace(epoch(20, 2), ""), 8, "lines 13, 14"),
        (version_3() + BODY.replace(epoch(20, 2), "> 2025 0\n"), 8, "lines 13-15"),
        (HEADER_2 + epoch_2(0) + epoch_2(10)[:-70] + "\n" + epoch_2(20) + epoch_2(30), 39, "should have 28 lines"),
        (COMPACT.replace("10000 0\n", "10x00 0\n"), 7, "2 rows that build on a damaged one"),
        (COMPACT.replace("    3\n", "    x\n") + COMPACT_BODY, 16, "build on a damaged one"),
        (COMPACT[:-1], 9, "cut short"),
    ],
    ids=range(8),
)
def test_bad_rows_are_set_aside_and_named(text, rows, expected):
    contents = read(text)
    assert len(contents.receiver_log.time) == rows
    assert expected in " ".join(contents.notices)
    assert set(contents.receiver_log.values.get("C1C", [])[:2]) <= set(CODE)


CLOCKS = (
    f"{'3.04                 C                    M':65}RINEX VERSION / TYPE\n{'   UTC':65}TIME SYSTEM ID\n"
    f"{'':65}END OF HEADER\n"
    "AR ABCD00XYZ 2025 03 01 00 00  0.000000  4    0.1E-03  0.1E-10\n-0.1E-10  0.1E-12\n"
    "AS G07       2025 03 01 00 00 30.000000  1   -0.123456789012D-03\n"
)
ANTENNA = [
    ("", "START OF ANTENNA"),
    ("BLOCK IIF           G07                 G048", "TYPE / SERIAL NO"),
    ("     0.0   2.0   1.0", "ZEN1 / ZEN2 / DZEN"),
    ("  2008     3    15     0     0    0.0000000", "VALID FROM"),
    ("   G01", "START OF FREQUENCY"),
    ("    394.00      0.00   1500.00", "NORTH / EAST / UP"),
    ("   NOAZI    6.10    4.40   -2.80", ""),
    ("   G01", "END OF FREQUENCY"),
    ("   G01", "START OF FREQ RMS"),
    ("      9.00      9.00      9.00", "NORTH / EAST / UP"),
    ("   NOAZI    9.00    9.00    9.00", ""),
    ("   G01", "END OF FREQ RMS"),
    ("", "END OF ANTENNA"),
]
ANTEX = header(("     1.4            M", "ANTEX VERSION / SYST"), ("A", "PCV TYPE / REFANT"))
ANTEX += "".join(f"{text:60}{label}\n" for text, label in ANTENNA)


def test_the_library_reads_and_inspects_them(tmp_path):
    for name, text in (("rinex", COMPACT), ("clocks", CLOCKS), ("antex", ANTEX)):
        (tmp_path / name).write_text(text)
    assert vitok.read(tmp_path / "rinex")["observations"]["C1C_m"][:5].tolist() == CODE
    found = vitok.inspect(tmp_path / "rinex")
    assert (found["format"], found["objects"]) == ("compact RINEX 3.04", ["Cube"])
    assert found["counts"] == {"epochs": 5, "Galileo records": 5, "GPS records": 5}
    clocks = vitok.read(tmp_path / "clocks")["clocks"]
    assert (clocks["time"], clocks["ahead_s"]) == ([np.datetime64("2025-03-01T00:00:30")], [-0.123456789012e-3])
    antennas = vitok.read(tmp_path / "antex")["antennas"]
    assert antennas["pattern_m"] == pytest.approx([0.0061, 0.0044, -0.0028])
    assert [antennas[name][0] for name in ("x_m", "z_m", "start_mjd")] == [0.394, 1.5, 54540]


@pytest.mark.parametrize(
    "text, expected",
    [
        (version_3(system="MET") + BODY, "line 5: The time system"),
        (version_3(version="5.00") + BODY, "not supported"),
        (version_3().replace("G    2", "G    3") + BODY, "promises 3"),
        (version_3()[:-30], "no END OF HEADER"),
        (CLOCKS[:-8], "line 6: .* cut short"),
        (ANTEX[:-80], "not complete"),
    ],
    ids=range(6),
)
def test_what_cannot_be_trusted_is_refused(text, expected):
    with pytest.raises(InputError, match=expected):
        read(text)
