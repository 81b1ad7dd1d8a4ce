"""Forecasting an orbit, with the unloadings that its attitude plan will cause."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from vitok._core.arrays import Floats, norm, unrotate
from vitok._core.errors import InputError
from vitok._core.parameters import words_for
from vitok._core.state import Motion, State, vector_of
from vitok._core.time import Time, concatenate
from vitok._determination.fit_record import Fit
from vitok._determination.noise.noisy_arc import FOUND
from vitok._dynamics.integrator import integrate
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._dynamics.model import Dynamics, ForceSettings
from vitok._dynamics.trajectory import Trajectory
from vitok._environment.sky import Sky
from vitok._orbit.bounded_orbit import BoundedOrbit, SidedFunction, summed
from vitok._orbit.comparison import NOT_COMPARED, compare
from vitok._orbit.continuation import continuation
from vitok._orbit.force_errors import UNLOADINGS_FORCE
from vitok._orbit.impact import impact_point, lunar_cautions
from vitok._orbit.mission import Mission
from vitok._orbit.momentum_forecast import MomentumBudget, Policy, Shed
from vitok._orbit.propagation import ForceBudget, Propagation, force_budget, partial_covariance
from vitok._orbit.unloadings import UNLOADINGS, CostLine, KickErrors, ideal_kick, numbered, unloading
from vitok._spacecraft.wheels import MomentumTelemetry
from vitok._tracking.wheel_momentum import Momentum, momentum_of

_FEWEST_FOR_A_LINE = 5
_TORQUE_SIGMA = 0.02
_LIMIT_SIGMA = 0.05
_log = logging.getLogger("vitok")


@dataclass(frozen=True)
class PredictionPlan:
    until: Time
    policy: Policy | None = None
    cost: CostLine | None = None
    """None fits it to past unloadings."""
    wheels: MomentumTelemetry | None = None
    start_speeds: Floats | None = None
    """For when there is no wheel telemetry."""
    errors: KickErrors = field(default_factory=KickErrors)
    time_sigma: float = 3600.0
    samples: int = 50
    seed: int = 0


@dataclass(frozen=True, eq=False)
class UnloadingForecast:
    unloadings: list[Manoeuvre]
    shed: list[Shed]
    cost: CostLine
    cost_points: Floats
    """The ideal and the real size of the past unloadings that the line was fitted to."""
    time: Time
    stored: Floats
    usage: Floats


@dataclass(frozen=True, eq=False)
class Prediction:
    propagation: Propagation
    forecast: UnloadingForecast | None = None


def continued(mission: Mission, fit: Fit) -> Mission:
    """With all that a fit added. The unloadings stay as they were, for they may go on past the fit."""
    settled = {m.name: m for m in fit.mission.forces.manoeuvres if m.group != UNLOADINGS}
    manoeuvres = [settled.get(m.name, m) for m in mission.forces.manoeuvres]
    manoeuvres += [m for m in settled.values() if m.group == FOUND]
    after, forces = fit.mission_after, replace(fit.mission.forces, manoeuvres=manoeuvres)
    # Under [parameters] stood first guesses, which the fit has improved on.
    fitted = words_for(fit.solved.arc.parameters)
    values = {word: value for word, value in mission.values.items() if word not in fitted}
    return replace(after, forces=forces, values=values, reference=mission.reference, warnings=fit.warnings)


def forecast_orbit(mission: Mission, plan: PredictionPlan, state: State, fit: Fit | None) -> Prediction:
    """From the end of a fit, or from a given `state`. With a fit, `state` is its own, and keeps its epoch."""
    epoch, vector = state.epoch, vector_of(state)
    begin, start, stop = (float(time - epoch) for time in (*(fit.span if fit else (epoch, epoch)), plan.until))
    if stop <= start:
        raise InputError(f"prediction.until must come after {epoch + start}, where the prediction starts.")
    known = mission.uncertainty
    span = known.span_for((start, stop)) if known else (start, stop)
    sky = Sky(mission.data, epoch, min(begin, span[0]), span[1])

    def flown(
        forces: ForceSettings, since: float, with_partials: bool
    ) -> tuple[Dynamics, Mapping[str, float], Trajectory]:
        dynamics = replace(mission, forces=forces).dynamics(sky, state)
        values = {**mission.inherited, **mission.values_for(dynamics.parameters, strict=False)}
        names = known.unknown_names(dynamics, span) if known else []
        return dynamics, values, integrate(dynamics, vector, since, span[1], values, names if with_partials else None)

    # A reference that covers only the future is what a prediction expects.
    warnings = [warning for warning in mission.warnings if not warning.startswith(NOT_COMPARED)]
    forecaster = None
    if plan.policy:
        _log.info("Forecasting the unloadings")
        dynamics, values, rough = flown(mission.forces, begin, False)
        if not rough.impact:
            made = [m.fitted for m in fit.manoeuvres] if fit else mission.forces.manoeuvres
            past = [m for m in made if m.group == UNLOADINGS]
            forecaster = _Forecaster(
                mission, plan, dynamics, rough.vectors, values, past, (begin, start, stop), warnings
            )
    forecast = forecaster.forecast() if forecaster else None
    kicks = forecast.unloadings if forecast else []
    forces = replace(mission.forces, manoeuvres=[*mission.forces.manoeuvres, *kicks])

    dynamics, values, trajectory = flown(forces, span[0], True)
    end = trajectory.impact.seconds if trajectory.impact else stop
    covariances = [known.along(dynamics, span, trajectory)] if known else []
    covariances += [forecaster.spread(trajectory)] if forecaster and plan.samples else []
    orbit = BoundedOrbit(sky, (min(start, end), end), trajectory.vectors, trajectory.jumps, summed(covariances))
    budget = _with_fitted_errors(force_budget(dynamics, orbit, values), fit)
    warnings += [*dynamics.warnings, *dynamics.check_attitude(start, end)]
    warnings += mission.data.check(concatenate([orbit.start, orbit.stop]), precise=False, drag=budget.drag)
    warnings += partial_covariance(mission)
    comparison = compare(orbit, mission.reference, (orbit.start, orbit.stop), warnings)
    final, point = orbit.state(orbit.stop), impact_point(orbit, trajectory.impact)
    warnings += lunar_cautions(dynamics, orbit, bool(point))
    failure = point.sentences if point else None
    onward = continuation(final, mission.spacecraft, forces, values, epoch, orbit.start, mission.cd_arc)
    onward = replace(onward, fitted_with=mission.fitted_with)
    propagation = Propagation(orbit, final, comparison, budget, warnings, failure, onward=onward, impact=point)
    return Prediction(propagation, forecast)


def _with_fitted_errors(budget: ForceBudget, fit: Fit | None) -> ForceBudget:
    """What a fit knows of a force goes on into its forecast, except for the unloadings, which are new ones."""
    known = fit.budget.errors if fit and fit.budget else {}
    fitted = {name: error for name, error in known.items() if error.source == "fit" and name != UNLOADINGS_FORCE}
    return replace(budget, errors={**budget.errors, **fitted})


def _dispersion(trajectory: Trajectory, runs: Sequence[tuple[Floats, Floats]], seconds: Floats, after: bool) -> Floats:
    """The covariance of the other runs about the first."""
    nominal, *dispersed = (sums[np.searchsorted(when, seconds, "right" if after else "left")] for when, sums in runs)
    shifts = trajectory.transition(seconds, after) @ np.moveaxis(np.array(dispersed) - nominal, 0, 2)
    return shifts @ shifts.swapaxes(1, 2) / len(dispersed)


class _Forecaster:
    def __init__(
        self,
        mission: Mission,
        plan: PredictionPlan,
        dynamics: Dynamics,
        orbit: Motion,
        values: Mapping[str, float],
        past: list[Manoeuvre],
        times: tuple[float, float, float],
        warnings: list[str],
    ) -> None:
        craft, sky, (begin, self.start, stop) = mission.spacecraft, dynamics.sky, times
        if craft.thrusters is None or craft.wheels is None or dynamics.mass is None or craft.attitude is None:
            raise InputError(
                "prediction.unloading needs spacecraft.mass_kg, [spacecraft.wheels], [spacecraft.thrusters] and "
                "an attitude."
            )
        assert plan.policy
        self.plan, self.epoch, self.thrusters, self.wheels = plan, sky.epoch, craft.thrusters, craft.wheels
        self.mass = float(dynamics.mass.at(np.array([self.start]))[0])
        self.planned = plan.policy.planned(sky.epoch, self.start, stop)
        warnings += craft.attitude.check(sky.epoch + self.start, plan.until)
        measured = (
            momentum_of(craft, plan.wheels, sky, orbit, (begin, self.start))
            if plan.wheels and begin < self.start
            else None
        )
        since, wheels, total = self._last_known(measured, past, warnings)
        wanted = np.append(self.planned, self.start)
        self.budget = MomentumBudget(craft, sky, orbit, values, since, stop, wanted, mission.forces.drag)
        self.total = self.budget.total(wheels) if total is None else total
        self.points = self._cost_points(measured, past) if measured and not plan.cost else np.zeros((0, 2))
        self.cost = plan.cost or (
            CostLine.fitted(*self.points.T) if len(self.points) >= _FEWEST_FOR_A_LINE else CostLine()
        )
        self.shed = self.budget.unload(self.total, self.start, self.planned)

    def forecast(self) -> UnloadingForecast:
        budget, errors = self.budget, self.plan.errors
        found = [unloading(self.epoch + budget.seconds[s.row], self._kick(s)[None], errors) for s in self.shed]
        stored = budget.stored(budget.totals(self.total, [s.row for s in self.shed]))
        return UnloadingForecast(
            numbered(found, "forecast"),
            self.shed,
            self.cost,
            self.points,
            self.epoch + budget.seconds,
            stored,
            self.wheels.usage(stored),
        )

    def spread(self, trajectory: Trajectory) -> SidedFunction:
        """The covariance from dispersed unloadings. Kicks are small, so their effects add with no integration."""
        random, plan = np.random.default_rng(self.plan.seed), self.plan
        runs = [self._effects(trajectory, self.shed, None)]
        for _ in range(plan.samples):
            planned = self.planned + random.normal(0, plan.time_sigma, len(self.planned))
            limit, strength = 1 - abs(random.normal(0, _LIMIT_SIGMA)), random.normal(1, _TORQUE_SIGMA)
            runs.append(
                self._effects(trajectory, self.budget.unload(self.total, self.start, planned, limit, strength), random)
            )
        return partial(_dispersion, trajectory, runs)

    def _effects(
        self, trajectory: Trajectory, shed: list[Shed], random: np.random.Generator | None
    ) -> tuple[Floats, Floats]:
        """The times of the kicks, and the running sum of the changes of the epoch state that they are worth."""
        seconds = self.budget.seconds[[s.row for s in shed]]
        kicks = np.zeros((len(shed), 6, 1))
        for kick, own in zip(kicks, shed, strict=True):
            kick[3:, 0] = nominal = self._kick(own)
            if random:
                kick[3:, 0] += np.linalg.cholesky(self.plan.errors.covariance(nominal[None])) @ random.normal(size=3)
        at_epoch = np.linalg.solve(trajectory.transition(seconds), kicks)[:, :, 0]
        return seconds, np.vstack([np.zeros(6), np.cumsum(at_epoch, axis=0)])

    def _kick(self, shed: Shed) -> Floats:
        return self.budget.in_gcrf(shed.row, self.cost.applied(ideal_kick(self.thrusters, shed.momentum, self.mass)))

    def _last_known(
        self, measured: Momentum | None, past: list[Manoeuvre], warnings: list[str]
    ) -> tuple[float, Floats, Floats | None]:
        """When the momentum was last known, and what the wheels, or else the whole spacecraft, held then."""
        emptied = max((t for m in past if (t := float(m.time - self.epoch)) <= self.start), default=-np.inf)
        if self.plan.start_speeds is not None:
            return self.start, self.plan.start_speeds @ self.wheels.momentum_per_speed, None
        if (
            measured
            and measured.steady.any()
            and measured.seconds[last := np.flatnonzero(measured.steady)[-1]] > emptied
        ):
            return float(measured.seconds[last]), np.zeros(3), measured.total[last]
        if np.isfinite(emptied):
            return emptied, np.zeros(3), None
        if (telemetry := self.plan.wheels) and (ages := self.epoch + self.start - telemetry.time).max() >= 0:
            last = np.flatnonzero(ages >= 0)[-1]
            if ages[last] <= 3600:
                return self.start, telemetry.on_body_axes(self.wheels)[0][last], None
        warnings.append("The wheels were taken to start at rest. Give telemetry.wheels or prediction.wheel_speeds_rpm.")
        return self.start, np.zeros(3), None

    def _cost_points(self, measured: Momentum, past: list[Manoeuvre]) -> Floats:
        """Each past unloading's real size beside the ideal one for the momentum that the wheels lost."""
        seconds, total = measured.seconds[measured.steady], measured.total[measured.steady]
        attitude, points = measured.attitude[measured.steady], []
        for m in past:
            when = float(m.time - self.epoch)
            before, after = np.searchsorted(seconds, when - m.spread) - 1, np.searchsorted(seconds, when + m.spread)
            if before >= 0 and after < len(seconds) and seconds[after] - seconds[before] < 3600:
                ideal = ideal_kick(self.thrusters, unrotate(attitude[before], total[before] - total[after]), self.mass)
                points += [(norm(ideal), norm(m.delta_v))] if norm(ideal) > 0 else []
        return np.array(points).reshape(-1, 2)
