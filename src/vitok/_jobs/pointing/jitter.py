"""The shaking that unbalanced wheels cause.

Wheels turn at up to 100 Hz, far too fast for a run of hours. So the run takes the envelope of their shaking, with the
phases at their worst, and a short burst is integrated in full beside it.
"""

import math
from dataclasses import dataclass

import numpy as np

from vitok._core.arrays import Floats, norm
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


class Jitter:
    def __init__(self, body: Body, imbalance: Imbalance, boresight: Floats) -> None:
        self._body = body
        planes = np.array([triad(axis, np.zeros(3))[1:] for axis in body.axes]).reshape(-1, 2, 3)
        couples = imbalance.dynamic[:, None, None] * planes
        levers = imbalance.static[:, None, None] * np.cross(imbalance.arms[:, None], planes)
        # Torque per speed squared, by wheel and by source, as a complex amplitude on each axis.
        both = np.stack([couples, levers], axis=1)
        self._torques = both[:, :, 0] - 1j * both[:, :, 1]
        angles = np.arange(_DIRECTIONS) * math.pi / _DIRECTIONS
        self.across = np.column_stack([np.cos(angles), np.sin(angles)]) @ triad(boresight, np.zeros(3))[1:]

    def amplitudes(self, speeds: Floats, directions: Floats) -> Floats:
        """The largest rate along each direction, in closed form."""
        return np.abs(speeds) @ np.abs(self._torques @ self._body.inverse @ directions.T).sum(axis=1)

    def cross_rate(self, rates: Floats, speeds: Floats, smooth: Floats) -> Floats:
        """The slow cross rate, `smooth`, with the worst shaking on top."""
        if not np.any(self._torques):
            return smooth
        pieces = zip(*(np.array_split(own, len(rates) // 20_000 + 1) for own in (rates, speeds)), strict=True)
        worst = [(np.abs(w @ self.across.T) + self.amplitudes(own, self.across)).max(axis=1) for w, own in pieces]
        return np.maximum(smooth, np.concatenate(worst))

    def burst(self, speeds: Floats) -> Floats:
        """Simulated rates about their mean, with every source in phase along the worst direction."""
        if not np.any(speeds) or not np.any(self._torques):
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
