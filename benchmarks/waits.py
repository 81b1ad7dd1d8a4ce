"""What a user waits for. These use only what the first release had, so that it can run them too."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import vitok
from benchmarks.common import DELFI, LAGEOS, LOW_WITH_DRAG, timed


def command(words: list[str], is_first: bool) -> float:
    """A whole process. A first run starts with no compiled kernels."""
    with tempfile.TemporaryDirectory() as folder:
        environment, start = os.environ | ({"VITOK_CACHE": folder} if is_first else {}), time.perf_counter()
        done = subprocess.run([sys.executable, *words], cwd=folder, env=environment, capture_output=True, text=True)
        if done.returncode:
            sys.exit(done.stderr)
        return time.perf_counter() - start


def first_fit() -> tuple[float, str]:
    words = ["-m", "vitok", "fit", str(LAGEOS.resolve())]
    later = min(command(words, False) for _ in range(3))
    return command(words, True), f"{later:.2f} s later on"


def lageos() -> tuple[float, str]:
    seconds, fit = timed(lambda: vitok.fit(LAGEOS), 3)
    ranges = fit.summary["residuals"]["range"]
    return seconds, f"{ranges['rms_m'] * 1e3:.1f} mm rms on {ranges['used']}"


def _fall(days: float) -> float:
    arc = LOW_WITH_DRAG
    orbit = {"epoch": arc.epoch, "position_m": arc.state[:3], "velocity_m_s": arc.state[3:]}
    scenario = {"spacecraft": {"mass_kg": 100, "area_m2": 1}, "orbit": orbit}
    end = vitok.propagate(scenario | {"propagation": {"until": vitok.Time(arc.epoch) + days * 86_400.0}})
    return end.state.elements.a_km


def month() -> tuple[float, str]:
    after_three_days = _fall(3)
    return timed(lambda: _fall(30), 1)[0], f"a = {after_three_days:.3f} km on day 3"


def doppler() -> tuple[float, str]:
    _fall(1)  # These compile and load what it needs, at a fraction of its cost.
    vitok.fit(LAGEOS)
    start = time.perf_counter()
    found = vitok.fit(DELFI).summary["residuals"]["frequency"]
    return time.perf_counter() - start, f"{found['rms_hz']:.2f} Hz rms on {found['used']}"


def written(folder: str, name: str, text: str) -> str:
    Path(folder, name).write_text(text)
    return str(Path(folder, name))
