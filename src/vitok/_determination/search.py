"""Finding the least-squares orbit, from a first guess or from none."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace

import numpy as np

from vitok._core.arrays import norm
from vitok._core.constants import DAY
from vitok._core.errors import InputError, NoSolutionError, listing
from vitok._core.parameters import Parameter, words_for
from vitok._core.state import Motion, State, state_of, vector_of
from vitok._core.time import Time
from vitok._determination.arc import LOST, Arc, HeldArc, IntegratedArc
from vitok._determination.first_guess.budget import WorkBudget, refuse_long_gaps
from vitok._determination.first_guess.candidates import Candidates, is_one_radio_pass
from vitok._determination.first_guess.fix_runs import guess_from_fixes
from vitok._determination.first_guess.growth import GrowthPlan, RoughFit
from vitok._determination.fit_plan import FitPlan
from vitok._determination.part_fit import solve_part
from vitok._dynamics.model import Dynamics
from vitok._dynamics.trajectory import STATE_NAMES
from vitok._estimation.linear import LinearSystem
from vitok._estimation.objective import point_at
from vitok._estimation.priors import independent
from vitok._estimation.problem import Prior, Solution
from vitok._estimation.solver import MOST_ITERATIONS, solve
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.given_orbit import given_orbit
from vitok._orbit.mission import Mission, move, state_near
from vitok._orbit.propagation import known_orbit
from vitok._spacecraft.attitude import AttitudeLaw
from vitok._spacecraft.wheels import MomentumTelemetry
from vitok._tracking.measurement import MeasurementModel, TrackingGeometry
from vitok._tracking.torque import Torque
from vitok._tracking.tracking_set import TrackingSet, measurements_of, with_fixes_for_receivers

_LINEAR_REACH = 0.03
"""A first step that moves the orbit by more than this share of its radius cannot be trusted."""
_EVALUATIONS = 16
"""What a fit under all forces may take when the search's work is spent, if its orbit is promising."""
_FEWEST_EVALUATIONS = 5
_HOPELESS_EVALUATIONS = 4
_HOPELESS_SHARE = 0.1
_LARGE_PART = 0.3
_LONG_ARC = 2 * DAY
_NOISY = 5.0
_MOST_FIXES = 0.9
"""An orbit that explains less than this share of a receiver's fixes may end at a manoeuvre."""


@dataclass(frozen=True)
class OrbitSearch:
    """The way from a first guess, or from none, to the least-squares orbit."""

    mission: Mission
    plan: FitPlan
    fitted: Sequence[TrackingSet]
    geometry: TrackingGeometry
    measurements: Sequence[MeasurementModel]
    span: tuple[Time, Time]
    """Of the fitted data."""
    ends: tuple[float, float]
    """How far the orbit is wanted, in seconds from the epoch."""
    lenient: bool = False
    """Whether to pass over parameters that are asked for and do not exist."""
    effort: float = 1.0
    """What the bound on the search's work is multiplied by."""
    roughly: bool = False
    """Whether its orbit is only the start of a finer fit."""
    state_prior: Prior | None = None
    """With one, no orbit is looked for but that near the guess."""

    def with_wheels(self, telemetry: MomentumTelemetry) -> "OrbitSearch":
        sky, span, unloadings = self.geometry.sky, self.span, self.mission.forces.manoeuvres
        orbit: Motion = np.asarray  # telemetered attitude never asks for the orbit
        is_law = isinstance(self.mission.spacecraft.attitude, AttitudeLaw)
        if is_law and not self.fitted:
            known = known_orbit(self.mission, *span, True, [])
            orbit = lambda seconds: known.vectors(sky.epoch + seconds)  # noqa: E731
        elif is_law:
            # A law takes the attitude from the orbit, so the tracking data must give a good one first.
            arc, solution = replace(self, lenient=True).solved([])
            values = arc.values | (solution.by_name if solution else {})
            orbit = arc.orbit(values, span=(sky.start, sky.stop)).motion
        firing = [((t := float(m.time - sky.epoch)) - m.spread, t + m.duration + m.spread) for m in unloadings]
        ends = (float(span[0] - sky.epoch), float(span[1] - sky.epoch))
        torque = Torque(telemetry, firing, orbit, self.geometry, ends, self.mission.forces.drag)
        return replace(self, measurements=[*self.measurements, torque])

    def solved(self, warnings: list[str]) -> tuple[Arc, Solution | None]:
        """Where no orbit explains the data, the best that was found. It is for the caller to judge."""
        # Trial orbits can be wild enough to overflow, and are then dropped for their cost.
        with np.errstate(all="ignore"):
            return self._on_given_orbit(warnings) or self._by_way_of_fixes() or self._integrated()

    def _on_given_orbit(self, warnings: list[str]) -> tuple[Arc, Solution | None] | None:
        """Leave a TLE or an ephemeris as it is, if only the measurements' own parameters are estimated."""
        source, sky = self.mission.source, self.geometry.sky
        own = words_for(p for m in self.measurements for p in m.parameters)
        if self.lenient:
            own |= set(self.plan.estimate) - {"state", "cr", "cd", "empirical", "impulses", "burns", "unloadings"}
        if source is None or isinstance(source, State) or not set(self.plan.estimate) <= own:
            return None
        given = given_orbit(source, sky, self.span, warnings)
        held = BoundedOrbit(sky, (sky.start, sky.stop), given, given.jumps)
        arc = HeldArc(self.mission, [m.screened(held.motion, {}) for m in self.measurements], held)
        return arc, self._solve(arc, WorkBudget(self.effort))

    def _by_way_of_fixes(self) -> tuple[Arc, Solution | None] | None:
        """Code and phase are too fine to search with. So the orbit is found from the fixes that the code gives."""
        if not any(own.reduction.receiver for own in self.fitted):
            return None
        arc, found, window = self._rough_orbit(with_fixes_for_receivers(self.fitted))

        values = arc.values | found
        orbit = arc.orbit(values, list(found)).motion
        arc = arc.with_measurements(self.mission, [m.screened(orbit, values) for m in self.measurements])
        chosen = self._chosen(arc)
        if not chosen:
            return arc, None
        problem = arc.problem(chosen, self._priors(arc, chosen), self.plan.outliers)
        begin = np.array([found.get(p.name, p.value) for p in chosen])
        if window:
            return arc, solve_part(arc, problem, begin, window, self.plan.most_iterations)
        return arc, solve(problem, begin, self.plan.most_iterations, roughly=self.plan.process_noise)

    def _rough_orbit(
        self, coarse: Sequence[TrackingSet]
    ) -> tuple[IntegratedArc, dict[str, float], tuple[float, float] | None]:
        """An arc, the values that suit the `coarse` data, and the window that they suit if it is not the whole."""
        mission, epoch = self.mission, self.geometry.sky.epoch
        is_enough = sum(len(own.observations) for own in coarse) > 1
        if mission.source is not None and not (is_enough and "state" in self.plan.estimate):
            return self._arc(move(mission, state_near(mission.source, epoch, mission.data), epoch)), {}, None
        if not is_enough:
            raise NoSolutionError(
                "The receiver's data are too few for a first guess: that takes two epochs with four satellites that "
                "agree. Add data, or give an [orbit]."
            )
        if mission.source is None and "state" in self.plan.estimate:
            mission = replace(mission, source=guess_from_fixes(coarse[-1].observations, epoch))
        measurements = measurements_of(coarse, self.geometry)
        search = replace(self, mission=mission, fitted=coarse, measurements=measurements, lenient=True, roughly=True)
        arc, solution = search._integrated()
        assert isinstance(arc, IntegratedArc) and solution is not None
        explained = arc.row_seconds[solution.kept]
        is_whole = solution.kept.mean() > _MOST_FIXES or not len(explained)
        return arc, solution.by_name, None if is_whole else (explained.min(), explained.max())

    def _integrated(self) -> tuple[Arc, Solution | None]:
        mission, epoch = self.mission, self.geometry.sky.epoch
        if mission.source is None:
            return self._from_data()
        guess = state_near(mission.source, epoch, mission.data)
        refuse_long_gaps(self._fitted, guess)
        budget = WorkBudget(self.effort)
        budget.size_up(self._fitted, guess)
        if self.state_prior:
            near = self._arc(move(mission, guess, epoch))
            return near, self._directly(near, budget, if_close=False)
        arc, direct = None, None
        try:
            arc = self._arc(move(mission, guess, epoch))
            chosen = self._chosen(arc)
            if [p.name for p in chosen[:6]] != list(STATE_NAMES):
                return arc, self._solve(arc, budget)
            direct = self._directly(arc, budget, if_close=True)
        except NoSolutionError:
            if "state" not in self.plan.estimate:
                raise
        candidates = self._candidates(budget)
        if arc and direct and self._is_final(arc, direct):
            return arc, self._unmirrored(arc, direct, candidates)
        candidates.from_guess(guess)
        if arc and not direct and not candidates.explain_most:
            # Growing can lose a good guess on a first stretch that says too little.
            with suppress(NoSolutionError):
                direct = self._solve(arc, WorkBudget(self.effort))
        return self._best(candidates, arc, direct)

    def _directly(self, arc: IntegratedArc, budget: WorkBudget, if_close: bool) -> Solution | None:
        """The fit straight from the guess. A TLE errs so much that the first step from it needs no fine forces."""
        is_rough = isinstance(self.mission.source, Sequence) and arc.span[1] - arc.span[0] > _LONG_ARC
        with arc.rough_at_first() if is_rough else nullcontext():
            if if_close and not self._is_close(arc, self._chosen(arc), budget):
                return None
            solution = self._solve(arc, budget)
        has_stayed = is_rough and solution is not None and arc.is_first_guess(solution.by_name)
        return self._solve(arc, budget) if has_stayed else solution

    def _from_data(self) -> tuple[Arc, Solution | None]:
        if "state" not in self.plan.estimate:
            raise InputError(
                'Without an [orbit] there is nothing to hold fixed. Add "state" to fit.estimate, or add one.'
            )
        candidates = self._candidates(WorkBudget(self.effort))
        candidates.from_data()
        if not candidates.growths and sum(m.sigma.size for m in self._fitted) < len(STATE_NAMES):
            raise NoSolutionError(f"These data are too few to determine the state ({listing(STATE_NAMES)}). Add data.")
        return self._best(candidates, None, None)

    def _best(self, candidates: Candidates, given: Arc | None, direct: Solution | None) -> tuple[Arc, Solution | None]:
        """`given` is the arc at the user's own guess, which any prior on the state is centred on."""
        grown = candidates.best(self._state_in(given.values) if given else None)
        grew = None
        if grown is not None:
            # A wrong orbit may lack parameters that the right one has, such as `cd`.
            search = self if given or grown.misfit < 1 else replace(self, lenient=True)
            with suppress(NoSolutionError):
                arc = given or self._arc(grown.state)
                solution = search._solve(arc, candidates.budget, grown)
                if solution and (direct is None or _typical(solution) < _typical(direct)):
                    grew = arc, solution
        if grew:
            return grew[0], self._unmirrored(*grew, candidates)
        if given and direct:
            return given, direct
        raise NoSolutionError(f"No orbit was found that explains the data. {candidates.reason}")

    def _is_final(self, arc: Arc, solution: Solution) -> bool:
        """Whether a fit straight from the user's guess leaves nothing to search for."""
        if solution.iterations == self.plan.most_iterations < MOST_ITERATIONS:
            return True
        return solution.converged and (np.quantile(np.abs(solution.residual), 0.8) < _NOISY or arc.misfit(solution) < 1)

    def _unmirrored(self, arc: Arc, solution: Solution, candidates: Candidates) -> Solution | None:
        """The solution, or its mirror image if the data or the guess prefer that."""
        has_prior = bool(words_for(solution.parameters[:6]) & set(self.plan.priors))
        is_undetermined = bool(set(solution.held) & set(STATE_NAMES))
        if has_prior or is_undetermined or arc.primary.is_moon or not is_one_radio_pass(self._fitted):
            return solution
        found = self._state_in(solution.by_name)
        other = candidates.other_side(found, self._state_in(arc.values))
        return self._solve(arc, candidates.budget, other) if other else solution

    def _candidates(self, budget: WorkBudget) -> Candidates:
        plan = self.plan
        growth_plan = GrowthPlan(
            self.mission, self.fitted, self.geometry, plan.estimate, self.span, plan.outliers, budget
        )
        return Candidates(growth_plan, self._fitted)

    @property
    def _fitted(self) -> list[MeasurementModel]:
        return [m for m in self.measurements if not m.reduction.check_only]

    def _state_in(self, values: Mapping[str, float]) -> State:
        return state_of(self.geometry.sky.epoch, np.array([values[name] for name in STATE_NAMES]))

    def _arc(self, state: State) -> IntegratedArc:
        dynamics = Dynamics(
            self.geometry.sky, self.mission.spacecraft, self.mission.forces, vector_of(state), self.span
        )
        return IntegratedArc(self.mission, self.measurements, dynamics, vector_of(state))

    def _chosen(self, arc: Arc) -> list[Parameter]:
        is_lenient = self.lenient or self.plan.automatic
        return arc.chosen([word for word in self.plan.estimate if not is_lenient or arc.knows(word)])

    def _priors(self, arc: Arc, chosen: Sequence[Parameter]) -> list[Prior]:
        plan = replace(self.plan, priors={}) if self.lenient else self.plan
        always = {name for m in arc.fitted for name in m.always_estimated}
        plausible = {p.name: p.plausible for p in chosen if p.name in always}
        plan = replace(plan, usual_priors={**plausible, **plan.usual_priors})
        return [*plan.priors_for(chosen, self.mission.forces.manoeuvres), *filter(None, [self.state_prior])]

    def _solve(self, arc: Arc, budget: WorkBudget, grown: RoughFit | None = None) -> Solution | None:
        """The fit under all forces, from a grown orbit or else from the arc's own."""
        chosen = self._chosen(arc)
        if not chosen:
            return None
        priors = self._priors(arc, chosen)
        least = max(_FEWEST_EVALUATIONS, self.effort * _EVALUATIONS * self.plan.most_iterations / MOST_ITERATIONS)
        share = 1.0
        if grown and not (grown.misfit < LOST and grown.share > _LARGE_PART):
            least, share = max(2, self.effort * _HOPELESS_EVALUATIONS), _HOPELESS_SHARE
        problem = budget.metered(arc, arc.problem(chosen, priors, self.plan.outliers), least, share=share)
        start = grown.values | dict(zip(STATE_NAMES, vector_of(grown.state), strict=True)) if grown else {}
        begin = np.array([start.get(p.name, p.value) for p in chosen])
        if grown and grown.share < 1 and grown.misfit < 1 and self.plan.outliers:
            return solve_part(arc, problem, begin, grown.window, self.plan.most_iterations)
        return solve(problem, begin, self.plan.most_iterations, roughly=self.roughly)

    def _is_close(self, arc: IntegratedArc, chosen: Sequence[Parameter], budget: WorkBudget) -> bool:
        """Whether the whole arc is within reach of the linear model, judged by one Gauss-Newton step."""
        names, values = [p.name for p in chosen], np.array([p.value for p in chosen])
        point = point_at(budget.metered(arc, arc.problem(chosen), 1), values)
        if not point.finite:
            return False
        scale = np.array([p.plausible * (0.01 if p.essential else 1) for p in chosen])
        near = independent(np.arange(len(chosen)), np.zeros(len(chosen)), scale)
        system = LinearSystem(point.stages, point.triangles(np.ones(len(point.residual))), near, scale)
        trajectory = arc.trajectory(arc.values, arc.span, names)
        seconds = np.linspace(*arc.span, 50)
        by_name = dict(zip(names, system.step(), strict=True))
        shift = trajectory.sensitivity(seconds)[:, :3] @ [by_name.get(name, 0.0) for name in trajectory.columns]
        left, before = np.median(np.abs(point.after(system))), np.median(np.abs(point.residual))
        explained = left < max(100.0, 0.1 * before)
        radius = norm(arc.sky.centred(seconds, trajectory.vectors(seconds))[:, :3])
        return bool(explained and np.max(norm(shift) / radius) < _LINEAR_REACH)


def _typical(solution: Solution) -> float:
    """Low for an orbit that explains nearly half of the data, whatever it makes of the rest."""
    return float(np.quantile(np.abs(solution.residual), 0.4))
