"""The shaking that unbalanced wheels cause, as in the study that `control` follows.

A wheel at speed W and angle a, with imbalances s and d, gives a force s W^2 and a torque d W^2 that turn in its plane.
With T the complex amplitude of either's torque about the centre of mass, a rigid body answers with the rate

    w = J^-1 W Im(T exp(i a))

Wheels turn at up to 100 Hz, far too fast to integrate for hours, so the run adds this closed form to its slow motion.
A short burst is integrated in full as a check. Higher harmonics and the structure's resonances are left out.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vitok._core.arrays import Floats, Ints, norm
from vitok._core.errors import InputError
from vitok._core.jit import kernel
from vitok._core.rotations import triad
from vitok._core.triples import cross, plus, rows, times, triple
from vitok._jobs.pointing.body import Body

_DIRECTIONS = 16
_STEPS_PER_TURN = 40
_TURNS = 200


@dataclass(frozen=True, eq=False)
class Imbalance:
    static: Floats
    dynamic: Floats
    arms: Floats
    """From the centre of mass."""


@dataclass(frozen=True, eq=False)
class Shaking:
    """The wheels through one run."""

    responses: NDArray[np.complex128]
    """The body's rate per unit of each wheel's speed, as a complex amplitude on each axis."""
    speeds: Floats
    angles: Floats
    """At each control step."""

    def rates(self, rows: Ints, delays: Floats) -> Floats:
        """At some seconds after each of some control steps."""
        speeds = self.speeds[rows]
        angles = self.angles[rows] + speeds * delays[:, None]
        return (speeds * np.cos(angles)) @ self.responses.imag + (speeds * np.sin(angles)) @ self.responses.real


class Jitter:
    def __init__(self, body: Body, imbalance: Imbalance, boresight: Floats) -> None:
        self._body, self.imbalance = body, imbalance
        planes = np.array([triad(axis, np.zeros(3))[1:] for axis in body.axes]).reshape(-1, 2, 3)
        couples = imbalance.dynamic[:, None, None] * planes
        levers = imbalance.static[:, None, None] * np.cross(imbalance.arms[:, None], planes)
        # Torque per speed squared, by wheel and by source, as a complex amplitude on each axis.
        both = np.stack([couples, levers], axis=1)
        self._torques = both[:, :, 0] - 1j * both[:, :, 1]
        self.shakes = bool(np.any(self._torques))
        angles = np.arange(_DIRECTIONS) * math.pi / _DIRECTIONS
        self.across = np.column_stack([np.cos(angles), np.sin(angles)]) @ triad(boresight, np.zeros(3))[1:]

    def amplitudes(self, speeds: Floats, directions: Floats) -> Floats:
        """The largest rate along each direction, in closed form."""
        return np.abs(speeds) @ np.abs(self._torques @ self._body.inverse @ directions.T).sum(axis=1)

    def along_run(self, speeds: Floats, step: float, random: np.random.Generator) -> Shaking:
        """Nobody knows where on its rim a wheel's two imbalances lie, so their phases are drawn."""
        phases = np.exp(1j * random.uniform(0, math.tau, self._torques.shape[:2]))
        responses = (self._torques * phases[:, :, None]).sum(axis=1) @ self._body.inverse
        angles = step * (np.cumsum(speeds, axis=0) - speeds) % math.tau
        return Shaking(responses, speeds, angles)

    def envelope(self, rates: Floats, speeds: Floats) -> Floats:
        """The slow rate across the boresight, with the worst shaking on top."""
        worst = np.zeros(len(rates))
        amplitudes = self.amplitudes(np.eye(speeds.shape[1]), self.across)
        # Contiguous rows make the products several times quicker.
        slow, sizes = rates.T.copy(), np.abs(speeds).T.copy()
        for direction, amplitude in zip(self.across, amplitudes.T, strict=True):
            worst = np.maximum(worst, np.abs(direction @ slow) + amplitude @ sizes)
        return worst

    def burst(self, speeds: Floats) -> Floats:
        """Simulated rates about their mean, with every source in phase along the worst direction."""
        if not np.any(speeds) or not self.shakes:
            return np.zeros((1, 3))
        worst = self.across[self.amplitudes(speeds, self.across).argmax()]
        phases = np.exp(-1j * np.angle(self._torques @ self._body.inverse @ worst))
        torques = (self._torques * phases[:, :, None]).sum(axis=1) * speeds[:, None] ** 2
        # The steady shaking, so that no nutation is set off.
        start = (torques.imag * np.divide(1, speeds, np.zeros_like(speeds), where=speeds != 0)[:, None]).sum(axis=0)
        step = math.tau / _STEPS_PER_TURN / np.abs(speeds).max()
        rates = _shake(self._body, speeds, torques.real.copy(), -torques.imag, self._body.inverse @ start, step)
        if not np.abs(rates).max() < np.abs(speeds).max():
            raise InputError(
                "The wheels shake the body faster than they turn. Check their imbalance and positions_m, and the units."
            )
        return rates - rates.mean(axis=0)

    def peak_across(self, rates: Floats) -> float:
        return float(norm(rates @ self.across[[0, _DIRECTIONS // 2]].T).max())


@kernel
def _shake(body: Body, speeds: Floats, cosines: Floats, sines: Floats, start: Floats, step: float) -> Floats:
    out = np.empty((_TURNS * _STEPS_PER_TURN, 3))
    inertia, inverse, w, stored = rows(body.inertia), rows(body.inverse), triple(start, 0), (0.0, 0.0, 0.0)
    for i in range(len(speeds)):
        stored = plus(stored, speeds[i] * body.wheel_inertias[i], triple(body.axes[i], 0))
    for n in range(len(out)):
        now = after = w
        for stage in range(4):
            torque = cross(plus(times(inertia, now), 1.0, stored), now)
            for i in range(len(speeds)):
                angle = speeds[i] * step * (n + 0.5 * ((stage + 1) // 2))
                torque = plus(
                    plus(torque, math.cos(angle), triple(cosines[i], 0)), math.sin(angle), triple(sines[i], 0)
                )
            change = times(inverse, torque)
            after = plus(after, step / (3 if 0 < stage < 3 else 6), change)
            now = plus(w, step if stage == 2 else step / 2, change)
        w = after
        out[n, 0], out[n, 1], out[n, 2] = w
    return out
