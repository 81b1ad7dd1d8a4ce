"""What is wrong with a station that a fit left out: its clock, its bias or its place.

Each is fitted to the station's data on the orbit that the others gave. A shift has three numbers and can mimic the
other two over a pass or two, so it is named only if it fits clearly better than they do.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, norm, rms
from vitok._core.errors import VitokError
from vitok._core.figures import short
from vitok._core.parameters import Parameter
from vitok._core.time import Time
from vitok._determination.arc import HeldArc
from vitok._determination.passes_left_out import passes_of
from vitok._estimation.linear import LinearSystem
from vitok._estimation.objective import point_at
from vitok._estimation.priors import independent
from vitok._estimation.problem import Solution
from vitok._estimation.solver import solve
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.mission import Mission
from vitok._tracking.kinds import unit_of
from vitok._tracking.measurement import TIME_BIAS, MeasurementModel
from vitok._tracking.station_shifts import STATION_POSITION, shift_names, shifted

_MOST_ITERATIONS = 8
_MOST_CLOCK_S = 5.0
"""The orbit reaches only a little past the data."""
_FITS = 2.0
"""In sigmas, or in the scatter of the other stations if that is larger."""
_CLEARLY = 2.0
_PROMISING = 0.1
"""The share of the misfit that a linear model may leave."""
_PIN = 1e-12
_SIGNIFICANT = 5.0
_LEAST_SPARE = 3


class TruePlace(NamedTuple):
    epoch: Time
    marker_m: Floats
    """In ITRF, with no tides."""
    shift_enu_m: Floats
    sigma_enu_m: Floats


class StationFault(NamedTuple):
    station: str
    sentence: str
    rms: float
    """Of its residuals without the fault, in `unit`."""
    unit: str
    place: TruePlace | None = None


def fault_of(
    station: str,
    measurements: Sequence[MeasurementModel],
    mission: Mission,
    orbit: BoundedOrbit,
    values: Mapping[str, float],
    solution: Solution,
) -> StationFault | None:
    """`measurements` are those of the kind that was left out."""
    own = [m.of_station(station) for m in measurements if m.is_from_stations and station in m.observations.station]
    if not own:
        return None
    arc = HeldArc(replace(mission, values={}, inherited=values), own, orbit, strict=False)
    # An offset of each pass was to be estimated anyway.
    offsets = [p for p in arc.parameters if p.name in solution.unseen and "frequency" in p.groups]
    limit = _FITS * max(1.0, rms(solution.residual[solution.kept]))
    clock = [replace(p, bounds=(-_MOST_CLOCK_S, _MOST_CLOCK_S)) for p in arc.chosen([f"{TIME_BIAS}.{station}"])]
    biases = [p for p in arc.parameters if p.name.endswith(f"_bias.{station}") and TIME_BIAS not in p.groups]
    shift = arc.chosen(shift_names(station))
    trials = _Trials(arc, [*clock, *biases, *shift], offsets, limit)
    simple = [found for suspects in (clock, biases) if (found := trials.fitted(suspects))]
    best = min(simple, key=lambda found: rms(found.residual), default=None)

    passes = sum(1 for m in own for _ in passes_of(m, np.arange(len(m.seconds))))
    moved = trials.fitted(shift) if passes > 1 else None
    if moved and (best is None or rms(best.residual) > _CLEARLY * rms(moved.residual)):
        return _of_the_place(station, arc, moved, passes)
    return _of_an_offset(station, arc, best, len(offsets)) if best else None


class _Trials:
    """Each suspect is screened on one linearisation, and fitted only if that promises much. `others` always are."""

    def __init__(self, arc: HeldArc, suspects: Sequence[Parameter], others: Sequence[Parameter], limit: float) -> None:
        self._arc, self._others, self._limit, self._every = arc, others, limit, [*suspects, *others]
        with np.errstate(all="ignore"):
            self._point = point_at(arc.problem(self._every), np.array([p.value for p in self._every]))

    def fitted(self, suspects: Sequence[Parameter]) -> Solution | None:
        """If they explain the data."""
        parameters, point = [*suspects, *self._others], self._point
        if not suspects or not point.finite or len(point.residual) < len(parameters) + _LEAST_SPARE:
            return None
        pinned = np.flatnonzero([p not in parameters for p in self._every])
        plausible = np.array([p.plausible for p in self._every])
        pins = independent(pinned, np.zeros(len(pinned)), _PIN * plausible[pinned])
        system = LinearSystem(point.stages, point.triangles(np.ones(len(point.residual))), pins, plausible)
        if rms(point.after(system)) > max(self._limit, _PROMISING * rms(point.residual)):
            return None
        start = np.delete(point.values + system.step(), pinned)
        with suppress(VitokError), np.errstate(all="ignore"):
            start = np.clip(start, *np.transpose([p.bounds for p in parameters]))
            solution = solve(self._arc.problem(parameters), start, _MOST_ITERATIONS, quiet=True)
            if solution.converged and rms(solution.residual) < self._limit:
                return solution
        return None


def _of_the_place(station: str, arc: HeldArc, solution: Solution, passes: int) -> StationFault | None:
    # The orbit's own error is the same all through a pass, so each pass counts as few values.
    widening = max(1.0, rms(solution.residual)) * np.sqrt(max(1.0, len(solution.residual) / (2 * passes)))
    shift, sigmas = solution.values[:3], solution.sigmas[:3] * widening
    if not norm(shift) > _SIGNIFICANT * norm(sigmas):
        return None
    first = arc.fitted[0]
    epoch = Time((arc.sky.epoch + float(first.seconds.mean())).iso(digits=0))
    marker = shifted(first.geometry.stations, {station: shift})[station].marker(np.array([epoch.mjd("TAI")]))[0]
    size, unit = _scatter(arc, solution)
    (east, north, up), spread = shift, _amount(float(norm(sigmas)), "m")
    sentence = (
        f"They fit to {_amount(size, unit)} if it lies {east:.3f} m east, {north:.3f} m north and {up:.3f} m up from "
        f"its given place, give or take {spread}. That puts its marker at {marker[0]:.3f}, {marker[1]:.3f}, "
        f'{marker[2]:.3f} m. Correct its coordinates, or estimate "{STATION_POSITION}.{station}".'
    )
    return StationFault(station, sentence, size, unit, TruePlace(epoch, marker, shift, sigmas))


def _of_an_offset(station: str, arc: HeldArc, solution: Solution, others: int) -> StationFault:
    suspects = solution.parameters[: len(solution.parameters) - others]
    found = " and ".join(f"{p.name} = {short(solution.by_name[p.name], 4)} {p.unit}" for p in suspects)
    size, unit = _scatter(arc, solution)
    sentence = f"They fit to {_amount(size, unit)} with {found}. Check its clock and its calibration, or estimate that."
    return StationFault(station, sentence, size, unit)


def _amount(size: float, unit: str) -> str:
    return f"{short(1e3 * size, 2)} mm" if unit == "m" and size < 0.0995 else f"{short(size)} {unit}"


def _scatter(arc: HeldArc, solution: Solution) -> tuple[float, str]:
    unit = unit_of(arc.fitted[0])
    return rms(solution.residual * np.concatenate([m.sigma.ravel() for m in arc.fitted])) / unit.size, unit.label
