"""What a fit estimates when it is not told, and the record of what it chose."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.state import Motion
from vitok._core.time import Time
from vitok._determination.fit_plan import FitPlan
from vitok._determination.noise.noise_levels import USUAL_AREA_TO_MASS, NoiseLevels
from vitok._determination.noise.smoothing import SmoothedArc
from vitok._dynamics.drag import CD
from vitok._dynamics.force import Nodes
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._dynamics.process_noise import DRAG, amplitude_name
from vitok._estimation.estimates import Estimate
from vitok._orbit.mission import Mission
from vitok._orbit.unloadings import UNLOADINGS
from vitok._spacecraft.air import DRAG_SCALE
from vitok._spacecraft.light import LIGHT_SCALE
from vitok._spacecraft.materials import SURFACE, Material
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._spacecraft.torques import CENTRE_OF_MASS
from vitok._tracking.kinds import info_of
from vitok._tracking.measurement import KindInfo

_STAND_IN_MASS = 100.0
_UNKNOWN_SIZE = 3.0
"""How many times wider the priors of cd and cr are when the area over the mass is only assumed."""
_SURFACE_SIGMA = 0.2
_LIGHT_SCALE_SIGMA = 0.2
_CENTRE_SHARE = 0.05
"""Of the shape's size."""
_BIAS_IN_SIGMAS = 10.0
_LASTING_DRIFT, _DRIFT_IN_A_PASS = 1e-10, 5e-9
"""Of a beacon's frequency, in a second. One that warms in the sunlight drifts far faster than it ages."""
_DECLARED = ("impulses", "burns")
_DRAG_SAMPLES = 12


def with_choices(mission: Mission, plan: FitPlan) -> tuple[Mission, FitPlan]:
    """The state, and whatever else is seldom known well enough to be held, each with a prior."""
    if plan.wheels and not plan.tracking_sets:
        return mission, _for_momentum_alone(mission.spacecraft, plan)
    mission, is_assumed = _with_a_size(mission)
    craft, wider = mission.spacecraft, _UNKNOWN_SIZE if is_assumed else 1.0
    priors = {"cd": wider * max(abs(craft.cd), 1.0), "cr": wider, **_light_priors(craft)}
    if mission.forces.drags_on_parts(craft):
        priors[DRAG_SCALE.name] = DRAG_SCALE.plausible
    words = ["state", *priors, UNLOADINGS, *(m.name for m in mission.forces.manoeuvres if _is_uncertain(m))]
    for data, reduction in plan.tracking_sets:
        if data.kind == "range" and not reduction.check_only:
            sigma = _BIAS_IN_SIGMAS * float(np.median(data.detail("sigma")))
            priors |= {f"range_bias.{station}": sigma for station in np.unique(data.station)}
        if (data.kind, data.legs) == ("frequency", 1) and not reduction.check_only:
            drift = _DRIFT_IN_A_PASS if reduction.frequency_per_pass else _LASTING_DRIFT
            priors["frequency_drift"] = drift * float(np.median(data.detail("transmit_hz")))
            words.append("frequency")
    estimate = list(dict.fromkeys([*words, *priors]))
    return mission, replace(plan, estimate=estimate, usual_priors=priors, size_is_assumed=is_assumed)


def _light_priors(craft: Spacecraft) -> dict[str, float]:
    """Published materials are taken as they are, and only scaled."""
    if craft.light is None:
        return {SURFACE: _SURFACE_SIGMA}
    materials = craft.light.shape.materials.by_name
    guessed = [name for name, material in materials.items() if isinstance(material, Material)]
    words = [f"{name}.{key}" for name in guessed for key in Material._fields]
    return dict.fromkeys(words, _SURFACE_SIGMA) | {LIGHT_SCALE.name: _LIGHT_SCALE_SIGMA}


def _for_momentum_alone(craft: Spacecraft, plan: FitPlan) -> FitPlan:
    """Momentum says nothing of the orbit, so that is held, and there is no noise or manoeuvre to look for."""
    priors = _light_priors(craft) | {CENTRE_OF_MASS: _CENTRE_SHARE * craft.light.shape.extent} if craft.light else {}
    plain = replace(plan, automatic=False, process_noise=False, find_manoeuvres=False)
    return replace(plain, estimate=list(priors), usual_priors=priors)


def _with_a_size(mission: Mission) -> tuple[Mission, bool]:
    """Drag and sunlight need only the area over the mass, and the fitted coefficients make up for a wrong one."""
    craft, forces = mission.spacecraft, mission.forces
    is_wanted = forces.drag != "none" or (forces.sunlight != "none" and craft.light is None)
    has_size = craft.is_shaped or (craft.mass_kg and (craft.area_m2 or craft.area_for_light))
    if has_size or not is_wanted or (craft.light and not craft.mass_kg):
        return mission, False
    mass = craft.mass_kg or (craft.area_m2 / USUAL_AREA_TO_MASS if craft.area_m2 else _STAND_IN_MASS)
    craft = replace(craft, mass_kg=mass, area_m2=mass * USUAL_AREA_TO_MASS)
    return replace(mission, spacecraft=craft, forces=replace(forces, earth_light=bool(forces.earth_light))), True


def _is_uncertain(m: Manoeuvre) -> bool:
    """One that is declared with a size and no sigma is taken at its word."""
    return m.group in _DECLARED and (m.covariance is not None or not m.delta_v.any())


class MeasurementNoise(NamedTuple):
    key: str
    """The scenario's table."""
    kind: str
    info: KindInfo
    scatter: float
    """In the kind's own unit."""
    is_stated: bool
    correlation: float
    factor: float
    """By which the sigmas, stated or estimated, were widened."""


class DragHistory(NamedTuple):
    """In the middle of each span of the noise."""

    time: Time
    modelled_m_s2: Floats
    """The mean drag of the model, with the given cd or at a drag_scale of 1."""
    ratio: Floats
    """What the data asked for, over that."""


@dataclass(frozen=True, eq=False)
class Choices:
    """What a fit settled for itself."""

    parameters: Mapping[str, Estimate]
    size_is_assumed: bool
    noises: Sequence[MeasurementNoise]
    levels: NoiseLevels | None
    drag: DragHistory | None
    searched: bool
    """For manoeuvres."""


def measurement_noises(refined: SmoothedArc) -> list[MeasurementNoise]:
    found = []
    for m, noise in zip(refined.model.arc.fitted, refined.noises, strict=False):
        kind = m.observations.kind
        if kind != "torque":
            info = info_of(m.observations, m.reduction)
            scatter = noise.scatter * float(np.median(m.sigma)) / info.unit.size
            found.append(
                MeasurementNoise(
                    m.reduction.key, kind, info, scatter, m.sigma_is_stated, noise.correlation, noise.factor
                )
            )
    return found


def drag_history(refined: SmoothedArc, orbit: Motion) -> DragHistory | None:
    model = refined.model
    grid, drag, sky, span = model.grid, model.dynamics.drag, model.dynamics.sky, model.arc.span
    if grid is None or drag is None:
        return None
    numbers = grid.numbers(sky.epoch + span[0], sky.epoch + span[1])
    starts = float(grid.origin - sky.epoch) + grid.length * np.array(numbers)
    seconds = np.clip(starts[:, None] + grid.length * (np.arange(_DRAG_SAMPLES) + 0.5) / _DRAG_SAMPLES, *span)
    vectors = orbit(seconds.ravel())
    nodes = Nodes(sky.at(seconds.ravel()), vectors[:, :3].copy(), vectors[:, 3:].copy())
    at_unit_cd = norm(drag.at_unit_cd(nodes)).reshape(seconds.shape).mean(axis=1)
    middles = seconds.mean(axis=1)
    given = model.plain.mission.spacecraft.cd if drag.coefficient == CD else DRAG_SCALE.value
    fitted = np.array([model.all_values[p.name] for p in drag.parameters])[drag.span_at(middles)]
    fitted += [model.all_values[amplitude_name(DRAG, k)] for k in numbers]
    return DragHistory(sky.epoch + middles, given * at_unit_cd, fitted / given) if given and at_unit_cd.any() else None
