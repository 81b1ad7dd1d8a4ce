"""An integrated orbit: its state, and the state's derivatives by the parameters, at any time."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, Ints, norm
from vitok._dynamics.collocation import dense_output
from vitok._dynamics.force import Span

STATE_NAMES = ("x", "y", "z", "vx", "vy", "vz")
_CHUNK = 8192
_LINEAR_SHARE = 2e-5
"""Of the radius. The square of such a shift is some millimetres of a low orbit."""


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
    """The change of the epoch state that has the same effect beyond the impulse, for each name (6, names)."""


class Impact(NamedTuple):
    body: str
    seconds: float


class Reach(NamedTuple):
    """How each of a trajectory's columns acts. The epoch state lives at time zero alone."""

    lives: Floats
    """When it starts and stops acting."""
    pushes: Floats
    """The change of the epoch state that it is worth before and after that, indexed by side, element and column."""
    inputs: Ints
    """The integrated column that it scales meanwhile."""
    at_zero: Floats
    """What that column is worth at the time of its life that is nearest to the epoch."""


@dataclass
class _Series:
    starts: Floats
    coefficients: Floats


class Trajectory:
    """Times are seconds from the epoch. At the instant of an impulse it gives the state before, unless asked."""

    def __init__(
        self,
        steps: list[Step],
        kicks: list[Kick],
        driven: Sequence[str],
        spans: Mapping[str, Span],
        impact: Impact | None,
    ) -> None:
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
        self._integrated = [*STATE_NAMES, *driven]
        self._spans, self._kicks = spans, [kick for kick in kicks if kick.at_epoch is not None]
        self.columns = [*self._integrated, *spans, *(name for kick in self._kicks for name in kick.names)]
        """The parameters that `project` and `sensitivity` differentiate by."""

    def __len__(self) -> int:
        return len(self._steps)

    def vectors(self, seconds: Floats, after: bool = False) -> Floats:
        """Rows of GCRF position and velocity."""
        return self._evaluate(self._motion, seconds, after)[:, 0]

    def without_variations(self) -> "Trajectory":
        light = copy.copy(self)
        light._variations = _Series(np.zeros(0), np.zeros(0))
        return light

    def shifted(self, changes: Mapping[str, float]) -> "Trajectory | None":
        """To first order, for changes of `columns` that move no break. None if they are too large for that."""
        if self.impact or not changes.keys() <= set(self.columns):
            return None
        weights = self._worth_by_step(np.array([changes.get(name, 0.0) for name in self.columns]))
        starts = self._variations.starts @ weights[:, :, None]
        if (norm(starts[:, :3, 0]) > _LINEAR_SHARE * norm(self._motion.starts[:, :3, 0])).any():
            return None
        by_column = self._variations.coefficients.reshape(*weights.shape, -1)
        series = (weights[:, None] @ by_column).reshape(self._motion.coefficients.shape)
        moved = copy.copy(self)
        moved._motion = _Series(self._motion.starts + starts, self._motion.coefficients + series)
        return moved

    def _worth_by_step(self, changes: Floats) -> Floats:
        """Changes of all columns as changes of the integrated ones, which have the same effect within each step."""
        count, reach = len(self._integrated), self.reach
        middles = self._steps[:, 0] + self._steps[:, 1] / 2
        born, ended = middles.searchsorted(reach.lives[count:].T)
        brief, inputs = changes[count:], reach.inputs[count:]
        earlier, later = (push[:, count:].T * brief[:, None] for push in reach.pushes)
        during = -reach.at_zero[:, count:].T * brief[:, None]
        # Each adds one thing before its life, one in it and one after, so the sum changes only at those ends.
        jumps = np.zeros((len(middles) + 1, count))
        jumps[0], jumps[0, :6] = changes[:count], changes[:6] + earlier.sum(axis=0)
        np.add.at(jumps[:, :6], born, during - earlier)
        np.add.at(jumps[:, :6], ended, later - during)
        np.add.at(jumps, (born, inputs), brief)
        np.add.at(jumps, (ended, inputs), -brief)
        return np.cumsum(jumps[:-1], axis=0)

    def project(self, seconds: Floats, by_state: Floats, after: bool = False, columns: Ints | None = None) -> Floats:
        """Turn derivatives by the state at each time (time, row, 6) into derivatives by `columns`, or by some."""
        columns = np.arange(len(self.columns)) if columns is None else columns
        brief = columns >= len(self._integrated)
        out = np.empty((*by_state.shape[:2], len(columns)))
        for first in range(0, len(seconds), _CHUNK):
            part = slice(first, first + _CHUNK)
            integrated = by_state[part] @ self._evaluate(self._variations, seconds[part], after).swapaxes(1, 2)
            out[part, :, ~brief] = integrated[:, :, columns[~brief]]
            if brief.any():
                out[part, :, brief] = self._brief(seconds[part], integrated, after, columns[brief])
        return out

    def sensitivity(self, seconds: Floats, after: bool = False, columns: Ints | None = None) -> Floats:
        """The state's derivatives by `columns`. The first six make the transition matrix."""
        return self.project(seconds, np.broadcast_to(np.eye(6), (len(seconds), 6, 6)), after, columns)

    def transition(self, seconds: Floats, after: bool = False) -> Floats:
        return self.sensitivity(seconds, after, np.arange(6))

    @cached_property
    def reach(self) -> Reach:
        """With S an input's sensitivity and F the transition matrix, a span is worth the change of F^-1 S over it."""
        count, spans = len(self._integrated), list(self._spans.values())
        lives = np.array([(0.0, 0.0)] * 6 + [(-np.inf, np.inf)] * (count - 6) + [span[1:] for span in spans])
        inputs = np.array([0] * count + [self._integrated.index(span.input) for span in spans])
        pushes, at_zero = np.array([np.eye(6, len(lives))] * 2), np.zeros((6, len(lives)))
        if spans:
            starts, stops = lives[count:].T
            edges = np.clip([starts, stops, np.clip(0.0, starts, stops)], self.start, self.stop)
            times, which = np.unique(edges, return_inverse=True)
            variations = self._evaluate(self._variations, times, False).swapaxes(1, 2)
            referred = np.linalg.solve(variations[:, :, :6], variations)
            sums = referred[which.reshape(edges.shape), :, inputs[count:]].swapaxes(1, 2)
            pushes[:, :, count:], at_zero[:, count:] = sums[:2] - sums[2], sums[2]
        when = np.array([kick.seconds for kick in self._kicks for _ in kick.names])
        kicks = np.hstack([np.zeros((6, 0)), *(np.asarray(kick.at_epoch) for kick in self._kicks)])
        return Reach(
            np.vstack([lives, np.column_stack([when, when])]),
            np.concatenate([pushes, [kicks * (when < 0), kicks * (when >= 0)]], axis=2),
            np.append(inputs, np.zeros(len(when), int)),
            np.hstack([at_zero, np.zeros_like(kicks)]),
        )

    def _brief(self, seconds: Floats, integrated: Floats, after: bool, columns: Ints) -> Floats:
        """Outside its life, a parameter needs no equations of its own: it acts like a change of the epoch state."""
        reach, by_epoch_state = self.reach, integrated[:, :, :6]
        starts, stops = reach.lives[columns].T
        ended = (np.greater_equal if after else np.greater)(seconds[:, None, None], stops)
        earlier, later = (by_epoch_state @ push for push in reach.pushes[:, :, columns])
        during = integrated[:, :, reach.inputs[columns]] - by_epoch_state @ reach.at_zero[:, columns]
        return np.where(ended, later, np.where(seconds[:, None, None] <= starts, earlier, during))

    def _evaluate(self, series: _Series, seconds: Floats, after: bool) -> Floats:
        seconds = np.ascontiguousarray(seconds, float)
        which: Ints = self._joints.searchsorted(seconds, "right" if after else "left")
        return dense_output(self._steps, series.starts, series.coefficients, which, seconds)
