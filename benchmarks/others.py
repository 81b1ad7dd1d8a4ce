"""The other peers' sides. Each is imported only in its own process."""

import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import INERTIA, LOW, SITE, TLE, catalogue, timed, to_a_centimetre


def satkit_low() -> tuple[float, str]:
    import astropy_iers_data

    from benchmarks import classic_ephemeris

    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(astropy_iers_data.IERS_A_FILE, Path(folder, "finals2000A.all"))
        classic_ephemeris.write(ephemeris := Path(folder, "de421-repacked.bin"))
        os.environ.update(SATKIT_OFFLINE="1", SATKIT_DATA=folder, SATKIT_JPLEPHEM_FILE=str(ephemeris))
        import satkit

        def fly(tolerance: float) -> np.ndarray:
            settings = satkit.propsettings(
                abs_error=tolerance,
                rel_error=tolerance,
                gravity_degree=LOW.degree,
                tide_model=satkit.tidemodel.none,
                use_relativistic_correction=False,
                use_spaceweather=False,
            )
            start = satkit.time.from_string(LOW.epoch)
            return satkit.propagate(
                np.array(LOW.state), start, duration_secs=LOW.seconds, output_phi=True, propsettings=settings
            ).pos

        return to_a_centimetre(fly, (10 ** (-k / 2) for k in range(16, 28)), 1e-14)


def basilisk_pointing() -> tuple[float, str]:
    """A dipole field, the gravity gradient and torque rods with a fixed command: less work than ours does."""
    from Basilisk.architecture import messaging
    from Basilisk.simulation import (
        GravityGradientEffector,
        MtbEffector,
        gravityEffector,
        magneticFieldCenteredDipole,
        spacecraft,
    )
    from Basilisk.utilities import SimulationBaseClass, simSetPlanetEnvironment

    def fly() -> int:
        simulation = SimulationBaseClass.SimBaseClass()
        simulation.CreateNewProcess("all").addTask(simulation.CreateNewTask("task", 100_000_000))
        craft, earth = spacecraft.Spacecraft(), gravityEffector.GravBodyData()
        earth.planetName, earth.mu, earth.isCentralBody = "earth", 3.986004415e14, True
        craft.gravField.gravBodies = spacecraft.GravBodyVector([earth])
        craft.hub.mHub, craft.hub.IHubPntBc_B, craft.hub.omega_BN_BInit = 4.0, INERTIA, [0.085, 0.0, 0.0]
        craft.hub.r_CN_NInit, craft.hub.v_CN_NInit = [6_928_137.0, 0.0, 0.0], [0.0, -1003.0, 7518.0]
        field, rods = magneticFieldCenteredDipole.MagneticFieldCenteredDipole(), MtbEffector.MtbEffector()
        simSetPlanetEnvironment.centeredDipoleMagField(field, "earth")
        field.addSpacecraftToModel(craft.scStateOutMsg)
        gradient = GravityGradientEffector.GravityGradientEffector()
        gradient.addPlanetName("earth")
        layout = messaging.MTBArrayConfigMsgPayload(
            numMTB=3, GtMatrix_B=np.eye(3).ravel().tolist(), maxMtbDipoles=[0.2] * 3
        )
        messages = (
            messaging.MTBArrayConfigMsg().write(layout),
            messaging.MTBCmdMsg().write(messaging.MTBCmdMsgPayload(mtbDipoleCmds=[0.01, 0, 0])),
        )
        rods.mtbParamsInMsg.subscribeTo(messages[0])
        rods.mtbCmdInMsg.subscribeTo(messages[1])
        rods.magInMsg.subscribeTo(field.envOutMsgs[0])
        craft.addDynamicEffector(rods)
        craft.addDynamicEffector(gradient)
        recorder = craft.scStateOutMsg.recorder(500_000_000)
        for model in (craft, field, rods, gradient, recorder):
            simulation.AddModelToTask("task", model)
        simulation.InitializeSimulation()
        simulation.ConfigureStopTime(21_600 * 10**9)
        simulation.ExecuteSimulation()
        return len(recorder.times())

    seconds, count = timed(fly, 2)
    return seconds, f"RK4 at 0.1 s, {count} records"


def tatc_revisit() -> tuple[float, str]:
    """Twenty points on the latitude, over one cycle."""
    from tatc.analysis import aggregate_observations, collect_observations, reduce_observations
    from tatc.schemas import CircularOrbit, Instrument, Point, Satellite

    start, half = datetime(2025, 3, 1, tzinfo=UTC), 300 / 6371
    regard = 2 * math.degrees(math.atan2(math.sin(half), 1 + 829 / 6371 - math.cos(half)))
    orbit = CircularOrbit(mean_altitude=822e3, inclination=98.67, epoch=start)
    satellite = Satellite(name="one", orbit=orbit, instruments=[Instrument(field_of_regard=regard)])
    points = [Point(id=k, latitude=55, longitude=k * 360 / 199 / 20) for k in range(20)]

    def mean_gap() -> float:
        found = reduce_observations(
            aggregate_observations(collect_observations(points, satellite, start, start + timedelta(14)))
        )
        return found.revisit.mean() / timedelta(hours=1)

    seconds, hours = timed(mean_gap, 3)
    return seconds, f"mean {hours:.2f} h, sampled"


def skyfield_passes() -> tuple[float, str]:
    from skyfield.api import EarthSatellite, load, wgs84

    scale = load.timescale(builtin=True)

    def find() -> tuple[np.ndarray, np.ndarray]:
        times, events = EarthSatellite(*TLE, ts=scale).find_events(
            wgs84.latlon(*SITE), scale.utc(2025, 3, 1), scale.utc(2025, 3, 31), 10
        )
        return times.tt, events

    seconds, (days, events) = timed(find)
    return seconds, f"{np.sum(events == 0)} passes, {np.sum(days[events == 2] - days[events == 0]) * 86_400:.0f} s"


_SKYFIELD_SCRIPT = f"""
from skyfield.api import EarthSatellite, load, wgs84
scale = load.timescale(builtin=True)
span = scale.utc(2025, 3, 1), scale.utc(2025, 3, 2)
for time, event in zip(*EarthSatellite(*{TLE}, ts=scale).find_events(wgs84.latlon(*{SITE}), *span)):
    print(time.utc_iso(), event)
"""


def skyfield_script() -> tuple[float, str]:
    seconds, _ = timed(
        lambda: subprocess.run([sys.executable, "-c", _SKYFIELD_SCRIPT], capture_output=True, check=True)
    )
    return seconds, "prints the times"


def skyfield_many_passes() -> tuple[float, str]:
    """A twentieth of the catalogue, times twenty."""
    from skyfield.api import EarthSatellite, load, wgs84

    scale, site, start = load.timescale(builtin=True), wgs84.latlon(*SITE), time.perf_counter()
    span = scale.utc(2025, 3, 1), scale.utc(2025, 3, 2)
    events = [EarthSatellite(*lines, ts=scale).find_events(site, *span, 10)[1] for lines in catalogue(500)]
    return 20 * (time.perf_counter() - start), f"{np.sum(np.concatenate(events) == 0)} rises of the first 500"


def heyoka_bare(degree: int, is_uniform: bool) -> tuple[float, str]:
    """With the Earth's real rotation, as ours has, or else with a uniform spin. Its compiling is not timed."""
    import heyoka

    state = heyoka.make_vars("x", "y", "z", "vx", "vy", "vz")
    since_j2000 = (datetime.fromisoformat(LOW.epoch) - datetime(2000, 1, 1, 12)).total_seconds() + 68.184
    centuries = (heyoka.time + since_j2000) / (36_525 * 86_400)
    if is_uniform:
        cos, sin = heyoka.cos(7.292115e-5 * heyoka.time), heyoka.sin(7.292115e-5 * heyoka.time)
        x, y, z = state[:3]
        x, y, z = heyoka.model.egm2008_acc([cos * x + sin * y, cos * y - sin * x, z], degree, degree)
        pull = [cos * x - sin * y, sin * x + cos * y, z]
    else:
        fixed = heyoka.model.egm2008_acc(heyoka.model.rot_icrs_itrs(state[:3], centuries), degree, degree)
        pull = heyoka.model.rot_itrs_icrs(fixed, centuries)
    equations = list(zip(state, [*state[3:], *pull], strict=True))

    @cache
    def integrator(tolerance: float) -> Any:
        return heyoka.taylor_adaptive(equations, list(LOW.state), tol=tolerance, compact_mode=True)

    def fly(tolerance: float) -> np.ndarray:
        own = integrator(tolerance)
        own.time, own.state[:] = 0.0, LOW.state
        own.propagate_until(LOW.seconds)
        return own.state[:3].copy()

    return to_a_centimetre(fly, (10.0**-k for k in range(9, 16)), 1e-16)
