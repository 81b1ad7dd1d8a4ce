"""Sweeps: the same table wherever they run, and nothing lost on the way."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster
from support import run

import vitok
from vitok._cli.examples import examples, write_example
from vitok._jobs.sweep.running import JOURNAL

REVISIT, POINTING = (examples()[name].folder / "scenario.toml" for name in ("revisit", "cubesat-magnetic"))
DRAWS = {
    "sweep": {"draws": 24, "seeds": ["pointing.seed"], "uniform": {"pointing.off_sun_deg": [0, 20]}},
    "pointing.duration_s": 1800,
    "pointing.score_from_s": 900,
}


def threaded(*arguments, **options):
    with ThreadPoolExecutor(1) as executor:
        return vitok.sweep(*arguments, executor=executor, **options)


@pytest.fixture(scope="module")
def expected():
    # Freshly compiled kernels can round differently from cached ones.
    rows = threaded("pointing", POINTING, DRAWS).rows
    return [{key: pytest.approx(own) if isinstance(own, float) else own for key, own in row.items()} for row in rows]


def once_under_way(folder, action):
    def watch():
        deadline = time.monotonic() + 120
        while not (folder / JOURNAL).exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        action()

    thread = threading.Thread(target=watch)
    thread.start()
    return thread


def test_a_grid_equals_single_runs_and_records_a_failure(tmp_path):
    grid = {"sweep.grid": {"sensor.swath_km": [300, 600, 19_000], "sensor.sides": ["ascending", "both"]}}
    result = threaded("revisit", REVISIT, grid)
    assert [row["status"] for row in result.rows] == ["done"] * 4 + ["bad input"] * 2
    assert "horizon" in result.rows[4]["message"]
    assert result.rows[3]["effective_h"] == vitok.revisit(REVISIT).summary["effective_h"]
    result.save(tmp_path)
    assert len((tmp_path / "sweep.csv").read_text().splitlines()) == 7


def test_draws_follow_their_distribution_and_extend(tmp_path):
    def swept(draws):
        table = {"sweep": {"draws": draws, "normal": {"sensor.swath_km": [600, 20]}}, "region.samples": 1}
        return threaded("revisit", REVISIT, table, folder=tmp_path)

    few, many = swept(20), swept(300)
    swaths = [row["swath_km"] for row in many.rows]
    assert (np.mean(swaths), np.std(swaths)) == pytest.approx((600, 20), abs=3.5)
    assert many.rows[:20] == few.rows
    assert many.summary["resumed"] == 20


def test_a_misspelt_key_is_bad_input():
    with pytest.raises(vitok.InputError, match="swath_km"):
        threaded("revisit", REVISIT, {"sweep.grid": {"sensor.swath": [1, 2]}})


def test_a_killed_process_loses_nothing(tmp_path, expected):
    watcher = once_under_way(tmp_path, lambda: multiprocessing.active_children()[0].kill())
    assert vitok.sweep("pointing", POINTING, DRAWS, workers=2, folder=tmp_path).rows == expected
    watcher.join()


@pytest.mark.skipif(os.name == "nt", reason="needs SIGINT")
def test_an_interrupted_sweep_resumes(tmp_path, expected):
    words = ["sweep", "pointing", POINTING, "--out", tmp_path, "--json", "--workers", "1"]
    words += ["--set", 'sweep={draws=24, seeds=["pointing.seed"], uniform={"pointing.off_sun_deg"=[0, 20]}}']
    words += ["--set", "pointing.duration_s=1800", "--set", "pointing.score_from_s=900"]
    process = subprocess.Popen(
        [sys.executable, "-m", "vitok", *words],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    once_under_way(tmp_path, lambda: process.send_signal(signal.SIGINT)).join()
    assert b"Traceback" not in process.communicate(timeout=20)[1]
    assert process.returncode == 130
    assert not (tmp_path / "summary.json").exists()
    with (tmp_path / JOURNAL).open("a") as journal:
        journal.write('\n["cut sho')
    summary = json.loads(run(*words).stdout)
    assert 0 < summary["resumed"] < 24
    figure = "pointing_error_arcmin/rms"
    assert [row[figure] for row in summary["cases"]] == [row[figure] for row in expected]


def test_a_cluster_with_no_shared_files_and_a_dying_worker(tmp_path, expected, monkeypatch):
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        address, victim = cluster.scheduler_address, next(iter(client.run(os.getpid).values()))
        # The workers started elsewhere, so these relative paths lead nowhere for them.
        monkeypatch.chdir(tmp_path)
        write_example("aist", tmp_path / "aist")
        result = vitok.sweep("magcal", ["aist/scenario.toml"], {"sweep.keep": True}, scheduler=address, folder="kept")
        assert (
            result.rows[0]["magnetometers/1/scale"]
            == vitok.magcal("aist/scenario.toml").summary["magnetometers"][1]["scale"]
        )
        assert (tmp_path / "kept" / result.rows[0]["folder"] / "blend.csv").exists()
        watcher = once_under_way(tmp_path, lambda: os.kill(victim, signal.SIGTERM))
        assert vitok.sweep("pointing", POINTING, DRAWS, scheduler=address, folder=tmp_path).rows == expected
        watcher.join()


def test_a_changed_input_is_run_again(tmp_path):
    scenario = write_example("aist", tmp_path / "aist")
    threaded("magcal", scenario, folder=tmp_path)
    assert threaded("magcal", scenario, folder=tmp_path).summary["resumed"] == 1
    data = tmp_path / "aist/magnetometer1.csv"
    data.write_text("".join(data.read_text().splitlines(keepends=True)[:-5]))
    assert threaded("magcal", scenario, folder=tmp_path).summary["resumed"] == 0


def test_processes_that_start_together_leave_a_sound_cache(tmp_path):
    code = "from vitok._core.triples import dot; print([dot((k, k, k), (k, k, k)) for k in {}])"

    def start(values):
        environment = os.environ | {"VITOK_CACHE": str(tmp_path)}
        return subprocess.Popen(
            [sys.executable, "-c", code.format(values)], env=environment, stdout=subprocess.PIPE, text=True
        )

    assert [own.communicate()[0].strip() for own in [start([2]), start([0.5]), start([1j])]] == [
        "[12]",
        "[0.75]",
        "[(-3+0j)]",
    ]
    assert len(list(tmp_path.rglob("*.nbc"))) == 3
    assert start([2, 0.5, 1j]).communicate()[0].strip() == "[12, 0.75, (-3+0j)]"
