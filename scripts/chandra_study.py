"""Chandra's figures in docs/validation.md: python scripts/chandra_study.py REFERENCE_FOLDER

It fits the surface to one month of real momentum and scores the torque of the next, beside the operators' own table.
Then it holds the unloadings that the momentum shows against those that were commanded.
"""

import sys
import tomllib
from pathlib import Path

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.spatial.transform import Rotation

import vitok
from vitok._core.time import J2000
from vitok._environment.data import ModelData

FOLDER = Path(sys.argv[1])
DATA, SCENARIO = FOLDER / "data/chandra", FOLDER / "cases/surface/chandra.toml"
FITTED = {"fit.start": "2012-08-01T00:00:00", "fit.stop": "2012-09-01T00:00:00"}
SCORED = {"fit.start": "2012-09-01T00:00:00", "fit.stop": "2012-10-01T00:00:00"}
WHOLE = {"fit.start": "2012-07-20T05:00:00", "fit.stop": "2012-10-26T00:00:00"}
LEAST_RADIUS_M = 66_400e3
"""Nearer than this the gravity gradient outweighs sunlight, and the inertia is only a guess."""
MOST_NOISE_N_M = 5e-6
ROUGH = ["tube", "bus", "centre_of_mass"]
FREE = [*ROUGH, "cells.reflectivity", "light_scale"]
OFFSETS_DEG = [-3, -2, -1, 0, 1, 2, 3]


def columns(name: str) -> np.ndarray:
    return np.genfromtxt(DATA / name, delimiter=",", skip_header=1, dtype=str)


def scored(span: dict, values: dict, changes: dict | None = None) -> vitok.FitResult:
    """With nothing estimated, and sigmas that hold the telemetry's noise alone."""
    held = {"fit.estimate": [], "telemetry.torque_floor": 0, "parameters": values}
    return vitok.fit(SCENARIO, span | held | (changes or {}))


def fitted(estimate: list[str], changes: dict | None = None) -> tuple[dict, float]:
    result = vitok.fit(SCENARIO, FITTED | {"fit.estimate": estimate, "fit.outliers": False} | (changes or {}))
    return {name: found.value for name, found in result.parameters.items()}, result.summary["sigma"]


def with_offset(degrees: float) -> dict:
    """The two arrays are turned past the Sun in opposite ways, like a propeller."""
    parts = tomllib.loads(SCENARIO.read_text())["spacecraft"]["parts"]
    for part in parts:
        if part["shape"] == "panel":
            part["offset_deg"] = degrees * np.sign(part["centre_m"][1])
    return {"spacecraft.parts": parts}


def operators_torque(time: vitok.Time, position: np.ndarray) -> np.ndarray:
    attitudes = columns("attitude.csv.gz")
    rows = np.searchsorted(attitudes[:, 0].astype("datetime64[ms]"), time.datetime64())
    turned = Rotation.from_quat(attitudes[rows, 1:].astype(float), scalar_first=True)
    sun = turned.inv().apply(ModelData().solar_system.geocentric(["sun"], time - J2000)[:, 0] - position)
    x, y, z = (sun / np.linalg.norm(sun, axis=1, keepdims=True)).T
    table = columns("operators-torque-table.csv.gz").astype(float)
    rolls, pitches = np.unique(table[:, 0]), np.unique(table[:, 1])
    by_angles = RegularGridInterpolator((rolls, pitches), table[:, 2:].reshape(len(rolls), len(pitches), 3))
    return 1e-6 * by_angles(np.degrees(np.column_stack([np.arctan2(-y, -z), np.arccos(x)])))


def print_torques() -> None:
    dark = scored(SCORED, {"light_scale": 0})
    of_light = dark.residuals["torque"]
    position = dark.orbit.vectors(of_light.time)[:, :3]
    chosen = (np.linalg.norm(position, axis=1) > LEAST_RADIUS_M) & (of_light.sigma[:, 0] < MOST_NOISE_N_M)

    def row(name: str, misses: np.ndarray) -> None:
        by_axis = 1e6 * np.sqrt(np.mean(misses**2, axis=0))
        print(f"| {name} | {' | '.join(f'{own:.1f}' for own in (*by_axis, np.linalg.norm(by_axis)))} |")

    def left(values: dict, changes: dict | None = None) -> np.ndarray:
        return scored(SCORED, values, changes).residuals["torque"].value[chosen]

    print(f"{chosen.sum()} windows. In uN m rms: x, y, z and the whole.")
    row("The torque itself", of_light.value[chosen])
    row("The telemetry's noise", of_light.sigma[chosen])
    row("The rough shape, as guessed", left({}))
    row("Its body's surface and centre of mass fitted", left(fitted(ROUGH)[0]))
    trials = {offset: fitted(FREE, with_offset(offset)) for offset in OFFSETS_DEG}
    row("Also the cells and light_scale", left(trials[0][0]))
    best = min(trials, key=lambda offset: trials[offset][1])
    row(f"Also the arrays offset by {best} deg", left(trials[best][0], with_offset(best)))
    row("The operators' table", of_light.value[chosen] - operators_torque(of_light.time[chosen], position[chosen]))
    print({name: round(value, 3) for name, value in trials[best][0].items()})


def print_unloadings() -> None:
    found = vitok.fit(SCENARIO, WHOLE).summary["found_unloadings"]
    starts, stops = (np.array([own[key][:-1] for own in found], "datetime64[ms]") for key in ("start", "stop"))
    commands = columns("unloading-commands.csv")[:, :1].astype("datetime64[ms]")
    step = np.timedelta64(5, "m")
    matches = (starts - step <= commands) & (commands <= stops)
    print(f"{matches.any(axis=1).sum()} of {len(commands)} commanded unloadings were found.")
    print("Missed:", *commands[~matches.any(axis=1), 0])
    print("Not commanded:", *(own for own, known in zip(found, matches.any(axis=0), strict=True) if not known))
    print(f"The smallest is {min(own['size_n_m_s'] for own in found):.1f} N m s.")


if __name__ == "__main__":
    print_torques()
    print_unloadings()
