"""Our side of each benchmark. Each returns its time and its answer's quality."""

import math
import tempfile

import numpy as np

import vitok
from benchmarks.common import HIGH, LONG_LIVED, LOW, SITE, TLE, Arc, catalogue, timed
from benchmarks.waits import command, written
from vitok._cli.examples import examples
from vitok._dynamics import step
from vitok._dynamics.integrator import integrate
from vitok._dynamics.model import Dynamics, ForceSettings
from vitok._environment.data import ModelData
from vitok._environment.gravity_field import built_in_field
from vitok._environment.sky import Sky
from vitok._spacecraft.spacecraft import Spacecraft


def _flown(arc: Arc, is_bare: bool = False) -> tuple[float, str]:
    """A bare one has only the gravity field, and no transition matrix."""
    data, state = ModelData(), np.array(arc.state)
    forces = ForceSettings(
        gravity=built_in_field("EGM2008"),
        gravity_degree=arc.degree,
        third_bodies=() if is_bare else ("sun", "moon"),
        solid_tides=False,
        ocean_tides=False,
        relativity=False,
    )

    def fly() -> np.ndarray:
        dynamics = Dynamics(Sky(data, vitok.Time(arc.epoch), 0.0, arc.seconds), Spacecraft(), forces, state)
        trajectory, end = (
            integrate(dynamics, state, 0.0, arc.seconds, estimated=None if is_bare else []),
            np.array([arc.seconds]),
        )
        if not is_bare:
            trajectory.sensitivity(end)
        return trajectory.vectors(end)[0, :3]

    seconds, found = timed(fly)
    step.POSITION_TOLERANCE, step.VELOCITY_TOLERANCE = step.POSITION_TOLERANCE / 1e3, step.VELOCITY_TOLERANCE / 1e2
    return seconds, f"{math.dist(found, fly()) * 1e3:.2g} mm"


def low() -> tuple[float, str]:
    return _flown(LOW)


def bare(degree: int) -> tuple[float, str]:
    return _flown(LOW._replace(degree=degree), is_bare=True)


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


def one_line() -> tuple[float, str]:
    with tempfile.TemporaryDirectory() as folder:
        words = ["-m", "vitok", "passes", written(folder, "one.tle", "\n".join(TLE)), "--start", "2025-03-01"]
        words += ["--site", "{},{}".format(*SITE), "--stop", "+1d"]
        return timed(lambda: command(words, False))[0], f"{command(words, True):.2f} s on a first run"


def many_passes() -> tuple[float, str]:
    with tempfile.TemporaryDirectory() as folder:
        path = written(folder, "all.tle", "\n".join(line for lines in catalogue(10_000) for line in lines))
        watch = {"start": "2025-03-01T00:00:00", "stop": "+1d", "mask_deg": 10}
        scenario = {"orbit": {"file": path}, "stations": {"sites": ["{},{}".format(*SITE)]}, "passes": watch}
        seconds, found = timed(lambda: vitok.passes(scenario), 2)
    start = vitok.Time(watch["start"])
    rises = sum(own.rise > start for own in found.passes if int(own.satellite) <= 500)
    return seconds, f"{rises} rises of the first 500"


def lifetime() -> tuple[float, str]:
    orbit = LONG_LIVED | {"raan_deg": 0, "argp_deg": 0, "mean_anomaly_deg": 0}
    scenario = {"spacecraft": {"mass_kg": 100, "area_m2": 1}, "orbit": orbit, "lifetime": {"horizon_years": 25}}
    seconds, found = timed(lambda: vitok.lifetime(scenario), 2)
    decay = found.tables["decay"]
    heights = (decay["perigee_km"] + decay["apogee_km"]) / 2
    return seconds, f"falls {heights[0] - heights[-1]:.0f} km; with its range"
