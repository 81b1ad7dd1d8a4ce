"""From a rough orbit to one that is close everywhere, by fitting ever longer stretches of the data."""

import logging
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.bodies import Primary
from vitok._core.constants import DAY
from vitok._core.errors import NoSolutionError
from vitok._core.parameters import Parameter
from vitok._core.state import State, state_of, vector_of
from vitok._core.time import Time
from vitok._determination.arc import LOST, IntegratedArc
from vitok._determination.first_guess.budget import WorkBudget
from vitok._determination.first_guess.scans import dips_of, evenly
from vitok._dynamics.model import Dynamics
from vitok._dynamics.trajectory import STATE_NAMES
from vitok._environment.sky import Sky
from vitok._estimation.problem import Prior, Solution
from vitok._estimation.solver import solve
from vitok._orbit.mission import Mission, refuse_impact
from vitok._tracking.measurement import LIGHT_TIME_MARGIN, TrackingGeometry
from vitok._tracking.tracking_set import TrackingSet, measurements_of

_FACTOR = 3.0
_MOST_ROWS = 300
_DEGREE = 12
_ITERATIONS = 15
_FEWEST_EVALUATIONS, _MOST_EVALUATIONS = 4, 40
_SHARE_OF_WORK = 0.1
"""These bound each fit, so that one hopeless fit leaves work for the other starts."""
_MOST_FITS = 40
"""For each start."""
_SCAN_ANGLE = 0.15
"""Radians along the orbit. Where new data are less sure than this, trial orbits are spaced by it."""
_SURE_ANGLE = 0.5
"""Where they are surer than this, only one count of revolutions can reach them."""
_MOST_TRIALS = 150
_BRANCHES = 6
_SETBACKS = 3
"""How often a stretch that cannot be added to one side is halved."""
_FEWEST_IN_PART = 24
"""A part of the data with fewer measured values may be explained by chance."""
_WILD = 30.0
_MOST_DRAG = 10.0
_WORK_PER_ARC = 5.0
_LEFT_ALONE = {"empirical", "frequency_drift", "frequency_quadratic", "unloadings", "surface", "station_position"}
"""These are tied to the fit's own epoch, or too fine to matter yet."""
_log = logging.getLogger("vitok")

Window = tuple[float, float]


class InitialOrbit(NamedTuple):
    state: State
    half_width: float
    """Seconds either side of the state's epoch in which to begin."""
    trust: float
    """The state's uncertainty as a share of its size, apart from timing."""


class RoughFit(NamedTuple):
    """An orbit under rough forces, and how it does on the stretch of data that it was fitted to."""

    state: State
    """At the fit's epoch."""
    covariance: Floats
    values: dict[str, float]
    """Of the other parameters."""
    residual: Floats
    converged: bool
    misfit: float
    window: Window
    """In seconds from the fit's epoch."""
    share: float
    """Of all the data, inside the window."""
    primary: Primary = Primary()
    """At the fit's epoch."""

    @property
    def explains_all(self) -> bool:
        return self.misfit < 1 and self.share == 1


class _Stage(NamedTuple):
    window: Window
    arc: IntegratedArc
    solution: Solution
    misfit: float


@dataclass(frozen=True)
class GrowthPlan:
    """What the growths from all starts share."""

    mission: Mission
    tracking_sets: Sequence[TrackingSet]
    geometry: TrackingGeometry
    estimate: Collection[str]
    span: tuple[Time, Time]
    outliers: bool
    budget: WorkBudget


class Growth:
    """The search from one start. It goes depth first, because a gap can be bridged by several counts of revolutions.

    Without `branching` it gives up at such a gap. Its times are seconds from the start's epoch.
    """

    def __init__(self, growth_plan: GrowthPlan, start: InitialOrbit, branching: bool) -> None:
        self.growth_plan, self.start, self.branching, self.budget = growth_plan, start, branching, growth_plan.budget
        mission, anchor, self.state = growth_plan.mission, start.state.epoch, vector_of(start.state)
        self.offsets = [tracking_set.observations.time - anchor for tracking_set in growth_plan.tracking_sets]
        self.seconds = np.sort(np.concatenate(self.offsets))
        self.distances = np.sort(np.abs(self.seconds))
        ends = np.array([time - anchor for time in (*growth_plan.span, growth_plan.geometry.sky.epoch)])
        self.fit_epoch = float(ends[2])
        sky = Sky(mission.data, anchor, ends.min() - LIGHT_TIME_MARGIN, ends.max() + LIGHT_TIME_MARGIN)
        rough = replace(mission.forces.rough(_DEGREE, ("sun", "moon")), earth_light=False)
        self.dynamics = Dynamics(sky, mission.spacecraft, rough, self.state, growth_plan.span)
        self.stages: list[_Stage] = []
        self.gave_up = False

    def wholes(self) -> list[RoughFit]:
        """The orbits that were fitted to all the data, well or badly."""
        half = max(self.start.half_width, self.distances[0])
        found = []
        for stage in self._finished(self._fit((-half, half), self._arc((-half, half)), {})):
            with suppress(NoSolutionError):
                found.append(self._grown(stage))
        return found

    def part(self) -> RoughFit | None:
        """After `wholes` has failed, the orbit that explains the longest stretch, as up to a manoeuvre."""
        sound = [stage for stage in self.stages if stage.misfit < 1]
        if not sound or self.gave_up:
            return None
        stage = max(sound, key=lambda stage: self._share(stage.window))
        for side in (1, -1):
            stage = self._extended(stage, side)
        return self._grown(stage) if len(stage.solution.residual) >= _FEWEST_IN_PART else None

    def widest(self) -> RoughFit:
        """The last fit to the most data, however poor."""
        return self._grown(max(self.stages, key=lambda stage: self._share(stage.window)))

    @property
    def reach(self) -> float:
        """The most seconds of data that any fit has covered."""
        return max((float(np.ptp(stage.arc.span)) for stage in self.stages), default=0.0)

    def _finished(self, stage: _Stage) -> Iterator[_Stage]:
        self.stages.append(stage)
        typical = np.median(np.abs(stage.solution.residual))
        _log.info("Growing the arc: %.3g days, median residual %.3g sigma", np.ptp(stage.arc.span) / DAY, typical)
        if self._share(stage.window) == 1:
            yield stage
            return
        if not stage.misfit < LOST or len(self.stages) > _MOST_FITS:
            return
        branches: list[_Stage] = []
        with suppress(NoSolutionError):
            branches = self._branches(stage)
        for rank, branch in enumerate(branches):
            if rank == 0 or branch.misfit < 1:
                yield from self._finished(branch)

    def _branches(self, stage: _Stage) -> list[_Stage]:
        """The fits to a longer stretch, the best first."""
        nearest = self.distances[np.searchsorted(self.distances, stage.window[1], "right")] * 1.03
        half = max(stage.window[1] * _FACTOR, nearest)
        arc = self._arc((-half, half))
        spread, direction = self._doubt_in_phase(stage, arc)
        if spread > _SCAN_ANGLE and half > nearest:
            half, arc = nearest, self._arc((-nearest, nearest))
            spread, direction = self._doubt_in_phase(stage, arc)
        if spread > _SURE_ANGLE and not self.branching:
            self.gave_up = True
            return []
        branches = []
        for values in self._promising(stage, arc, spread, direction):
            with suppress(NoSolutionError):
                branches.append(self._fit((-half, half), arc, values))
        return sorted(branches, key=lambda branch: np.sum(branch.solution.residual**2))

    def _extended(self, stage: _Stage, side: int) -> _Stage:
        """Add later (1) or earlier (-1) data for as long as one orbit explains them."""
        outwards = np.sort(side * self.seconds)
        count, setbacks = len(self.seconds) * self._share(stage.window), 0
        while setbacks < _SETBACKS and not self.budget.exhausted:
            edge = stage.window[1] if side > 0 else -stage.window[0]
            added = outwards[outwards > edge][: math.ceil(count)]
            if not len(added):
                break
            window = (stage.window[0], added[-1]) if side > 0 else (-added[-1], stage.window[1])
            longer = None
            with suppress(NoSolutionError):
                longer = self._fit(window, self._arc(window), stage.solution.by_name, _FEWEST_EVALUATIONS)
            if longer and longer.misfit < 1:
                stage, count = longer, len(added) / 2 if setbacks else 2 * len(added)
            else:
                setbacks, count = setbacks + 1, len(added) / 2
        return stage

    def _share(self, window: Window) -> float:
        return float(np.mean((self.seconds >= window[0]) & (self.seconds <= window[1])))

    def _arc(self, window: Window) -> IntegratedArc:
        self.budget.spend(_WORK_PER_ARC)
        near = [
            TrackingSet(
                tracking_set.observations.take(evenly((t >= window[0]) & (t <= window[1]), _MOST_ROWS)),
                tracking_set.reduction,
            )
            for tracking_set, t in zip(self.growth_plan.tracking_sets, self.offsets, strict=True)
        ]
        geometry = replace(self.growth_plan.geometry, sky=self.dynamics.sky)
        return IntegratedArc(
            self.growth_plan.mission, measurements_of(near, geometry), self.dynamics, self.state, strict=False
        )

    def _fit(
        self, window: Window, arc: IntegratedArc, values: Mapping[str, float], most: int = _MOST_EVALUATIONS
    ) -> _Stage:
        asked = [p for p in arc.parameters if {p.name, *p.groups} & set(self.growth_plan.estimate)]
        chosen = [_bounded(p) for p in asked if not _LEFT_ALONE & set(p.groups)]
        # Short stretches say little, so everything leans on what is plausible.
        priors = [Prior([p.name], np.array([p.value]), np.array([[p.plausible**2]])) for p in chosen[6:]]
        priors.append(prior_around(self.state, self.dynamics.primary, self.start.trust))

        def solved(begin: Floats, outliers: bool) -> Solution:
            # A growth that has gone well so far is finished even when the work has run out.
            is_promising = bool(self.stages) and all(stage.misfit < 1 for stage in self.stages)
            least = _FEWEST_EVALUATIONS if is_promising or not self.budget.exhausted else 0
            problem = self.budget.metered(arc, arc.problem(chosen, priors, outliers), least, most, _SHARE_OF_WORK)
            return solve(problem, begin, _ITERATIONS, quiet=True)

        # Editing waits until the new data are drawn in: at first they all look like outliers.
        solution = solved(np.array([values.get(p.name, p.value) for p in chosen]), False)
        if self.growth_plan.outliers and np.abs(solution.residual).max() > _WILD and not self.budget.exhausted:
            solution = solved(solution.values, True)
        return _Stage(window, arc, solution, arc.misfit(solution))

    def _doubt_in_phase(self, stage: _Stage, arc: IntegratedArc) -> tuple[float, Floats]:
        """The sigma of the phase at the far end of `arc`, and the likeliest change of parameters that adds a radian."""
        solution = stage.solution
        farthest = max(arc.span, key=abs)
        trajectory = self.budget.trajectory(arc, arc.values | solution.by_name, (farthest, farthest), [])
        refuse_impact(trajectory, self.start.state.epoch)
        geocentric = trajectory.vectors(np.array([farthest]))[0]
        primary = arc.sky.primary(farthest, geocentric)
        end = primary.relative(geocentric)
        # The phase is counted in time, which unlike the angle advances evenly on an eccentric orbit.
        phase = trajectory.sensitivity(np.array([farthest]))[0, :3, :6].T @ end[3:] / (end[3:] @ end[3:])
        phase *= math.tau / min(primary.period(geocentric), 100 * DAY)
        variance = abs(phase @ solution.covariance[:6, :6] @ phase)
        return math.sqrt(variance), solution.covariance[:, :6] @ phase / variance

    def _promising(self, stage: _Stage, arc: IntegratedArc, spread: float, direction: Floats) -> list[dict[str, float]]:
        """Of the orbits that fit the last stage about equally, those at the dips of the cost on the new data."""
        solution, known = stage.solution, stage.solution.by_name
        if not spread > _SCAN_ANGLE:
            return [known]
        reach = math.ceil(min(_MOST_TRIALS / 2, 4 * spread / _SCAN_ANGLE))
        advance = stage.arc.problem(solution.parameters).advance
        steps = [k * _SCAN_ANGLE * direction for k in range(-reach, reach + 1)]
        trials = [dict(zip(known, advance(solution.values, step), strict=True)) for step in steps]
        costs = np.array([self._cost(arc, arc.values | trial) for trial in trials])
        return [trials[k] for k in dips_of(costs)[:_BRANCHES]]

    def _cost(self, arc: IntegratedArc, values: Mapping[str, float]) -> float:
        if self.budget.exhausted:
            return math.inf
        self.budget.pay_for_models(arc)
        try:
            trajectory = self.budget.trajectory(arc, values, arc.span, None)
        except NoSolutionError:
            return math.inf
        if trajectory.impact:
            return math.inf
        return sum(
            np.abs(m.residual(m.modelled(trajectory.vectors, values).values) / m.sigma).sum() for m in arc.fitted
        )

    def _grown(self, stage: _Stage) -> RoughFit:
        solution, at = stage.solution, self.fit_epoch
        # Where no data hold it, the orbit must still stay above the ground, or the last fit could not begin.
        span = (at, at) if self._share(stage.window) == 1 else (self.dynamics.sky.start, self.dynamics.sky.stop)
        trajectory = self.budget.trajectory(stage.arc, stage.arc.values | solution.by_name, span, [])
        refuse_impact(trajectory, self.start.state.epoch)
        transition = trajectory.sensitivity(np.array([at]))[0, :, :6]
        vector = trajectory.vectors(np.array([at]))[0]
        return RoughFit(
            state=state_of(self.growth_plan.geometry.sky.epoch, vector),
            covariance=transition @ solution.covariance[:6, :6] @ transition.T,
            values={name: value for name, value in solution.by_name.items() if name not in STATE_NAMES},
            residual=solution.residual,
            converged=solution.converged,
            misfit=stage.misfit,
            window=(stage.window[0] - at, stage.window[1] - at),
            share=self._share(stage.window),
            primary=self.dynamics.sky.primary(at, vector),
        )


def _bounded(parameter: Parameter) -> Parameter:
    """Data that no orbit explains would drive the drag to sizes that need tiny steps."""
    if {"cd", "drag_scale"} & {parameter.name, *parameter.groups} and parameter.value > 0:
        return replace(parameter, bounds=(0.0, _MOST_DRAG * parameter.value))
    return parameter


def prior_around(state: Floats, primary: Primary, trust: float) -> Prior:
    """A poor orbit is mostly early or late, so that direction is left thirty times looser."""
    distance, rate, relative = primary.distance(state), 1 / primary.radian(state), primary.relative(state)
    late = np.concatenate([relative[3:] / rate, -rate * relative[:3]]) * 30 * trust
    covariance = np.diag(np.repeat([distance * trust, distance * rate * trust], 3) ** 2) + np.outer(late, late)
    return Prior(STATE_NAMES, state, covariance)
