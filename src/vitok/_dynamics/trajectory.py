"""An integrated orbit: its state, and the state's derivatives by the parameters, at any time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, Ints
from vitok._dynamics.collocation import dense_output

STATE_NAMES = ("x", "y", "z", "vx", "vy", "vz")
_CHUNK = 8192


class Step(NamedTuple):
    start: float
    stop: float
    state: Floats
    series: Floats
    variations: Floats | None
    variation_series: Floats | None


class Kick(NamedTuple):
    """An impulse that the integration passed."""

    seconds: float
    names: Sequence[str]
    at_epoch: Floats | None
    """The change of the epoch state that has the same effect beyond the impulse, for each component (6, 3)."""


class Impact(NamedTuple):
    body: str
    seconds: float


@dataclass
class _Series:
    starts: Floats
    coefficients: Floats


class Trajectory:
    """Times are seconds from the epoch. At the instant of an impulse it gives the state before, unless asked."""

    def __init__(self, steps: list[Step], kicks: list[Kick], driven: Sequence[str], impact: Impact | None) -> None:
        steps = sorted(steps, key=lambda step: step.start + step.stop)
        ends = np.array([step[:2] for step in steps])
        self.start, self.stop = float(ends.min()), float(ends.max())
        self.impact = impact
        self.jumps = sorted({kick.seconds for kick in kicks})
        self._joints = ends.max(axis=1)[:-1]
        self._steps = np.column_stack([ends[:, 0], ends[:, 1] - ends[:, 0]])
        self._motion = _Series(np.array([s.state[:, None] for s in steps]), np.array([s.series for s in steps]))
        self._variations = _Series(
            np.array([s.variations for s in steps]), np.array([s.variation_series for s in steps])
        )
        estimated = [kick for kick in kicks if kick.at_epoch is not None]
        self._kick_seconds = np.repeat([kick.seconds for kick in estimated], 3)
        self._kick_columns = np.hstack([np.zeros((6, 0)), *(np.asarray(kick.at_epoch) for kick in estimated)])
        self.columns = [*STATE_NAMES, *driven, *(name for kick in estimated for name in kick.names)]
        """The parameters that `project` and `sensitivity` differentiate by."""

    def __len__(self) -> int:
        return len(self._steps)

    def vectors(self, seconds: Floats, after: bool = False) -> Floats:
        """Rows of GCRF position and velocity."""
        return self._evaluate(self._motion, seconds, after)[:, 0]

    def project(self, seconds: Floats, by_state: Floats, after: bool = False) -> Floats:
        """Turn derivatives by the state at each time (time, row, 6) into derivatives by `columns`."""
        out = np.empty((*by_state.shape[:2], len(self.columns)))
        integrated = self._variations.starts.shape[2]
        for first in range(0, len(seconds), _CHUNK):
            part = slice(first, first + _CHUNK)
            variations = self._evaluate(self._variations, seconds[part], after)
            out[part, :, :integrated] = by_state[part] @ variations.swapaxes(1, 2)
            # An impulse needs no equations of its own: beyond it, it acts like a change of the epoch state.
            passed = (np.greater_equal if after else np.greater)(seconds[part, None], self._kick_seconds)
            beyond = passed == (self._kick_seconds >= 0)
            out[part, :, integrated:] = (out[part, :, :6] @ self._kick_columns) * beyond[:, None]
        return out

    def sensitivity(self, seconds: Floats, after: bool = False) -> Floats:
        """The state's derivatives by `columns`. The first six make the transition matrix."""
        return self.project(seconds, np.broadcast_to(np.eye(6), (len(seconds), 6, 6)), after)

    def _evaluate(self, series: _Series, seconds: Floats, after: bool) -> Floats:
        seconds = np.ascontiguousarray(seconds, float)
        which: Ints = self._joints.searchsorted(seconds, "right" if after else "left")
        return dense_output(self._steps, series.starts, series.coefficients, which, seconds)
