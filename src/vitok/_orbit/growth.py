"""From a rough orbit to one that is close everywhere, by fitting ever longer stretches of the data."""

import logging
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats, Ints, norm
from vitok._core.constants import DAY, EARTH_GM
from vitok._core.errors import NoSolutionError
from vitok._core.state import State, period_of, state_of, vector_of
from vitok._core.time import Time
from vitok._dynamics.model import Dynamics
from vitok._dynamics.trajectory import STATE_NAMES
from vitok._environment.sky import Sky
from vitok._estimation.problem import Prior, Solution
from vitok._estimation.solver import solve
from vitok._orbit.arc import LIGHT_TIME_MARGIN, LOST, Arc, Batch, measurements_of
from vitok._orbit.case import Case, refuse_impact
from vitok._tracking.measurement import Setting

_FACTOR = 3.0
_MOST_ROWS = 300
_DEGREE = 12
_ITERATIONS = 15
_MOST_FITS = 40
"""For each start."""
_SCAN_ANGLE = 0.15
"""Radians along the orbit. Where new data are less sure than this, trial orbits are spaced by it."""
_MOST_TRIALS = 150
_BRANCHES = 6
_LEFT_ALONE = {"empirical", "frequency_drift", "frequency_quadratic", "unloadings", "surface"}
"""These are tied to the fit's own epoch, or too fine to matter yet."""
_log = logging.getLogger("vitok")


class Start(NamedTuple):
    state: State
    half_width: float
    """Seconds either side of the state's epoch in which to begin."""
    trust: float
    """The state's uncertainty as a share of its size, apart from timing."""


class Grown(NamedTuple):
    state: State
    values: dict[str, float]
    misfit: float


class _Stage(NamedTuple):
    half_width: float
    arc: Arc
    solution: Solution
    misfit: float


@dataclass(frozen=True)
class Grower:
    case: Case
    batches: Sequence[Batch]
    setting: Setting
    estimated: Collection[str]
    span: tuple[Time, Time]
    outliers: bool

    def best(self, starts: Iterable[Start]) -> Grown:
        """The first orbit that grows to explain all data, or else the one that comes nearest."""
        results, reason = [], "No stretch of the data gives an orbit."
        for start in starts:
            try:
                for result in _Growth(self, start).results():
                    if result.misfit < 1:
                        return result
                    results.append(result)
            except NoSolutionError as error:
                reason = str(error)
        if not results:
            raise NoSolutionError(
                f"No orbit was found that explains the data. {reason} Give a better [orbit], or more data."
            )
        return min(results, key=lambda result: result.misfit)


class _Growth:
    """The search from one start. It goes depth first, because a gap can be bridged by several counts of revolutions."""

    def __init__(self, grower: Grower, start: Start) -> None:
        self.grower, self.start, case = grower, start, grower.case
        anchor, self.state = start.state.epoch, vector_of(start.state)
        self.offsets = [batch.observations.time - anchor for batch in grower.batches]
        self.distances = np.sort(np.abs(np.concatenate(self.offsets)))
        self.ends = np.array([time - anchor for time in (*grower.span, grower.setting.sky.epoch)])
        sky = Sky(case.data, anchor, self.ends.min() - LIGHT_TIME_MARGIN, self.ends.max() + LIGHT_TIME_MARGIN)
        rough = replace(case.forces.rough(_DEGREE, ("sun", "moon")), earth_light=False)
        self.dynamics = Dynamics(sky, case.spacecraft, rough, self.state, grower.span)
        self.fits, self.reached = 0, 0.0

    def results(self) -> Iterator[Grown]:
        half = max(self.start.half_width, self.distances[0])
        found = False
        for stage in self._finished(self._fit(half, self._arc(half), {})):
            values, found = stage.solution.by_name, True
            trajectory = stage.arc.trajectory(stage.arc.values | values, (self.ends[2], self.ends[2]), None)
            refuse_impact(trajectory, self.start.state.epoch)
            state = state_of(self.grower.setting.sky.epoch, trajectory.vectors(self.ends[2:])[0])
            yield Grown(state, {name: v for name, v in values.items() if name not in STATE_NAMES}, stage.misfit)
        if not found:
            raise NoSolutionError(f"The fit is lost after {self.reached / DAY:.2g} days of data.")

    def _finished(self, stage: _Stage) -> Iterator[_Stage]:
        self.reached = max(self.reached, float(np.ptp(stage.arc.span)))
        typical = np.median(np.abs(stage.solution.residual))
        _log.info("Growing the arc: %.3g days, median residual %.3g sigma", np.ptp(stage.arc.span) / DAY, typical)
        if stage.half_width >= self.distances[-1]:
            yield stage
            return
        if stage.misfit > LOST or self.fits > _MOST_FITS:
            return
        nearest = self.distances[np.searchsorted(self.distances, stage.half_width, "right")] * 1.03
        half = max(stage.half_width * _FACTOR, nearest)
        arc = self._arc(half)
        trials = self._trials(stage, arc)
        if len(trials) > 1 and half > nearest:
            half, arc = nearest, self._arc(nearest)
            trials = self._trials(stage, arc)
        branches = []
        for values in _promising(arc, trials):
            with suppress(NoSolutionError):
                branches.append(self._fit(half, arc, values))
        branches.sort(key=lambda branch: np.sum(branch.solution.residual**2))
        for rank, branch in enumerate(branches):
            if rank == 0 or branch.misfit < 1:
                yield from self._finished(branch)

    def _arc(self, half: float) -> Arc:
        pairs = zip(self.grower.batches, self.offsets, strict=True)
        near = [Batch(b.observations.take(_thinned(np.abs(t) <= half)), b.options) for b, t in pairs]
        setting = replace(self.grower.setting, sky=self.dynamics.sky)
        return Arc(self.grower.case, measurements_of(near, setting), (self.dynamics, self.state), strict=False)

    def _fit(self, half: float, arc: Arc, values: dict[str, float]) -> _Stage:
        self.fits += 1
        chosen = [p for p in arc.parameters if p.name in self.grower.estimated and not _LEFT_ALONE & set(p.groups)]
        # Short stretches say little, so everything leans on what is plausible.
        priors = [Prior([p.name], np.array([p.value]), np.array([[p.plausible**2]])) for p in chosen[6:]]
        priors.append(_prior_around(self.state, self.start.trust))
        begin = np.array([values.get(p.name, p.value) for p in chosen])
        # Editing waits until the new data are drawn in: at first they all look like outliers.
        solution = solve(arc.problem(chosen, priors), begin, _ITERATIONS, quiet=True)
        if self.grower.outliers and np.abs(solution.residual).max() > 30:
            solution = solve(arc.problem(chosen, priors, outliers=True), solution.values, _ITERATIONS, quiet=True)
        return _Stage(half, arc, solution, arc.misfit(solution))

    def _trials(self, stage: _Stage, arc: Arc) -> list[dict[str, float]]:
        """Orbits that fit the last stage about equally, and differ most in where they put the new data."""
        solution, known = stage.solution, stage.solution.by_name
        trajectory = arc.trajectory(arc.values | known, arc.span, [])
        farthest = np.array([max(arc.span, key=abs)])
        end = trajectory.vectors(farthest)[0]
        # The phase is counted in time, which unlike the angle advances evenly on an eccentric orbit.
        phase = trajectory.sensitivity(farthest)[0, :3, :6].T @ end[3:] / (end[3:] @ end[3:])
        phase *= math.tau / min(period_of(end), 100 * DAY)
        spread = math.sqrt(phase @ solution.covariance[:6, :6] @ phase)
        if trajectory.impact or not spread > _SCAN_ANGLE:
            return [known]
        step = solution.covariance[:, :6] @ phase / spread**2 * _SCAN_ANGLE
        reach = min(_MOST_TRIALS // 2, math.ceil(4 * spread / _SCAN_ANGLE))
        advance = stage.arc.problem(solution.parameters).advance
        return [dict(zip(known, advance(solution.values, k * step), strict=True)) for k in range(-reach, reach + 1)]


def _promising(arc: Arc, trials: list[dict[str, float]]) -> list[dict[str, float]]:
    """The best trial of each dip in the cost."""
    if len(trials) == 1:
        return trials
    costs = np.full(len(trials) + 2, np.inf)
    for k, trial in enumerate(trials, 1):
        values = arc.values | trial
        with suppress(NoSolutionError), np.errstate(all="ignore"):
            trajectory = arc.trajectory(values, arc.span, None)
            refuse_impact(trajectory, arc.fitted[0].setting.sky.epoch)
            misses = [m.residual(m.compute(trajectory.vectors, values).values) / m.sigma for m in arc.fitted]
            costs[k] = sum(np.abs(miss).sum() for miss in misses)
    dips = np.flatnonzero((costs[1:-1] < costs[:-2]) & (costs[1:-1] <= costs[2:]))
    return [trials[k] for k in sorted(dips, key=lambda k: costs[k + 1])[:_BRANCHES]]


def _thinned(chosen: Flags) -> Ints:
    rows = np.flatnonzero(chosen)
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_ROWS)).astype(int)]


def _prior_around(state: Floats, trust: float) -> Prior:
    """A poor orbit is mostly early or late, so that direction is left thirty times looser."""
    distance = float(norm(state[:3]))
    rate = np.sqrt(EARTH_GM / distance**3)
    late = np.concatenate([state[3:] / rate, -rate * state[:3]]) * 30 * trust
    covariance = np.diag(np.repeat([distance * trust, distance * rate * trust], 3) ** 2) + np.outer(late, late)
    return Prior(STATE_NAMES, state, covariance)
