"""Impulses and finite burns (Montenbruck and Gill, Satellite Orbits, 2000, section 3.6).

An impulse adds its velocity change at once, on the axes that the orbit has just before it. A burn of constant thrust
that spends the share b of the mass has, once the share f of its duration T is done,

    a = delta_v / T  x  b / (-ln(1 - b) (1 - b f))

which sums to delta_v by the rocket equation.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vitok._core.arrays import Floats, norm, unrotate
from vitok._core.parameters import Parameter
from vitok._core.state import local_from_gcrf
from vitok._core.time import Time
from vitok._dynamics.force import ForceModel, Nodes, about_the_primary, edge_of_the_lunar_sphere
from vitok._environment.sky import Sky
from vitok._spacecraft.spacecraft import MassHistory

_LETTERS = {"GCRF": "xyz", "RTN": "rtn", "TNW": "tnw"}
_PLAUSIBLE_DELAY = 1000.0
_NUDGES = np.array([10.0] * 3 + [1e-2] * 3)


@dataclass(frozen=True, eq=False)
class Manoeuvre:
    """A velocity change: an impulse at `time`, or a burn that starts then and has a duration."""

    name: str
    group: str
    time: Time
    delta_v: Floats
    frame: str = "RTN"
    """For an impulse, the axes are those of the orbit just before it. A burn's axes turn with the orbit.

    Near the Moon, that is the orbit about the Moon.
    """
    duration: float = 0.0
    propellant_kg: float = 0.0
    covariance: Floats | None = None
    """How well `delta_v` is known. It is the prior when the manoeuvre is estimated."""
    spread: float = 0.0
    """For an impulse that stands for several pulses: how many seconds before and after it they reach."""

    @cached_property
    def parameters(self) -> list[Parameter]:
        plausible = max(10.0, float(norm(self.delta_v)))
        return [
            Parameter(f"{self.name}.{letter}", "m/s", float(value), plausible, (self.group, self.name))
            for letter, value in zip(_LETTERS[self.frame], self.delta_v, strict=True)
        ]

    @property
    def delay_name(self) -> str:
        return f"{self.name}.time"

    @property
    def timing(self) -> list[Parameter]:
        """How much later than `time` it came, and for a burn how long it lasted."""
        delay = Parameter(self.delay_name, "s", 0.0, _PLAUSIBLE_DELAY, ("manoeuvre_times",))
        if not self.duration:
            return [delay]
        bounds = (0.1 * self.duration, 10 * self.duration)
        return [delay, Parameter(f"{self.name}.duration", "s", self.duration, self.duration, (), bounds=bounds)]

    def with_values(self, values: Mapping[str, float]) -> "Manoeuvre":
        """As these values of its parameters make it."""
        delay, duration = [*(values.get(p.name, p.value) for p in self.timing), 0.0][:2]
        return replace(
            self,
            delta_v=np.array([values.get(p.name, p.value) for p in self.parameters]),
            time=self.time + (delay - (duration - self.duration) / 2),
            duration=duration,
        )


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


def impulse_by_delay(jump: Floats, before: Floats, after: Floats, gravity: Floats) -> Floats:
    """What each second's delay changes in the state after. `jump` is the impulse's Jacobian."""
    return jump @ np.append(before[3:], gravity) - np.append(after[3:], gravity)


def _by_state(function: Callable[[Floats], Floats], vectors: Floats) -> Floats:
    """Central differences of something that only turns with the orbit's axes, indexed by (..., 3, 6)."""
    nudges = np.diag(_NUDGES).reshape(6, *[1] * (vectors.ndim - 1), 6)
    return np.moveaxis(function(vectors + nudges) - function(vectors - nudges), 0, -1) / (2 * _NUDGES)


class Burn(ForceModel):
    """Constant thrust. Its parameters are the whole velocity change on its own axes, its delay and its duration."""

    name = "Burns"
    sensitive = True
    exact = True

    def __init__(self, manoeuvre: Manoeuvre, sky: Sky, mass: MassHistory | None) -> None:
        self._sky = sky
        self.parameters, self._frame = [*manoeuvre.parameters, *manoeuvre.timing], manoeuvre.frame
        start = float(manoeuvre.time - sky.epoch)
        self._start, self._duration = start, manoeuvre.duration
        # The thrust is constant, so the acceleration grows as the mass falls.
        self._burnt = manoeuvre.propellant_kg / float(mass.at(np.array([start]))[0]) if mass else 0.0
        self._mean = -math.log1p(-self._burnt) / self._burnt if self._burnt else 1.0

    def breaks_for(self, values: Floats) -> Sequence[float]:
        """A longer burn keeps its middle."""
        delay, duration = values[3:]
        start = self._start + delay - (duration - self._duration) / 2
        return start, start + duration

    def acceleration(self, nodes: Nodes, values: Floats) -> Floats:
        return np.tensordot(values[:3], self._by_delta_v(nodes, values), 1)

    def partials(self, nodes: Nodes, values: Floats) -> Floats:
        by_delta_v = self._by_delta_v(nodes, values)
        acceleration = np.tensordot(values[:3], by_delta_v, 1)
        # A delay also moves the rise of the acceleration as the mass falls.
        done = np.clip(self._done(nodes.sky.seconds, values), 0, 1)[:, None]
        by_done = acceleration * self._burnt / (1 - self._burnt * done)
        by_duration = by_done * (0.5 - done) - acceleration
        return np.concatenate([by_delta_v, [-by_done / values[4], by_duration / values[4]]])

    def gained_at_ends(self, values: Floats, state: Floats) -> Floats:
        """The velocity that each parameter adds by moving the ends, indexed by end, parameter and axis.

        `state` is about its primary.
        """
        whole = unrotate(local_from_gcrf(self._frame, state), values[:3])
        first, last = self._rate(np.array([0.0, 1.0]), values)
        return np.array([[0, 0, 0, -first, first / 2], [0, 0, 0, last, last / 2]])[:, :, None] * whole

    def add_gradient(self, nodes: Nodes, values: Floats, by_state: Floats) -> None:
        rate = self._rate(self._done(nodes.sky.seconds, values), values)
        if rate.any():
            vectors = about_the_primary(self._sky, nodes)
            turning = _by_state(lambda x: unrotate(local_from_gcrf(self._frame, x), values[:3]), vectors)
            by_state += turning * rate[:, None, None]

    def edges(self, nodes: Nodes) -> Floats | None:
        return edge_of_the_lunar_sphere(nodes)

    def _by_delta_v(self, nodes: Nodes, values: Floats) -> Floats:
        rate = self._rate(self._done(nodes.sky.seconds, values), values)
        if not rate.any():
            return np.zeros((3, len(rate), 3))
        axes = local_from_gcrf(self._frame, about_the_primary(self._sky, nodes))
        return axes.swapaxes(0, 1) * rate[:, None]

    def _done(self, seconds: Floats, values: Floats) -> Floats:
        start, stop = self.breaks_for(values)
        return (seconds - start) / (stop - start)

    def _rate(self, done: Floats, values: Floats) -> Floats:
        """The share of the velocity change that is given in each second."""
        burning = (done >= 0) & (done <= 1)
        return burning / (values[4] * self._mean * (1 - self._burnt * done * burning))
