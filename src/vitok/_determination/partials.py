"""The derivatives of an arc's measurements by its parameters, stage by stage."""

from collections.abc import Sequence

import numpy as np

from vitok._core.arrays import Floats, Ints
from vitok._dynamics.trajectory import STATE_NAMES, Trajectory
from vitok._estimation.offsets import SharedOffsets
from vitok._estimation.stages import Stage, Stretch, stretches
from vitok._tracking.measurement import Computed, MeasurementModel


class Partials:
    """`computed` are the measurements' models along `trajectory`, which is None if the orbit is given."""

    def __init__(
        self,
        names: Sequence[str],
        measurements: Sequence[MeasurementModel],
        computed: Sequence[Computed],
        trajectory: Trajectory | None,
    ) -> None:
        self._models, self.trajectory = list(zip(measurements, computed, strict=True)), trajectory
        self._index = {name: i for i, name in enumerate(names)}
        places = {name: k for k, name in enumerate(trajectory.columns)} if trajectory else {}
        self._in_trajectory = np.array([places.get(name, -1) for name in names], int)
        self._carried = len(STATE_NAMES) if trajectory else 0
        self.stretches = stretches(*self._lives_and_pushes(), sum(m.sigma.size for m in measurements))

    def stages(self) -> list[Stage]:
        """Rows are numbered by measurement, observation and component, and are divided by their noise."""
        firsts = np.cumsum([0, *(m.sigma.size for m, _ in self._models)])
        clocks = _epoch_clocks([m for m, _ in self._models])
        stages = []
        for stretch in self.stretches:
            width = self._carried + len(stretch.columns)
            rows: list[Ints] = [np.zeros(0, int)]
            blocks: list[Floats] = [np.zeros((0, width))]
            for (m, computed), first in zip(self._models, firsts, strict=False):
                if len(inside := stretch.holds(m.seconds)):
                    components = m.sigma.shape[1]
                    rows.append((first + components * inside[:, None] + np.arange(components)).ravel())
                    blocks.append(self._of_measurement(m, computed, inside, stretch).reshape(-1, width))
            stage = Stage(stretch.parent, stretch.columns, stretch.push, np.concatenate(rows), np.vstack(blocks))
            stages.append(_with_clocks(stage, *clocks) if clocks else stage)
        return stages

    def project(self, stretch: Stretch, seconds: Floats, by_state: Floats, after: bool = False) -> Floats:
        """Turn derivatives by the state at times in a stretch into derivatives by its stage's unknowns."""
        assert self.trajectory is not None
        columns = np.concatenate([np.arange(self._carried), self._in_trajectory[stretch.columns]])
        projected = np.zeros((*by_state.shape[:2], len(columns)))
        projected[:, :, columns >= 0] = self.trajectory.project(seconds, by_state, after, columns[columns >= 0])
        return projected

    def _of_measurement(self, m: MeasurementModel, computed: Computed, inside: Ints, stretch: Stretch) -> Floats:
        jacobian = np.zeros((len(inside), m.sigma.shape[1], self._carried + len(stretch.columns)))
        for seconds, by_state in computed.by_state if self.trajectory else ():
            jacobian += self.project(stretch, seconds[inside], by_state[inside])
        column_of = {column: k for k, column in enumerate(stretch.columns.tolist(), self._carried)}
        place = np.full(len(m.seconds), -1)
        place[inside] = np.arange(len(inside))
        for name, rows, factor in computed.terms:
            if (column := column_of.get(self._index.get(name, -1))) is not None:
                here = place[rows] >= 0
                jacobian[place[rows[here]], :, column] += factor[here]
        return m.whitened(jacobian * m.stretch[inside, :, None], inside)

    def _lives_and_pushes(self) -> tuple[Floats, Floats]:
        count = len(self._index)
        lives, pushes = np.tile([np.inf, -np.inf], (count, 1)), np.zeros((2, self._carried, count))
        if self.trajectory:
            # A row belongs to the stage of its time tag, but looks at the orbit a little before and after that.
            offsets = [np.abs(seconds - m.seconds).max() for m, own in self._models for seconds, _ in own.by_state]
            margin, acting = 1.0 + max(offsets, default=0.0), self._in_trajectory >= 0
            reach, columns = self.trajectory.reach, self._in_trajectory[acting]
            lives[acting], pushes[:, :, acting] = reach.lives[columns] + [-margin, margin], reach.pushes[:, :, columns]
        for m, computed in self._models:
            for name, rows, _ in computed.terms:
                if name in self._index:
                    life, seconds = lives[self._index[name]], m.seconds[rows]
                    life[:] = min(life[0], seconds.min()), max(life[1], seconds.max())
        lives[lives[:, 0] > lives[:, 1]] = 0.0
        return lives, pushes


def _epoch_clocks(measurements: Sequence[MeasurementModel]) -> tuple[Ints, Floats] | None:
    """For each row, the number of its receiver's clock at its epoch, or 0, and its derivative by that in metres."""
    if not any(m.reduction.receiver for m in measurements):
        return None
    keys = [m.reduction.key for m in measurements]
    seconds = np.unique(np.concatenate([m.seconds for m in measurements]))
    numbers, slopes = [], []
    for m in measurements:
        has_clock = m.reduction.receiver is not None
        number = 1 + keys.index(m.reduction.key) * len(seconds) + seconds.searchsorted(m.seconds)
        numbers.append(np.repeat(has_clock * number, m.sigma.shape[1]))
        slopes.append(has_clock / m.sigma.ravel())
    return np.concatenate(numbers), np.concatenate(slopes)


def _with_clocks(stage: Stage, numbers: Ints, slopes: Floats) -> Stage:
    if not len(stage.rows):
        return stage
    order = np.argsort(numbers[stage.rows], kind="stable")
    rows = stage.rows[order]
    starts = np.flatnonzero(np.diff(numbers[rows], prepend=-1))
    return stage._replace(rows=rows, jacobian=stage.jacobian[order], offsets=SharedOffsets(starts, slopes[rows]))
