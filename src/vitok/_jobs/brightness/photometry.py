"""Light curves on a known orbit, and the surface that fits measured ones."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vitok._core.arrays import Floats, Names
from vitok._core.errors import InputError, listing
from vitok._core.parameters import words_for
from vitok._core.time import Time, concatenate, span_of
from vitok._determination.arc import HeldArc
from vitok._determination.fit_plan import FitPlan, priors_of
from vitok._determination.fit_setup import usable_tracking
from vitok._determination.judging.cautions import held_cautions, rejection_reasons, stations_left_out
from vitok._determination.residuals import Residuals, tabulate
from vitok._estimation.estimates import Estimate, estimates_of
from vitok._estimation.solver import solve
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.mission import Mission
from vitok._orbit.propagation import known_orbit
from vitok._orbit.schedule import Schedule, blank_observations
from vitok._tracking.magnitudes import Magnitude, brightness_parameters
from vitok._tracking.measurement import DataReduction, TrackingGeometry
from vitok._tracking.tracking_set import TrackingSet

_SURFACE_WORDS = ("reflectivity", "specularity", "surface", "magnitude")


@dataclass(frozen=True, eq=False)
class LightCurve:
    """Predicted magnitudes, in order of time. NaN means that no sunlit part is in view."""

    time: Time
    station: Names
    magnitude: Floats
    phase_angle_deg: Floats


@dataclass(frozen=True, eq=False)
class Photometry:
    orbit: BoundedOrbit
    curve: LightCurve
    measured: Floats | None
    """Beside `curve`, if that is at the times of measurements."""
    parameters: Mapping[str, Estimate]
    covariance: Floats
    held: list[str]
    residuals: Mapping[str, Residuals]
    warnings: list[str]
    failure: str | None


def photometry_of(
    mission: Mission, plan: FitPlan, wanted: tuple[Schedule, tuple[Time, Time]] | None, sgp4: bool
) -> Photometry:
    """Fit or score the magnitudes in `plan`, if it has any. Predict by a schedule over a span, if that is `wanted`."""
    craft, warnings = mission.spacecraft, list(mission.warnings)
    tracking_sets = usable_tracking(plan, warnings) if plan.tracking_sets else []
    if not tracking_sets and wanted is None:
        raise InputError(
            "There is nothing to do. Give magnitudes under [[tracking]], or a [brightness] table with start and stop."
        )
    start, stop = span_of(
        concatenate(
            [*(tracking_set.observations.time for tracking_set in tracking_sets), *(wanted[1] if wanted else ())]
        )
    )
    orbit = known_orbit(mission, start, stop, sgp4, warnings)
    if craft.light and craft.attitude:
        warnings += craft.attitude.check(start, stop)
    elif craft.light:
        warnings.append("A sphere stands in for the shape, because the attitude is not given.")
    geometry = TrackingGeometry(orbit.sky, craft, plan.stations)
    models = [_visible(tracking_set, geometry, orbit, warnings) for tracking_set in tracking_sets]
    values = mission.values_for(brightness_parameters(craft), strict=False)
    solution, residuals = None, {}
    if models := [m for m in models if len(m.seconds)]:
        arc = HeldArc(mission, models, orbit, strict=False)
        own = words_for(arc.parameters)
        # One scenario may serve `fit` too, so the orbit's parameters are passed over, but not a misspelt surface's.
        foreign = [
            word for word in plan.estimate if word not in own and not any(part in word for part in _SURFACE_WORDS)
        ]
        if foreign:
            warnings.append(f"Magnitudes say nothing of {listing(foreign)}, so brightness does not estimate that.")
        if chosen := arc.chosen([word for word in plan.estimate if word not in foreign]):
            priors = priors_of({word: s for word, s in plan.priors.items() if word in own}, chosen, ())
            solution = solve(arc.problem(chosen, priors, plan.outliers), None, plan.most_iterations)
            warnings += held_cautions(solution) + stations_left_out(arc, solution)
        values = arc.values | (solution.by_name if solution else {})
        reasons = rejection_reasons(arc, solution) if solution else None
        residuals = tabulate(arc.fitted, arc.modelled(orbit.motion, values), orbit.motion, reasons)
    if wanted:
        blank = blank_observations(mission, orbit, plan.stations, *wanted)
        models = [Magnitude(blank, DataReduction(), geometry)] if len(blank) else []
    if not models:
        warnings.append("The spacecraft is never in sunlit view of a station under a dark sky.")
    curve, measured = _curve(models, orbit, values)
    parameters, covariance, held = estimates_of(solution)
    return Photometry(
        orbit,
        curve,
        None if wanted else measured,
        parameters,
        covariance,
        held,
        residuals,
        warnings,
        solution.failure if solution else None,
    )


def _visible(
    tracking_set: TrackingSet, geometry: TrackingGeometry, orbit: BoundedOrbit, warnings: list[str]
) -> Magnitude:
    model = Magnitude(*tracking_set, geometry)
    visible = model.glow(orbit.motion).visible
    if visible.all():
        return model
    warnings.append(
        f"{np.count_nonzero(~visible)} magnitudes were left out: by the orbit, no sunlit part was in view then."
    )
    return Magnitude(tracking_set.observations.take(visible), tracking_set.reduction, geometry)


def _curve(models: list[Magnitude], orbit: BoundedOrbit, values: Mapping[str, float]) -> tuple[LightCurve, Floats]:
    columns: list[list[Floats]] = [[np.zeros(0)] * 4]
    for m in models:
        glow = m.glow(orbit.motion)
        magnitudes = np.where(glow.visible, glow.magnitudes(values)[0], np.nan)
        columns.append([m.seconds, magnitudes, np.degrees(glow.phase), m.observations.values[:, 0]])
    seconds, magnitudes, phase, measured = np.hstack([np.array(c) for c in columns])
    stations = np.concatenate([np.zeros(0, str), *(m.observations.station for m in models)])
    order = np.argsort(seconds, kind="stable")
    curve = LightCurve(orbit.sky.epoch + seconds[order], stations[order], magnitudes[order], phase[order])
    return curve, measured[order]
