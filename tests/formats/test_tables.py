import bz2
import gzip
import io

import ncompress
import numpy as np
import openpyxl
import pytest
from samples import TABLE, TLE
from support import EPOCH, read

from vitok import InputError
from vitok._formats.columns import Layout
from vitok._formats.data_table import write_csv
from vitok._formats.text import TextFile


def workbook(text):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for line in ["", *text.splitlines()]:
        book.active.append([float(cell) if cell[:2] == "12" else cell for cell in line.split(",")])
    book.save(out)
    return out.getvalue()


SAVED_AS = {
    "byte-order mark": TABLE.encode("utf-8-sig"),
    "UTF-16": TABLE.encode("utf-16"),
    "UTF-16 with no mark": TABLE.encode("utf-16-be"),
    "Windows line ends": TABLE.replace("\n", "\r\n"),
    "old Mac line ends": TABLE.replace("\n", "\r"),
    "semicolons and decimal commas": TABLE.replace(",", ";").replace(".", ","),
    "quoted decimal commas": TABLE.replace("1234.5", '"1234,5"').replace("1240.25", '"1240,25"'),
    "thousands": TABLE.replace("1234.5", '"1,234.5"').replace("1240.25", '"1,240.25"'),
    "tabs": TABLE.replace(",", "\t"),
    "columns of text": "# " + TABLE.replace(",", "   ").replace("01T", "01 "),
    "title and blank rows": "Pass report 7,,\n\n" + TABLE.replace("\n", "\n,,\n"),
    "other headers": TABLE.replace("time,station,range_km", "Time (UTC),STATION,Range [km]"),
    "a row of units": TABLE.replace("range_km", "range\n,,[km]"),
    "a row of bare units": TABLE.replace("range_km", "range\nUTC,-,km"),
    "units given twice": TABLE.replace("range_km", "range_km\n,,km"),
    "units in cells": TABLE.replace("_km", "").replace("34.5", "34.5 km").replace("1240.25", "1240250 m"),
    "day first": TABLE.replace("2025-03-01T", "01.03.2025 "),
    "date and time apart": TABLE.replace("time", "date,time").replace("01T", "01,"),
    "twelve-hour clock": TABLE.replace("T00:00:00", " 12:00:00 AM").replace("T00:00:10.5", " 12:00:10.5 AM"),
    "unix": TABLE.replace("time", "unix").replace("2025-03-01T00:00:", "17407872"),
    "gzip": gzip.compress(TABLE.encode()),
    "bzip2": bz2.compress(TABLE.encode()),
    "compress": ncompress.compress(TABLE.encode()),
    "xlsx": workbook(TABLE),
}


@pytest.mark.parametrize("how", SAVED_AS)
def test_a_table_reads_the_same_however_it_was_saved(how):
    (data,) = read(SAVED_AS[how]).observations
    assert data.values[:, 0].tolist() == [1_234_500, 1_240_250]
    np.testing.assert_allclose(data.time - EPOCH, [0, 10.5], atol=1e-9)
    assert data.station.tolist() == ["Alpha"] * 2


@pytest.mark.parametrize(
    "name, encoding",
    [("Уссурийск", "cp1251"), ("Медвежьи Озёра", "utf-8"), ("Tromsø", "latin-1"), ("Yébenes", "cp1252")],
)
def test_station_names_in_old_encodings(name, encoding):
    text = f"name;latitude_deg;longitude_deg;height_m\n{name};44,0;131,7;200\n"
    found = read(text.encode(encoding))
    assert list(found.stations) == [name]
    assert ("save it as UTF-8" in " ".join(found.doubts)) == (not encoding.startswith("utf"))


def test_an_accent_is_the_same_however_it_is_composed():
    (data,) = read("time,station,range_km\n2025-03-01,Nice\u0301,7000\n2025-03-02,Nic\u00e9,7001\n").observations
    assert set(data.station) == {"Nic\u00e9"}


@pytest.mark.parametrize(
    "written", ["13 Mar 2025 01:02:03.5", "13-MAR-2025 01:02:03.500", '"March 13, 2025 01:02:03.5"']
)
def test_months_by_name(written):
    (data,) = read(f"time,station,range_km\n{written},A,7000\n").observations
    assert data.time[0].iso() == "2025-03-13T01:02:03.500"


def test_a_spreadsheets_day_numbers():
    (data,) = read("time,range_km\n45717.25,7000\n45718,7001\n", layout=Layout(time_format="excel")).observations
    assert data.time.iso() == ["2025-03-01T06:00:00.000", "2025-03-02T00:00:00.000"]


def test_a_control_character_in_a_name_is_refused():
    with pytest.raises(InputError, match=r"line 3: .*control character"):
        read("time,station,range_km\n2025-03-01,A,7000\n2025-03-02,B\x1b[2J,7001\n")


def test_a_guessed_code_page_is_told_only_if_a_name_depends_on_it():
    assert "Windows-1251" in read(TLE.replace("TEST SAT", "Спектр").encode("cp1251")).doubts[0]
    assert read(f"# Сеанс\n{TABLE}".encode("cp1251")).doubts == []


def test_no_cell_that_we_write_is_a_formula():
    assert write_csv(["=a", "b"], [["@c", -1.5]]) == "'=a,b\n'@c,-1.5\n"


def test_a_column_mapping():
    layout = Layout({"time": 1, "frequency_mhz": 2, "station": 4}, time_format="mjd")
    (data,) = read("60735.5 437.1 9 0042\n60735.75 437.2 9 0042\n", layout=layout).observations
    assert (data.kind, data.station[0], data.values[1, 0], data.time[1]) == (
        "frequency",
        "0042",
        437.2e6,
        EPOCH + 64_800.0,
    )


@pytest.mark.parametrize(
    "text, words",
    [
        (TABLE.replace("2025-03-01T", "03/04/2026 "), "line 2: .*day or month first"),
        (TABLE.replace("_km", ""), "range has no unit"),
        (TABLE.replace("1240.25", "12x0"), "line 3: range is '12x0'"),
        (TABLE.replace("1240.25", "inf"), "line 3"),
        (TABLE.replace("1240.25", "-1"), "line 3: The range is impossible"),
        (TABLE.replace("1234.5", '"1,234"').replace("1240.25", '"1,240"'), "line 2: .*thousands"),
        (TABLE.replace("03-01T00:00:10", "13-01T00:00:10"), "line 3: 2025-13-01 is not a date"),
        ("name,latitude_deg,longitude_deg,height_m\nA,131,44,200\n", "line 2: A latitude of 131"),
        ("name,x_m,y_m,z_m\nA,6378,10,20\n", "line 2: .*above the ground"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused_with_its_cause(text, words):
    with pytest.raises(InputError, match=f"sample.*{words}"):
        read(text)


def test_a_damaged_archive_is_refused(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(TABLE.encode())[:-12])
    with pytest.raises(InputError, match="damaged"):
        TextFile.open(tmp_path / "a.gz")
