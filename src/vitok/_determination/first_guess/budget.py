"""The bound on a search's work.

Work is counted, never timed, so that a search ends in the same way on every machine. Its unit is about a
millisecond of one core.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.constants import DAY, EARTH_RADIUS
from vitok._core.errors import NoSolutionError
from vitok._core.state import State, elements_of, perigee_of, period_of, vector_of
from vitok._determination.arc import Arc, IntegratedArc
from vitok._dynamics.drag import Drag
from vitok._dynamics.model import Dynamics
from vitok._dynamics.omissions import decay_rate
from vitok._dynamics.trajectory import STATE_NAMES, Trajectory
from vitok._environment.sky import primary_of
from vitok._estimation.problem import Linearisation, Problem, StagedLinearisation
from vitok._tracking.measurement import MeasurementModel

_USUAL_WORK = 7000.0
"""For a search through data of up to the usual size. Larger data get more, in proportion."""
_USUAL_REVOLUTIONS = 30
_USUAL_ROWS = 20_000
_LUNAR_WORK = 3.0
"""The Moon's rough field takes more steps for each revolution."""
_PAID_GAP = 45
"""Revolutions. The rest of a longer gap does not count as data, so a stray date earns no more work."""
_LONGEST_GAP = 1000
_SHORTEST_PERIOD = 5000.0
_WORK_PER_STEP_AND_FORCE = 0.25
_WORK_PER_ROW = 0.002
_WORK_PER_MODEL = 2.0
_WORK_PER_FAILURE = 300.0
_STEPS_PER_IMPACT = 100
"""Tried and refused on the way down."""
_UNDERGROUND = EARTH_RADIUS - 100e3
_THICK_AIR = EARTH_RADIUS + 60e3
_FARTHEST, _FASTEST, _STRAIGHT = 1e12, 1e6, 1.0
_SURE_FALL = 3.0
"""Times the orbit's height. The margin is for air that is thinner than usual."""
OUT_OF_WORK = "The search reached the limit of its work."


@dataclass
class WorkBudget:
    effort: float
    size: float | None = None
    """Of the data, over the usual size. It depends on the orbit, and so is known only from the first trial."""
    spent: float = 0.0

    def size_up(self, measurements: Sequence[MeasurementModel], state: State) -> None:
        """`state` is any rough state of the orbit."""
        if self.size is None:
            _, gaps = _gaps_in_revolutions(measurements, state, 0.0)
            rows = sum(m.sigma.size for m in measurements)
            self.size = max(1.0, np.minimum(gaps, _PAID_GAP).sum() / _USUAL_REVOLUTIONS, rows / _USUAL_ROWS)
            if primary_of(state, measurements[0].geometry.sky.data).is_moon:
                self.size *= _LUNAR_WORK

    @property
    def total(self) -> float:
        return self.effort * (self.size or 1.0) * _USUAL_WORK

    @property
    def exhausted(self) -> bool:
        return self.spent >= self.total

    def spend(self, work: float) -> None:
        self.spent += work

    def trajectory(
        self,
        arc: IntegratedArc,
        values: Mapping[str, float],
        span: tuple[float, float],
        estimated: Sequence[str] | None,
    ) -> Trajectory:
        """`Arc.trajectory`, paid for. An orbit that is sure to hit the Earth is refused unflown: dives are slow."""
        _refuse_absurd(np.array([values[name] for name in STATE_NAMES]))
        if _is_doomed(arc.dynamics, values, span):
            raise NoSolutionError("The orbit hits the Earth within the span of the data.")
        try:
            trajectory = arc.trajectory(values, span, estimated)
        except NoSolutionError:
            self.spend(_WORK_PER_FAILURE)
            raise
        steps = len(trajectory) + (_STEPS_PER_IMPACT if trajectory.impact else 0)
        self.spend(steps * max(1, len(arc.dynamics.forces)) * _WORK_PER_STEP_AND_FORCE)
        return trajectory

    def pay_for_models(self, arc: Arc) -> None:
        self.spend(sum(_WORK_PER_MODEL + _WORK_PER_ROW * m.sigma.size for m in arc.fitted))

    def metered(self, arc: Arc, problem: Problem, least: float, most: float = math.inf, share: float = 1) -> Problem:
        """The problem, evaluated up to `most` times and for a `share` of all the work, but at `least` so often.

        After that every point is impossible, so the solver stops at the best that it has found.
        """
        names, count = [p.name for p in problem.parameters], 0
        limit = min(self.total, self.spent + share * self.total)

        def linearise(x: Floats) -> Linearisation | StagedLinearisation:
            nonlocal count
            if count >= most or (count >= least and self.spent >= limit):
                raise NoSolutionError(OUT_OF_WORK)
            count += 1
            self.pay_for_models(arc)
            if isinstance(arc, IntegratedArc):
                # The arc keeps its last trajectory, so this one is not integrated twice.
                self.trajectory(arc, arc.values | dict(zip(names, x.tolist(), strict=True)), arc.span, names)
            return problem.linearise(x)

        return replace(problem, linearise=linearise)


def refuse_long_gaps(measurements: Sequence[MeasurementModel], state: State) -> None:
    """One integration across years of nothing would outlast the whole search."""
    fit_epoch = measurements[0].geometry.sky.epoch
    seconds, gaps = _gaps_in_revolutions(measurements, state, float(state.epoch - fit_epoch))
    longest = int(gaps.argmax())
    if gaps[longest] > _LONGEST_GAP:
        before, after = (fit_epoch + float(t) for t in seconds[longest : longest + 2])
        raise NoSolutionError(
            f"There are no data from {before} to {after} UTC, and a fit cannot bridge {gaps[longest]:.0f} revolutions. "
            "Check the dates of the data, of the [orbit] and of fit.epoch, or keep to one side of the gap with "
            "fit.start and fit.stop."
        )


def _refuse_absurd(state: Floats) -> None:
    if norm(state[:3]) < _UNDERGROUND:
        raise NoSolutionError("The orbit starts inside the Earth.")
    if not (norm(state[:3]) < _FARTHEST and norm(state[3:]) < _FASTEST):
        raise NoSolutionError("The orbit is too far or too fast for a spacecraft of the Earth.")
    if not perigee_of(state) > _STRAIGHT:
        raise NoSolutionError("The orbit is a straight line through the Earth's centre.")


def _is_doomed(dynamics: Dynamics, values: Mapping[str, float], span: tuple[float, float]) -> bool:
    """Whether the span holds a perigee that no spacecraft survives, or more drag than it takes to come down."""
    state = np.array([values[name] for name in STATE_NAMES])
    period, is_steered = period_of(state), any(norm(m.delta_v) > 10 for m in dynamics.settings.manoeuvres)
    # The Moon moves the perigee of a wide orbit by more than the margins.
    if is_steered or not period < DAY:
        return False
    drag = next((force for force in dynamics.forces if isinstance(force, Drag)), None)
    elements = elements_of(state)
    if perigee_of(state) < (_THICK_AIR if drag else _UNDERGROUND):
        since_perigee = elements.mean_anomaly_deg / 360 * period
        return span[0] < -since_perigee or span[1] > period - since_perigee
    if drag is None:
        return False
    a, ballistic = 1e3 * elements.a_km, drag.ballistic(np.array([values[p.name] for p in drag.parameters]))
    # A trial's drag may be negative, and then it is the past in which the orbit falls.
    fall = max(decay_rate(a, elements.e, ballistic) * seconds for seconds in span)
    return fall > _SURE_FALL * (a - EARTH_RADIUS)


def _gaps_in_revolutions(measurements: Sequence[MeasurementModel], state: State, known: float) -> tuple[Floats, Floats]:
    """The times of the data, out to those of the epoch and of a known state, and the gaps between them."""
    seconds = np.sort(np.concatenate([m.seconds for m in measurements]))
    seconds = np.concatenate([[min(seconds[0], 0.0, known)], seconds, [max(seconds[-1], 0.0, known)]])
    period = primary_of(state, measurements[0].geometry.sky.data).period(vector_of(state))
    return seconds, np.diff(seconds) / max(period, _SHORTEST_PERIOD)
