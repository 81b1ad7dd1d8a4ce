"""The TLE that is handed on. It is for the days to come, so it is fitted to a forecast."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from vitok._core.arrays import Floats, norm, spread
from vitok._core.calendar import mjd_of
from vitok._core.constants import DAY, EARTH_RADIUS, SOLAR_PRESSURE
from vitok._core.errors import NoSolutionError, VitokError
from vitok._core.state import perigee_of, period_of, state_of, vector_of
from vitok._core.time import Time
from vitok._dynamics.integrator import integrate
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._dynamics.model import Dynamics
from vitok._dynamics.omissions import drag_drift, drift_in_words, sunlight_drift
from vitok._dynamics.radiation import Sunlight
from vitok._dynamics.trajectory import Trajectory
from vitok._environment.data import ModelData
from vitok._environment.frames import from_gcrf
from vitok._environment.sky import Sky
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.continuation import EARLIER, Continuation, continuation
from vitok._orbit.element_history import nearest_elements
from vitok._orbit.mean_elements import LARGEST_TLE_NUMBER, ExportedTle, MeanElements
from vitok._orbit.mean_sphere import continued_as_a_sphere
from vitok._orbit.mission import Mission, impact_sentence
from vitok._orbit.propagation import Propagation
from vitok._orbit.tle_fit import fit_tle, tle_error
from vitok._spacecraft.attitude import AttitudeHistory
from vitok._spacecraft.spacecraft import Spacecraft

_THE_TLE, _NO_TLE = ABOUT_THE_TLE = ("The exported TLE", "No TLE was written")
"""How the warnings of this module begin."""
_USE = 3 * DAY
_LONGEST_PERIOD = 3 * DAY
_SAMPLES = 300
_DEGREE = 24
"""In three days the rest of the field moves a low orbit by 100 to 200 m, well under SGP4's own error."""
_SLACK = 1e4
_UNSEEN_M, _SPOILT_M = 200.0, 1000.0
"""Effects that are lost in SGP4's own error, and that stand out of it."""
_DRAG_CEILING = EARTH_RADIUS + 1_200e3


def export_tle(
    mission: Mission,
    dynamics: Dynamics,
    orbit: BoundedOrbit,
    span: tuple[Time, Time],
    values: Mapping[str, float],
    warnings: list[str],
) -> ExportedTle | None:
    """For the days after a fit's data, which is when a ground station uses it."""
    epoch = dynamics.sky.epoch
    end = min(span[1], orbit.stop)
    state = state_of(end, orbit.vectors(end))
    onward = continuation(state, dynamics.spacecraft, dynamics.settings, values, epoch, end, span)
    sunlight = 0.0
    if dynamics.sunlight == "surface":
        seconds = spread(orbit.span[0], float(end - epoch), 50)
        sunlight = float(dynamics.sizes(seconds, orbit.motion(seconds), values)[Sunlight.name].mean())
    return _forecast_tle(mission.data, onward, sunlight, warnings)


def with_tle(mission: Mission, flown: Propagation) -> Propagation:
    """With a TLE for the days after its final state. One that SGP4 followed is passed on as it is."""
    if flown.failure or flown.onward is None:
        return flown
    warnings = [warning for warning in flown.warnings if not warning.startswith(ABOUT_THE_TLE)]
    if flown.budget:
        shaped = flown.budget.models["sunlight"] == "surface"
        sunlight = flown.budget.sizes.get(Sunlight.name, (0.0, 0.0))[0] if shaped else 0.0
        exported = _forecast_tle(mission.data, flown.onward, sunlight, warnings)
    else:
        assert isinstance(mission.source, Sequence)
        now = flown.state.epoch
        elements = _labelled(nearest_elements(mission.source, now), mission.spacecraft, warnings)
        exported = ExportedTle(elements, 0.0, (now, now + _USE), given=True)
    return replace(flown, tle=exported, warnings=warnings)


def _forecast_tle(data: ModelData, onward: Continuation, sunlight: float, warnings: list[str]) -> ExportedTle | None:
    """`sunlight` is the mean acceleration of a shape, or zero if none is in use."""
    now, period = onward.state.epoch, period_of(vector_of(onward.state))
    if period > _LONGEST_PERIOD:
        return None
    if now.mjd("TAI") >= mjd_of(2057, 1, 1):
        warnings.append(f"{_NO_TLE}, because the format's years end with 2056.")
        return None
    length, notes = max(_USE, 2 * period), list[str]()
    start, stop, flown = _between_manoeuvres(onward, period, length, notes)
    try:
        onward, mean = continued_as_a_sphere(onward, data)
        if mean and isinstance(onward.spacecraft.attitude, AttitudeHistory):
            notes.append(f"{_THE_TLE} has the drag of {mean.in_words}.")
        dynamics, trajectory = _forecast(data, onward, flown, sunlight, start + length)
        if trajectory.impact:
            # SGP4 cannot follow the last plunge, and trying to would spoil the time before it.
            length = (trajectory.impact.seconds - start) / 2
            if length < period:
                raise NoSolutionError(f"{impact_sentence(trajectory, now)} That is too soon.")
        decays = _loses_or_gains_energy(dynamics, onward, start)
        elements, seconds, teme = _longest_fit(dynamics.sky, trajectory, start, length, 2 * period, decays)
    except VitokError as error:
        warnings.append(f"{_NO_TLE}. {error}")
        return None
    stop = min(stop, float(seconds[-1]))
    if trajectory.impact:
        notes.append(f"{_THE_TLE} holds only until {now + stop}. {impact_sentence(trajectory, now)}")
    warnings += notes + _missing_drag(dynamics, onward, stop)
    used = seconds <= stop
    error_m = tle_error(elements, now + seconds[used], teme[used])
    return ExportedTle(_labelled(elements, onward.spacecraft, warnings), error_m, (now + start, now + stop))


def _longest_fit(
    sky: Sky, forecast: Trajectory, start: float, length: float, shortest: float, decays: bool
) -> tuple[MeanElements, Floats, Floats]:
    """The elements, and the seconds and states that they fit. The span is halved while SGP4 cannot follow it."""
    while True:
        seconds = np.concatenate([[start], spread(start, start + length, _SAMPLES), [start + length]])
        time = sky.epoch + seconds
        teme = from_gcrf("TEME", time, forecast.vectors(seconds, True), sky.data.earth)
        try:
            return fit_tle(time, teme, decays and float(perigee_of(teme[0])) < _DRAG_CEILING), seconds, teme
        except NoSolutionError:
            if length <= shortest:
                raise
            length = max(shortest, length / 2)


def _between_manoeuvres(
    onward: Continuation, period: float, length: float, notes: list[str]
) -> tuple[float, float, list[Manoeuvre]]:
    """The seconds between which one TLE can hold, and the manoeuvres that its forecast flies.

    No TLE follows a sudden change of orbit. It is for the orbit after one that comes within a revolution, and for the
    orbit before a later one. A thrust that goes on throughout is followed like drag.
    """
    now, start, flown = onward.state.epoch, 0.0, list[Manoeuvre]()
    waiting: list[str] = []
    stop = None
    for m in sorted((m for m in onward.forces.manoeuvres if m.group != EARLIER), key=lambda m: m.time):
        begins = float(m.time - now)
        drift = 3 * float(norm(m.delta_v)) * (start + length - begins)
        if drift > _SPOILT_M and begins > start + period:
            stop = begins
            notes.append(
                f"{_THE_TLE} holds only until {m.name} at {m.time}. For the orbit after that, propagate state.opm "
                "past it."
            )
            break
        if drift > _SPOILT_M and m.duration < length:
            start = max(start, begins + m.duration)
            waiting = [f"{_THE_TLE} is for the orbit after {m.name}, and holds only from {now + start}."]
        flown.append(m)
    notes += waiting
    return start, max(start, stop or start + length), flown


def _forecast(
    data: ModelData, onward: Continuation, manoeuvres: list[Manoeuvre], sunlight: float, stop: float
) -> tuple[Dynamics, Trajectory]:
    """With only the forces that a TLE could show, which makes it several times quicker."""
    craft, vector = onward.spacecraft, vector_of(onward.state)
    if sunlight and craft.mass_kg:
        # The attitude may end with the data, so a sphere that is pushed as hard stands in for the shape.
        craft = replace(craft, cr=1.0, sunlit_area_m2=sunlight * craft.mass_kg / SOLAR_PRESSURE)
    lit = False
    if craft.mass_kg and craft.area_for_light and onward.forces.sunlight != "none":
        area_to_mass = abs(craft.cr) * craft.area_for_light / craft.mass_kg
        lit = sunlight_drift(1e3 * onward.state.elements.a_km, stop, area_to_mass) > _UNSEEN_M
    forces = replace(
        onward.forces.rough(_DEGREE, ("sun", "moon")),
        manoeuvres=manoeuvres,
        sunlight="sphere" if lit else "none",
        earth_light=False,
    )
    dynamics = Dynamics(Sky(data, onward.state.epoch, 0.0, stop), replace(craft, light=None), forces, vector)
    return dynamics, integrate(dynamics, vector, 0.0, stop, onward.values, slack=_SLACK)


def _loses_or_gains_energy(dynamics: Dynamics, onward: Continuation, start: float) -> bool:
    """Whether the forecast has drag, or a push along the track that B* can stand for."""
    pushed = _is_pushed(onward) or bool(onward.forces.own)
    ends = [m.time + m.duration - onward.state.epoch for m in dynamics.settings.manoeuvres if m.duration >= _USE]
    return pushed or any(end > start for end in ends) or dynamics.description["drag"] != "none"


def _is_pushed(onward: Continuation) -> bool:
    along = ("empirical.t", "empirical.t_rate")
    return any(value for name, value in onward.values.items() if name.rstrip(".0123456789") in along)


def _missing_drag(dynamics: Dynamics, onward: Continuation, seconds: float) -> list[str]:
    elements = onward.state.elements
    drift = drag_drift(1e3 * elements.a_km, elements.e, seconds)
    if not dynamics.omissions.drag or _is_pushed(onward) or drift < _SPOILT_M:
        return []
    return [
        f"{_THE_TLE} and its stated error leave out drag, which would move {drift_in_words(drift, seconds)}. "
        "Give spacecraft.mass_kg and spacecraft.area_m2."
    ]


def _labelled(elements: MeanElements, craft: Spacecraft, warnings: list[str]) -> MeanElements:
    if (craft.catalogue_number or 0) > LARGEST_TLE_NUMBER:
        warnings.append(
            f"{_THE_TLE} has the catalogue number 99999, because {craft.catalogue_number} does not fit the format, "
            f"which ends at {LARGEST_TLE_NUMBER}. orbit.omm has the right one."
        )
    return replace(
        elements, catalogue_number=craft.catalogue_number, name=craft.name or "", designator=craft.designator or ""
    )
