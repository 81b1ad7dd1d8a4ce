"""Our side of each benchmark. Each returns its time and its answer's quality."""

import math

import numpy as np

import vitok
from benchmarks.common import HIGH, LAGEOS, LOW, SITE, TLE, Arc, timed
from vitok._cli.examples import examples
from vitok._dynamics import step
from vitok._dynamics.integrator import integrate
from vitok._dynamics.model import Dynamics, ForceSettings
from vitok._environment.data import ModelData
from vitok._environment.gravity_field import built_in_field
from vitok._environment.sky import Sky
from vitok._spacecraft.spacecraft import Spacecraft


def lageos() -> tuple[float, str]:
    seconds, fit = timed(lambda: vitok.fit(LAGEOS), 3)
    ranges = fit.summary["residuals"]["range"]
    return seconds, f"{ranges['rms_m'] * 1e3:.1f} mm rms on {ranges['used']}"


def _flown(arc: Arc) -> tuple[float, str]:
    data, state = ModelData(), np.array(arc.state)
    forces = ForceSettings(
        gravity=built_in_field("EGM2008"),
        gravity_degree=arc.degree,
        third_bodies=("sun", "moon"),
        solid_tides=False,
        ocean_tides=False,
        relativity=False,
    )

    def fly() -> np.ndarray:
        dynamics = Dynamics(Sky(data, vitok.Time(arc.epoch), 0.0, arc.seconds), Spacecraft(), forces, state)
        trajectory, end = integrate(dynamics, state, 0.0, arc.seconds, estimated=[]), np.array([arc.seconds])
        trajectory.sensitivity(end)
        return trajectory.vectors(end)[0, :3]

    seconds, found = timed(fly)
    step.POSITION_TOLERANCE, step.VELOCITY_TOLERANCE = step.POSITION_TOLERANCE / 1e3, step.VELOCITY_TOLERANCE / 1e2
    return seconds, f"{math.dist(found, fly()) * 1e3:.2g} mm"


def low() -> tuple[float, str]:
    return _flown(LOW)


def high() -> tuple[float, str]:
    return _flown(HIGH)


def pointing() -> tuple[float, str]:
    seconds, run = timed(
        lambda: vitok.pointing(examples()["cubesat-magnetic"].folder / "scenario.toml", {"pointing.seed": 0})
    )
    return seconds, f"RK4 at 0.1 s, {len(run.time)} commands"


def revisit() -> tuple[float, str]:
    scenario = {
        "repeat_orbit": {"revolutions": 199, "days": 14},
        "sensor": {"swath_km": 600},
        "region": {"latitudes_deg": [55]},
    }
    seconds, found = timed(lambda: vitok.revisit(scenario))
    return seconds, f"mean {found.summary['mean_h']:.2f} h, exact"


def passes() -> tuple[float, str]:
    scenario = {
        "orbit": {"tle": list(TLE)},
        "stations": {"sites": [{"name": "site", "latitude_deg": SITE[0], "longitude_deg": SITE[1], "height_m": 0}]},
        "passes": {"start": "2025-03-01T00:00:00", "stop": "2025-03-31T00:00:00", "mask_deg": 10},
    }
    seconds, found = timed(lambda: vitok.passes(scenario))
    return seconds, f"{len(found.passes)} passes, {sum(own.duration_s for own in found.passes):.0f} s"
