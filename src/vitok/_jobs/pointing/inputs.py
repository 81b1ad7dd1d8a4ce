"""From a scenario to the parts of a pointing simulation."""

import math
from dataclasses import dataclass, replace

import numpy as np

from vitok._core.arrays import Floats, norm, unit
from vitok._core.constants import ARCMIN, ARCSEC
from vitok._core.errors import InputError
from vitok._core.rotations import quaternion_of, triad
from vitok._core.time import Time, concatenate
from vitok._environment.data import ModelData
from vitok._environment.magnetic_field import check_date
from vitok._jobs.pointing.body import SUN, Body, World
from vitok._jobs.pointing.control import LAWS, Controller
from vitok._jobs.pointing.controller import (
    Gains,
    controller_of,
    first_momentum,
    gain_fields,
    gains_of,
    with_control_step,
)
from vitok._jobs.pointing.jitter import Imbalance, Jitter
from vitok._jobs.pointing.scoring import Requirement
from vitok._jobs.pointing.simulation import Law
from vitok._jobs.pointing.surroundings import Disturbances, Surroundings, surroundings_of
from vitok._jobs.pointing.tables import PointingScenario, PointingTable
from vitok._orbit.mission import Mission
from vitok._orbit.propagation import known_orbit
from vitok._scenario.mission import epoch_of, follows_sgp4, mission_of
from vitok._scenario.spacecraft import spacecraft_of, wheel_values
from vitok._scenario.spacecraft_schema import SpacecraftTable
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._spacecraft.torques import torque_parameters

_MOST_CONTROL_STEPS, _MOST_STEPS = 2_000_000, 50_000_000
_USUAL_DRAWS = 8


@dataclass(frozen=True, eq=False)
class PointingSetup:
    """Everything that the draws of one design share."""

    start: Time
    data: ModelData
    craft: Spacecraft
    body: Body
    surroundings: Surroundings
    gains: Gains
    controller: Controller
    own_law: Law | None
    state: Floats
    counts: tuple[int, int]
    jitter: Jitter
    requirement: Requirement
    is_random: bool
    """Whether the seed matters."""
    seeds: range

    @property
    def law(self) -> str:
        return LAWS[self.controller.law]

    def with_gains(self, changed: Gains) -> "PointingSetup":
        gains = self.gains | changed
        return replace(self, gains=gains, controller=self.controller._replace(**gain_fields(gains, self.body)))


def setup_of(scenario: PointingScenario, own_law: Law | None, warnings: list[str]) -> PointingSetup:
    """`own_law` takes the place of the scenario's law."""
    plan, mission = scenario.pointing, _mission_of(scenario)
    if own_law:
        plan = plan.model_copy(update={"control": plan.control.model_copy(update={"law": "none"})})
    warnings += mission.warnings
    named = mission.spacecraft
    craft = replace(_craft_of(scenario.spacecraft), name=named.name, designator=named.designator)
    body = _body_of(craft)
    plan = with_control_step(plan, craft, body)
    scenario = scenario.model_copy(update={"pointing": plan})
    counts, requirement = _step_counts(plan), _requirement_of(plan)
    acting = _disturbances_of(scenario, mission.values_for(torque_parameters(craft), strict=False))

    start, length = plan.start or epoch_of(mission), counts[0] * plan.control.step_s
    orbit = known_orbit(mission, start, start + length, follows_sgp4(scenario), warnings)
    surroundings = surroundings_of(orbit, float(start - orbit.sky.epoch), length, craft, acting)
    state = _first_state(plan, craft, body, surroundings.world)
    gains = gains_of(plan, body, surroundings.world)
    controller = controller_of(scenario, craft, body, gains, state, warnings)
    if own_law and not controller.limits.any():
        raise InputError("The control law has nothing to drive. Add spacecraft.max_dipole_a_m2 or [spacecraft.wheels].")
    jitter = Jitter(body, _imbalance_of(scenario.spacecraft), controller.boresight)

    warnings += check_date(start + length)
    if "law" not in plan.control.model_fields_set and controller.limits.any():
        warnings.append("pointing.control.law is not given, so the actuators are idle.")
    if craft.light is None:
        warnings.append("The spacecraft has no parts, so air and sunlight give no torque.")
    elif isinstance(acting.air, str):
        warnings += mission.data.check(concatenate([start, start + length]), precise=False, drag=True)

    is_random = bool(acting.unknown_share or controller.errors.any() or jitter.shakes)
    return PointingSetup(
        start=start,
        data=mission.data,
        craft=craft,
        body=body,
        surroundings=surroundings,
        gains=gains,
        controller=controller,
        own_law=own_law,
        state=state,
        counts=counts,
        jitter=jitter,
        requirement=requirement,
        is_random=is_random,
        # A user's law is slow, and may remember its last run.
        seeds=_seeds_of(plan, several=is_random and not own_law),
    )


def _seeds_of(table: PointingTable, several: bool) -> range:
    first = table.seed or 0
    usual_count = _USUAL_DRAWS if several and table.seed is None else 1
    return range(first, first + (table.draws or usual_count))


def _craft_of(table: SpacecraftTable) -> Spacecraft:
    if table.inertia_kg_m2 is None:
        raise InputError("spacecraft.inertia_kg_m2 is missing. Add the 3 x 3 matrix.")
    # A lone convex part casts no shadow on itself, so its faces need no cutting.
    convex = len(table.parts) == 1 and table.parts[0].shape not in ("dish", "mesh")
    return spacecraft_of(table.model_copy(update={"facet_size_m": 1e4}) if convex else table)


def _body_of(craft: Spacecraft) -> Body:
    assert craft.inertia_kg_m2 is not None
    axes, inertias = (craft.wheels.axes, craft.wheels.inertias) if craft.wheels else (np.zeros((0, 3)), np.zeros(0))
    carrier = craft.inertia_kg_m2 - axes.T * inertias @ axes
    if np.linalg.eigvalsh(carrier)[0] <= 0:
        raise InputError("The wheels have more inertia than spacecraft.inertia_kg_m2, which includes them. Check both.")
    return Body(craft.inertia_kg_m2, carrier, np.ascontiguousarray(np.linalg.inv(carrier)), axes, inertias)


def _step_counts(table: PointingTable) -> tuple[int, int]:
    counts = round(table.duration_s / table.control.step_s), math.ceil(table.control.step_s / table.step_s - 1e-9)
    if not 1 <= counts[0] <= _MOST_CONTROL_STEPS or math.prod(counts) > _MOST_STEPS:
        raise InputError(
            f"pointing.duration_s must hold 1 to {_MOST_CONTROL_STEPS} control steps and at most {_MOST_STEPS} "
            "integration steps. Change it or the steps."
        )
    return counts


def _disturbances_of(scenario: PointingScenario, values: dict[str, float]) -> Disturbances:
    table, model = scenario.pointing.disturbances, (scenario.forces and scenario.forces.drag) or "nrlmsise00"
    return Disturbances(
        table.gravity_gradient,
        table.density_kg_m3 if table.density_kg_m3 is not None else 0.0 if model == "none" else model,
        table.sunlight,
        np.array(table.dipole_a_m2),
        np.array(table.periodic_dipole_a_m2),
        table.unknown_share,
        table.unknown_redraw_s,
        np.array(scenario.pointing.boresight),
        values,
    )


def _imbalance_of(table: SpacecraftTable) -> Imbalance:
    if table.wheels is None:
        return Imbalance(np.zeros(0), np.zeros(0), np.zeros((0, 3)))
    static, dynamic = (
        wheel_values(table.wheels, key, 0.0) for key in ("static_imbalance_g_mm", "dynamic_imbalance_g_mm2")
    )
    places = np.array(table.wheels.positions_m or [table.centre_of_mass_m])
    if len(places) not in (1, len(static)):
        raise InputError(f"spacecraft.wheels.positions_m has {len(places)} places. Give one, or {len(static)}.")
    return Imbalance(static * 1e-6, dynamic * 1e-9, np.broadcast_to(places - table.centre_of_mass_m, (len(static), 3)))


def _requirement_of(table: PointingTable) -> Requirement:
    wanted = table.requirement
    exposure, rate = (wanted.exposure_s or 0.0) / wanted.binning**2, (wanted.cross_rate_arcmin_s or math.inf) * ARCMIN
    if wanted.pixel_arcsec:
        if not exposure or wanted.cross_rate_arcmin_s:
            raise InputError(
                "pointing.requirement: give pixel_arcsec with exposure_s, and without cross_rate_arcmin_s."
            )
        rate = wanted.pixel_arcsec * ARCSEC * wanted.binning / exposure
    score_from = table.duration_s / 2 if table.score_from_s is None else table.score_from_s
    if score_from >= table.duration_s:
        raise InputError("pointing.score_from_s lies past the end of the run. Lower it.")
    return Requirement(math.radians(wanted.pointing_deg), rate, exposure, wanted.sunlit, score_from)


def _first_state(table: PointingTable, craft: Spacecraft, body: Body, world: World) -> Floats:
    if table.quaternion is None:
        sun, side, _ = triad(world.table[0, SUN : SUN + 3], np.array([0.0, 0.0, 1.0]))
        off = math.radians(table.off_sun_deg)
        aim = triad(math.cos(off) * sun + math.sin(off) * side, np.array([0.0, 0.0, 1.0]))
        quaternion = quaternion_of(aim.T @ triad(np.array(table.boresight), np.zeros(3)))
    elif abs(norm(np.array(table.quaternion)) - 1) > 0.01:
        raise InputError("pointing.quaternion must have a length of 1. Correct it.")
    else:
        quaternion = unit(np.array(table.quaternion))
    rate = np.radians(table.rate_deg_s)
    return np.concatenate(
        [quaternion, rate, first_momentum(table, craft, body) + body.wheel_inertias * (body.axes @ rate)]
    )


def _mission_of(scenario: PointingScenario) -> Mission:
    """The attitude is what is sought, so the orbit cannot depend on the shape."""
    shapeless = scenario.spacecraft.model_copy(update={"parts": []})
    mission = mission_of(scenario.model_copy(update={"spacecraft": shapeless, "compare": None}))
    mission = replace(mission, forces=replace(mission.forces, drag_on=None))
    if scenario.forces:
        return mission
    # Metres along the orbit mean nothing to the torques.
    return replace(mission, forces=mission.forces.rough(4, bodies=()))
