"""From a rough orbit to one that is close everywhere, by fitting ever longer stretches of the data."""

import logging
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.constants import DAY, EARTH_GM
from vitok._core.errors import NoSolutionError
from vitok._core.state import State, state_of, vector_of
from vitok._core.time import Time
from vitok._dynamics.model import Dynamics
from vitok._dynamics.trajectory import STATE_NAMES
from vitok._environment.sky import Sky
from vitok._estimation.problem import Prior, Solution
from vitok._estimation.solver import solve
from vitok._orbit.arc import LIGHT_TIME_MARGIN, Arc, Batch, measurements_of
from vitok._orbit.case import Case, refuse_impact
from vitok._tracking.measurement import Setting

_FACTOR = 3.0
_MOST_ROWS = 300
_DEGREE = 12
_ITERATIONS = 15
_MODEL_ERROR = 1e-4
"""The rough forces and the parameters left out may cost this share of the orbit's radius."""
_TIED_TO_EPOCH = {"empirical", "frequency_drift", "frequency_quadratic"}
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
    """Under 1, the orbit explains the data as well as the rough forces allow."""


@dataclass(frozen=True)
class Grower:
    case: Case
    batches: Sequence[Batch]
    setting: Setting
    estimated: Collection[str]
    span: tuple[Time, Time]
    outliers: bool

    def best(self, starts: Iterable[Start]) -> Grown:
        """The first start that grows to explain all data, or else the one that comes nearest."""
        results, reason = [], "No stretch of the data gives an orbit."
        for start in starts:
            try:
                results.append(self._grow(start))
            except NoSolutionError as error:
                reason = str(error)
            if results and results[-1].misfit < 1:
                break
        if not results:
            raise NoSolutionError(
                f"No orbit was found that explains the data. {reason} Give a better [orbit], or more data."
            )
        return min(results, key=lambda result: result.misfit)

    def _grow(self, start: Start) -> Grown:
        anchor, target = start.state.epoch, self.setting.sky.epoch
        offsets = [batch.observations.time - anchor for batch in self.batches]
        distances = np.sort(np.abs(np.concatenate(offsets)))
        ends = np.array([time - anchor for time in (*self.span, target)])
        sky = Sky(self.case.data, anchor, ends.min() - LIGHT_TIME_MARGIN, ends.max() + LIGHT_TIME_MARGIN)
        forces = self.case.forces
        degree = min(_DEGREE, forces.gravity.degree if forces.gravity_degree is None else forces.gravity_degree)
        rough = replace(
            forces,
            gravity_degree=degree,
            solid_tides=False,
            ocean_tides=False,
            relativity=False,
            earth_light=False,
            third_bodies=[body for body in forces.third_bodies if body in ("sun", "moon")],
        )
        state = vector_of(start.state)
        dynamics = Dynamics(sky, self.case.spacecraft, rough, state, self.span)
        values: dict[str, float] = {}
        half = max(start.half_width, distances[0])
        while True:
            near = [
                Batch(b.observations.take(_thinned(np.abs(t) <= half)), b.options)
                for b, t in zip(self.batches, offsets, strict=True)
            ]
            arc = Arc(self.case, measurements_of(near, replace(self.setting, sky=sky)), (dynamics, state), strict=False)
            solution = self._fit(arc, values, _prior_around(state, start.trust))
            values |= solution.by_name
            misfit = _misfit(arc, solution)
            _log.info(
                "Growing the arc: %.3g days, median residual %.3g sigma",
                np.ptp(arc.span) / DAY,
                np.median(np.abs(solution.residual)),
            )
            if half >= distances[-1]:
                break
            if misfit > 300:
                raise NoSolutionError(f"The fit is lost after {np.ptp(arc.span) / DAY:.2g} days of data.")
            half = max(half * _FACTOR, distances[np.searchsorted(distances, half, "right")] * 1.05)
        trajectory = arc.trajectory(arc.values | values, (ends[2], ends[2]), None)
        refuse_impact(trajectory, anchor)
        others = {name: value for name, value in values.items() if name not in STATE_NAMES}
        return Grown(state_of(target, trajectory.vectors(ends[2:])[0]), others, misfit)

    def _fit(self, arc: Arc, values: dict[str, float], state_prior: Prior) -> Solution:
        chosen = [p for p in arc.parameters if p.name in self.estimated and not _TIED_TO_EPOCH & set(p.groups)]
        # Short stretches say little, so everything leans on what is plausible.
        priors = [
            state_prior,
            *(Prior([p.name], np.array([p.value]), np.array([[p.plausible**2]])) for p in chosen[6:]),
        ]
        begin = np.array([values.get(p.name, p.value) for p in chosen])
        # Editing waits until the new data are drawn in: at first they all look like outliers.
        solution = solve(arc.problem(chosen, priors), begin, _ITERATIONS, quiet=True)
        if self.outliers and np.abs(solution.residual).max() > 30:
            solution = solve(arc.problem(chosen, priors, outliers=True), solution.values, _ITERATIONS, quiet=True)
        return solution


def _thinned(chosen: np.typing.NDArray[np.bool_]) -> np.typing.NDArray[np.intp]:
    rows = np.flatnonzero(chosen)
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_ROWS)).astype(int)]


def _prior_around(state: Floats, trust: float) -> Prior:
    """A poor orbit is mostly early or late, so that direction is left thirty times looser."""
    distance = float(norm(state[:3]))
    rate = np.sqrt(EARTH_GM / distance**3)
    late = np.concatenate([state[3:] / rate, -rate * state[:3]]) * 30 * trust
    covariance = np.diag(np.repeat([distance * trust, distance * rate * trust], 3) ** 2) + np.outer(late, late)
    return Prior(STATE_NAMES, state, covariance)


def _misfit(arc: Arc, solution: Solution) -> float:
    """The residual that nine in ten stay under, over what noise and the rough forces can explain."""
    values = arc.values | solution.by_name
    trajectory = arc.trajectory(values, arc.span, [p.name for p in solution.parameters])
    allowed = []
    for m in arc.fitted:
        slope = np.sum([by_state[..., :3] for _, by_state in m.compute(trajectory.vectors, values).by_state], axis=0)
        radius = norm(trajectory.vectors(m.seconds)[:, :3])
        allowed.append((5 + _MODEL_ERROR * radius[:, None] * norm(slope) / m.sigma).ravel())
    return float(np.quantile(np.abs(solution.residual) / np.concatenate(allowed), 0.9))
