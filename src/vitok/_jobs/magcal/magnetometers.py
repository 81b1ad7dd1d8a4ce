"""Several magnetometers: each against the Earth's field, each against the first, and their best blend.

After Abrashkin et al. (Keldysh Institute preprint 57, 2017), the first's readings g and another's h are fitted as

    g = d + C h

with C a rotation, and the blend (p g + C h) / (1 + p) takes the p that follows the field's magnitude best.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.errors import InputError
from vitok._core.figures import short
from vitok._core.rotations import cross_matrix, nearest_rotation
from vitok._environment.magnetic_field import field_gcrf
from vitok._jobs.magcal.calibration import Calibration, calibrate, offset_only, unit_advice
from vitok._jobs.magcal.samples import Samples
from vitok._orbit.bounded_orbit import BoundedOrbit

_FEWEST_PAIRS = 10
_BLEND_COVERAGE = 0.8


@dataclass(frozen=True)
class Magnetometer:
    samples: Samples
    scale: float | None = None


@dataclass(frozen=True, eq=False)
class CrossCheck:
    """The first magnetometer's field is `shift + rotation @` this one's."""

    name: str
    rotation: Floats
    shift: Floats
    covariance: Floats
    """Of the shift, and of a small rotation on the first one's axes."""
    sigma: float
    count: int

    @property
    def left_handed(self) -> bool:
        return bool(np.linalg.det(self.rotation) < 0)


@dataclass(frozen=True, eq=False)
class Magnetometry:
    calibrations: list[Calibration]
    checks: list[CrossCheck]
    blend: Samples
    """The best field, on the first magnetometer's axes and at its times."""
    weights: list[float]
    sigma: float


def reference_field(orbit: BoundedOrbit, samples: Samples) -> Floats:
    seconds = samples.time - orbit.sky.epoch
    return field_gcrf(orbit.sky, seconds, orbit.motion(seconds)[:, :3])


def magnetometry(
    sensors: Sequence[Magnetometer], orbit: BoundedOrbit, soft_iron: bool, outliers: bool, warnings: list[str]
) -> Magnetometry:
    calibrations = []
    for samples, scale in ((sensor.samples, sensor.scale) for sensor in sensors):
        strength = norm(reference_field(orbit, samples))
        ratio = float(np.median(norm(samples.values)) * (scale or 1.0) / np.median(strength))
        # An offset can make the readings large, but cannot spread them wider than the field.
        spread = np.median(norm(samples.values - np.median(samples.values, axis=0))) * (scale or 1.0)
        excess = ratio if ratio < 1 else float(np.clip(1.5 * spread / np.median(strength), 1, ratio))
        if not 0.02 < ratio < 50:
            raise InputError(
                f"{samples.name}: the readings are {short(ratio)} times the Earth's field. {unit_advice(excess)}"
            )
        calibrations.append(calibrate(samples, strength, warnings, soft_iron, scale, outliers))
        _check_unit(calibrations[-1], excess, fixed=scale is not None)
    first, *others = (replace(c.samples, values=c.field, extras={}).take(c.kept) for c in calibrations)
    strength, sigma = calibrations[0].strength[calibrations[0].kept], calibrations[0].sigma
    blend, checks, weights = first.values, [], [1.0]
    for other in others:
        theirs = other.at(first.time)
        both = np.isfinite(theirs[:, 0])
        weights.append(0.0)
        if np.count_nonzero(both) < _FEWEST_PAIRS:
            warnings.append(f"{other.name} and {first.name} do not run at the same times, so they were not compared.")
            continue
        checks.append(check := _cross_check(other.name, first.values[both], theirs[both]))
        if check.left_handed:
            warnings.append(
                f"Only a reflection fits {other.name} to {first.name}: the axes of one of them are left-handed."
            )
        if both.mean() < _BLEND_COVERAGE:
            warnings.append(
                f"{other.name} covers only {both.mean():.0%} of {first.name}'s times, so it is not blended in."
            )
            continue
        turned = np.where(both[:, None], theirs @ check.rotation.T + check.shift, blend)
        share = _best_share(blend[both], turned[both], strength[both])
        blend = blend + share * (turned - blend)
        offset, sigma = offset_only(blend, strength)
        blend, weights = blend - offset, [*(weight * (1 - share) for weight in weights[:-1]), share]
    return Magnetometry(calibrations, checks, replace(first, values=blend), weights, sigma)


def _check_unit(found: Calibration, ratio: float, fixed: bool) -> None:
    """A free scale makes up for a wrong unit. One that is held cannot, and leaves the offset to do so."""
    if (fixed or found.scale_held) and not 0.25 < ratio < 3.2 and found.sigma > 0.3 * found.strength.std():
        raise InputError(f"{found.samples.name}: the readings do not follow the Earth's field. {unit_advice(ratio)}")


def _cross_check(name: str, first: Floats, second: Floats) -> CrossCheck:
    a, b = first - first.mean(axis=0), second - second.mean(axis=0)
    turns = [nearest_rotation(a.T @ b, handedness) for handedness in (1.0, -1.0)]
    sigmas = [float(np.sqrt(np.sum((a - b @ turn.T) ** 2) / (a.size - 6))) for turn in turns]
    mirrored = int(sigmas[1] < 0.7 * sigmas[0])
    rotation = turns[mirrored]
    jacobian = np.concatenate(
        [np.broadcast_to(np.eye(3), (len(a), 3, 3)), -cross_matrix(second @ rotation.T) * 1e5], axis=2
    ).reshape(-1, 6)
    scale = np.repeat([1.0, 1e5], 3)
    covariance = sigmas[mirrored] ** 2 * np.linalg.pinv(jacobian.T @ jacobian) * np.outer(scale, scale)
    return CrossCheck(
        name, rotation, first.mean(axis=0) - rotation @ second.mean(axis=0), covariance, sigmas[mirrored], len(a)
    )


def _best_share(first: Floats, second: Floats, strength: Floats) -> float:
    """The variance of a blend is a parabola in the share, so three points fix it."""
    shares = np.array([0.0, 0.5, 1.0])
    curve, slope, _ = np.polyfit(
        shares, [offset_only(first + s * (second - first), strength)[1] ** 2 for s in shares], 2
    )
    return float(np.clip(-slope / (2 * curve), 0, 1)) if curve > 0 else 0.0
