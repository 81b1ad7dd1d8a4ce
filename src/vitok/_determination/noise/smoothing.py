"""From the plain fit to one whose uncertainty comes true: with its noise estimated, and its manoeuvres found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vitok._core.arrays import Flags
from vitok._core.constants import DAY
from vitok._determination.arc import LOST
from vitok._determination.fit_plan import FitPlan
from vitok._determination.noise.manoeuvre_search import ManoeuvreSearch, time_spread, without_the_weakest
from vitok._determination.noise.measurement_noise import Noise, alike, noises_of, weights_of
from vitok._determination.noise.noise_levels import NoiseLevels, drag_share, noise_spans, raised
from vitok._determination.noise.noisy_arc import NoisyArc, PlainFit, WeightedArc
from vitok._estimation.problem import Solution
from vitok._tracking.measurement import MeasurementModel

_MOST_ROUNDS = 5
_MOST_IDLE_ROUNDS = 2
"""In a row, with no manoeuvre found."""
_WELL_KNOWN = 0.3
"""A fitted coefficient sizes the noise in place of the given one if its sigma is under this share of either."""
_LEAST_CD_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class SmoothedArc:
    model: NoisyArc
    solution: Solution
    noises: Sequence[Noise]
    """Of each fitted measurement, or none if the stated sigmas were taken at their word."""
    time_spreads: Mapping[str, float]
    """Of each found manoeuvre."""


def smoothed(plain: PlainFit, plan: FitPlan) -> SmoothedArc:
    model, kept = _with_noise(plain), plain.solution.kept
    search = ManoeuvreSearch(float(np.ptp(plain.arc.span)) / DAY)
    idle_rounds = 0
    for _ in range(_MOST_ROUNDS):
        found = search.improved(model, kept) if plan.find_manoeuvres else None
        if found:
            model, kept = found.model, found.rows
        elif not plan.process_noise:
            break
        model, solution, noises = _solved(model, kept, plan)
        is_settled = _same_verdict(kept, solution) and alike(noises, noises_of(model, solution.kept))
        is_lost = not solution.converged or all(noise.scatter > LOST for noise in noises)
        kept, idle_rounds = solution.kept, 0 if found else idle_rounds + 1
        if not found and (is_settled or is_lost or idle_rounds == _MOST_IDLE_ROUNDS):
            break
    while model.found and (fewer := without_the_weakest(model, solution)):
        model, solution, noises = _solved(fewer, kept, plan)
        kept = solution.kept
    spreads = {m.name: time_spread(model, solution.weights, m) for m in model.found}
    if not plan.process_noise:
        # The search needed the noise, or it would take every error of the forces for a manoeuvre.
        model = replace(model, grid=None, flown=None)
        if not (model.found or plan.automatic):
            return SmoothedArc(replace(model, flown=plain.arc), plain.solution, [], {})
        if plan.automatic:
            model, solution, noises = _solved(model, kept, plan)
        else:
            solution, noises = model.solve(np.ones(len(kept)), plan.outliers, kept), []
    return SmoothedArc(model, solution, noises, spreads)


def _with_noise(plain: PlainFit) -> NoisyArc:
    arc, values = plain.arc, plain.solution.by_name
    orbit = arc.trajectory(arc.values | values, arc.span, list(values)).vectors
    levels = NoiseLevels(drag_share(arc.dynamics, orbit, arc.span), _given_cd(plain))
    return NoisyArc(plain, noise_spans(arc.dynamics, orbit, arc.span), levels, [], values)


def _solved(model: NoisyArc, kept: Flags, plan: FitPlan) -> tuple[NoisyArc, Solution, list[Noise]]:
    """The measurements are judged at the floor first, or their correlated errors would pass for process noise."""
    model = model.with_levels(model.levels.floor)
    noises = noises_of(model, kept)
    for _ in range(2 if model.grid else 0):
        weights = weights_of(model.arc, noises, kept)
        floor = _floor(WeightedArc(model, weights))
        model = model.with_levels(raised(floor, WeightedArc(model, weights).unlikelihood)[-1][0])
        before, noises = noises, noises_of(model, kept)
        if alike(before, noises):
            break
    if plan.estimates_noise:
        noises = [_adopted(m, noise) for m, noise in zip(model.arc.fitted, noises, strict=True)]
    solution = model.solve(weights_of(model.arc, noises, np.ones(len(kept), bool)), plan.outliers, kept)
    return model.at(solution), solution, noises


def _adopted(m: MeasurementModel, noise: Noise) -> Noise:
    """A sigma that was not stated becomes the scatter, so that outliers are judged by that."""
    if m.sigma_is_stated:
        return noise
    m.rescale(noise.scatter)
    return noise._replace(scatter=1.0, factor=noise.factor / noise.scatter, roughness=noise.roughness / noise.scatter)


def _floor(weighted: WeightedArc) -> NoiseLevels:
    """The levels that the physics gives, with the fitted coefficients where those are well known."""
    model, system = weighted.model, weighted.system
    values, sigmas = weighted.point.values + system.step(), np.sqrt(system.variances)

    def well_known(word: str, given: float) -> float:
        own = [i for i, p in enumerate(model.parameters) if word in (p.name, *p.groups)]
        if not own or not np.median(sigmas[own]) < _WELL_KNOWN * max(given, np.median(values[own])):
            return given
        return float(np.median(values[own]))

    drag, light = model.plain.arc.dynamics.drag, "light_scale" if model.dynamics.sunlight == "surface" else "cr"
    cd, cr = _given_cd(model.plain), model.plain.arc.values.get(light, 0.0)
    return replace(
        model.levels.floor,
        cd=max(well_known(drag.coefficient, cd) if drag else cd, _LEAST_CD_SHARE * cd),
        sunlight_factor=max(1.0, well_known(light, cr) / cr) if cr > 0 else 1.0,
    )


def _given_cd(plain: PlainFit) -> float:
    drag = plain.arc.dynamics.drag
    return max(0.1, float(np.median([plain.arc.values[p.name] for p in drag.parameters]))) if drag else 0.0


def _same_verdict(kept: Flags, solution: Solution) -> bool:
    """Whether only a few rows near the limit have changed sides."""
    changed = kept != solution.kept
    is_far = np.abs(solution.residual) > 2 * solution.limits
    return bool(changed.mean() < 0.01 and not (changed & is_far).any())
