"""Simulated attitude, wheel speeds and thruster pulses, and the true orbit that goes with them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from vitok._core.arrays import Floats, norm, unrotate
from vitok._core.constants import DAY
from vitok._core.errors import InputError
from vitok._core.rotations import continuous, from_rotation_vector, multiply, quaternion_of, triad, turn_between
from vitok._core.time import J2000, Time
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._environment.data import ModelData
from vitok._orbit.mission import Mission
from vitok._orbit.momentum_forecast import MomentumBudget, Policy, Shed
from vitok._orbit.propagation import Propagation, PropagationPlan, propagate_orbit
from vitok._orbit.sampling import MOST_SAMPLES
from vitok._orbit.unloadings import CostLine, KickErrors, from_pulses, numbered
from vitok._spacecraft.attitude import AttitudeHistory
from vitok._spacecraft.thrusters import Pulses, Thrusters
from vitok._spacecraft.torques import torque_parameters
from vitok._spacecraft.turning import attitude_along, turns_around
from vitok._spacecraft.wheels import WheelSpeeds

_PULSES = 20
_PULSE_SPACING = 3.0


@dataclass(frozen=True)
class TelemetryPlan:
    attitude_step: float
    wheel_step: float
    wheel_sigma: float
    policy: Policy | None
    time_sigma: float
    cost: CostLine
    errors: KickErrors


@dataclass(frozen=True, eq=False)
class Telemetry:
    attitude: AttitudeHistory
    wheels: WheelSpeeds | None = None
    pulses: Pulses | None = None
    unloadings: tuple[Manoeuvre, ...] = ()
    """As they truly were."""


def observing_programme(
    data: ModelData,
    start: Time,
    stop: Time,
    hold: tuple[float, float],
    slew_rate: float,
    sun_angle: tuple[float, float],
    smooth: bool,
    random: np.random.Generator,
) -> AttitudeHistory:
    """Holds on random targets, with slews between. Body x is on the target, and the Sun in the xz plane."""
    length = float(stop - start)
    if length / hold[0] > MOST_SAMPLES / 10:
        raise InputError("simulation.programme.hold_s makes too many slews. Lengthen it.")
    days = np.arange(0, length + 2 * DAY, DAY)
    sun = data.solar_system.geocentric(["sun"], days + (start - J2000))[:, 0]
    now, seconds, quaternions = -600.0, list[float](), list[Floats]()
    while now < length + 600:
        towards, around, _ = triad(np.array([np.interp(now, days, axis) for axis in sun.T]), random.normal(size=3))
        angle = random.uniform(*sun_angle)
        x, z, y = triad(math.cos(angle) * towards + math.sin(angle) * around, towards)
        attitude = quaternion_of(np.column_stack([x, -y, z]))
        if quaternions:
            turn = turn_between(quaternions[-1], attitude)
            duration, done = max(1.0, float(norm(turn)) / slew_rate), np.arange(1, 60 if smooth else 1) / 60
            seconds += (now + duration * done).tolist()
            quaternions += list(
                multiply(
                    quaternions[-1], from_rotation_vector(np.outer(done - np.sin(math.tau * done) / math.tau, turn))
                )
            )
            now += duration
        seconds += [now, now := now + random.uniform(*hold)]
        quaternions += [attitude, attitude]
    return AttitudeHistory("the observing programme", start + np.array(seconds), np.array(quaternions), math.inf)


def simulate_telemetry(
    mission: Mission, span: PropagationPlan, plan: TelemetryPlan, random: np.random.Generator
) -> tuple[Propagation, Telemetry]:
    craft, truth = mission.spacecraft, propagate_orbit(mission, span, other_parameters=True)
    if craft.attitude is None:
        raise InputError(
            "[simulation.telemetry] needs telemetry.attitude, an [attitude_law] or a [simulation.programme]."
        )
    sky, (start, stop) = truth.orbit.sky, truth.orbit.span
    truth.warnings.extend(craft.attitude.check(truth.orbit.start, truth.orbit.stop))
    values = mission.values_for(torque_parameters(craft), strict=False)
    pulses, real, emptied = None, [], np.zeros(0)
    if plan.policy:
        if craft.thrusters is None or craft.mass_kg is None:
            raise InputError("Simulated unloadings need spacecraft.mass_kg and [spacecraft.thrusters].")
        budget = MomentumBudget(craft, sky, truth.orbit.motion, values, start, stop, np.zeros(0), mission.forces.drag)
        planned = plan.policy.planned(sky.epoch, start, stop)
        shed = budget.unload(
            budget.total(np.zeros(3)), start + 120, planned + random.normal(0, plan.time_sigma, len(planned))
        )
        shed = [s for s in shed if budget.seconds[s.row] < stop - 120]
        emptied = budget.seconds[[s.row for s in shed]]
        if pulses := _pulses(craft.thrusters, shed, sky.epoch, emptied, plan.cost, craft.mass_kg):
            turned = attitude_along(craft, sky, truth.orbit.motion, pulses.time - sky.epoch)
            told = from_pulses(pulses, craft.thrusters, craft.mass_kg, sky.epoch, turned, plan.errors, 50.0)
            # The default method's axes depend on rounding here, so a seed would give other kicks on another machine.
            real = [
                replace(m, delta_v=random.multivariate_normal(m.delta_v, np.asarray(m.covariance), method="cholesky"))
                for m in numbered(told)
            ]
            mission = replace(mission, forces=replace(mission.forces, manoeuvres=[*mission.forces.manoeuvres, *real]))
            truth = propagate_orbit(mission, span, other_parameters=True)
    orbit, stop = truth.orbit.motion, truth.orbit.span[1]
    seconds = _grid(start, stop, plan.attitude_step)
    attitude = AttitudeHistory(
        "", sky.epoch + seconds, continuous(quaternion_of(attitude_along(craft, sky, orbit, seconds)))
    )
    wheels = None
    if craft.wheels:
        seconds = _grid(start, stop, plan.wheel_step)
        wanted = np.append(seconds, emptied[emptied < stop])
        budget = MomentumBudget(craft, sky, orbit, values, start, stop, wanted, mission.forces.drag)
        totals = budget.totals(
            budget.total(np.zeros(3)), np.searchsorted(budget.seconds, emptied[emptied < stop] - 1e-5).tolist()
        )
        rows = np.searchsorted(budget.seconds, seconds - 1e-5)
        stored = unrotate(budget.attitude[rows], totals[rows])
        if craft.inertia_kg_m2 is not None:
            stored -= np.add(*turns_around(craft, sky, orbit, seconds, 0.5)) @ craft.inertia_kg_m2
        speeds = craft.wheels.speeds_for(stored)
        wheels = WheelSpeeds(
            sky.epoch + seconds, speeds + random.normal(0, plan.wheel_sigma, speeds.shape), plan.wheel_sigma
        )
    return truth, Telemetry(attitude, wheels, pulses, tuple(real))


def _grid(start: float, stop: float, step: float) -> Floats:
    if (stop - start) / step > MOST_SAMPLES:
        raise InputError(f"A step of {step:g} s gives more than {MOST_SAMPLES} samples of telemetry. Lengthen it.")
    return np.append(np.arange(start, stop - 1e-3, step), stop)


def _pulses(
    thrusters: Thrusters, shed: list[Shed], epoch: Time, seconds: Floats, cost: CostLine, mass: float
) -> Pulses | None:
    """Each thruster's share of an unloading comes as equal pulses, spread evenly about its time."""
    rows = []
    for own, when in zip(shed, seconds, strict=True):
        impulses = thrusters.shed(own.momentum)
        ideal = impulses @ thrusters.directions / mass
        impulses = impulses * (norm(cost.applied(ideal)) / norm(ideal) if norm(ideal) > 1e-12 else cost.slope)
        for number in np.flatnonzero(impulses > 1e-9):
            offsets = (np.arange(_PULSES) - (_PULSES - 1) / 2) * _PULSE_SPACING
            rows += [(when + offset, number, impulses[number] / _PULSES) for offset in offsets]
    if not rows:
        return None
    when, number, impulse = np.array(sorted(rows)).T
    duration = impulse / thrusters.thrust
    return Pulses(epoch + when, number.astype(int), duration, impulse / thrusters.exhaust_speed(duration))
