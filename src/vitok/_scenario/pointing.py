"""From a scenario to the parts of a pointing simulation."""

import math
from dataclasses import replace

import numpy as np

from vitok._core.arrays import Floats, norm, unit
from vitok._core.constants import ARCSEC, EARTH_GM
from vitok._core.errors import InputError
from vitok._core.rotations import quaternion_of, triad
from vitok._pointing.body import FIELD, POSITION, SUN, Body, World
from vitok._pointing.control import LAWS, Controller
from vitok._pointing.jitter import Imbalance
from vitok._pointing.simulation import Requirement, principal_tilt
from vitok._pointing.surroundings import Disturbances
from vitok._scenario.pointing_schema import PointingTable
from vitok._scenario.schema import Scenario
from vitok._scenario.spacecraft import one_each, spacecraft_of, wheel_values
from vitok._scenario.spacecraft_schema import SpacecraftTable
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._spacecraft.wheels import RPM

ARCMIN = 60 * ARCSEC
_SLEW = math.radians(3)
_MOST_CONTROL_STEPS, _MOST_STEPS = 2_000_000, 50_000_000


def craft_of(table: SpacecraftTable) -> Spacecraft:
    if table.inertia_kg_m2 is None:
        raise InputError("spacecraft.inertia_kg_m2 is missing. Add the 3 x 3 matrix.")
    # A lone convex part casts no shadow on itself, so its faces need no cutting.
    convex = len(table.parts) == 1 and table.parts[0].shape not in ("dish", "mesh")
    return spacecraft_of(table.model_copy(update={"facet_size_m": 1e4}) if convex else table)


def body_of(craft: Spacecraft) -> Body:
    assert craft.inertia_kg_m2 is not None
    axes, inertias = (craft.wheels.axes, craft.wheels.inertias) if craft.wheels else (np.zeros((0, 3)), np.zeros(0))
    carrier = craft.inertia_kg_m2 - axes.T * inertias @ axes
    if np.linalg.eigvalsh(carrier)[0] <= 0:
        raise InputError("The wheels have more inertia than spacecraft.inertia_kg_m2, which includes them. Check both.")
    return Body(craft.inertia_kg_m2, carrier, np.ascontiguousarray(np.linalg.inv(carrier)), axes, inertias)


def with_control_step(table: PointingTable, craft: Spacecraft, body: Body) -> PointingTable:
    """Stored momentum makes the body nutate, and the wheel law is stable only if it acts faster than that."""
    if table.control.law != "wheels" or "step_s" in table.control.model_fields_set:
        return table
    stored = [
        _first_momentum(table, craft, body),
        _share(table.control.unload_to_share or 0.0, craft, "control.unload_to_share"),
    ]
    nutation = norm(np.array(stored) @ body.axes).max() / math.sqrt(np.prod(np.linalg.eigvalsh(body.carrier)[:2]))
    step = next((own for own in (0.5, 0.2, 0.1, 0.05, 0.02) if own * nutation < 0.4), 0.01)
    return table.model_copy(update={"control": table.control.model_copy(update={"step_s": step})})


def step_counts(table: PointingTable) -> tuple[int, int]:
    counts = round(table.duration_s / table.control.step_s), math.ceil(table.control.step_s / table.step_s - 1e-9)
    if not 1 <= counts[0] <= _MOST_CONTROL_STEPS or math.prod(counts) > _MOST_STEPS:
        raise InputError(
            f"pointing.duration_s must hold 1 to {_MOST_CONTROL_STEPS} control steps and at most {_MOST_STEPS} "
            "integration steps. Change it or the steps."
        )
    return counts


def disturbances_of(scenario: Scenario) -> Disturbances:
    table, model = scenario.pointing.disturbances, (scenario.forces and scenario.forces.drag) or "nrlmsise00"
    return Disturbances(
        table.gravity_gradient,
        table.density_kg_m3 if table.density_kg_m3 is not None else 0.0 if model == "none" else model,
        table.sunlight,
        np.array(table.dipole_a_m2),
        np.array(table.periodic_dipole_a_m2),
        table.unknown_share,
        table.unknown_redraw_s,
    )


def imbalance_of(table: SpacecraftTable) -> Imbalance:
    if table.wheels is None:
        return Imbalance(np.zeros(0), np.zeros(0), np.zeros((0, 3)))
    static, dynamic = (
        wheel_values(table.wheels, key, 0.0) for key in ("static_imbalance_g_mm", "dynamic_imbalance_g_mm2")
    )
    places = np.array(table.wheels.positions_m or [table.centre_of_mass_m])
    if len(places) not in (1, len(static)):
        raise InputError(f"spacecraft.wheels.positions_m has {len(places)} places. Give one, or {len(static)}.")
    return Imbalance(static * 1e-6, dynamic * 1e-9, np.broadcast_to(places - table.centre_of_mass_m, (len(static), 3)))


def requirement_of(table: PointingTable) -> Requirement:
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


def first_state(table: PointingTable, craft: Spacecraft, body: Body, world: World) -> Floats:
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
        [quaternion, rate, _first_momentum(table, craft, body) + body.wheel_inertias * (body.axes @ rate)]
    )


def _first_momentum(table: PointingTable, craft: Spacecraft, body: Body) -> Floats:
    if table.wheel_speeds_rpm is None:
        return _share(table.wheel_share, craft, "wheel_share")
    return one_each(table.wheel_speeds_rpm, len(body.axes), "pointing.wheel_speeds_rpm") * RPM * body.wheel_inertias


def full_momentum(craft: Spacecraft) -> Floats:
    wheels = craft.wheels
    return (
        np.zeros(0)
        if wheels is None
        else wheels.inertias * (np.inf if wheels.max_speeds is None else wheels.max_speeds)
    )


def _share(share: float, craft: Spacecraft, key: str) -> Floats:
    full = full_momentum(craft)
    if share and not (len(full) and np.isfinite(full).all()):
        raise InputError(f"pointing.{key} needs [spacecraft.wheels] with a model or max_speed_rpm. Add that.")
    return share * full if share else np.zeros(len(full))


def controller_of(
    scenario: Scenario, craft: Spacecraft, body: Body, world: World, start: Floats, warnings: list[str]
) -> Controller:
    table, law, coils = scenario.pointing, scenario.pointing.control, scenario.spacecraft.max_dipole_a_m2
    boresight, band = unit(np.array(table.boresight)), np.radians(law.spin_band_deg_s)
    if law.law in ("spin", "bdot") and coils is None:
        raise InputError(f'The law "{law.law}" needs magnetorquers. Add spacecraft.max_dipole_a_m2.')
    if law.law == "wheels" and (not len(body.axes) or np.linalg.matrix_rank(body.axes, 1e-3) < 3):
        raise InputError('The law "wheels" needs [spacecraft.wheels] whose axes span all directions. Add them.')
    if law.unload_to_share is not None and coils is None:
        raise InputError("pointing.control.unload_to_share needs magnetorquers. Add spacecraft.max_dipole_a_m2.")
    if band[0] >= band[1]:
        raise InputError("pointing.control.spin_band_deg_s must rise. Give the low end first.")
    if law.law == "spin" and principal_tilt(body.inertia, boresight)[1] == 1:
        warnings.append("The boresight is near the middle axis of inertia, about which a spin is unstable.")
    moments, spin = np.linalg.eigvalsh(body.inertia), band.mean()
    square = np.mean(norm(world.table[:, FIELD : FIELD + 3]) ** 2)
    orbit_rate = np.mean(np.sqrt(EARTH_GM / norm(world.table[:, POSITION : POSITION + 3]) ** 3))
    # Each gain times the field squared, over an inertia, is a rate. These keep the rates in proportion to the spin.
    scale, stable = spin * (boresight @ body.inertia @ boresight) / square, 0.5 * moments[0] / (square * law.step_s)
    usual = [
        min(2.6 * scale, stable),
        0.075 * spin * scale,
        0.016 * spin * scale,
        min(4 * orbit_rate * moments[1] / square, stable),
        2 * orbit_rate,
    ]
    given = [law.k_nut, law.k_turn, law.k_spin, law.k_bdot, law.k_unload]
    bandwidth, errors = min(1.0, 0.075 / law.step_s), table.sensors
    sigmas = np.array(
        [
            [errors.rate_bias_arcmin_s, errors.attitude_bias_arcmin, errors.field_bias_nt],
            [errors.rate_noise_arcmin_s, errors.attitude_noise_arcmin, errors.field_noise_nt],
        ]
    )
    sigmas = np.repeat(sigmas * [ARCMIN, ARCMIN, 1e-9], 3, axis=1)
    sigmas[0] *= np.random.default_rng([table.seed, 2]).normal(size=9)
    wheels = scenario.spacecraft.wheels
    kept = start[7:] if law.unload_to_share is None else _share(law.unload_to_share, craft, "control.unload_to_share")
    return Controller(
        LAWS.index(law.law),
        law.step_s,
        boresight,
        band if law.law == "spin" else np.radians([law.spin_deg_s] * 2),
        np.array([own if own is not None else default for own, default in zip(given, usual, strict=True)]),
        1.8 * bandwidth * body.inertia if law.k_rate is None else law.k_rate * np.eye(3),
        bandwidth**2 * body.inertia if law.k_angle is None else law.k_angle * np.eye(3),
        min(1.0, _SLEW * (law.k_rate / law.k_angle if law.k_rate and law.k_angle else 1.8 / bandwidth)),
        np.ascontiguousarray(np.linalg.pinv(body.axes.T)),
        kept @ body.axes,
        np.append(
            one_each(coils or [0.0], 3, "spacecraft.max_dipole_a_m2"),
            wheel_values(wheels, "max_torque_n_m", np.inf) if wheels else [],
        ),
        full_momentum(craft),
        sigmas,
    )


def for_the_orbit(scenario: Scenario) -> Scenario:
    """The attitude is what is sought, so the orbit cannot depend on the shape."""
    return scenario.model_copy(
        update={"spacecraft": scenario.spacecraft.model_copy(update={"parts": []}), "compare": None}
    )


def named(craft: Spacecraft, known: Spacecraft) -> Spacecraft:
    return replace(craft, name=known.name, designator=known.designator)
