"""How true the forecast's sigma is, on simulated orbits whose truth has forces that the fit does not know.

    python scripts/uncertainty_study.py [SEEDS] [CASE ...]

The truth is a box with a solar panel, in NRLMSISE-00 air. The fit takes it for a sphere, in GOST air, and is told
nothing else. For each case this prints the rms of the error over its sigma, one day after the data end.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import vitok

DAY = 86_400.0
FORCES = {"gravity_degree": 4, "third_bodies": ["sun", "moon"], "solid_tides": False, "ocean_tides": False}
FORCES |= {"relativity": False, "earth_light": False}
SITES = [
    {"name": "A", "latitude_deg": 52, "longitude_deg": 5, "height_m": 10},
    {"name": "B", "latitude_deg": -33, "longitude_deg": 19, "height_m": 100},
    {"name": "C", "latitude_deg": 35, "longitude_deg": -110, "height_m": 1500},
    {"name": "D", "latitude_deg": -30, "longitude_deg": 140, "height_m": 200},
]
BODY = {
    "materials": {"foil": {"reflectivity": 0.5, "specularity": 0.3}, "cells": {"reflectivity": 0.2, "specularity": 1}},
    "parts": [
        {"shape": "box", "material": "foil", "size_m": [0.8, 1.0, 0.9]},
        {"shape": "panel", "material": "cells", "length_m": 3, "width_m": 2, "centre_m": [0, 3, 0], "axis": [0, 1, 0]},
    ],
}
RANGE = {"kind": "range", "sigma": {"range_m": 2}}
DOPPLER = {"kind": "range_rate", "count_s": 10, "sigma": {"range_rate_m_s": 0.002}}
BEACON = {"kind": "frequency", "transmit_frequency_hz": 4e8, "stations": ["A"], "sigma": {"frequency_hz": 1}}
ANGLES = {"kind": "radec", "sigma": {"angle_arcsec": 0.5}}
FIXES = {"kind": "position", "sigma": {"position_m": 3}}
# The semi-major axis, the eccentricity, the inclination, the days of data, the step and the measurements.
CASES: dict[str, tuple[float, float, float, float, float, list[dict[str, Any]]]] = {
    "low-radio": (6900, 0.002, 97, 1.5, 30, [RANGE, DOPPLER]),
    "low-beacon": (6900, 0.002, 97, 3, 10, [BEACON]),
    "transfer-radio": (24_500, 0.73, 27, 2, 600, [RANGE, DOPPLER]),
    "molniya-angles": (26_560, 0.7, 63.4, 4, 900, [ANGLES]),
    "navigation-fixes": (26_560, 0.005, 55, 2, 300, [FIXES]),
    "geostationary": (42_164, 0.001, 0.5, 3, 900, [RANGE, ANGLES]),
    "high-radio": (180_000, 0.7, 50, 9, 3600, [RANGE, DOPPLER]),
}


def trial(case: str, seed: int, folder: Path) -> tuple[np.ndarray, dict[str, Any]]:
    """The error over its sigma on the radial, transverse and normal axes, and the fit's summary."""
    a, e, i, days, step, schedules = CASES[case]
    random = np.random.default_rng(seed)
    start = vitok.Time("2024-01-01") + DAY * random.integers(500)
    node, anomaly = random.uniform(0, 360, 2)
    orbit = {
        "epoch": start,
        "a_km": a,
        "e": e,
        "i_deg": i,
        "raan_deg": node,
        "argp_deg": 270,
        "mean_anomaly_deg": anomaly,
    }
    common = {"orbit": orbit, "stations": {"sites": SITES}, "propagation": {"until": start + (days + 1) * DAY}}
    craft = {"mass_kg": 400, "area_m2": 6}
    simulation = {"seed": seed, "tracking": [schedule | {"step_s": step} for schedule in schedules]}
    shaped = {"spacecraft": craft | BODY, "attitude_law": {"law": "nadir"}, "forces": FORCES}
    truth = vitok.simulate(common | shaped | {"simulation": simulation})
    truth.save(folder)

    files = [folder / name for name in ("radio.tdm", "optical.tdm", "positions.csv") if (folder / name).exists()]
    sigmas = {key: value for schedule in schedules for key, value in schedule["sigma"].items()}
    sphere = {"spacecraft": craft, "forces": FORCES | ({"drag": "gost"} if a * (1 - e) < 7900 else {})}
    data = {"tracking": [{"files": files, "sigma": sigmas}], "fit": {"stop": start + days * DAY}}
    fit = vitok.fit(common | sphere | data)

    time = fit.orbit.stop - np.linspace(0, 0.1 * DAY, 20)
    vectors = fit.orbit.vectors(time)
    radial, normal = vectors[:, :3], np.cross(vectors[:, :3], vectors[:, 3:])
    axes = np.stack([radial, np.cross(normal, radial), normal], axis=1)
    errors = np.einsum("nij,nj->ni", axes, vectors[:, :3] - truth.orbit.vectors(time)[:, :3])
    variances = np.einsum("nij,njk,nik->ni", axes, fit.orbit.covariance(time)[:, :3, :3], axes)
    return np.sqrt(np.mean(errors**2 / variances, axis=0)), fit.summary


def main() -> None:
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 8
    for case in sys.argv[2:] or CASES:
        with tempfile.TemporaryDirectory() as folder:
            ratios, summaries = zip(*(trial(case, seed, Path(folder)) for seed in range(seeds)), strict=True)
        alarms = sum(len(summary["found_manoeuvres"]) for summary in summaries)
        print(
            f"{case:17} {np.sqrt(np.mean(np.square(ratios), axis=0)).round(1)}  false manoeuvres: {alarms}", flush=True
        )


if __name__ == "__main__":
    main()
