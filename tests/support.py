"""What many tests need."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import vitok
from vitok import Elements, Time
from vitok._core.state import vector_from_elements
from vitok._dynamics.model import Dynamics, ForceSettings
from vitok._environment.data import ModelData
from vitok._environment.sky import Sky
from vitok._formats.detect import read_text
from vitok._formats.text import TextFile, _unpacked
from vitok._spacecraft.spacecraft import Spacecraft

ROOT = Path(__file__).parents[1]
DATA = ModelData()
EPOCH = Time("2025-03-01T00:00:00")
MU = 3.986004415e14
C = 299_792_458.0

KEPLER = {
    "gravity_degree": 0, "third_bodies": [], "solid_tides": False, "ocean_tides": False, "relativity": False,
    "sunlight": "none", "earth_light": False, "drag": "none",
}  # fmt: skip
LIGHT = KEPLER | {"gravity_degree": 4, "third_bodies": ["sun", "moon"]}
SITES = [
    {"name": "9001", "latitude_deg": -29.0, "longitude_deg": 115.3, "height_m": 240},
    {"name": "9002", "latitude_deg": 39.0, "longitude_deg": -76.8, "height_m": 20},
    {"name": "9003", "latitude_deg": 50.9, "longitude_deg": 0.3, "height_m": 75},
    {"name": "9004", "latitude_deg": -25.9, "longitude_deg": 27.7, "height_m": 1400},
    {"name": "9005", "latitude_deg": 19.8, "longitude_deg": -155.5, "height_m": 3000},
]


def reference(relative):
    """A file of the reference data, which cannot be shipped with the project. The test skips without it."""
    path = Path(os.environ.get("VITOK_REFERENCE", ROOT.parent / "shared")) / relative
    if not path.exists():
        pytest.skip(f"the reference data lack {relative}")
    return path


def vector(a_km, e=0.001, i=51.6, raan=30.0, argp=40.0, anomaly=10.0):
    return vector_from_elements(Elements(a_km, e, i, raan, argp, anomaly))


def orbit_table(state, epoch=EPOCH):
    return {"epoch": epoch, "position_m": state[:3], "velocity_m_s": state[3:]}


def dynamics(state, start, stop, craft=None, epoch=EPOCH, **settings):
    return Dynamics(Sky(DATA, epoch, start, stop), craft or Spacecraft(), ForceSettings(**settings), state)


def read(text, **options):
    raw = text if isinstance(text, bytes) else text.encode()
    return read_text(TextFile("sample", _unpacked(raw)), **options)


def differences(function, x, steps):
    """Central differences, with the derivative by each element of `x` in the last axis."""
    x, steps = np.asarray(x, float), np.broadcast_to(steps, np.shape(x))
    columns = [(function(x + nudge) - function(x - nudge)) / (2 * nudge.sum()) for nudge in np.diag(steps)]
    return np.stack(columns, axis=-1)


def assert_columns_agree(analytic, numeric, tolerance):
    """Each column must agree to a share of its own largest entry."""
    analytic, numeric = (np.reshape(a, (-1, np.shape(a)[-1])) for a in (analytic, numeric))
    sizes = np.abs(numeric).max(axis=0)
    assert np.all(sizes > 0)
    np.testing.assert_array_less(np.abs(analytic - numeric).max(axis=0) / sizes, tolerance)


def run(*words, cwd=None, **environment):
    """The command line, in a process of its own."""
    command = [sys.executable, "-m", "vitok", *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=cwd, env=os.environ | environment, check=False)
    assert "Traceback" not in done.stderr
    assert "bug in vitok" not in done.stderr
    return done


def simulated(folder, state, schedules, days, **tables):
    """Simulate tracking into a folder. Returns the truth, and a scenario that fits it from the true state."""
    common = {"stations": {"sites": SITES}, "forces": LIGHT, "orbit": orbit_table(state)} | tables
    seed = common.pop("seed", 0)
    truth = vitok.simulate(
        common
        | {"propagation": {"until": EPOCH + days * 86_400.0}, "simulation": {"tracking": schedules, "seed": seed}}
    )
    files = truth._output.files()
    folder.mkdir(exist_ok=True)
    names = [name for name in files if not name.startswith("truth")]
    for name in names:
        (folder / name).write_text(files[name])
    sigma = {key: value for schedule in schedules for key, value in schedule["sigma"].items()}
    common.pop("parameters", None)
    return truth, common | {"tracking": [{"files": [folder / name for name in names], "sigma": sigma}]}


def miss(result, truth):
    """How far a fitted position is from the truth, in metres and in its own sigmas."""
    error = result.orbit.vectors(result.state.epoch) - truth.orbit.vectors(result.state.epoch)
    return np.linalg.norm(error[:3]), np.sqrt(
        error @ np.linalg.solve(result.orbit.covariance(result.state.epoch), error)
    )
