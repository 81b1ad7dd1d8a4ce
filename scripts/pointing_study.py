"""Print the tables of `pointing` in docs/validation.md. Usable shares are means over eight seeds."""

import tempfile
from pathlib import Path

import numpy as np

import vitok
from vitok._cli.examples import write_example


def share(scenario: Path, overrides: dict) -> str:
    runs = [vitok.pointing(scenario, overrides | {"pointing.seed": seed}) for seed in range(8)]
    return f"{np.mean([run.summary['usable_share'] for run in runs]):.2f}"


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|")


with tempfile.TemporaryDirectory() as folder:
    magnetic, wheels = (write_example(f"cubesat-{name}", Path(folder) / name) for name in ("magnetic", "wheels"))
    moments, products = np.diag([0.035, 0.032, 0.006]), np.array([[0, -19, -15], [-19, 0, 11], [-15, 11, 0]]) * 1e-6
    inertias = [(moments + k * products).tolist() for k in (0, 0.5, 1, 1.5, 2, 2.5)]
    row("550 km", *(share(magnetic, {"spacecraft.inertia_kg_m2": own}) for own in inertias))
    low = {"orbit.sun_synchronous_height_km": 350, "pointing.disturbances.density_kg_m3": 6.9e-12}
    centres = [[0.003 * k, 0.003 * k, 0.01 * k] for k in (0, 0.1, 0.5, 1, 2)]
    row("350 km", *(share(magnetic, low | {"spacecraft.centre_of_mass_m": own}) for own in centres))
    brief = {"pointing.duration_s": 600, "pointing.off_sun_deg": 0}
    for model in ("RWP015", "RWP100", "SI 30"):
        runs = [
            vitok.pointing(wheels, brief | {"spacecraft.wheels.model": model, "pointing.wheel_share": own})
            for own in (0, 0.1, 0.5, 0.9)
        ]
        row(model, *(f"{run.summary['jitter_arcmin_s']['simulated']:.1f}" for run in runs))
        print(max(run.summary["pointing_error_arcmin"]["max"] for run in runs), "arcmin at most")
