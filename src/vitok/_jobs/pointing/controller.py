"""From `[pointing.control]` to a controller, with the gains and the step that the scenario leaves out."""

import math

import numpy as np

from vitok._core.arrays import Floats, norm, unit
from vitok._core.constants import ARCMIN, EARTH_GM
from vitok._core.errors import InputError
from vitok._jobs.pointing.body import FIELD, POSITION, Body, World
from vitok._jobs.pointing.control import LAWS, Controller
from vitok._jobs.pointing.simulation import principal_tilt
from vitok._jobs.pointing.tables import PointingScenario, PointingTable
from vitok._scenario.spacecraft import one_each, wheel_values
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._spacecraft.wheels import RPM

_SLEW = math.radians(3)


def with_control_step(table: PointingTable, craft: Spacecraft, body: Body) -> PointingTable:
    """Stored momentum makes the body nutate, and the wheel law is stable only if it acts faster than that."""
    if table.control.law != "wheels" or "step_s" in table.control.model_fields_set:
        return table
    stored = [
        first_momentum(table, craft, body),
        _share(table.control.unload_to_share or 0.0, craft, "control.unload_to_share"),
    ]
    nutation = norm(np.array(stored) @ body.axes).max() / math.sqrt(np.prod(np.linalg.eigvalsh(body.carrier)[:2]))
    step = next((own for own in (0.5, 0.2, 0.1, 0.05, 0.02) if own * nutation < 0.4), 0.01)
    return table.model_copy(update={"control": table.control.model_copy(update={"step_s": step})})


def first_momentum(table: PointingTable, craft: Spacecraft, body: Body) -> Floats:
    if table.wheel_speeds_rpm is None:
        return _share(table.wheel_share, craft, "wheel_share")
    return one_each(table.wheel_speeds_rpm, len(body.axes), "pointing.wheel_speeds_rpm") * RPM * body.wheel_inertias


def _full_momentum(craft: Spacecraft) -> Floats:
    wheels = craft.wheels
    return (
        np.zeros(0)
        if wheels is None
        else wheels.inertias * (np.inf if wheels.max_speeds is None else wheels.max_speeds)
    )


def _share(share: float, craft: Spacecraft, key: str) -> Floats:
    full = _full_momentum(craft)
    if share and not (len(full) and np.isfinite(full).all()):
        raise InputError(f"pointing.{key} needs [spacecraft.wheels] with a model or max_speed_rpm. Add that.")
    return share * full if share else np.zeros(len(full))


def controller_of(
    scenario: PointingScenario, craft: Spacecraft, body: Body, world: World, start: Floats, warnings: list[str]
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
        _full_momentum(craft),
        sigmas,
    )
