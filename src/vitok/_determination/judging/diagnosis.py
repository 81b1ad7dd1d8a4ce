"""Naming the mistake behind a failed or doubtful fit.

Each usual mistake is undone in turn. That is first judged on the orbits at hand, the fitted and the given one, which
costs little. The few that promise most are then fitted, and one is named only if its fit explains the data.
"""

import logging
from collections.abc import Iterator, Mapping, Sequence
from collections.abc import Set as AbstractSet
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, Ints, dot, norm, rms
from vitok._core.constants import SIGMA_PER_MEDIAN
from vitok._core.errors import VitokError, listing
from vitok._core.figures import short
from vitok._core.state import State
from vitok._core.time import Time, concatenate, span_of
from vitok._determination.arc import LOST, Arc, IntegratedArc
from vitok._determination.fit_outcome import with_tle
from vitok._determination.fit_plan import FitPlan
from vitok._determination.fit_record import Fit, SolvedArc
from vitok._determination.fit_setup import beacons_of, orbit_search, solve_arc, usable_tracking
from vitok._determination.judging.cautions import Doubt
from vitok._determination.judging.doubts import FAR_FROM_THE_TLE
from vitok._determination.judging.mistakes import DataSource, Mistake, attitude_mistakes, frame_mistakes, usual_mistakes
from vitok._determination.judging.residual_doubts import LATEST_REJECTED, POOR_SIGMA, UNEXPLAINED, UNEXPLAINED_TORQUE
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._environment.sky import Sky
from vitok._estimation.problem import Solution
from vitok._estimation.solver import MOST_ITERATIONS
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.distances import tle_error
from vitok._orbit.ephemeris import Ephemeris
from vitok._orbit.given_orbit import GivenOrbit
from vitok._orbit.mission import Mission
from vitok._orbit.propagation import known_orbit
from vitok._tracking.angles import Direction
from vitok._tracking.measurement import LIGHT_TIME_MARGIN, MeasurementModel, TrackingGeometry
from vitok._tracking.tracking_set import TrackingSet, measurements_of

_LAST_RESORT = (
    "None of the usual mistakes explains this. Check the sigmas, the units and the stations, and look for a manoeuvre "
    "or a second object. If all is right, give a better [orbit]."
)
_NOT_A_MISTAKE = ("orbits fit", "too few", "cannot determine", "cannot bridge")
"""Failures that have their own remedy."""
_ROWS_TO_FIT, _ROWS_TO_SCREEN = 300, 24
_MOST_SUSPECTS, _MOST_PROMISING, _MOST_FITS = 4, 3, 10
_EFFORT = 0.2
_PROMISING = 0.7
_BETTER = 4.0
"""How many times smaller the misfit must be without the mistake."""
_DECISIVE = 1000.0
_SPOILT = 10.0
_ZONE_MARGIN = 14 * 3600.0
_BELOW_THE_HORIZON = -0.05
_log = logging.getLogger("vitok")


def diagnosed(fit: Fit, mission: Mission, plan: FitPlan) -> Fit:
    """With the cause of its failure or its doubts, if one is found. A fit that the cause has spoilt fails."""
    solution = fit.solved.solution
    if solution and not solution.converged and fit.iterations == plan.most_iterations < MOST_ITERATIONS:
        # It was cut short, so its residuals and rejections prove nothing.
        return _failed(fit, f"{solution.failure} Raise fit.max_iterations.", fit.doubts)
    if fit.failure and any(words in fit.failure for words in _NOT_A_MISTAKE):
        return fit
    if not fit.failure and not any(doubt.suspicious for doubt in fit.doubts):
        return with_tle(fit)
    cause = _Diagnosis(mission, plan, fit).cause()
    if cause is None:
        return replace(fit, failure=f"{fit.failure} {_LAST_RESORT}") if fit.failure else with_tle(fit)
    if fit.failure or _is_spoilt(fit, cause.solved):
        # The doubts were only its symptoms, and their advice would lead away from it.
        symptoms = [doubt for doubt in fit.doubts if not doubt.warning.startswith("Station")]
        return _failed(fit, f"{fit.failure or f'{UNEXPLAINED} as they were given.'} {cause.sentence}", symptoms)
    return with_tle(replace(fit, warnings=[*fit.warnings, f"One mistake would explain this. {cause.sentence}"]))


def _failed(fit: Fit, failure: str, symptoms: Sequence[Doubt]) -> Fit:
    """Without the warnings of its `symptoms`."""
    untold = {doubt.warning for doubt in symptoms}
    return replace(fit, failure=failure, warnings=[warning for warning in fit.warnings if warning not in untold])


def with_cause(failure: str, mission: Mission, plan: FitPlan) -> str:
    """For a fit that found no orbit at all."""
    if any(words in failure for words in _NOT_A_MISTAKE):
        return failure
    cause = _Diagnosis(mission, plan, None).cause()
    return f"{failure} {cause.sentence if cause else _LAST_RESORT}"


class _Cause(NamedTuple):
    sentence: str
    solved: SolvedArc
    misfit: float


@dataclass(frozen=True, eq=False)
class _Diagnosis:
    mission: Mission
    plan: FitPlan
    fit: Fit | None

    def cause(self) -> _Cause | None:
        _log.info("The fit is in doubt, so the usual mistakes are being tried")
        before = self._misfit(self.fit.solved) if self.fit else np.inf
        causes = []
        with np.errstate(all="ignore"):
            for count, mistake in enumerate(self._worth_fitting(), 1):
                with suppress(VitokError):
                    cause = self._fitted(mistake)
                    causes += [cause] if cause and cause.misfit * _BETTER < before else []
                if count == _MOST_FITS or any(cause.misfit < max(POOR_SIGMA, before / _DECISIVE) for cause in causes):
                    break
        return min(causes, key=lambda cause: cause.misfit, default=None)

    @cached_property
    def _briefs(self) -> set[str]:
        return {doubt.brief for doubt in self.fit.doubts} if self.fit else set()

    @cached_property
    def _thinned(self) -> FitPlan:
        tracking_sets = [
            TrackingSet(data.take(_evenly(len(data), _ROWS_TO_FIT)), reduction)
            for data, reduction in usable_tracking(self.plan, [])
            if not reduction.check_only and data.kind != "velocity"
        ]
        # A wrong time can put the data outside the arc that was asked for, and a wrong frame spoils their own guess.
        plain = replace(self.plan, process_noise=False, find_manoeuvres=False, guess_in_data=None, consider={})
        if not tracking_sets:
            return plain
        return replace(plain, tracking_sets=tracking_sets, start=None, stop=None, epoch=None, until=None)

    def _worth_fitting(self) -> Iterator[Mistake]:
        mission, plan, fit = self.mission, self._thinned, self.fit
        has_failed = fit is None or bool(fit.failure)
        is_shaped = bool(fit and fit.budget and fit.budget.models["sunlight"] == "surface" and fit.sigma > POOR_SIGMA)
        if has_failed or is_shaped or UNEXPLAINED_TORQUE in self._briefs:
            yield from attitude_mistakes(mission, plan)
        if not plan.tracking_sets:
            return
        yield from frame_mistakes(mission, plan)
        mistakes = list(usual_mistakes(mission, plan, self._suspects()))
        ratios = [min((screen.ratio(mistake) for screen in self._screens), default=1.0) for mistake in mistakes]
        promising = [mistakes[k] for k in np.argsort(ratios, kind="stable")[:_MOST_PROMISING] if ratios[k] < _PROMISING]
        yield from promising
        if fit and not self.plan.find_manoeuvres and (has_failed or LATEST_REJECTED in self._briefs):
            yield Mistake("", mission, replace(self.plan, find_manoeuvres=True, until=None))
        if has_failed:
            # A sighting is a test that needs no orbit: it must be above the horizon.
            others = [m for m in mistakes if m not in promising and (m.is_common or not self._is_in_sight(plan))]
            yield from (mistake for mistake in others if self._is_in_sight(mistake.plan))

    def _fitted(self, mistake: Mistake) -> _Cause | None:
        _log.debug("Trying: %s", mistake.sentence)
        search = orbit_search(mistake.mission, mistake.plan, [])
        trial = solve_arc(replace(search, effort=_EFFORT), [], refine=mistake.plan.find_manoeuvres)
        solution = trial.solution
        if solution and (solution.failure or np.count_nonzero(solution.kept) < len(search.plan.estimate) + 12):
            return None
        misfit = self._misfit(trial)
        # Other, smaller faults may remain: an error that rough forces could explain is not held against it.
        if misfit > LOST and not (solution and _is_near_all(trial.arc, solution)):
            return None
        sentence = mistake.sentence or _manoeuvres_sentence(trial)
        return _Cause(sentence, trial, misfit) if sentence else None

    def _misfit(self, trial: SolvedArc) -> float:
        """In sigmas: the scatter of the worst source or stretch, rejected data included."""
        arc = trial.arc
        values = arc.values | (trial.solution.by_name if trial.solution else {})
        orbit = arc.orbit(values).motion
        sizes = []
        for m, computed in zip(arc.fitted, arc.modelled(orbit, values), strict=True):
            size = np.abs(m.whitened(m.residual(computed.values))) * m.scale
            stretches = [size[m.observations.station == name] for name in np.unique(m.observations.station)]
            sizes += [SIGMA_PER_MEDIAN * np.median(own) for own in (*stretches, size[-3:])]
        misfit, source = max(1.0, *sizes), self.mission.source
        if FAR_FROM_THE_TLE in self._briefs and source is not None and not isinstance(source, State | Ephemeris):
            seconds, sky = np.linspace(*arc.span, 7)[1:-1], arc.sky
            moved = rms(norm(orbit(seconds)[:, :3] - GivenOrbit(source, sky)(seconds)[:, :3]))
            misfit = max(misfit, moved / tle_error(source, sky.epoch + seconds))
        return float(misfit)

    def _suspects(self) -> list[str]:
        """The stations whose data fit worst."""
        sizes = {str(name): 0.0 for data, _ in self._thinned.tracking_sets for name in data.station}
        for own in self.fit.residuals.values() if self.fit else ():
            for name in sizes.keys() & set(own.station):
                sizes[name] = max(sizes[name], np.median(np.abs(own.value / own.sigma)[own.station == name]))
        return sorted(sizes, key=lambda name: -sizes[name])[:_MOST_SUSPECTS]

    @cached_property
    def _screens(self) -> list["_Screen"]:
        mission, plan, screens = self.mission, self._thinned, []
        start, stop = span_of(concatenate(data.time for data, _ in plan.tracking_sets))
        rough = replace(mission, forces=replace(mission.forces.rough(8, ("sun", "moon")), earth_light=False), values={})
        if self.fit and FAR_FROM_THE_TLE not in self._briefs:
            # Its own forces may end with the data, so it is flown on only if they allow that.
            fitted = replace(
                rough, source=self.fit.state, forces=replace(rough.forces, manoeuvres=self._fitted_manoeuvres)
            )
            screens.append(_Screen(mission, plan, self.fit.orbit))
            if not self.fit.failure and self.fit.is_integrated:
                with suppress(VitokError):
                    screens.append(
                        _Screen(
                            mission, plan, known_orbit(fitted, start - _ZONE_MARGIN, stop + _ZONE_MARGIN, False, [])
                        )
                    )
        if mission.source is not None:
            for margin in (LIGHT_TIME_MARGIN,) if isinstance(mission.source, Ephemeris) else (_ZONE_MARGIN, 100.0):
                with suppress(VitokError):
                    return [
                        *screens,
                        _Screen(mission, plan, known_orbit(rough, start - margin, stop + margin, True, [])),
                    ]
        return screens

    @property
    def _fitted_manoeuvres(self) -> list[Manoeuvre]:
        return [m.fitted for m in self.fit.manoeuvres] if self.fit else []

    def _is_in_sight(self, plan: FitPlan) -> bool:
        sightings = [tracking_set for tracking_set in plan.tracking_sets if tracking_set.observations.kind == "radec"]
        if not sightings:
            return True
        start, stop = span_of(concatenate(data.time for data, _ in sightings))
        geometry = TrackingGeometry(
            Sky(self.mission.data, start, 0.0, float(stop - start)), self.mission.spacecraft, plan.stations
        )
        for m in measurements_of(
            [TrackingSet(d.take(_evenly(len(d), _ROWS_TO_SCREEN)), o) for d, o in sightings], geometry
        ):
            assert isinstance(m, Direction)
            sines = dot(m.sites.enu_from_gcrf(m.seconds)[:, 2], m.lines_of_sight())[m.sites.on_ground]
            if np.count_nonzero(sines < _BELOW_THE_HORIZON) > 0.1 * len(sines):
                return False
        return True


class _Screen:
    """An orbit on which the residuals with and without a mistake are compared."""

    def __init__(self, mission: Mission, plan: FitPlan, orbit: BoundedOrbit) -> None:
        self._case, self._plan, self._orbit = mission, plan, orbit
        self._as_given: dict[DataSource, float] = {}

    def ratio(self, mistake: Mistake) -> float:
        """How much smaller the residuals that it touches would be, as a geometric mean."""
        self._as_given |= self._sizes(self._plan, mistake.touches - self._as_given.keys())
        after = self._sizes(mistake.plan, mistake.touches)
        logarithms = [np.log(after[source] / self._as_given[source]) for source in after]
        return float(np.nan_to_num(np.exp(np.mean(logarithms)), nan=np.inf))

    def _sizes(self, plan: FitPlan, sources: AbstractSet[DataSource]) -> dict[DataSource, float]:
        """Each source's median residual in sigmas, or NaN if its data lie outside the orbit."""
        orbit, sizes = self._orbit, dict.fromkeys(sources, np.nan)
        geometry = TrackingGeometry(orbit.sky, self._case.spacecraft, plan.stations, beacons_of(plan.tracking_sets))
        for data, reduction in plan.tracking_sets:
            seconds = data.time - orbit.sky.epoch
            inside = (orbit.span[0] <= seconds) & (seconds <= orbit.span[1])
            chosen = [np.flatnonzero(inside & (data.station == name)) for kind, name in sources if kind == data.kind]
            rows = np.sort(
                np.concatenate([np.zeros(0, int), *(own[_evenly(len(own), _ROWS_TO_SCREEN)] for own in chosen)])
            )
            with suppress(VitokError):
                for m in measurements_of([TrackingSet(data.take(rows), reduction)], geometry):
                    sizes |= _median_residuals(m, orbit, self._case.values_for(m.parameters, strict=False))
        return sizes


def _median_residuals(m: MeasurementModel, orbit: BoundedOrbit, values: Mapping[str, float]) -> dict[DataSource, float]:
    residual, sizes = m.residual(m.modelled(orbit.motion, values).values) / m.sigma, dict[DataSource, float]()
    for name in np.unique(m.observations.station):
        own = residual[m.observations.station == name]
        offset = np.median(own) if m.observations.kind == "frequency" else 0.0
        sizes[m.observations.kind, str(name)] = max(1.0, float(np.median(norm(own - offset))))
    return sizes


def _is_near_all(arc: Arc, solution: Solution) -> bool:
    values, sources = arc.values | solution.by_name, arc.labels().source
    misfits = arc.misfits(solution.residual, values, arc.orbit(values).motion)
    return all(np.median(misfits[sources == source]) < 1 for source in np.unique(sources))


def _manoeuvres_sentence(trial: SolvedArc) -> str:
    found = trial.refined.model.found_now if trial.refined else []
    if not found:
        return ""
    each = listing(f"{short(norm(m.delta_v))} m/s at {(m.time + m.duration / 2).iso(digits=0)} UTC" for m in found)
    return f"A manoeuvre explains them: {each}. Set fit.find_manoeuvres = true, or declare it under [[impulses]]."


def _is_spoilt(fit: Fit, right: SolvedArc) -> bool:
    """Whether the mistake has moved the orbit far beyond its uncertainty, and the data show that it has."""
    if not isinstance(right.arc, IntegratedArc) or right.solution is None or not fit.orbit.carried:
        return False
    if not any(doubt.suspicious and doubt.brief != FAR_FROM_THE_TLE for doubt in fit.doubts):
        return False
    epoch = right.arc.sky.epoch
    time: Time = min(epoch + right.arc.span[1], fit.span[1], fit.orbit.stop)
    if time < fit.orbit.start:
        return True
    values = right.arc.values | right.solution.by_name
    seconds = np.array([time - epoch])
    position: Floats = right.arc.trajectory(values, (min(seconds[0], 0), max(seconds[0], 0)), None).vectors(seconds)[0]
    sigma = np.sqrt(np.trace(fit.orbit.covariance(time)[:3, :3]))
    return bool(norm(fit.orbit.vectors(time)[:3] - position[:3]) > _SPOILT * sigma)


def _evenly(count: int, most: int) -> Ints:
    return np.linspace(0, count - 1, min(count, most)).astype(int)
