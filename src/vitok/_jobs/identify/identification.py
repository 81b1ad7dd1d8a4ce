"""Which of several objects some tracking data belong to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vitok._core.arrays import Floats, norm, rms
from vitok._core.errors import NoSolutionError, listing
from vitok._core.progress import Progress
from vitok._core.time import Time, concatenate, span_of
from vitok._determination.arc import LOST, HeldArc
from vitok._determination.first_guess.scans import evenly
from vitok._determination.fit_plan import FitPlan
from vitok._determination.fit_setup import beacons_of, usable_tracking
from vitok._determination.residuals import Residuals, tabulate
from vitok._environment.sky import Sky
from vitok._jobs.identify.ranking import (
    Evidence,
    LinearModel,
    Weighting,
    beacon_sigmas,
    evidence_of,
    linear_model,
    probabilities,
    weighting_of,
)
from vitok._jobs.identify.settling import ComingPass, coming_passes
from vitok._jobs.identify.tle_errors import state_errors
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.distances import FAR, tle_error
from vitok._orbit.element_history import nearest_elements
from vitok._orbit.given_orbit import GivenOrbit
from vitok._orbit.mean_elements import MeanElements
from vitok._orbit.mission import Mission
from vitok._tracking.measurement import LIGHT_TIME_MARGIN, Computed, TrackingGeometry
from vitok._tracking.tracking_set import measurements_of, with_fixes_for_receivers

SURE = 0.99
_SURE_ENOUGH = 0.999
"""For a coming pass, which may turn out worse than foreseen."""
_POOR = 3.0
_MOST_ROWS = 2000
"""Of each set of data. More would only repeat what the errors of an element set already blur."""
_MOST_CONTENDERS = 6


@dataclass(frozen=True, eq=False)
class Candidate:
    name: str
    elements: MeanElements
    """Its set that is nearest to the end of the data."""
    probability: float
    early_s: float
    """How much earlier than the set says the data would have the spacecraft pass."""
    moved_m: float
    """How far the data would move its orbit, as an rms."""
    usual_error_m: float
    residuals: Mapping[str, Residuals]
    """On the set as it is, with only the beacon's offset and drift fitted."""
    beacon: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Identification:
    candidates: list[Candidate]
    """The likeliest first."""
    span: tuple[Time, Time]
    misfit: float
    """Of the best, after its errors are allowed for: its scatter over the noise."""
    passes: list[ComingPass]

    @property
    def failure(self) -> str | None:
        if self.misfit < LOST:
            return None
        return (
            f"No candidate explains the data: the best leaves {self.misfit:.0f} times their noise. Check that the TLEs "
            "are of that time and include your object, and check the stations, the time scale and the frequency."
        )

    @property
    def doubt(self) -> str | None:
        """Why even the best may not be the spacecraft. It follows "but"."""
        best = self.candidates[0]
        if self.misfit > _POOR:
            return f"even it leaves {self.misfit:.0f} times the noise of the data, so the right one may not be listed"
        if best.moved_m > FAR * best.usual_error_m:
            return (
                f"the data lie {best.moved_m / 1e3:.0f} km from it, where a TLE errs by {best.usual_error_m / 1e3:.0f} "
                "km, so the right one may not be listed, or a clock is wrong"
            )
        return None

    @property
    def settling_pass(self) -> ComingPass | None:
        """The first after which the choice would be sure, if it is not yet."""
        if self.candidates[0].probability >= SURE:
            return None
        return next((own for own in self.passes if own.probability >= _SURE_ENOUGH), None)


def identification_of(
    mission: Mission,
    plan: FitPlan,
    histories: Mapping[str, Sequence[MeanElements]],
    ahead: tuple[Time, Time],
    mask: float,
    warnings: list[str],
) -> Identification:
    """`histories` are each candidate's element sets, and `ahead` is where to look for a pass that would settle it."""
    fitted = [own for own in usable_tracking(replace(plan, automatic=True), warnings) if not own.reduction.check_only]
    thinned = [
        own._replace(observations=own.observations.take(evenly(np.ones(len(own.observations), bool), _MOST_ROWS)))
        for own in with_fixes_for_receivers(fitted)
    ]
    first, last = span_of(concatenate(own.observations.time for own in thinned))
    warnings += mission.data.check(concatenate([first, last]), precise=False)
    reach = concatenate([first, last, *ahead]) - last
    sky = Sky(mission.data, last, reach.min() - LIGHT_TIME_MARGIN, reach.max() + LIGHT_TIME_MARGIN)
    measurements = measurements_of(
        thinned, TrackingGeometry(sky, mission.spacecraft, plan.stations, beacons_of(thinned))
    )

    orbits = _still_up({name: GivenOrbit(sets, sky) for name, sets in histories.items()}, warnings)
    any_orbit = next(iter(orbits.values()))
    arc = HeldArc(mission, measurements, BoundedOrbit(sky, (sky.start, sky.stop), any_orbit), strict=False)
    for m in measurements:
        m.weigh(any_orbit, arc.values)
    sigmas, models, progress = beacon_sigmas(measurements), {}, Progress("Scoring: %d of %d candidates")
    for name, orbit in orbits.items():
        models[name] = linear_model(measurements, orbit, arc.values, sigmas)
        progress.tell(len(models), len(orbits))

    weighting = weighting_of(arc, list(models.values()), plan.outliers)
    weights = weighting.weights(measurements)
    evidence = {name: evidence_of(model, weights) for name, model in models.items()}
    names = sorted(evidence, key=lambda name: evidence[name].unlikelihood)
    chances = probabilities([evidence[name].unlikelihood for name in names]).tolist()
    candidates = [
        _candidate(name, chance, arc, orbits[name], models[name], evidence[name], weighting)
        for name, chance in zip(names, chances, strict=True)
    ]
    warnings += orbits[names[0]].history.staleness(float(first - last), 0.0)

    found = Identification(candidates, (first, last), weighting.misfit, [])
    if found.failure or chances[0] >= SURE:
        return found
    contenders = [orbits[name] for name in names[:_MOST_CONTENDERS]]
    return replace(found, passes=coming_passes(mission, measurements, weights, contenders, ahead, mask))


def _still_up(orbits: Mapping[str, GivenOrbit], warnings: list[str]) -> dict[str, GivenOrbit]:
    sound = {}
    for name, orbit in orbits.items():
        try:
            orbit(np.array([orbit.sky.start, 0.0, orbit.sky.stop]))
            sound[name] = orbit
        except NoSolutionError:
            continue
    if not sound:
        raise NoSolutionError("By their TLEs, all the candidates have come down by then. Use TLEs nearer in time.")
    if fallen := [name for name in orbits if name not in sound]:
        warnings.append(f"Left out, because by their TLEs they have come down by then: {listing(fallen)}.")
    return sound


def _candidate(
    name: str,
    probability: float,
    arc: HeldArc,
    orbit: GivenOrbit,
    model: LinearModel,
    evidence: Evidence,
    weighting: Weighting,
) -> Candidate:
    seconds = np.concatenate([m.seconds for m in arc.fitted])
    sets = np.unique(orbit.history.index(seconds)).tolist()
    seconds = seconds[evenly(np.ones(len(seconds), bool), 50)]
    moved: Floats = (state_errors(orbit, sets, seconds) @ evidence.errors)[:, :3]
    velocity = orbit(seconds)[:, 3:]
    early = np.sum(moved * velocity, axis=1) / norm(velocity) ** 2

    # Users know a candidate by what its set leaves as it is, so that is what is shown.
    as_it_is = evidence_of(model._replace(by_errors=0 * model.by_errors), weighting.weights(arc.fitted))
    sigmas = beacon_sigmas(arc.fitted)
    beacon = {key: arc.values[key] + sigma * x for (key, sigma), x in zip(sigmas.items(), as_it_is.beacon, strict=True)}
    computed: list[Computed] = [m.modelled(orbit, arc.values | beacon) for m in arc.fitted]
    reasons = np.where(weighting.kept, "", "outlier: it stands out from its neighbours").astype(object)
    history, time = orbit.history.sets, arc.sky.epoch + seconds[:: max(1, len(seconds) // 5)]
    return Candidate(
        name=name,
        elements=nearest_elements(history, arc.sky.epoch),
        probability=probability,
        early_s=float(early.mean()),
        moved_m=rms(norm(moved)),
        usual_error_m=tle_error(history, time),
        residuals=tabulate(arc.fitted, computed, orbit, reasons),
        beacon=beacon,
    )
