"""How time and memory grow when one thing in a job is ten times larger. All data are simulated."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import vitok
from benchmarks.common import apart, duration, row, timed
from benchmarks.waits import command
from vitok._cli.examples import examples, write_example

EPOCH = vitok.Time("2025-03-01T00:00:00")
SITES = [{"name": f"s{k}", "latitude_deg": 60 - 30 * k, "longitude_deg": 72 * k, "height_m": 0} for k in range(5)]
Job = Callable[[], Any]


def _fit(folder: Path, a_km: float, days: float, step: float, impulses: int = 0) -> Job:
    """The orbit meets no shadow in fifty days, so every day of it is the same work."""
    orbit = {"epoch": EPOCH, "a_km": a_km, "e": 0.01, "i_deg": 55, "raan_deg": 90, "argp_deg": 0, "mean_anomaly_deg": 0}
    kicks = [
        {"time": EPOCH + days * 86_400 * (k + 0.5) / impulses, "delta_v_m_s": [0, 1e-3, 0]} for k in range(impulses)
    ]
    common = {
        "orbit": orbit,
        "stations": {"sites": SITES},
        "spacecraft": {"mass_kg": 400, "area_m2": 1},
        "impulses": kicks,
    }
    sigma, until = {"range_rate_m_s": 1e-4}, {"until": EPOCH + days * 86_400.0}
    simulation = {"tracking": [{"kind": "range_rate", "step_s": step, "sigma": sigma}]}
    vitok.simulate(common | {"propagation": until, "simulation": simulation}).save(folder)
    fit = {"estimate": ["state", *["impulses"] * bool(impulses)]}
    scenario = common | {"tracking": [{"files": [folder / "*.tdm"], "sigma": sigma}], "fit": fit}
    return lambda: f"{vitok.fit(scenario).summary['residuals']['range_rate']['used']} points"


def arc(folder: Path, size: int) -> Job:
    return _fit(folder, 12_000, size, 60 * size)


def measurements(folder: Path, size: int) -> Job:
    return _fit(folder, 26_000, 1, 12 / size)


def impulses(folder: Path, size: int) -> Job:
    return _fit(folder, 26_000, 5 * size, 300, 100 * size)


def facets(folder: Path, size: int) -> Job:
    """A bumpy sphere, which shades itself, along a day of a nadir-pointing low orbit."""
    count = round(50 * size**0.5)
    theta, phi = np.meshgrid(np.linspace(0.01, 3.13, count + 1), np.linspace(0, 2 * np.pi, count + 1), indexing="ij")
    radius = 1 + 0.3 * np.sin(5 * theta) * np.sin(5 * phi)
    points = (
        (radius * np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])).reshape(3, -1).T
    )
    corners = [1 + i * (count + 1) + j for i in range(count) for j in range(count)]
    lines = [f"v {x} {y} {z}" for x, y, z in points] + [
        f"f {k} {k + 1} {k + count + 2} {k + count + 1}" for k in corners
    ]
    (folder / "body.obj").write_text("\n".join(lines))
    part = {"shape": "mesh", "file": folder / "body.obj", "material": "foil"}
    scenario = {
        "orbit": {"epoch": EPOCH, "sun_synchronous_height_km": 1800, "node_local_time_h": 10},
        "spacecraft": {
            "mass_kg": 400,
            "materials": {"foil": {"reflectivity": 0.5}},
            "parts": [part],
            "facet_size_m": 1,
        },
        "attitude_law": {"law": "nadir"},
        "propagation": {"until": EPOCH + 86_400.0},
    }
    return lambda: vitok.propagate(scenario) and f"{2 * count**2} triangles"


def samples(folder: Path, size: int) -> Job:
    scenario = write_example("aist", folder)
    steps = {"simulation.gyro.step_s": 12 / size} | {f"simulation.magnetometers.{k}.step_s": 22 / size for k in (0, 1)}
    vitok.simulate(folder / "truth.toml", steps).save(folder / "more")
    for path in (folder / "more").glob("*.csv"):
        path.replace(folder / path.name)
    return lambda: f"{len(vitok.attitude(scenario).time)} gyro samples"


def satellites(folder: Path, size: int) -> Job:
    changes = {"revisit.walker": f"{10 * size}/5/2", "region.samples": 50, "sensor.swath_km": 30}
    return lambda: (
        f"{len(vitok.revisit(examples()['revisit'].folder / 'scenario.toml', changes).summary['satellites'])} "
        "satellites"
    )


def cycle(folder: Path, size: int) -> Job:
    turns, days = {1: (1200, 79), 10: (12_001, 790)}[size]
    changes = {
        "repeat_orbit": {"revolutions": turns, "days": days},
        "sensor.swath_km": 20 / size,
        "revisit.walker": "10/5/2",
    }
    return lambda: vitok.revisit(examples()["revisit"].folder / "scenario.toml", changes) and f"{turns} revolutions"


JOBS = {
    "arc": "Fit, one and ten days",
    "measurements": "Fit of Doppler",
    "impulses": "Fit of 100 impulses in five days, and 1000 in fifty",
    "facets": "A day with a self-shading mesh",
    "samples": "Ten hours of attitude",
    "satellites": "Revisit at 50 latitudes",
    "cycle": "Revisit of ten satellites",
}


def measure(name: str, size: int) -> tuple[float, str]:
    with tempfile.TemporaryDirectory() as folder:
        return timed(globals()[name](Path(folder), size), 1)


def sweeps() -> None:
    scenario = examples()["cubesat-magnetic"].folder / "scenario.toml"
    words = ["-m", "vitok", "sweep", "pointing", str(scenario), "--set", 'sweep={draws=100, seeds=["pointing.seed"]}']
    one, two = (command([*words, "--workers", workers], False) for workers in "12")
    print(f"100 pointing runs take {duration(one)} on one worker and {duration(two)} on two: {one / two:.2f} times.")


def print_table(names: list[str]) -> None:
    row("Job", "Size", "Time", "Peak MB", "Ten times the size", "Time", "Peak MB")
    print("|---" * 7 + "|")
    for job in names:
        results = [apart("growth", "measure", job, size) for size in (1, 10)]
        row(JOBS[job], *(cell for seconds, what, peak in results for cell in (what, duration(seconds), round(peak))))
