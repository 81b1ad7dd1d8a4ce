"""What a fit's report sets its residuals against. It is all worked out only when the page is made."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from vitok._core.arrays import Floats, dot, norm, rotate
from vitok._core.errors import VitokError
from vitok._core.state import Motion, State
from vitok._core.time import concatenate
from vitok._determination.arc import IntegratedArc
from vitok._determination.fit_record import Fit
from vitok._determination.residuals import Residuals, tabulate
from vitok._environment.geodesy import enu_from_itrf, geodetic
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.given_orbit import GivenOrbit
from vitok._report.given import places_of
from vitok._report.residual_section import Circumstances
from vitok._tracking.measurement import MeasurementModel
from vitok._tracking.observations import RAW_GNSS

_NOT_OF_THE_ORBIT = (*RAW_GNSS, "torque")
"""On another orbit these say nothing: a receiver's clocks and biases are unknown there, and a torque hardly changes."""


def given_motion(fit: Fit) -> Motion | None:
    """The user's orbit over the data, if it is at hand without an integration."""
    if fit.given is None:
        return None
    if not isinstance(fit.given, State):
        return GivenOrbit(fit.given, fit.orbit.sky)
    arc = fit.solved.refined.model.plain.arc if fit.solved.refined else fit.solved.arc
    return arc.flown_from(fit.given) if isinstance(arc, IntegratedArc) else fit.orbit.motion


def residuals_before(fit: Fit) -> dict[str, Residuals]:
    """On the given orbit. If the orbit was fitted they keep the fitted biases, so that they show its gain alone."""
    arc = fit.solved.arc
    orbit = given_motion(fit) if fit.solved.solution else None
    if orbit is None:
        return {}
    models = [m for m in arc.fitted if m.observations.kind not in _NOT_OF_THE_ORBIT]
    values = fit.values if fit.is_integrated else arc.values
    # The given orbit may not reach over all the data, or be so far off that the models break down.
    with suppress(VitokError), np.errstate(all="ignore"):
        before = tabulate(models, [m.modelled(orbit, values) for m in models], orbit)
        return {kind: own for kind, own in before.items() if np.isfinite(own.value).all()}
    return {}


def circumstances_of(
    models: Sequence[MeasurementModel], orbit: BoundedOrbit, before: dict[str, Residuals] | None = None
) -> Circumstances:
    elevations, gaps = {}, {}
    for kind in dict.fromkeys(kind for m in models for kind in m.components):
        own = [m for m in models if kind in m.components]
        gaps[kind] = min(m.reduction.pass_gap_s for m in own)
        elevation = beside_residuals(own, [_elevations(m, orbit) for m in own])
        if np.isfinite(elevation).any():
            elevations[kind] = np.degrees(elevation)
    return Circumstances(before or {}, elevations, gaps)


def beside_residuals(models: Sequence[MeasurementModel], columns: Sequence[Floats]) -> Floats:
    """A column for each model of one kind, joined in the order of that kind's residuals."""
    time = concatenate(m.observations.time for m in models)
    return np.concatenate(columns)[np.argsort(time - time[0], kind="stable")]


def _elevations(m: MeasurementModel, orbit: BoundedOrbit) -> Floats:
    """Geometric, which is near enough for a chart. A receiver has its own, and data from no station have NaN."""
    data = m.observations
    elevations = data.detail("elevation")
    if not m.is_from_stations:
        return elevations
    seconds = np.clip(m.seconds, *orbit.span)
    positions = rotate(orbit.sky.itrf_from_gcrf(seconds), orbit.motion(seconds)[:, :3])
    stations = {str(name): m.geometry.stations[name] for name in np.unique(data.station)}
    for name, place in places_of(stations, orbit.start).items():
        rows, up = data.station == name, enu_from_itrf(*geodetic(place)[:2])[2]
        line = positions[rows] - place
        elevations[rows] = np.arcsin(np.clip(dot(line, up) / norm(line), -1, 1))
    return elevations
