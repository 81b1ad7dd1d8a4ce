import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from promises import assert_example_holds, assert_kept, examples_outside_the_manual
from support import run

import vitok
from vitok._cli.examples import examples, write_example


@pytest.fixture(scope="module")
def laser(tmp_path_factory):
    return write_example("laser", tmp_path_factory.mktemp("example"))


# The demo runs the telemetry example.
@pytest.mark.parametrize("name", [name for name in examples_outside_the_manual() if name != "telemetry"])
def test_the_examples_that_the_manual_does_not_run(tmp_path, name):
    scenario = write_example(name, tmp_path)
    assert_example_holds(name, scenario, getattr(vitok, examples()[name].command)(scenario), tmp_path / "out")


def test_an_example_does_not_overwrite_an_edited_scenario(laser, tmp_path):
    shutil.copytree(laser.parent, tmp_path / "mine")
    (tmp_path / "mine/scenario.toml").write_text("# edited")
    with pytest.raises(vitok.InputError, match="differs"):
        write_example("laser", tmp_path / "mine")
    assert (tmp_path / "mine/scenario.toml").read_text() == "# edited"


def test_the_demo_says_that_it_is_simulated(tmp_path):
    done = run("demo", cwd=tmp_path)
    assert done.returncode == 0
    assert "simulated" in done.stdout.lower()
    assert_kept("telemetry", tmp_path / "vitok-demo")
    demo = json.loads((tmp_path / "vitok-demo/summary.json").read_text())["demo"]
    sigmas = [model["sigma"] for model in demo["models"]]
    assert sigmas == sorted(sigmas, reverse=True)
    assert sigmas[-1] == pytest.approx(1, abs=0.1)
    assert demo["forecast_max_m"]["model4"] < demo["forecast_max_m"]["model1"] / 3
    page = (tmp_path / done.stdout.split("Report: ")[1].strip()).read_text()
    assert page.count('<figure class="figure">') == 1
    assert all(f'"name":"{model["model"]}"' in page for model in demo["models"])


def test_json_is_alone_on_standard_output(laser, tmp_path):
    done = run("fit", laser, "--json", "--out", tmp_path, "--set", 'fit.estimate=["state", "cr"]')
    assert json.loads(done.stdout) == json.loads((tmp_path / "summary.json").read_text())
    assert list(json.loads(done.stdout)["parameters"])[-1] == "cr"
    assert "Iteration 1" in done.stderr
    assert "Warning: Station 9004" in done.stderr


def test_bad_input_exits_with_2_and_writes_nothing(laser, tmp_path):
    done = run("fit", laser, "--set", "spacecraft.mas_kg=400", cwd=tmp_path)
    assert (done.returncode, done.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert "mass_kg" in done.stderr


def test_no_solution_exits_with_3_and_still_writes_the_report(laser, tmp_path):
    done = run("fit", laser, "--json", "--out", tmp_path, "--set", "fit.max_iterations=2")
    assert (done.returncode, json.loads(done.stdout)["converged"]) == (3, False)
    assert "did not converge in 2 iterations. Raise fit.max_iterations" in (tmp_path / "report.html").read_text()
    assert "was left out" not in done.stderr
    assert not (tmp_path / "orbit.oem").exists()


def test_inspect(laser):
    found = json.loads(run("inspect", laser.parent / "laser.crd", "--json").stdout)
    assert (found["format"], len(found["stations"]), found["start"][:10]) == ("CRD 2", 6, "2025-03-01")


def test_data_can_be_pointed_at_newer_files(tmp_path):
    lines = Path(vitok.model_data()["earth_orientation"]["file"]).read_text().splitlines()
    (tmp_path / "finals2000A.daily").write_text("\n".join(line for line in lines if line.startswith("25 1")))
    done = run("data", VITOK_DATA=str(tmp_path))
    assert "Earth orientation: 2025-01-01 to 2025-01-31" in done.stdout
    assert "finals2000A.daily" in done.stdout


def test_help_imports_nothing_heavy():
    code = "import sys, vitok._cli.main; print(sorted({'numpy', 'numba', 'pydantic'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_the_first_run_says_why_it_waits_and_the_second_does_not(tmp_path, monkeypatch):
    code = (
        "import logging, numpy; logging.basicConfig(level=20); from vitok._core.interpolation import grid_weights;"
        "grid_weights(1.0, 9, numpy.empty(4))"
    )
    (tmp_path / "file").write_text("")

    def said(cache):
        monkeypatch.setenv("VITOK_CACHE", str(cache))
        return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stderr

    assert "Later runs skip this wait" in said(tmp_path)
    assert said(tmp_path) == ""
    assert "set VITOK_CACHE" in said(tmp_path / "file/unwritable")


def test_every_public_name_exists():
    assert all(getattr(vitok, name) for name in vitok.__all__)


@pytest.mark.skipif(os.name == "nt", reason="needs SIGINT")
def test_ctrl_c_stops_a_long_run_and_leaves_earlier_results(tmp_path):
    words = ["propagate", write_example("propagate", tmp_path), "--out", tmp_path / "out"]
    assert run(*words).returncode == 0
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    command = [sys.executable, "-m", "vitok", *words, "--set", "propagation.until=2028-01-01T00:00:00"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        assert any(line.startswith("Integrating") for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


@pytest.mark.skipif(os.name == "nt", reason="needs a timer signal")
def test_ctrl_c_inside_a_kernel_is_still_an_interrupt():
    scenario, changes = examples()["revisit"].folder / "scenario.toml", {"revisit.walker": "60/6/1"}
    vitok.revisit(scenario, changes)
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        for delay in (0.01, 0.015, 0.02):
            with pytest.raises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_REAL, delay)
                for _ in range(200):
                    vitok.revisit(scenario, changes)
    finally:
        signal.signal(signal.SIGALRM, before)


def test_a_name_cannot_add_lines_to_a_ccsds_file(tmp_path):
    name = "x\nMETA_STOP\r\nREF_FRAME = ITRF"
    vitok.propagate(write_example("propagate", tmp_path), {"spacecraft.name": name}).save(tmp_path / "out")
    for file in ("orbit.oem", "state.opm"):
        assert vitok.inspect(tmp_path / "out" / file)["objects"] == ["x META_STOP REF_FRAME = ITRF"]
