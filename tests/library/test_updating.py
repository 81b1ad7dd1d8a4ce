"""Downloading model data, from a server of our own on this machine."""

import os
import threading
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from support import DATA, run

import vitok
from vitok import NoSolutionError
from vitok._core.leap_seconds import leap_seconds
from vitok._environment.data import ModelData

FILES = {table.path.name: table.path.read_bytes() for table in (leap_seconds(), DATA.earth, DATA.space_weather)}
# A day later, the first forecast row is an observed one.
NEWER = FILES | {"SW-All.csv": FILES["SW-All.csv"].replace(b",PRD,", b",OBS,", 1)}


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.lstrip("/")
        fault, body = self.server.faults.get(name), NEWER[name]
        if fault == "silence":
            self.server.released.wait(10)
            return
        # Some servers do not say how long a file is, and some cut it and say the shorter length.
        half = body[: body.index(b"\n", len(body) * 9 // 10) + 1]
        sent = {"page": b"\n<!DOCTYPE html><p>Try later", "cut": half, "hung up": half, "junk": b"\x00\xff" * 99}.get(
            fault, body
        )
        self.send_response(503 if fault == "busy" else 200)
        self.send_header("Content-Length", str(len(body if fault == "hung up" else sent)))
        self.end_headers()
        with suppress(OSError):
            self.wfile.write(sent)

    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    monkeypatch.delenv("VITOK_DATA", raising=False)
    for name in ("XDG_DATA_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.faults, server.released = {}, threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.released.set()
        server.shutdown()
    leap_seconds.cache_clear()


def test_an_update_is_used_from_then_on_until_a_package_is_newer(mirror, tmp_path):
    done = run("data", "--update", "--mirror", mirror.url, "--quiet")
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert {path.name: path.read_bytes() for path in (tmp_path / "vitok").iterdir()} == NEWER
    weather = vitok.model_data()["space_weather"]
    assert weather["observed_until"] > DATA.space_weather.observed_until

    path = tmp_path / "vitok/SW-All.csv"
    path.write_bytes(FILES["SW-All.csv"].replace(b",OBS,", b",PRD,").replace(b",PRD,", b",OBS,", 100))
    os.utime(path, (0, 0))
    assert vitok.model_data()["space_weather"]["file"] == str(DATA.space_weather.path)


@pytest.mark.parametrize(
    "name, fault, words",
    [
        ("SW-All.csv", "silence", "timed out"),
        ("SW-All.csv", "page", "web page"),
        ("SW-All.csv", "busy", "503"),
        ("SW-All.csv", "cut", "cut short"),
        ("SW-All.csv", "junk", "not laid out"),
        ("finals2000A.all", "hung up", "cut short"),
        ("finals2000A.all", "cut", "cut short"),
        ("Leap_Second.dat", "cut", "cut or older"),
    ],
)
def test_a_bad_download_leaves_the_old_file_whole(mirror, tmp_path, name, fault, words):
    (tmp_path / "vitok").mkdir()
    (tmp_path / "vitok" / name).write_bytes(FILES[name])
    mirror.faults[name] = fault
    with pytest.raises(NoSolutionError, match=f"{name}: .*{words}.* The old {name} stays"):
        vitok.update_data(mirror=mirror.url, timeout_s=0.3 if fault == "silence" else 20)
    assert {path.name: path.read_bytes() for path in (tmp_path / "vitok").iterdir()} == NEWER | {name: FILES[name]}


@pytest.mark.parametrize(("age_days", "ahead_days", "warns"), [(2, 3, False), (30, 3, True), (2, 40, True)])
def test_only_a_forecast_that_an_update_could_mend_or_a_long_one_is_warned_of(age_days, ahead_days, warns):
    now, data = vitok.Time(datetime.now(UTC)), ModelData()
    today = int(now.mjd())
    vars(data)["earth"] = replace(data.earth, last_observed_mjd=today - age_days, last_mjd=today + 100)
    times = now + np.array([0, ahead_days * 86_400.0])
    assert bool(data.check(times, precise=True)) == warns
    assert data.check(times, precise=True, to_centimetres=True)
