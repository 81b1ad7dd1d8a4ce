"""A sphere that the air slows as much as the shape, for what has no attitude: a TLE, an OPM, a lifetime.

    cd x area = drag_scale x sum(rho V^2 C) / sum(rho V^2)

C is the shape's own cd times area, and the sums run along the orbit while the attitude is known. The sphere is given a
cd of 2.2 times `drag_scale`. Lift is left out.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import dot, spread, unit
from vitok._core.constants import DAY, EARTH_RADIUS
from vitok._core.state import State, perigee_of, vector_of
from vitok._core.time import Time
from vitok._dynamics.integrator import integrate
from vitok._dynamics.model import Dynamics, ForceSettings
from vitok._dynamics.process_noise import DRAG, SERIES
from vitok._dynamics.surface_forces import cd_spans
from vitok._environment.airflow import airflow
from vitok._environment.atmosphere import CEILING
from vitok._environment.data import ModelData
from vitok._environment.sky import Sky
from vitok._orbit.continuation import Continuation
from vitok._orbit.mission import Mission
from vitok._spacecraft.air import DRAG_SCALE
from vitok._spacecraft.attitude import AttitudeHistory
from vitok._spacecraft.spacecraft import USUAL_CD, Spacecraft
from vitok._spacecraft.torques import air_load
from vitok._spacecraft.turning import attitude_along

_SAMPLES = 300
_SAMPLES_TO_CHOOSE_FROM = 20_000
_SLACK = 1e4
_PLUNGING = 80e3
"""An orbit with its perigee below this has no revolution left to average over."""
_SHORTEST_PLAN = DAY / 4
_FOR_A_LIFETIME = 14 * DAY


class MeanArea(NamedTuple):
    area_m2: float
    start: Time
    stop: Time

    @property
    def in_words(self) -> str:
        start, stop = (time.iso(digits=0) for time in (self.start, self.stop))
        return f"a sphere of {self.area_m2:.3g} m², which is the shape's mean from {start} to {stop}"


def mean_area(
    craft: Spacecraft, forces: ForceSettings, state: State, data: ModelData, length: float
) -> MeanArea | None:
    """Over `length` seconds from the state, or the nearest that the attitude covers. None if no air meets the parts."""
    vector, epoch, attitude = vector_of(state), state.epoch, craft.attitude
    if not forces.drags_on_parts(craft) or not _PLUNGING < perigee_of(vector) - EARTH_RADIUS < CEILING:
        return None
    start, stop = 0.0, length
    if isinstance(attitude, AttitudeHistory) and attitude.beyond is None:
        stop = min(stop, float(attitude.time[-1] - epoch))
        # A plan says more of the days ahead than the past does, if it lasts some revolutions.
        start = max(0.0 if stop > _SHORTEST_PLAN else stop - length, float(attitude.time[0] - epoch))

    # Kilometres along the track change nothing here, so the oblateness alone will do.
    sky = Sky(data, epoch, start, stop)
    flown = integrate(
        Dynamics(sky, Spacecraft(), ForceSettings().rough(2, ()), vector), vector, start, stop, slack=_SLACK
    )
    seconds = spread(max(start, flown.start), min(stop, flown.stop), _SAMPLES_TO_CHOOSE_FROM)
    seconds = seconds[np.linalg.norm(flown.vectors(seconds)[:, :3], axis=1) < EARTH_RADIUS + CEILING]
    seconds = seconds[:: max(1, len(seconds) // _SAMPLES)]
    instants, vectors = sky.at(seconds), flown.vectors(seconds)
    flow = airflow(sky, instants, vectors, forces.drag or "nrlmsise00")
    if flow is None:
        return None
    force = air_load(craft, instants, vectors[:, :3], attitude_along(craft, sky, flown.vectors, seconds), flow)[:, 0]
    drag = -dot(force[flow.low], unit(flow.velocity))
    return MeanArea(float(drag.sum() / flow.pressure.sum()) / USUAL_CD, epoch + start, epoch + stop)


def with_mean_area(onward: Continuation, data: ModelData) -> Continuation:
    """For an OPM. Drag stays on the parts, and a reader that lacks them has the sphere."""
    mean = mean_area(onward.spacecraft, onward.forces, onward.state, data, DAY)
    if mean is None:
        return onward
    craft = _sized(onward.spacecraft, mean, onward.values[DRAG_SCALE.name])
    return replace(onward, spacecraft=craft, forces=replace(onward.forces, drag_on="surface"))


def continued_as_a_sphere(onward: Continuation, data: ModelData) -> tuple[Continuation, MeanArea | None]:
    """For a TLE, which is used when the attitude is not known."""
    mean = mean_area(onward.spacecraft, onward.forces, onward.state, data, DAY)
    if mean is None:
        return replace(onward, forces=replace(onward.forces, drag_on=None)), None
    craft = _sized(onward.spacecraft, mean, onward.values[DRAG_SCALE.name])
    return replace(onward, spacecraft=craft, forces=_on_a_sphere(onward.forces)), mean


def for_a_lifetime(mission: Mission, state: State, warnings: list[str]) -> Mission:
    """With a sphere for light and air alike. A fitted `drag_scale` becomes a fitted `cd`."""
    craft, forces = mission.spacecraft, mission.forces
    mean = mean_area(craft, forces, state, mission.data, _FOR_A_LIFETIME)
    if mean is None or craft.air is None:
        return mission
    scales = [scale for _, scale in cd_spans(craft, forces, mission.cd_arc, state.epoch)]
    craft = _sized(craft, mean, float(np.mean(list(mission.values_for(scales, strict=False).values()))))
    craft = replace(craft, sunlit_area_m2=craft.sunlit_area_m2 or mean.area_m2, light=None, air=None)
    sunlight = None if forces.sunlight == "surface" else forces.sunlight
    warnings.append(f"Drag acts on {mean.in_words}. Another attitude, or a tumble, would change the lifetime.")
    return replace(
        mission,
        spacecraft=craft,
        forces=replace(_on_a_sphere(forces), sunlight=sunlight, cd_span=None, cd_history=()),
        fitted_with=["cd" if word == DRAG_SCALE.name else word for word in mission.fitted_with],
    )


def _sized(craft: Spacecraft, mean: MeanArea, scale: float) -> Spacecraft:
    return replace(craft, area_m2=mean.area_m2, sunlit_area_m2=craft.area_for_light or 0.0, cd=USUAL_CD * scale)


def _on_a_sphere(forces: ForceSettings) -> ForceSettings:
    noise = forces.noise
    if noise:
        as_cd = np.where(np.array(SERIES) == DRAG, USUAL_CD, 1.0)
        noise = replace(noise, amplitudes=noise.amplitudes * as_cd)
    return replace(forces, drag_on="sphere", noise=noise)
