"""Reconstructing the attitude from gyro and magnetometer telemetry.

The kinematic method of Abrashkin et al. (Keldysh Institute preprint 57, 2017). It needs no inertia and no
torques, so it works through slews and under any control.
"""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from vitok._core.arrays import Flags, Floats, norm, unit
from vitok._core.errors import InputError, NoSolutionError
from vitok._core.rotations import continuous, quaternion_of, rotation_vector
from vitok._core.time import Time
from vitok._determination.fit_plan import priors_of
from vitok._environment.shadow import lit_fraction
from vitok._estimation.noise import solve_with_own_noise
from vitok._estimation.problem import Solution
from vitok._jobs.attitude.kinematics import GyroRun
from vitok._jobs.attitude.motion_model import MotionModel, Sensors, Stretch, Vectors
from vitok._jobs.attitude.motion_search import grow, search, wrong_sign, wrong_unit
from vitok._jobs.attitude.uncertainty import Uncertainty, WeakDirection, cautions, weak_directions
from vitok._jobs.magcal.calibration import LEAST_NOISE
from vitok._jobs.magcal.magnetometers import Magnetometry, reference_field
from vitok._jobs.magcal.samples import Samples
from vitok._orbit.bounded_orbit import BoundedOrbit

_FEWEST_READINGS = 8
_FAST_TURN = math.radians(5)
"""A body that turns more than this between gyro samples has its rates interpolated by cubics."""
_MOST_SPANS = 200
_SUSPECT = 2.0
"""A motion that misses the readings by this many times their noise may come of a wrong unit."""
_log = logging.getLogger("vitok")


@dataclass(frozen=True, eq=False)
class AttitudePlan:
    gyro: Samples
    sun: Samples | None = None
    sun_sigma: float = math.radians(1)
    mounting: Floats = field(default_factory=lambda: np.eye(3))
    bias: Floats = field(default_factory=lambda: np.zeros(3))
    gyro_gap: float | None = None
    spline: bool | None = None
    bias_span: float | None = None
    gyro_scale: bool = False
    outliers: bool = True
    priors: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class History:
    """The attitude at some times of one stretch."""

    time: Time
    quaternions: Floats
    rates: Floats
    accelerations: Floats
    covariance: Floats
    """Of a small turn on body axes."""


@dataclass(frozen=True, eq=False)
class Reconstruction:
    orbit: BoundedOrbit
    model: MotionModel
    solution: Solution
    """Its covariance allows for correlated residuals and for the gyro's noise."""
    uncertainty: Uncertainty
    sigma: float
    correlation: float
    field: Vectors
    residual: Floats
    kept: Flags
    sun_rms: float | None
    weak: list[WeakDirection]
    failure: str | None

    def history(self, time: Time | None = None) -> list[History]:
        """For each stretch: at the gyro's own times, or at those of `time` that it covers."""
        model, x, epoch, found = self.model, self.solution.values, self.orbit.sky.epoch, []
        biases, gain = x[model.biases].reshape(-1, 3), 1 + (x[model.scale] if len(x[model.scale]) else 0.0)
        for number, stretch in enumerate(model.stretches):
            own = stretch.run.seconds if time is None else time - epoch
            own = own[(own >= stretch.start) & (own <= stretch.run.seconds[-1])]
            attitude, turn = model.attitude(number, model.path(stretch, own), x)
            reading = stretch.run.reading(own)
            covariance = attitude.swapaxes(1, 2) @ self.uncertainty.of_attitude(number, own, turn) @ attitude
            rates = gain * reading[:, :3] + biases[np.searchsorted(model.joints, own)]
            if len(own):
                found.append(
                    History(epoch + own, continuous(quaternion_of(attitude)), rates, gain * reading[:, 3:], covariance)
                )
        return found


def reconstruct(plan: AttitudePlan, magnetic: Magnetometry, orbit: BoundedOrbit, warnings: list[str]) -> Reconstruction:
    stretches = _stretches(plan, magnetic.blend, orbit, warnings)
    sigma = max(magnetic.sigma, LEAST_NOISE)
    _log.info("Searching for the motion")
    longest = max(stretches, key=lambda s: len(s.field.seconds))
    given = Sensors(plan.mounting, plan.bias, np.zeros(3))
    first, sensors, misfit = search(longest, given, sigma, plan.sun_sigma)
    # A slow body's motion can be half explained by a bias, so this cannot wait for the fit to fail.
    mistake = wrong_unit(longest, given, sigma, plan.sun_sigma, misfit) if misfit > _SUSPECT else None
    if mistake and mistake.proven:
        raise NoSolutionError(mistake.advice)
    stretches = [
        first if s is longest else grow(s, sensors, sigma, plan.sun_sigma, 3e-5, tight=0.01)[0] for s in stretches
    ]
    start, stop = stretches[0].start, stretches[-1].run.seconds[-1]
    spans = max(1, round((stop - start) / plan.bias_span)) if plan.bias_span else 1
    if spans > _MOST_SPANS or len(stretches) > _MOST_SPANS:
        raise InputError(
            f"The gyro data fall into more than {_MOST_SPANS} stretches or spans. Raise gyro.gap_s or gyro.bias_span_s."
        )
    # Priors are centred on what was given, unless the data have clearly shown another mounting.
    turn = rotation_vector(quaternion_of(plan.mounting.T @ sensors.mounting))
    if norm(turn) > 0.3:
        warnings.append(
            f"The magnetometer is turned {np.degrees(norm(turn)):.0f} deg from its given mounting. Check its axes."
        )
        given, turn = replace(given, mounting=sensors.mounting), np.zeros(3)
    model = MotionModel(
        stretches, given, plan.sun_sigma, start + (plan.bias_span or 0.0) * np.arange(1.0, spans), plan.gyro_scale
    )
    x = np.array([p.value for p in model.parameters])
    x[model.biases], x[model.mounting], x[model.offset] = np.tile(sensors.bias, spans), turn, sensors.offset
    priors = priors_of(plan.priors, model.parameters, ())
    fit = solve_with_own_noise(lambda s: model.problem(s, priors, plan.outliers), x, 0.3 * sigma, model.field_rows, 3)
    uncertainty = Uncertainty(model, fit)
    solution = fit.solution.with_covariance(uncertainty.covariance)
    rows = model.field_rows
    residual, kept = solution.residual.reshape(-1, 3), solution.kept[::3]
    sun_misses = norm(residual[rows:][kept[rows:]]) * plan.sun_sigma
    readings = Vectors(*(np.concatenate(column) for column in zip(*(s.field for s in stretches), strict=True)))
    failure = _failure(fit.sigma, kept[:rows], sigma, readings, longest, Sensors(plan.mounting, plan.bias, np.zeros(3)))
    if failure and mistake:
        failure = f"No motion was found that explains the readings. {mistake.advice}"
    if not kept.all():
        warnings.append(f"{np.count_nonzero(~kept)} readings were rejected as outliers from the motion.")
    if fit.sigma > 3 * sigma and not failure:
        warnings.append(
            "The residuals are well above the magnetometer's own noise. Try gyro.estimate_scale or gyro.bias_span_s, "
            "or shorten the arc."
        )
    result = Reconstruction(
        orbit,
        model,
        solution,
        uncertainty,
        fit.sigma,
        fit.correlation,
        readings,
        residual[:rows] * 0.3 * sigma,
        kept[:rows],
        float(np.sqrt(np.mean(sun_misses**2))) if len(sun_misses) else None,
        weak_directions(model, fit),
        failure,
    )
    if not failure:
        warnings += cautions(model, solution, np.concatenate([h.covariance for h in result.history()]))
    return result


def _failure(
    sigma: float, kept: Flags, expected: float, readings: Vectors, stretch: Stretch, given: Sensors
) -> str | None:
    if kept.mean() > 0.6 and sigma < max(3 * expected, 0.15 * norm(readings.reference).mean()):
        return None
    axis = wrong_sign(stretch, given, expected, math.radians(5))
    return "No motion was found that explains the readings. " + (
        f"Only a mirror image fits, so a sensor's axes are left-handed. Reverse {axis} axis."
        if axis
        else "Check the gyro's unit and the clocks, or shorten the arc."
    )


def _stretches(plan: AttitudePlan, magnetic: Samples, orbit: BoundedOrbit, warnings: list[str]) -> list[Stretch]:
    epoch, gyro = orbit.sky.epoch, plan.gyro
    readings = Vectors(magnetic.time - epoch, magnetic.values, reference_field(orbit, magnetic))
    sun = Vectors(np.zeros(0), np.zeros((0, 3)), np.zeros((0, 3)))
    if plan.sun and len(plan.sun):
        sky = orbit.sky.at(plan.sun.time - epoch)
        position = orbit.motion(sky.seconds)[:, :3].copy()
        lit = lit_fraction(position, sky.sun, sky.moon) > 0.99
        plan.sun.without(~lit, "taken in shadow", warnings)
        sun = Vectors(sky.seconds[lit], unit(plan.sun.values[lit]), unit(sky.sun - position)[lit])
    seconds, stretches, runs = gyro.time - epoch, [], gyro.runs(plan.gyro_gap) if len(gyro) else []
    for rows in (rows for rows in runs if len(rows) > 1):
        own, rates = seconds[rows], gyro.values[rows]
        fast = bool(np.median(norm(rates[1:]) * np.diff(own)) > _FAST_TURN)
        field = readings.within(own[0], own[-1])
        if len(field.seconds) >= _FEWEST_READINGS:
            run = GyroRun(own, rates, fast if plan.spline is None else plan.spline)
            start = float(own[np.searchsorted(own, field.seconds[0], "right") - 1])
            stretches.append(Stretch(run, start, field, sun.within(start, own[-1]), np.eye(3)))
    if not stretches:
        raise NoSolutionError(
            f"The attitude, gyro bias, mounting and offset cannot be determined: no unbroken stretch of gyro data has "
            f"{_FEWEST_READINGS} magnetometer readings. Check the times of both."
        )
    if len(runs) > 1:
        warnings.append(
            f"Gaps cut the gyro data into {len(runs)} stretches. "
            f"{len(stretches)} had enough readings, and each of those has its own attitude."
        )
    return stretches
