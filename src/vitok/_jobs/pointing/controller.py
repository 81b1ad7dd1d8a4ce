"""From `[pointing.control]` to a controller, with the gains and the step that the scenario leaves out."""

import math
from typing import Any

import numpy as np

from vitok._core.arrays import Floats, norm, unit
from vitok._core.constants import ARCMIN, EARTH_GM, NANO
from vitok._core.errors import InputError
from vitok._jobs.pointing.body import FIELD, POSITION, Body, World
from vitok._jobs.pointing.control import LAWS, Controller
from vitok._jobs.pointing.simulation import nutation_rate, principal_tilt
from vitok._jobs.pointing.tables import PointingScenario, PointingTable, SensorErrorsTable
from vitok._scenario.spacecraft import one_each, wheel_values
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._spacecraft.wheels import RPM

Gains = dict[str, float]
"""By their keys in `[pointing.control]`."""
_MAGNETIC_GAINS = ("k_nut", "k_turn", "k_spin", "k_bdot", "k_unload")
_SLEW = math.radians(3)


def with_control_step(table: PointingTable, craft: Spacecraft, body: Body) -> PointingTable:
    """Stored momentum makes the body nutate, and the wheel law is stable only if it acts faster than that."""
    if table.control.law != "wheels" or "step_s" in table.control.model_fields_set:
        return table
    stored = [
        first_momentum(table, craft, body),
        _share(table.control.unload_to_share or 0.0, craft, "control.unload_to_share"),
    ]
    nutation = nutation_rate(body, np.array(stored)).max()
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


def gains_of(table: PointingTable, body: Body, world: World) -> Gains:
    """Those that are given, and the usual ones for the rest."""
    law, boresight = table.control, unit(np.array(table.boresight))
    moments, spin = np.linalg.eigvalsh(body.inertia), np.radians(law.spin_band_deg_s).mean()
    field_squared = np.mean(norm(world.table[:, FIELD : FIELD + 3]) ** 2)
    orbit_rate = np.mean(np.sqrt(EARTH_GM / norm(world.table[:, POSITION : POSITION + 3]) ** 3))
    # Each gain times the field squared, over an inertia, is a rate. These keep the rates in proportion to the spin.
    scale = spin * (boresight @ body.inertia @ boresight) / field_squared
    stable = 0.5 * moments[0] / (field_squared * law.step_s)
    usual = {
        "k_nut": min(2.6 * scale, stable),
        "k_turn": 0.075 * spin * scale,
        "k_spin": 0.016 * spin * scale,
        "k_bdot": min(4 * orbit_rate * moments[1] / field_squared, stable),
        "k_unload": 2 * orbit_rate,
        "bandwidth_rad_s": min(1.0, 0.075 / law.step_s),
    }
    given = law.model_dump(include={*usual, "k_rate", "k_angle"}, exclude_none=True)
    return {name: float(value) for name, value in (usual | given).items()}


def steadiest_nutation_gain(body: Body, world: World, step: float) -> float:
    """Above this, one control step of damping can reverse a rate and leave it larger."""
    strongest = norm(world.table[:, FIELD : FIELD + 3]).max()
    return float(2 * np.linalg.eigvalsh(body.inertia)[0] / (strongest**2 * step))


def controller_of(
    scenario: PointingScenario, craft: Spacecraft, body: Body, gains: Gains, start: Floats, warnings: list[str]
) -> Controller:
    """Its biases are still sigmas: see `with_drawn_biases`."""
    _check_law(scenario, body)
    table, law, wheels = scenario.pointing, scenario.pointing.control, scenario.spacecraft.wheels
    boresight = unit(np.array(table.boresight))
    if law.law == "spin" and principal_tilt(body.inertia, boresight)[1] == 1:
        warnings.append("The boresight is near the middle axis of inertia, about which a spin is unstable.")
    kept = start[7:] if law.unload_to_share is None else _share(law.unload_to_share, craft, "control.unload_to_share")
    most_dipoles = one_each(scenario.spacecraft.max_dipole_a_m2 or [0.0], 3, "spacecraft.max_dipole_a_m2")
    most_torques = wheel_values(wheels, "max_torque_n_m", np.inf) if wheels else np.zeros(0)
    return Controller(
        law=LAWS.index(law.law),
        step=law.step_s,
        boresight=boresight,
        spin=np.radians(law.spin_band_deg_s if law.law == "spin" else [law.spin_deg_s] * 2),
        share_out=np.ascontiguousarray(np.linalg.pinv(body.axes.T)),
        unload_to=kept @ body.axes,
        limits=np.append(most_dipoles, most_torques),
        most_momentum=_full_momentum(craft),
        errors=_sigmas_of(table.sensors),
        **gain_fields(gains, body),
    )


def gain_fields(gains: Gains, body: Body) -> dict[str, Any]:
    """The fields of a `Controller` that follow from its gains. The wheel law's usual damping ratio is 0.9."""
    bandwidth, k_rate, k_angle = gains["bandwidth_rad_s"], gains.get("k_rate"), gains.get("k_angle")
    return {
        "gains": np.array([gains[name] for name in _MAGNETIC_GAINS]),
        "rate_gain": 1.8 * bandwidth * body.inertia if k_rate is None else k_rate * np.eye(3),
        "angle_gain": bandwidth**2 * body.inertia if k_angle is None else k_angle * np.eye(3),
        "most_miss": min(1.0, _SLEW * (k_rate / k_angle if k_rate and k_angle else 1.8 / bandwidth)),
    }


def with_drawn_biases(controller: Controller, seed: int) -> Controller:
    errors = controller.errors.copy()
    errors[0] *= np.random.default_rng([seed, 2]).normal(size=9)
    return controller._replace(errors=errors)


def _sigmas_of(sensors: SensorErrorsTable) -> Floats:
    biases = [sensors.rate_bias_arcmin_s, sensors.attitude_bias_arcmin, sensors.field_bias_nt]
    noises = [sensors.rate_noise_arcmin_s, sensors.attitude_noise_arcmin, sensors.field_noise_nt]
    return np.repeat(np.array([biases, noises]) * [ARCMIN, ARCMIN, NANO], 3, axis=1)


def _check_law(scenario: PointingScenario, body: Body) -> None:
    law, coils = scenario.pointing.control, scenario.spacecraft.max_dipole_a_m2
    if law.law in ("spin", "bdot") and coils is None:
        raise InputError(f'The law "{law.law}" needs magnetorquers. Add spacecraft.max_dipole_a_m2.')
    if law.law == "wheels" and (not len(body.axes) or np.linalg.matrix_rank(body.axes, 1e-3) < 3):
        raise InputError('The law "wheels" needs [spacecraft.wheels] whose axes span all directions. Add them.')
    if law.unload_to_share is not None and coils is None:
        raise InputError("pointing.control.unload_to_share needs magnetorquers. Add spacecraft.max_dipole_a_m2.")
    if law.spin_band_deg_s[0] >= law.spin_band_deg_s[1]:
        raise InputError("pointing.control.spin_band_deg_s must rise. Give the low end first.")
