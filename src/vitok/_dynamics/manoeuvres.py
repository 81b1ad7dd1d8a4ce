"""Impulses and finite burns."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vitok._core.arrays import Floats, norm, unrotate
from vitok._core.parameters import Parameter
from vitok._core.state import local_from_gcrf
from vitok._core.time import Time
from vitok._dynamics.force import LinearForce, Nodes
from vitok._spacecraft.spacecraft import MassHistory

_LETTERS = {"GCRF": "xyz", "RTN": "rtn", "TNW": "tnw"}
_NUDGES = np.array([10.0] * 3 + [1e-2] * 3)


@dataclass(frozen=True, eq=False)
class Manoeuvre:
    """A velocity change: an impulse at `time`, or a burn that starts then and has a duration."""

    name: str
    group: str
    time: Time
    delta_v: Floats
    frame: str = "RTN"
    """For an impulse, the axes are those of the orbit just before it. A burn's axes turn with the orbit."""
    duration: float = 0.0
    propellant_kg: float = 0.0
    covariance: Floats | None = None
    """How well `delta_v` is known. It is the prior when the manoeuvre is estimated."""
    spread: float = 0.0
    """For an impulse that stands for several pulses: how many seconds before and after it they reach."""

    @property
    def parameters(self) -> list[Parameter]:
        plausible = max(10.0, float(norm(self.delta_v)))
        return [
            Parameter(f"{self.name}.{letter}", "m/s", float(value), plausible, (self.group, self.name))
            for letter, value in zip(_LETTERS[self.frame], self.delta_v, strict=True)
        ]


def apply_impulse(frame: str, delta_v: Floats, before: Floats) -> Floats:
    after = before.copy()
    after[..., 3:] += unrotate(local_from_gcrf(frame, before), delta_v)
    return after


def undo_impulse(frame: str, delta_v: Floats, after: Floats) -> Floats:
    """The state before, on whose axes the impulse is given."""
    before = apply_impulse(frame, -delta_v, after)
    for _ in range(0 if frame == "GCRF" else 30):
        miss = apply_impulse(frame, delta_v, before) - after
        if norm(miss) < 1e-12:
            break
        before -= np.linalg.solve(impulse_jacobian(frame, delta_v, before), miss)
    return before


def impulse_jacobian(frame: str, delta_v: Floats, before: Floats) -> Floats:
    """The derivative of the state after by the state before."""
    jacobian = np.eye(6)
    if frame != "GCRF":
        jacobian[3:] += _by_state(lambda x: unrotate(local_from_gcrf(frame, x), delta_v), before)
    return jacobian


def _by_state(function: Callable[[Floats], Floats], vectors: Floats) -> Floats:
    """Central differences of something that only turns with the orbit's axes, indexed by (..., 3, 6)."""
    nudges = np.diag(_NUDGES).reshape(6, *[1] * (vectors.ndim - 1), 6)
    return np.moveaxis(function(vectors + nudges) - function(vectors - nudges), 0, -1) / (2 * _NUDGES)


class Burn(LinearForce):
    """Constant thrust. Its parameters are the whole velocity change, on its own axes."""

    name = "Burns"
    sensitive = True
    exact = True

    def __init__(self, manoeuvre: Manoeuvre, epoch: Time, mass: MassHistory | None) -> None:
        self.parameters, self._frame = manoeuvre.parameters, manoeuvre.frame
        start = float(manoeuvre.time - epoch)
        self.breaks = (start, start + manoeuvre.duration)
        # The thrust is constant, so the acceleration grows as the mass falls.
        self._burnt = manoeuvre.propellant_kg / float(mass.at(np.array([start]))[0]) if mass else 0.0
        self._mean = -math.log1p(-self._burnt) / self._burnt if self._burnt else 1.0

    def partials(self, nodes: Nodes, values: Floats) -> Floats:
        rate = self._rate(nodes)
        if not rate.any():
            return np.zeros((3, len(rate), 3))
        axes = local_from_gcrf(self._frame, np.hstack([nodes.position, nodes.velocity]))
        return axes.swapaxes(0, 1) * rate[:, None]

    def add_gradient(self, nodes: Nodes, values: Floats, by_state: Floats) -> None:
        rate = self._rate(nodes)
        if rate.any():
            vectors = np.hstack([nodes.position, nodes.velocity])
            turning = _by_state(lambda x: unrotate(local_from_gcrf(self._frame, x), values), vectors)
            by_state += turning * rate[:, None, None]

    def _rate(self, nodes: Nodes) -> Floats:
        """The share of the velocity change that is given in each second."""
        start, stop = self.breaks
        done = (nodes.sky.seconds - start) / (stop - start)
        burning = (done >= 0) & (done <= 1)
        return burning / ((stop - start) * self._mean * (1 - self._burnt * done * burning))
