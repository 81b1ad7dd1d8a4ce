"""Finding the least-squares orbit, from a first guess or from none."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vitok._core.arrays import norm
from vitok._core.constants import EARTH_GM
from vitok._core.errors import InputError, NoSolutionError, listing
from vitok._core.parameters import Parameter, words_for
from vitok._core.state import Motion, State, state_of, vector_of
from vitok._core.time import Time, concatenate
from vitok._dynamics.model import Dynamics
from vitok._dynamics.trajectory import STATE_NAMES
from vitok._estimation.problem import Solution
from vitok._estimation.solver import solve
from vitok._orbit.arc import Arc, Batch
from vitok._orbit.case import Case, given_orbit, move, state_near
from vitok._orbit.first_guess import seeds
from vitok._orbit.fit_plan import FitPlan, priors_of
from vitok._orbit.growth import Grower, Start
from vitok._spacecraft.attitude import AttitudeLaw
from vitok._spacecraft.wheels import WheelSpeeds
from vitok._tracking.measurement import Measurement, Setting
from vitok._tracking.torque import Torque

_LINEAR_REACH = 0.03
"""A first step that moves the orbit by more than this share of its radius cannot be trusted."""


@dataclass(frozen=True)
class OrbitSearch:
    """The way from a first guess, or from none, to the least-squares orbit."""

    case: Case
    plan: FitPlan
    fitted: Sequence[Batch]
    setting: Setting
    measurements: Sequence[Measurement]
    span: tuple[Time, Time]
    lenient: bool = False
    """Whether to pass over parameters that are asked for and do not exist."""

    def with_wheels(self, telemetry: WheelSpeeds) -> "OrbitSearch":
        sky, span, unloadings = self.setting.sky, self.span, self.case.forces.manoeuvres
        orbit: Motion = np.asarray  # telemetered attitude never asks for the orbit
        if isinstance(self.case.spacecraft.attitude, AttitudeLaw):
            # A law takes the attitude from the orbit, so the tracking data must give a good one first.
            arc, solution = replace(self, lenient=True).solved([])
            values = arc.values | (solution.by_name if solution else {})
            orbit = arc.given or arc.trajectory(values, (sky.start, sky.stop), None).vectors
        firing = [((t := float(m.time - sky.epoch)) - m.spread, t + m.duration + m.spread) for m in unloadings]
        torque = Torque(
            telemetry, firing, orbit, self.setting, (float(span[0] - sky.epoch), float(span[1] - sky.epoch))
        )
        return replace(self, measurements=[*self.measurements, torque])

    def solved(self, warnings: list[str]) -> tuple[Arc, Solution | None]:
        return self._on_given_orbit(warnings) or self._integrated()

    def _on_given_orbit(self, warnings: list[str]) -> tuple[Arc, Solution | None] | None:
        """Leave a TLE or an ephemeris as it is, if only the measurements' own parameters are estimated."""
        source, sky = self.case.source, self.setting.sky
        own = words_for(p for m in self.measurements for p in m.parameters)
        if self.lenient:
            own |= set(self.plan.estimate) - {"state", "cr", "cd", "empirical", "impulses", "burns", "unloadings"}
        if source is None or isinstance(source, State) or not set(self.plan.estimate) <= own:
            return None
        arc = Arc(self.case, self.measurements, given_orbit(source, sky, self.span, warnings))
        return arc, self._solve(arc, {})

    def _integrated(self) -> tuple[Arc, Solution | None]:
        case, epoch = self.case, self.setting.sky.epoch
        if case.source is None:
            return self._grown(self._found_starts())
        guess = state_near(case.source, epoch, case.data)
        try:
            arc = self._arc(move(case, guess, epoch))
            chosen = self._chosen(arc)
            free = [p.name for p in chosen[:6]] == list(STATE_NAMES)
            if not free or self._is_close(arc, chosen):
                solution = self._solve(arc, {})
                if not free or solution is None:
                    return arc, solution
                if solution.converged or solution.iterations == self.plan.most_iterations:
                    return arc, solution
        except NoSolutionError:
            if "state" not in self.plan.estimate:
                raise
            arc = None
        return self._grown(self._starts_from(guess), arc)

    def _grown(self, starts: Iterator[Start], given: Arc | None = None) -> tuple[Arc, Solution | None]:
        """`given` is the arc at the user's own guess, which any prior on the state is centred on."""
        if "state" not in self.plan.estimate:
            raise InputError(
                'Without an [orbit] there is nothing to hold fixed. Add "state" to fit.estimate, or add one.'
            )
        first = next(starts, None)
        if first is None:
            raise NoSolutionError(f"These data are too few to determine the state ({listing(STATE_NAMES)}). Add data.")
        names = {p.name for p in self._chosen(given or self._arc(first.state))}
        grower = Grower(self.case, self.fitted, self.setting, names, self.span, self.plan.outliers)
        grown = grower.best(start for part in ([first], starts) for start in part)
        arc = given or self._arc(grown.state)
        return arc, self._solve(arc, grown.values | dict(zip(STATE_NAMES, vector_of(grown.state), strict=True)))

    def _starts_from(self, guess: State) -> Iterator[Start]:
        """The user's guess, brought to the nearest data. If that fails, whatever the data alone suggest."""
        times = concatenate(batch.observations.time for batch in self.fitted)
        nearest = times[np.argmin(np.abs(times - guess.epoch))]
        can_guess = any(b.observations.kind in ("radec", "azel", "position") for b in self.fitted)
        try:
            state = move(self.case, guess, nearest)
            for trust in (1e-3, 3e-2):
                yield Start(state, float(np.sqrt(norm(state.position_m) ** 3 / EARTH_GM)), trust)
        except NoSolutionError:
            if not can_guess:
                raise
        if can_guess:
            yield from self._found_starts()

    def _found_starts(self) -> Iterator[Start]:
        for seconds, vector, (first, last) in seeds([m for m in self.measurements if not m.options.check_only]):
            yield Start(
                state_of(self.setting.sky.epoch + seconds, vector), 1.001 * max(seconds - first, last - seconds), 0.1
            )

    def _arc(self, state: State) -> Arc:
        dynamics = Dynamics(self.setting.sky, self.case.spacecraft, self.case.forces, vector_of(state), self.span)
        return Arc(self.case, self.measurements, (dynamics, vector_of(state)))

    def _chosen(self, arc: Arc) -> list[Parameter]:
        return arc.chosen([word for word in self.plan.estimate if not self.lenient or arc.knows(word)])

    def _solve(self, arc: Arc, start: Mapping[str, float]) -> Solution | None:
        chosen = self._chosen(arc)
        if not chosen:
            return None
        priors = priors_of({} if self.lenient else self.plan.priors, chosen, self.case.forces.manoeuvres)
        problem = arc.problem(chosen, priors, self.plan.outliers)
        return solve(problem, np.array([start.get(p.name, p.value) for p in chosen]), self.plan.most_iterations)

    def _is_close(self, arc: Arc, chosen: Sequence[Parameter]) -> bool:
        """Whether the whole arc is within reach of the linear model, judged by one Gauss-Newton step."""
        names, values = [p.name for p in chosen], np.array([p.value for p in chosen])
        residual, jacobian = arc.problem(chosen).linearise(values)
        if not np.isfinite(jacobian).all():
            return False
        scale = np.array([p.plausible * (0.01 if p.essential else 1) for p in chosen])
        rows = np.vstack([jacobian * scale, np.eye(len(chosen))])
        step = np.linalg.lstsq(rows, np.append(residual, np.zeros(len(chosen))), rcond=None)[0] * scale
        trajectory = arc.trajectory(arc.values, arc.span, names)
        seconds = np.linspace(*arc.span, 50)
        by_name = dict(zip(names, step, strict=True))
        shift = trajectory.sensitivity(seconds)[:, :3] @ [by_name.get(name, 0.0) for name in trajectory.columns]
        left, before = np.median(np.abs(residual - jacobian @ step)), np.median(np.abs(residual))
        explained = left < max(100.0, 0.1 * before)
        return bool(explained and np.max(norm(shift) / norm(trajectory.vectors(seconds)[:, :3])) < _LINEAR_REACH)
