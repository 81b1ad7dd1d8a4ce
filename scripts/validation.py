"""Print the figures of docs/validation.md that come from the reference data.

    VITOK_REFERENCE=FOLDER python scripts/validation.py [SECTION ...]

The sections are laser, tracking, delfi, gnss, gnss_cuts, plates, attitude, conjunction, orekit and simulator. gnss_cuts
needs the package `hatanaka`.
"""

import os
import re
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

import vitok

REFERENCE = Path(os.environ.get("VITOK_REFERENCE") or sys.exit("Set VITOK_REFERENCE to the reference data's folder."))
STATIC_FIELD = {"forces.gravity_field": "EGM2008"}
GRACE_START = vitok.Time("2010-07-27T00:00:00")
HOUR = 3600.0


def run(case: str, overrides: dict[str, Any] | None = None, job: Any = vitok.fit) -> Any:
    return job(REFERENCE / f"cases/{case}.toml", overrides)


def show(label: str, result: vitok.Result, *paths: str) -> None:
    """Each kind's residuals, and the figures at these paths of the summary."""
    figures = []
    for kind, found in result.summary.get("residuals", {}).items():
        key = next(key for key in found if key.startswith("rms"))
        figures.append(f"{kind} {key} {found[key]:.4g} on {found['used']} of {found['used'] + found['rejected']}")
    for path in paths:
        value = result.summary
        for key in path.split("/"):
            value = value[int(key) if isinstance(value, list) else key]
        figures.append(f"{path} {value if isinstance(value, str) else format(value, '.4g')}")
    print(f"{label}: {'; '.join(figures)}", flush=True)


def laser() -> None:
    figures = ("passes_left_out/range/rms_m", "comparison/rms_m")
    stations = [REFERENCE / "data/ilrs-stations" / name for name in ("slrf2020.snx", "ecc_xyz.snx")]
    no_added_models = {"forces.gravity_update": None, "stations": {"files": stations}}
    show("LAGEOS-1, static field", run("laser/lageos1", STATIC_FIELD), *figures)
    show("LAGEOS-1, defaults", run("laser/lageos1"), *figures)
    show("LAGEOS-1, added models", run("geodesy/lageos1"), *figures)
    show("LAGEOS-1, with stations", run("geodesy/lageos1-stations"), *figures)
    show("LAGEOS-2, static field", run("geodesy/ilrs-orbit", no_added_models | STATIC_FIELD), *figures)
    show("LAGEOS-2, added models", run("geodesy/ilrs-orbit"), *figures)
    show("Starlette, added models", run("geodesy/starlette"), *figures)
    of_2016 = run("laser/lageos2")
    show("LAGEOS-2 in 2016", of_2016)
    show("The same with biases", run("laser/lageos2", {"fit.estimate": ["state", "cr", "range_bias"]}))
    orekits = [7526993.231, -9646310.560, 1464110.070]
    print(f"From Orekit's position: {np.linalg.norm(of_2016.state.position_m - orekits):.3f} m")


def tracking() -> None:
    for case in ("w3b", "change5t1", "smog-p", "spektr-r-real", "spot5"):
        show(case, run(f"tracking/{case}"))
    for case in ("lro", "artemis1", "jwst", "dslwp-b"):
        show(case, run(f"moon/{case}"))
    burns = [f"found_manoeuvres/{number}/{key}" for number in (0, 1) for key in ("size_m_s", "time")]
    show("SPOT-5, burns not declared", run("uncertainty/spot5"), *burns)


def delfi() -> None:
    result = run("uncertainty/delfi-c3", {"fit.process_noise": True})
    times = result.orbit.start + np.linspace(0.001, 0.999, 500) * (result.orbit.stop - result.orbit.start)
    variances = np.diagonal(result.orbit.covariance(times, "RTN"), axis1=1, axis2=2)[:, :3]
    distances = np.round(result.summary["comparison"]["rms_rtn_m"])
    print(f"Delfi-C3: {distances} m from its TLEs, with sigmas of {np.sqrt(variances.mean(axis=0)).round()} m")


def show_grace(label: str, overrides: dict[str, Any], forecast_from_h: float | None = None) -> vitok.FitResult:
    """The error and the sigma over the data, or else over the forecast."""
    result = run("gnss/grace-b", overrides)
    start = result.orbit.start if forecast_from_h is None else GRACE_START + forecast_from_h * HOUR
    covariances = result.orbit.covariance(start + np.linspace(0.001, 0.999, 500) * (result.orbit.stop - start))
    sigma = np.sqrt(np.trace(covariances[:, :3, :3], axis1=1, axis2=2).mean())
    error = result.summary["comparison" if forecast_from_h is None else "forecast_comparison"]["rms_m"]
    print(f"{label}: error {error:.3f} m, sigma {sigma:.3f} m", flush=True)
    return result


def gnss() -> None:
    for signals in ("dual", "single", "code"):
        show_grace(signals, {"tracking.0.signals": signals})
    for hours in (3, 6, 9):
        span = {"fit.stop": GRACE_START + hours * HOUR, "propagation.until": GRACE_START + 12 * HOUR}
        show_grace(f"Forecast from the first {hours} hours", span, hours)
    no_offset = {"fit.stop": GRACE_START + 6 * HOUR, "spacecraft.antenna_offset_rtn_m": [0, 0, 0]}
    show("No antenna offset", run("gnss/grace-b", no_offset), "chosen/parameters/antenna_height_error/value")


def gnss_cuts() -> None:
    import hatanaka

    text = hatanaka.decompress(REFERENCE / "data/grace-b/GRCB2080.10D.gz").decode()
    header, *epochs = re.split(r"(?m)^(?= 10 [ 0]7 27 )", text)
    minutes = [60 * int(epoch[10:12]) + int(epoch[13:15]) for epoch in epochs]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cut.rnx")
        for signals, first in (("dual", 0), ("dual", 30), ("dual", 60), ("dual", 90), ("single", 0)):
            kept = [epoch for epoch, minute in zip(epochs, minutes, strict=True) if (minute - first) % 120 < 15]
            path.write_text(header + "".join(kept))
            show_grace(f"{signals}, from minute {first}", {"tracking.0.files": [path], "tracking.0.signals": signals})
        # Under the names of Doppler, the second frequency's values are passed over.
        path.write_text(header.replace("    L2", "    D1").replace("    P2", "    D2") + "".join(epochs))
        show_grace("Code on one frequency", {"tracking.0.files": [path], "tracking.0.signals": "code"})


def plates() -> None:
    for case in ("sentinel3a", "jason2"):
        show(case, run(f"surface/{case}"), "parameters/light_scale/value", "parameters/drag_scale/value")


def attitude() -> None:
    for soft_iron in (False, True):
        result = run("attitude/iss", {"calibration.soft_iron": soft_iron}, vitok.magcal)
        show(f"ISS, soft iron {soft_iron}", result, "magnetometers/0/sigma_nt")
    five_minutes = {"fit.start": "2023-12-11T15:19:30", "fit.stop": "2023-12-11T15:24:29"}
    show("SUCHAI-3", run("attitude/suchai3", five_minutes, vitok.attitude), "sigma_nt")
    show("Simulated, like Aist-2D", run("attitude/aist", None, vitok.attitude), "comparison/rms_deg")


def conjunction() -> None:
    """The folder's expect.toml has each message's radius and NASA CARA's two values."""
    folder = REFERENCE / "cases/conjunction"
    for name, case in tomllib.loads((folder / "expect.toml").read_text(encoding="utf-8")).items():
        if "conjunctions/0/probability" in case:
            found = vitok.conjunction(folder / case["args"][0], _keys(case))
            ours = found.summary["conjunctions"][0]
            for key in ("probability", "probability_2d"):
                theirs = case[f"conjunctions/0/{key}"]["near"]
                print(f"{name}: {key} {ours[key]:.4g}, {ours[key] / theirs - 1:+.3%} from CARA's")


def _keys(case: dict[str, Any]) -> dict[str, float]:
    pairs = (setting.split("=") for setting in case["set"])
    return {key: float(value) for key, value in pairs}


def orekit() -> None:
    for case in ("leo-dark", "meo-dark", "leo", "geo", "heo"):
        show(case, run(f"propagation/{case}", None, vitok.propagate), "comparison/max_m")


def simulator() -> None:
    for case in ("model1", "model2", "model3", "model4"):
        summary = run(f"spektr-r/{case}").summary
        print(f"{case}: weighted rms {summary['sigma']:.3g}, {summary['comparison']['rms_m']:.0f} m from the truth")
    for case in ("forecast-passive", "forecast"):
        print(f"{case}: {run(f'spektr-r/{case}', None, vitok.predict).summary['comparison']['max_m']:.0f} m at most")


SECTIONS = (laser, tracking, delfi, gnss, gnss_cuts, plates, attitude, conjunction, orekit, simulator)

if __name__ == "__main__":
    by_name = {section.__name__: section for section in SECTIONS}
    if set(sys.argv[1:]) - by_name.keys():
        sys.exit(__doc__)
    for name in sys.argv[1:] or by_name:
        by_name[name]()
