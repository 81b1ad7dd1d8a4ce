"""What each built-in example must give. Most are run by the manual's pages, and the rest by the command line's tests."""

import json
import pickle
import re

import numpy as np
import surface
from manual_pages import PAGES

import vitok
from vitok._cli.examples import examples

# Each example's own promise: where in the summary, and between which bounds.
PROMISES = {
    "laser": ("comparison/rms_m", 0, 0.01),
    "radio": ("impulses/0/size_m_s", 0.051, 0.053),
    "optical": ("comparison/rms_m", 0, 600),
    "beacon": ("parameters/frequency/value", 845, 855),
    "gnss": ("parameters/cd/value", 2.48, 2.52),
    "telemetry": ("parameters/blanket.reflectivity/value", 0.85, 0.87),
    "brightness": ("parameters/foil.reflectivity/value", 0.52, 0.58),
    "aist": ("comparison/rms_deg", 0, 0.3),
    "cubesat-magnetic": ("usable_share", 0.55, 0.68),
    "cubesat-wheels": ("usable_share", 0.9, 0.97),
    "identify": ("candidates/0/catalogue_number", 99_913, 99_913),
    "conjunction": ("highest_probability", 0.008, 0.0105),
    "lifetime": ("lifetime_days", 2000, 3200),
    "log": ("chosen/parameters/cd/value", 2.4, 2.6),
    "rinex": ("comparison/rms_m", 0, 0.04),
    "turning": ("forecast_comparison/rms_m", 0, 150),
    "lunar": ("comparison/rms_m", 0, 30),
    "l2": ("comparison/rms_m", 0, 4000),
    "revisit": ("mean_rev", 18.4, 18.9),
    "passes": ("passes/0/peak_elevation_deg", 5, 90),
    "antenna": ("passes_per_day", 5.4, 5.6),
    "propagate": ("elements/e", 0, 0.02),
}


def examples_run_by(page):
    """By name: the words with which the page runs an example's scenario, up to any flags."""
    sessions = "".join(re.findall(r"```console.*?```", page.read_text(encoding="utf-8"), re.DOTALL))
    found = {}
    for name, folder in re.findall(r"^\$ vitok example (\S+) (\S+)", sessions, re.MULTILINE):
        words = [examples()[name].command, f"{folder}/scenario.toml"]
        if f"$ vitok {' '.join(words)}" in sessions:
            found[name] = words
    return found


def examples_outside_the_manual():
    return sorted(examples().keys() - {name for page in PAGES for name in examples_run_by(page)})


def assert_kept(name, folder):
    summary = value = json.loads((folder / "summary.json").read_text())
    path, low, high = PROMISES[name]
    for key in path.split("/"):
        value = value[int(key)] if isinstance(value, list) else value[key]
    assert low <= value <= high
    assert surface.released(f"result {name} ") - set(surface.result_keys(name, summary)) == set()


def assert_example_holds(name, scenario, result, folder):
    """`result` is of the scenario as it stands, and `folder` is for what this writes."""
    if name in surface.ONCE_ESTIMATED:
        assert result._output.verdict().tone == "good"
        assert result.summary["found_manoeuvres"] == []
        sigma = np.sqrt(np.trace(np.array(result.summary["state_covariance"])[:3, :3]))
        assert result.summary["comparison"]["rms_m"] < 3 * sigma < {"beacon": 3000}.get(name, 30)
        result = vitok.fit(scenario, {"fit.estimate": surface.ONCE_ESTIMATED[name]})
    result = pickle.loads(pickle.dumps(result))
    result.save(folder)
    assert "<svg" in result._repr_html_()
    assert sorted(result.tables) == sorted(path.stem for path in folder.glob("*.csv"))
    assert_kept(name, folder)
