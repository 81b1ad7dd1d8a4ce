"""Finding the manoeuvres that nobody declared.

The scan proposes one impulse at a time, and the orbit is fitted again with it. A proposal counts only if it explains
more than stronger process noise or noisier measurements would. The search comes before outliers are rejected, or a
late burn would be thrown away with the data that show it.
"""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vitok._core.arrays import Flags, Floats, norm
from vitok._core.constants import DAY
from vitok._core.errors import NoSolutionError
from vitok._determination.arc import Arc
from vitok._determination.noise.manoeuvre_scan import Impulse, best_impulse, effect_of, profile
from vitok._determination.noise.measurement_noise import Noise, noises_of, spikes, weights_of
from vitok._determination.noise.noise_levels import NoiseLevels, raised
from vitok._determination.noise.noisy_arc import ANY_MANOEUVRE, FOUND, NoisyArc, WeightedArc, whole_observations
from vitok._determination.passes_left_out import passes_of
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._estimation.linear import LinearSystem
from vitok._estimation.problem import Solution

_EVIDENCE = 30.0
"""The fall in -2 ln(likelihood) that makes a manoeuvre in a day of data. Chance alone gives 10 to 15."""
_OVERWHELMING = 300.0
_EXPLAINED = 3.0
"""Short of overwhelming evidence, the manoeuvres must bring the residuals within this many times the noise."""
_PROMISING = 0.8
"""While others are missing, a true manoeuvre shows only in that it brings the residuals down to this share."""
_MOST_UNPROVEN = 3
_TRIALS, _TRIALS_A_DAY, _MOST_TRIALS = 6, 3, 60
_VALUES_FOR_EACH = 16
"""With fewer measured values than this for each manoeuvre, they could mimic anything."""
_LEAST_DELTA_V = 1e-3
"""A receiver's phase shows impulses under this many m/s, but small errors of the models look much like them."""
_MILD = 0.3
_COVERED = 0.8
_MOST_LONE = 5
_LINEAR_MISFIT = 100.0
"""Beyond about a hundredth of the orbit's radius, residuals are no longer linear in a manoeuvre."""
_FIRST_DURATION = 0.1
"""Of the period."""
_SIMPLER = 15.0
"""One long burn is preferred to two impulses unless they fit better by this much."""
_SLANT, _SLANTED = 0.05, 20.0
"""The share of a manoeuvre along the track that is allowed across it, and the chi-square that denies it is one."""
_log = logging.getLogger("vitok")


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """Some manoeuvres, the rows that they are to explain, and the noise that they leave."""

    model: NoisyArc
    rows: Flags
    noises: Sequence[Noise]

    @property
    def weights(self) -> Floats:
        return weights_of(self.model.arc, self.noises, self.rows)


class ManoeuvreSearch:
    """Its work is bounded over all the rounds of a fit, since data with a mistake in them invite endless proposals."""

    def __init__(self, days: float) -> None:
        self.threshold = _EVIDENCE + 2 * math.log(max(1.0, days))
        self.trials_left = min(_MOST_TRIALS, _TRIALS + round(_TRIALS_A_DAY * days))

    def improved(self, model: NoisyArc, kept: Flags) -> Hypothesis | None:
        """The arc with other found manoeuvres than it has, if the data ask for that. `kept` is the editor's verdict."""
        model = model.with_levels(model.levels.floor)
        attempt = _Attempt(self, model, ~_isolated(model, kept))
        found = attempt.run()
        # A wrong station or a wild stretch hides a small manoeuvre, so look again without them.
        if found is None and _could_hide_one(model, attempt.rows_for(model) & ~kept):
            found = _Attempt(self, model, kept).run()
        return found


def without_the_weakest(model: NoisyArc, solution: Solution) -> NoisyArc | None:
    """If the noise that was settled in the end leaves a found manoeuvre's size in doubt. None if it leaves none."""
    found, chi_squares = model.found_now, []
    for m in found:
        covariance = solution.covariance_of(np.array([model.index[p.name] for p in m.parameters]))
        chi_squares.append(m.delta_v @ np.linalg.solve(covariance, m.delta_v))
    if min(chi_squares, default=np.inf) > _EVIDENCE:
        return None
    weakest = found[int(np.argmin(chi_squares))]
    return model.with_found([m for m in found if m is not weakest])


def time_spread(model: NoisyArc, weights: Floats, manoeuvre: Manoeuvre) -> float:
    """The rms distance of all times that the data allow it. Between passes, there can be one in each revolution."""
    weighted = WeightedArc(model, weights)
    absent = dict.fromkeys([p.name for p in manoeuvre.parameters], 0.0) | _timing_of(model, manoeuvre)
    system, now = weighted.system_at(model.levels, absent), manoeuvre.with_values(model.values)
    middle = float(now.time - model.dynamics.sky.epoch) + now.duration / 2
    everywhere, there = profile(weighted, system), profile(weighted, system, np.array([middle]))
    seconds, gains = np.append(everywhere.seconds, middle), np.append(everywhere.gain, there.gain)
    chances = np.exp(np.minimum(gains - there.gain[0], 0.0) / 2)
    return float(np.sqrt(chances @ (seconds - middle) ** 2 / chances.sum()))


class _Attempt:
    """One search among the `allowed` rows."""

    def __init__(self, search: ManoeuvreSearch, model: NoisyArc, allowed: Flags) -> None:
        self.search, self.start, self.allowed = search, model, allowed

    def run(self) -> Hypothesis | None:
        model, hypothesis, unproven = self.start, None, 0
        while self.search.trials_left and unproven < _MOST_UNPROVEN:
            proposal = self._proposal(model)
            if proposal is None:
                break
            impulse, trial, proven = proposal
            self.search.trials_left -= 1
            try:
                hypothesis = self._with(trial, impulse)
            except NoSolutionError:
                break
            model, unproven = hypothesis.model, 0 if proven else unproven + 1
        if hypothesis is None:
            return None
        try:
            hypothesis = self._pruned(hypothesis)
        except NoSolutionError:
            return None
        return None if _same(hypothesis.model, self.start) else _along_the_track(hypothesis)

    def rows_for(self, model: NoisyArc) -> Flags:
        residual = model.point.residual
        misfits = model.arc.misfits(residual, model.all_values, model.trajectory.vectors)
        far = misfits[self.allowed & (misfits > 1)]
        reach = max(_LINEAR_MISFIT, 3 * float(np.quantile(far, 0.1))) if len(far) else np.inf
        return whole_observations(model.arc, self.allowed & (misfits < reach) & ~spikes(model.arc, residual))

    def _proposal(self, model: NoisyArc) -> tuple[Impulse, Hypothesis, bool] | None:
        """The best further impulse, the noise that it would leave, and whether it is proven already."""
        for _ in range(_MOST_LONE):
            rows = self.rows_for(model)
            if np.count_nonzero(rows) < _VALUES_FOR_EACH * (len(model.found) + 1):
                return None
            without = noises_of(model, rows)
            if model.arc.has_receiver and _is_quiet(model, without, rows):
                return None
            # At first the data are taken at their best, because the manoeuvre may be all that makes them look noisy.
            noises = [noise._replace(factor=min(1.0, noise.scatter if noise.factor < 1 else 1.0)) for noise in without]
            for _ in range(2):
                weighted = WeightedArc(model, weights_of(model.arc, noises, rows))
                impulse = best_impulse(weighted, weighted.system)
                if impulse.gain < _EVIDENCE / 2:
                    return None
                noises = noises_of(model, rows, effect_of(impulse, weighted))
            trial = Hypothesis(model, rows, noises)
            weighted = WeightedArc(model, trial.weights)
            if (lone := self._lone_witness(weighted, impulse, noises)).any():
                self.allowed = self.allowed & ~lone
                continue
            path = raised(model.levels, weighted.unlikelihood)
            with_it = [
                (levels, cost - best_impulse(weighted, weighted.system_at(levels)).gain) for levels, cost in path
            ]
            proven = _evidence(path[-1][1], min(with_it, key=lambda pair: pair[1]), noises) > self.search.threshold
            promising = min(b.factor / a.factor for a, b in zip(without, noises, strict=True)) < _PROMISING
            return (impulse, trial, proven) if proven or promising else None
        return None

    def _lone_witness(self, weighted: WeightedArc, impulse: Impulse, noises: Sequence[Noise]) -> Flags:
        """The rows of the one witness that all the evidence comes from, if there is one."""
        model, weights = weighted.model, weighted.weights
        moved = WeightedArc(model, weights, effect_of(impulse, weighted))
        gains = (weighted.point.after(weighted.system) ** 2 - moved.point.after(moved.system) ** 2) * weights**2
        seconds = _witnesses(model.arc, noises)
        times, which = np.unique(seconds[weights > 0], return_inverse=True)
        lone = seconds == times[np.bincount(which, gains[weights > 0]).argmax()]
        others = WeightedArc(model, weights * ~lone)
        before, after = (profile(w, w.system, np.array([impulse.seconds])).gain[0] for w in (weighted, others))
        return lone & (after < min(_EVIDENCE / 2, before / 2))

    def _with(self, trial: Hypothesis, impulse: Impulse) -> Hypothesis:
        """Fitted with the impulse, or with a longer burn in place of a neighbour if that does as well."""
        model, epoch = trial.model, trial.model.dynamics.sky.epoch
        found, time = model.found_now, epoch + impulse.seconds
        _log.info("Trying a manoeuvre of %.3g m/s at %s", norm(impulse.delta_v), time.iso(digits=0))
        new = Manoeuvre("", FOUND, time, np.zeros(3), covariance=ANY_MANOEUVRE**2 * np.eye(3))
        options = [[*found, new]]
        vector = model.trajectory.vectors(np.array([impulse.seconds]))[0]
        period = min(model.arc.sky.primary(impulse.seconds, vector).period(vector), DAY)
        nearest = min((m for m in found if not m.duration), key=lambda m: abs(m.time - time), default=None)
        if nearest and abs(nearest.time - time) < period:
            duration = _FIRST_DURATION * period
            longer = replace(nearest, time=nearest.time - duration / 2, duration=duration)
            options.append([longer if m is nearest else m for m in found])
        fits = [model.with_found(option).refitted(trial.weights) for option in options]
        costs = [WeightedArc(fit, trial.weights).system.least_cost for fit in fits]
        return self._settled(fits[-1] if costs[-1] < costs[0] + _SIMPLER else fits[0], trial.rows)

    def _settled(self, model: NoisyArc, rows: Flags) -> Hypothesis:
        """Fitted again while that brings more of the data within reach."""
        for _ in range(4):
            before, rows = rows, self.rows_for(model)
            hypothesis = Hypothesis(model, rows, noises_of(model, rows))
            if np.count_nonzero(rows & ~before) <= 0.02 * len(rows):
                break
            model = model.refitted(hypothesis.weights)
        return hypothesis

    def _pruned(self, hypothesis: Hypothesis) -> Hypothesis:
        """Without each manoeuvre that the data can do without, the weakest first."""
        while hypothesis.model.found:
            model, weighted = hypothesis.model, WeightedArc(hypothesis.model, hypothesis.weights)
            evidence = [_worth(weighted, m, hypothesis.noises) for m in model.found]
            weakest = int(np.argmin(evidence))
            if evidence[weakest] > (self.search.threshold if _explained(hypothesis, self.allowed) else _OVERWHELMING):
                break
            others = [m for k, m in enumerate(model.found_now) if k != weakest]
            if not others and not self.start.found:
                return replace(hypothesis, model=self.start)
            hypothesis = self._settled(model.with_found(others).refitted(hypothesis.weights), hypothesis.rows)
        return hypothesis


def _witnesses(arc: Arc, noises: Sequence[Noise]) -> Floats:
    """Each row's time, or that of its pass if a beacon wanders: one bad pass of those can mimic any manoeuvre."""
    seconds = arc.row_seconds
    for m, own, noise in zip(arc.fitted, arc.by_measurement(seconds), noises, strict=True):
        if noise.wanders:
            for rows in passes_of(m, np.arange(len(m.seconds))):
                own[rows] = own[rows[0]]
    return seconds


def _could_hide_one(model: NoisyArc, rejected: Flags) -> bool:
    """Among a receiver's many values a few mild outliers hide nothing, and a second search would be slow."""
    squares = model.point.residual**2
    return bool(squares[rejected].sum() > _MILD * squares.sum() if model.arc.has_receiver else rejected.any())


def _is_quiet(model: NoisyArc, noises: Sequence[Noise], rows: Flags) -> bool:
    """Among a receiver's many values, a manoeuvre stands out even from the noise that it has itself caused."""
    weighted = WeightedArc(model, weights_of(model.arc, noises, rows))
    found = profile(weighted, weighted.system)
    best = found.gain.argmax()
    is_tiny = norm(found.delta_v[best]) < _LEAST_DELTA_V
    return bool(found.gain[best] < (_OVERWHELMING if is_tiny else _EVIDENCE / 2))


def _worth(weighted: WeightedArc, manoeuvre: Manoeuvre, noises: Sequence[Noise]) -> float:
    """How much less likely the data are without it, when the process noise may rise in its place."""
    model, names = weighted.model, [p.name for p in manoeuvre.parameters]
    timing = _timing_of(model, manoeuvre)
    # With its size pinned at what was fitted, both likelihoods have the same free parameters.
    present, absent = ({name: share * model.all_values[name] for name in names} | timing for share in (1, 0))
    with_it = raised(model.levels, lambda levels: weighted.system_at(levels, present).unlikelihood)[-1]
    without = raised(model.levels, lambda levels: weighted.system_at(levels, absent).unlikelihood)[-1][1]
    return _evidence(without, with_it, noises)


def _timing_of(model: NoisyArc, manoeuvre: Manoeuvre) -> dict[str, float]:
    return {p.name: model.all_values[p.name] for p in manoeuvre.timing}


def _evidence(without: float, with_it: tuple[NoiseLevels, float], noises: Sequence[Noise]) -> float:
    """The fall in -2 ln(likelihood), less what the models' own faults may have added to it.

    Process noise that has to be raised even so stands for a force of some other shape, which an impulse can mimic.
    And a gain counts for less when the noise that measures it was itself estimated from few values.
    """
    levels, cost = with_it
    gain = (without - cost) / (1 + sum(levels.doublings.values()) / 2)
    if all(noise.factor == 1 for noise in noises):
        return gain
    freedom = max(sum(noise.freedom for noise in noises), 1e-9)
    return freedom * math.log1p(max(gain, 0.0) / freedom)


def _explained(hypothesis: Hypothesis, allowed: Flags) -> bool:
    if np.count_nonzero(hypothesis.rows) < _COVERED * np.count_nonzero(allowed):
        return False
    pairs = zip(hypothesis.model.arc.fitted, hypothesis.noises, strict=True)
    return all(noise.scatter < _EXPLAINED * max(1 / m.scale, noise.roughness) for m, noise in pairs)


def _same(first: NoisyArc, second: NoisyArc) -> bool:
    if len(first.found) != len(second.found):
        return False
    pairs = zip(first.found_now, second.found_now, strict=True)
    return all(abs(a.time - b.time) < 600 and bool(a.duration) == bool(b.duration) for a, b in pairs)


def _along_the_track(hypothesis: Hypothesis) -> Hypothesis:
    """A manoeuvre's time trades against its radial part. Most are along the track, so that settles it if it can."""
    model = hypothesis.model
    system: LinearSystem = WeightedArc(model, hypothesis.weights).system
    found = []
    for m in model.found_now:
        columns = np.array([model.index[m.parameters[k].name] for k in (0, 2)])
        across, allowed = m.delta_v[[0, 2]], (_SLANT * m.delta_v[1]) ** 2
        chi_square = across @ np.linalg.solve(system.covariance(columns) + allowed * np.eye(2), across)
        prior = np.diag([allowed, ANY_MANOEUVRE**2, allowed])
        found.append(replace(m, covariance=prior if chi_square < _SLANTED else ANY_MANOEUVRE**2 * np.eye(3)))
    return replace(hypothesis, model=model.with_found(found))


def _isolated(model: NoisyArc, kept: Flags) -> Flags:
    """The rows of rejected observations that lie between kept ones."""
    isolated = np.zeros(len(kept), bool)
    for own, flags in zip(model.arc.by_measurement(kept), model.arc.by_measurement(isolated), strict=True):
        flags[1:-1] = own[:-2] & ~own[1:-1] & own[2:]
    return isolated
