"""Judging a fit: whether it is an answer at all, and every reason not to trust it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.bodies import EARTH_SPHERE, LUNAR_SPHERE, Primary
from vitok._core.errors import listing
from vitok._core.figures import short
from vitok._core.state import State, vector_of
from vitok._determination.fit_record import Fit, FittedManoeuvre
from vitok._determination.judging.cautions import Doubt, held_cautions, stations_left_out
from vitok._determination.judging.left_out_stations import StationFault, fault_of
from vitok._determination.judging.residual_doubts import residual_doubts, unexplained
from vitok._determination.noise.noisy_arc import FOUND, FOUND_PREFIX
from vitok._determination.row_labels import sources_of
from vitok._dynamics.trajectory import STATE_NAMES
from vitok._estimation.problem import TWIN_CORRELATION
from vitok._orbit.distances import FAR, FAR_FROM_THE_REFERENCE, far_from_reference, sigma_over, tle_error
from vitok._orbit.ephemeris import Ephemeris
from vitok._tracking.observations import RAW_GNSS
from vitok._tracking.station_shifts import STATION_POSITION, shift_names

FAR_FROM_THE_TLE = "it lies far from the given TLE"
_WEAK_ORBIT = 1e-3
"""An orbit whose position sigma passes this share of its radius gets a warning."""
_PLAUSIBLE = {"cd": (0.5, 8.0), "cr": (0.3, 3.0), "drag_scale": (0.2, 4.0), "light_scale": (0.3, 2.0)}
_STRONG_NOISE = 16.0
_DRAG_CHANGE = 3.0
"""By how many times its mean the drag of a spacecraft that turns may change."""


def judged(fit: Fit) -> Fit:
    failure = unexplained(fit) or fit.failure
    if fit.solved.solution and fit.solved.solution.is_undetermined and not unexplained(fit):
        return fit
    faults = {} if failure else _faults(fit)
    doubts = [*residual_doubts(fit), *_station_doubts(fit, faults)]
    if not failure:
        doubts += [*_orbit_doubts(fit), *_parameter_doubts(fit), *_refinement_doubts(fit), *_distance_doubts(fit)]
    told = [doubt.warning for doubt in doubts] + ([] if failure else _remarks(fit))
    warnings = list(dict.fromkeys([*fit.warnings, *told]))
    return replace(fit, failure=failure, doubts=doubts, faults=list(faults.values()), warnings=warnings)


def _faults(fit: Fit) -> dict[int, StationFault]:
    """Of the stations that were left out, by their numbers as sources."""
    arc, solution = fit.solved.arc, fit.solved.solution
    if solution is None or not solution.bad_sources:
        return {}
    faults, sources = {}, sources_of(arc.fitted)
    for number in solution.bad_sources:
        kind, station = sources[number]
        alike = [m for m in arc.fitted if m.observations.kind == kind]
        if fault := fault_of(station, alike, fit.mission, fit.orbit, fit.values, solution):
            faults[number] = fault
    return faults


def _station_doubts(fit: Fit, faults: Mapping[int, StationFault]) -> Iterator[Doubt]:
    arc, solution = fit.solved.arc, fit.solved.solution
    if solution and solution.bad_sources:
        misfits, source = arc.misfits(solution.residual, fit.values, fit.orbit.motion), arc.labels().source
        warnings = stations_left_out(arc, solution, {number: fault.sentence for number, fault in faults.items()})
        for number, warning in zip(solution.bad_sources, warnings, strict=True):
            if sources_of(arc.fitted)[number][0] not in RAW_GNSS:
                is_far = bool(np.median(misfits[source == number]) > 1)
                yield Doubt("a station was left out", warning, suspicious=is_far)


def _orbit_doubts(fit: Fit) -> Iterator[Doubt]:
    if not fit.is_integrated or not fit.orbit.carried:
        return
    end = min(fit.span[1], fit.orbit.stop)
    primary, vector = fit.orbit.primary(end), fit.orbit.vectors(end)
    depth, lowest = primary.body.radius - primary.periapsis(vector), "perilune" if primary.is_moon else "perigee"
    if depth > 0 and _foretells_its_periapsis(primary, vector):
        yield Doubt(
            f"its {lowest} is underground",
            f"The {lowest} is {depth / 1e3:.0f} km below the ground. Unless this object is falling, check the frame, "
            "the units and the times, and add data.",
            suspicious=True,
        )
    spread = np.sqrt(np.trace(fit.orbit.covariance(fit.state.epoch)[:3, :3]))
    if spread > _WEAK_ORBIT * fit.orbit.primary(fit.state.epoch).distance(vector_of(fit.state)):
        warning = f"The state is weakly determined: its position is uncertain by {spread / 1e3:.0f} km. Add data."
        yield Doubt("the data say little of the orbit", warning)


def _foretells_its_periapsis(primary: Primary, vector: Floats) -> bool:
    """Far out, as on a halo orbit, other bodies bend the path long before it could come down."""
    return primary.distance(vector) < (LUNAR_SPHERE / 3 if primary.is_moon else EARTH_SPHERE)


def _parameter_doubts(fit: Fit) -> Iterator[Doubt]:
    if (solution := fit.solved.solution) is None:
        return
    for warning in held_cautions(solution, lambda name: not name.startswith(FOUND_PREFIX)):
        yield Doubt("the data leave some parameters open", warning)
    placed = {p.name for p in fit.solved.arc.parameters if STATION_POSITION in p.groups} - set(solution.unseen)
    tied = {name for prior in solution.priors for name in prior.names}
    if fit.is_integrated and placed and placed <= solution.by_name.keys() - tied:
        yield Doubt(
            "nothing ties its stations to the Earth",
            "Every station is free, so the network and the orbit can turn together. Hold some stations, or give "
            "fit.priors = { station_position = 0.01 }.",
        )
    craft, absurd = fit.mission.spacecraft, []
    for name, estimate in {**fit.parameters, **(fit.choices.parameters if fit.choices else {})}.items():
        if (word := name.partition(".")[0]) in _PLAUSIBLE:
            # A user who gives an unusual coefficient, or no size at all, is using it as a scale.
            given, (low, high) = getattr(craft, word, 1.0), _PLAUSIBLE[word]
            low, high = min(low, given / 3), max(high, 2 * given)
            if fit.choices and fit.choices.size_is_assumed:
                low, high = 0.0, np.inf
            if not low - 3 * estimate.sigma < estimate.value < high + 3 * estimate.sigma:
                absurd.append(f"{name} = {short(estimate.value)}")
    if absurd:
        yield Doubt(
            "a coefficient came out absurd",
            f"No real surface has {listing(absurd, 4)}, so that stands in for something else. Check "
            "spacecraft.mass_kg and spacecraft.area_m2 or the parts, and look for a manoeuvre or a steady thrust.",
        )


def _refinement_doubts(fit: Fit) -> Iterator[Doubt]:
    if fit.solved.refined is None or fit.choices is None:
        return
    found, levels = [m for m in fit.manoeuvres if m.fitted.group == FOUND], fit.choices.levels
    noises = fit.solved.refined.noises
    if found and (40 * len(found) > sum(noise.freedom for noise in noises) > 0 or all(n.wanders for n in noises)):
        warning = "The data are few for the manoeuvres that were found, and a fault in them could look the same."
        yield Doubt("few data support its manoeuvres", warning, suspicious=True)
    if like_drag := _like_drag(fit, found):
        yield Doubt(
            "its manoeuvres may be a change of drag",
            f"What was found at {listing(m.fitted.time.iso(digits=0) for m in like_drag)} UTC is along the track, and "
            "no more than drag could do. If no thruster fired, the spacecraft has turned or opened, and the forecast "
            "is worse than its sigma says. Give its parts and its attitude, or fit only the data since then.",
        )
    if levels and (factor := max(map(levels.factor, levels.groups))) >= _STRONG_NOISE:
        yield Doubt(
            "a force seems to be missing",
            f"The data ask for {factor:.0f} times the usual process noise, and the uncertainties allow for that. "
            "Look for a thrust, a leak, or a force that is turned off or too rough.",
            suspicious=True,
        )


def _like_drag(fit: Fit, found: Sequence[FittedManoeuvre]) -> list[FittedManoeuvre]:
    """Drag can only slow, so one push forwards is no sign of it. Several may stand for a time of less drag."""
    if not (found and fit.choices and fit.choices.drag):
        return []
    history = fit.choices.drag
    most = _DRAG_CHANGE * float(np.mean(history.modelled_m_s2 * history.ratio) * (fit.span[1] - fit.span[0]))
    alike = []
    for own in found:
        m, middle = own.fitted, min(own.fitted.time + own.fitted.duration / 2, fit.orbit.stop)
        along = fit.orbit.in_rtn(middle, m.delta_v, m.frame)[1]
        if 0.7 * norm(m.delta_v) < abs(along) < most and (along < 0 or len(found) > 1):
            alike.append(own)
    return alike


def _distance_doubts(fit: Fit) -> Iterator[Doubt]:
    if fit.moved_m and fit.given is not None and not isinstance(fit.given, State | Ephemeris):
        time = fit.span[0] + np.linspace(0.05, 0.95, 5) * float(min(fit.span[1], fit.orbit.stop) - fit.span[0])
        usual = tle_error(fit.given, time)
        has_moved = any(norm(m.fitted.delta_v) > 0.01 for m in fit.manoeuvres)
        if not has_moved and fit.moved_m > FAR * np.hypot(usual, sigma_over(fit.orbit, time)):
            yield Doubt(
                FAR_FROM_THE_TLE,
                f"The fitted orbit lies {fit.moved_m / 1e3:.0f} km from the given TLE, where one of that age errs by "
                f"about {usual / 1e3:.0f} km. Unless the TLE is known to be poor, check the time scale, the "
                "stations' longitudes and that this is the right object: those mistakes leave the residuals clean.",
                suspicious=True,
            )
    for part, comparison in (("orbit", fit.comparison), ("forecast", fit.forecast_comparison)):
        if warning := far_from_reference(fit.orbit, fit.mission.reference, comparison, part):
            yield Doubt(FAR_FROM_THE_REFERENCE, warning)


def _remarks(fit: Fit) -> list[str]:
    """What is worth knowing, and no reason to doubt the orbit."""
    if (solution := fit.solved.solution) is None:
        return []
    remarks = []
    # The bias of a station that was left out needs no second warning.
    left_out = {str(name) for r in fit.residuals.values() for name in set(r.station) - set(r.station[r.used])}
    left_out |= {name.partition(".")[2] for station in left_out for name in shift_names(station)}
    if unseen := [name for name in solution.unseen if name.partition(".")[2] not in left_out]:
        remarks.append(f"No measurement depends on {listing(unseen)}, so the starting values were kept.")
    # The state's own components are always tangled, and nobody reads them one by one.
    names = [None if name in (*STATE_NAMES, *fit.held) else name for name in fit.parameters]
    sigmas = np.sqrt(fit.covariance.diagonal())
    twins = (
        np.flatnonzero(np.abs(row) > TWIN_CORRELATION * sigmas[i] * sigmas) for i, row in enumerate(fit.covariance)
    )
    tangled = [(i, j) for i, own in enumerate(twins) for j in own.tolist() if i < j]
    if pairs := [f"{names[i]} from {names[j]}" for i, j in tangled if names[i] and names[j]]:
        remarks.append(
            f"The data can hardly tell {listing(pairs, 4)}. The orbit is not harmed, but do not rely on their values."
        )
    if "x" in fit.parameters and (unlisted := [own.start for own in fit.found_unloadings if not own.is_listed]):
        remarks.append(
            f"The momentum shows unloadings that no telemetry lists, after {listing(map(str, unlisted), 3)}. If "
            "thrusters made them, their kicks are not known: give telemetry.pulses or telemetry.unloadings."
        )
    for found in (m for m in fit.manoeuvres if m.fitted.group == FOUND):
        middle = found.fitted.time + found.fitted.duration / 2
        remarks.append(
            f"An undeclared manoeuvre of {short(norm(found.fitted.delta_v))} m/s was found at {middle.iso(digits=0)} "
            f"UTC, give or take {found.time_sigma:.0f} s, and is part of the orbit."
        )
    return remarks
