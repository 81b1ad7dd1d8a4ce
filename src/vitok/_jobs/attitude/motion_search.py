"""Finding the motion with no first guess: a short window first, then ever longer ones."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, norm, rms
from vitok._core.rotations import cross_matrix, nearest_rotation, quaternion_of, rotation_vector
from vitok._estimation.problem import Prior
from vitok._estimation.solver import solve
from vitok._jobs.attitude.motion_model import MotionModel, Sensors, Stretch, aligned

_MOST_ROWS = 300
# How large the gyro's bias may be, in rad/s. A good gyro is tried first, because a loose prior lets a short
# window turn freely about the field.
_BIAS_PRIORS = (3e-5, 1e-3, 0.03)
_UNIT_MISTAKES = {
    "rad/s, and were read as deg/s": 180 / np.pi,
    "deg/s, and were read as rad/s": np.pi / 180,
    "rpm, and were read as deg/s": 6.0,
    "deg/s, and were read as rpm": 1 / 6,
    "thousandths of their stated unit": 1e-3,
    "deg/h, and were read as deg/s": 1 / 3600,
}
"""What the rates may truly be in, and the factor that puts them right."""
_EXPLAINED = 1.3


class UnitMistake(NamedTuple):
    advice: str
    proven: bool


def search(stretch: Stretch, given: Sensors, sigma: float, sun_sigma: float) -> tuple[Stretch, Sensors, float]:
    """The first start that explains the readings about as well as their magnitudes were, or else the best.

    Returns the rms residual in sigmas too.
    """
    found = []
    for sensors, bias_prior in _starts(stretch, given):
        found.append(grow(stretch, sensors, sigma, sun_sigma, bias_prior))
        if found[-1][2] < _EXPLAINED:
            break
    # A mounting other than the given one must earn its place.
    return min(found, key=lambda own: own[2] * (1.0 if np.trace(own[1].mounting.T @ given.mounting) > 2.9 else 1.3))


def grow(
    stretch: Stretch, sensors: Sensors, sigma: float, sun_sigma: float, bias_prior: float, tight: float = 1.0
) -> tuple[Stretch, Sensors, float]:
    """Returns the rms residual in sigmas too. `tight` below 1 holds the mounting and offset closer."""
    seconds, current = stretch.field.seconds, sensors
    length, attitude = max(seconds[min(5, len(seconds) - 1)] - stretch.start, min(0.3 / bias_prior, 900.0)), None
    while True:
        stop = stretch.start + length
        window = replace(
            stretch,
            field=stretch.field.within(-np.inf, stop, _MOST_ROWS),
            sun=stretch.sun.within(-np.inf, stop, _MOST_ROWS),
        )
        window = aligned(window, current, sigma, sun_sigma)
        # Once the window has a bias of its own, its last attitude is the surer start.
        window = window if attitude is None else replace(window, attitude=attitude)
        model = MotionModel([window], replace(current, mounting=sensors.mounting), sun_sigma, np.zeros(0))
        names = [p.name for p in model.parameters]
        spread = np.repeat([1.0, bias_prior, 0.05 * tight, 3 * sigma * tight], 3)
        prior = Prior(
            names, np.concatenate([np.zeros(3), sensors.bias, np.zeros(3), sensors.offset]), np.diag(spread**2)
        )
        start = np.concatenate([np.zeros(3), current.bias, _turn(sensors, current), current.offset])
        solution = solve(model.problem(sigma, [prior]), start, 12, quiet=True)
        (window,), current = model.anchored(solution.values)
        attitude = window.attitude
        # The upper tenth is left out, so that spikes do not condemn a good fit.
        sizes = np.sort(norm(solution.residual.reshape(-1, 3)))
        misfit = rms(sizes[: max(1, int(0.9 * len(sizes)))]) / 1.5
        if stop >= seconds[-1] or misfit > 15:
            return replace(stretch, attitude=attitude), current, misfit * max(1.0, float(np.ptp(seconds) / length))
        length *= 2


def wrong_sign(stretch: Stretch, given: Sensors, sigma: float, sun_sigma: float) -> str | None:
    """The sensor axis that explains the readings once it is reversed, if there is one."""
    for axis, signs in zip("xyz", 1 - 2 * np.eye(3), strict=True):
        mirrored = {
            "magnetometer": replace(stretch, field=stretch.field._replace(measured=stretch.field.measured * signs)),
            "gyro": replace(stretch, run=stretch.run.times(signs)),
        }
        for sensor, own in mirrored.items():
            tries = (grow(own, given, sigma, sun_sigma, prior) for prior in _BIAS_PRIORS)
            # With the mounting turned half round, reversing another axis would fit too.
            if any(misfit < 1.5 and norm(_turn(given, found)) < 0.5 for _, found, misfit in tries):
                return f"the {sensor}'s {axis}"
    return "one" if mounting_from_turns(stretch, given)[1] else None


def wrong_unit(stretch: Stretch, given: Sensors, sigma: float, sun_sigma: float, misfit: float) -> UnitMistake | None:
    """The mistake in the gyro's unit that explains the readings, and clearly better than `misfit` says."""

    def misfit_with(factor: float) -> float:
        own, best = replace(stretch, run=stretch.run.times(np.full(3, factor))), np.inf
        for prior in _BIAS_PRIORS:
            best = min(best, grow(own, given, sigma, sun_sigma, prior)[2])
            if best < _EXPLAINED:
                break
        return best

    turn = np.median(norm(stretch.run.rates)[1:] * np.diff(stretch.run.seconds))
    for mistake, factor in _UNIT_MISTAKES.items():
        # Rates far beyond what the gyro's sampling could follow are no candidate, and slow to integrate.
        found = misfit_with(factor) if turn * factor < np.pi else np.inf
        if found < min(2.0, misfit / 1.5):
            # If no gyro at all does as well, the body turns steadily, and the factor may only shrink a gyro's errors.
            if found < misfit_with(0.0) / 1.5:
                advice = f"The gyro's rates explain the magnetometer's readings only if they are in {mistake}."
                return UnitMistake(f"{advice} Correct the unit in the gyro's header or in gyro.unit.", proven=True)
            return UnitMistake(
                "Slower rates would, as when deg/s are read as rad/s. Check the gyro's unit.", proven=False
            )
    return None


def _turn(first: Sensors, second: Sensors) -> Floats:
    return rotation_vector(quaternion_of(first.mounting.T @ second.mounting))


def _starts(stretch: Stretch, given: Sensors) -> Iterator[tuple[Sensors, float]]:
    yield from ((given, prior) for prior in _BIAS_PRIORS)
    mounting, _ = mounting_from_turns(stretch, given)
    if np.trace(mounting.T @ given.mounting) < 2.97:
        yield from ((replace(given, mounting=mounting), prior) for prior in _BIAS_PRIORS)


def mounting_from_turns(stretch: Stretch, given: Sensors) -> tuple[Floats, bool]:
    """A rough mounting from how the reading swings as the body turns, and whether only a mirror image fits."""
    seconds, field = stretch.field.seconds, stretch.field.measured - given.offset
    turns = stretch.run.reading((seconds[1:] + seconds[:-1]) / 2)[:, :3] * np.diff(seconds)[:, None]
    rows = norm(turns) < 1.0
    if np.count_nonzero(rows) < 10:
        return given.mounting, False
    turns, lever, swing = turns[rows], cross_matrix((field[1:] + field[:-1]) / 2)[rows], np.diff(field, axis=0)[rows]
    design = (lever[:, :, :, None] * turns[:, None, None, :]).reshape(-1, 9)
    matrix = np.linalg.lstsq(design, swing.ravel(), rcond=1e-3)[0].reshape(3, 3)
    weighted = matrix @ turns.T @ turns
    proper, mirror = (
        nearest_rotation(weighted + 1e-3 * np.abs(weighted).max() * given.mounting, hand) for hand in (1.0, -1.0)
    )
    misses = [rms(design @ own.ravel() - swing.ravel()) for own in (proper, mirror)]
    return proper, misses[1] < 0.8 * misses[0]
