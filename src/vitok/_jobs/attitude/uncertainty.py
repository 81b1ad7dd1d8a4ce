"""How far a reconstructed attitude can be trusted, in numbers and in words."""

import math
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, unit
from vitok._core.constants import SIGMA_PER_MEDIAN
from vitok._core.errors import listing
from vitok._estimation.noise import Scaled
from vitok._estimation.problem import Solution
from vitok._jobs.attitude.motion_model import MotionModel

_WORDS = {
    "attitude": "the initial attitude about",
    "gyro_bias": "the gyro's bias on",
    "mounting": "the mounting about",
    "offset": "the magnetometer's offset on",
    "gyro_scale": "the gyro's scale on",
}
_POOR = math.radians(2)
_LITTLE_TURN = math.radians(45)


class WeakDirection(NamedTuple):
    eigenvalue: float
    """Of the normal matrix with a unit diagonal: 1 is as good as an unknown can be, and 0 is undetermined."""
    words: str
    components: dict[str, float]
    """Of the unit eigenvector, by unknown. Each unknown counts in units of its sigma were all the others known."""


class Uncertainty:
    """Adds what the gyro's own noise does, which the fit takes as exact: it makes the attitude walk at random."""

    def __init__(self, model: MotionModel, fit: Scaled) -> None:
        solution = fit.solution
        data, by_turn = model.readings(solution.values, max(fit.sigma, 1e-12) * math.sqrt(fit.correlation))
        gain = (data.jacobian * solution.kept[:, None]) @ solution.covariance
        # How each unknown moves when the body is really turned a little more at one measurement.
        pull = gain.reshape(-1, 3, gain.shape[1]).swapaxes(1, 2) @ by_turn
        times = [s.field.seconds for s in model.stretches] + [s.sun.seconds for s in model.stretches]
        owners = np.repeat(np.tile(np.arange(len(model.stretches)), 2), list(map(len, times)))
        self.covariance, self._walks = solution.covariance.copy(), []
        for number, stretch in enumerate(model.stretches):
            seconds = np.concatenate(times)[owners == number]
            order = np.argsort(seconds)
            later = np.cumsum(pull[owners == number][order][::-1], axis=0)[::-1]
            knots = np.append(stretch.start, seconds[order])
            spread = _walk_rate(stretch.run.seconds, stretch.run.rates)
            weighted = later * (spread * np.diff(knots))[:, None, None]
            self.covariance += np.tensordot(weighted, later, ([0, 2], [0, 2]))
            self._walks.append((knots, spread, np.concatenate([np.zeros_like(later[:1]), np.cumsum(weighted, axis=0)])))

    def of_attitude(self, number: int, seconds: Floats, turn: Floats) -> Floats:
        """The covariance of a small turn on GCRF axes, given its derivatives by the unknowns."""
        knots, spread, shared = self._walks[number]
        row = np.clip(np.searchsorted(knots, seconds, "right") - 1, 0, len(knots) - 2)
        share = np.clip((seconds - knots[row]) / np.maximum(knots[row + 1] - knots[row], 1e-9), 0, 1)[:, None, None]
        followed = turn @ ((1 - share) * shared[row] + share * shared[row + 1])
        walked = spread * (seconds - knots[0])[:, None, None] * np.eye(3)
        return turn @ self.covariance @ turn.swapaxes(1, 2) + walked - followed - followed.swapaxes(1, 2)


def _walk_rate(seconds: Floats, rates: Floats) -> float:
    """The variance that gyro noise adds to each axis in a second. Real motion hardly shows in third differences."""
    if len(rates) < 8:
        return 0.0
    noise = SIGMA_PER_MEDIAN * np.median(np.abs(np.diff(rates, 3, axis=0)), axis=0) / math.sqrt(20)
    return float(np.mean(noise**2) * np.median(np.diff(seconds)))


def weak_directions(model: MotionModel, fit: Scaled, count: int = 3) -> list[WeakDirection]:
    jacobian = model.readings(fit.solution.values, max(fit.sigma, 1e-12))[0].jacobian[fit.solution.kept]
    jacobian = jacobian / np.maximum(np.linalg.norm(jacobian, axis=0), 1e-300)
    values, vectors = np.linalg.eigh(jacobian.T @ jacobian)
    names, found = [parameter.name for parameter in model.parameters], []
    for value, vector in zip(values[:count], vectors.T, strict=False):
        leading = [i for i in np.argsort(-np.abs(vector))[:4] if abs(vector[i]) > 0.4 * np.abs(vector).max()]
        first, *rest = (_words(model, i) for i in leading)
        words = first + (f", against {' and '.join(rest)}" if rest else "")
        # An eigenvector's sign is arbitrary, so its largest component is made positive.
        components = dict(zip(names, (vector * np.sign(vector[leading[0]])).tolist(), strict=True))
        found.append(WeakDirection(max(0.0, float(value)), words, components))
    return found


def _words(model: MotionModel, index: int) -> str:
    parameter = model.parameters[index]
    stem, axis = parameter.name.split(".")
    number = stem.removeprefix(parameter.groups[0])
    return f"{_WORDS[parameter.groups[0]]} {axis}" + (f" (no. {number})" if number else "")


def cautions(model: MotionModel, solution: Solution, covariances: Floats) -> list[str]:
    said = []
    held = [i for i, p in enumerate(model.parameters) if p.name in solution.held]
    if held:
        slews = any(model.parameters[i].groups[0] == "mounting" for i in held)
        why = " Without large turns about two axes, the mounting cannot be told from the attitude itself." * slews
        said.append(f"The data cannot determine {listing(_words(model, i) for i in held)}, so a prior holds that.{why}")
    worst = math.sqrt(np.linalg.eigvalsh(covariances)[:, -1].max())
    if worst > _POOR:
        said.append(
            f"The attitude is uncertain by up to {math.degrees(worst):.0f} deg, whatever the residuals suggest."
        )
    sightings = sum(len(s.sun.seconds) for s in model.stretches)
    for stretch in model.stretches if not sightings else ():
        directions = unit(stretch.field.reference)
        turned = math.acos(np.clip(directions @ directions[0], -1, 1).min())
        if turned < _LITTLE_TURN:
            said.append(
                f"The field turns by only {math.degrees(turned):.0f} deg in a stretch of "
                f"{np.ptp(stretch.field.seconds) / 60:.0f} min, so "
                "the rotation about it is poorly known: fits with the same residual can be tens of degrees apart. "
                "Lengthen the arc, or add a [sun_sensor]."
            )
            break
    if not solution.converged:
        said.append("The fit was still creeping along a weak direction when it stopped.")
    return said
