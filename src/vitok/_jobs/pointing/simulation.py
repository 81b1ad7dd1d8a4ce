"""One run of a controlled body, under a built-in law or the user's own."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.errors import InputError, NoSolutionError
from vitok._core.rotations import from_rotation_vector, multiply
from vitok._jobs.pointing import control
from vitok._jobs.pointing.body import Body, World, advance
from vitok._jobs.pointing.control import Controller

_MOST_TURN = 0.2
_COMMANDS = ("dipole_a_m2", "wheel_torque_n_m")


@dataclass(frozen=True, eq=False)
class Sensed:
    """What a control law is given at each control step, with the sensors' errors. Vectors are on body axes."""

    seconds: float
    """Since the start."""
    quaternion: Floats
    """Scalar first, from body axes into GCRF."""
    rate_rad_s: Floats
    """The body's rates."""
    sun: Floats
    """The unit vector to the Sun."""
    field_t: Floats
    """The magnetic field."""
    wheel_momentum_n_m_s: Floats
    """Of each wheel, about its own axis."""


Law = Callable[[Sensed], Mapping[str, Any]]


def simulate(
    body: Body, world: World, own: Controller, start: Floats, counts: tuple[int, int], seed: int, law: Law | None
) -> tuple[Floats, Floats]:
    """States and commands. `counts` are the control steps, and the integration steps in each."""
    control_steps, steps = counts
    states, commands = np.zeros((control_steps + 1, len(start))), np.zeros((control_steps + 1, len(own.limits)))
    states[0] = start
    random = np.random.default_rng([seed, 1])
    if law is None:
        control.fly(body, world, own, random, steps, states, commands)
    else:
        _fly_own_law(law, body, world, own, random, steps, states, commands)
    _check_step(body, states, own.step, own.step / steps)
    return states, commands


def _fly_own_law(
    law: Law,
    body: Body,
    world: World,
    own: Controller,
    random: np.random.Generator,
    steps: int,
    states: Floats,
    commands: Floats,
) -> None:
    for k in range(len(states) - 1):
        seconds, state, sensed = k * own.step, states[k].copy(), np.zeros(control.SENSED)
        control.sense(world, own.errors, random, state, seconds, sensed)
        rate, sun, field, _, turn = sensed.reshape(5, 3)
        quaternion = multiply(state[:4], from_rotation_vector(turn))
        _read_command(law(Sensed(seconds, quaternion, rate, sun, field, state[7:].copy())), seconds, commands[k])
        control.limit(commands[k], own.limits, own.most_momentum, state, own.step)
        advance(body, world, state, commands[k], seconds, own.step / steps, steps)
        states[k + 1] = state


def nutation_rate(body: Body, wheel_momenta: Floats) -> Floats:
    """The fastest that stored momentum can make the body nutate."""
    return norm(wheel_momenta @ body.axes) / math.sqrt(np.prod(np.linalg.eigvalsh(body.carrier)[:2]))


def _check_step(body: Body, states: Floats, control_step: float, step: float) -> None:
    fastest = norm(states[:, 4:7]) + nutation_rate(body, states[:, 7:]) / 5
    resolved = fastest * step < _MOST_TURN
    if not resolved.all():
        raise NoSolutionError(
            f"After {np.argmin(resolved) * control_step:g} s the motion is too fast for a step of {step:g} s. "
            "Shorten pointing.step_s, or lower the gains if the control is unstable."
        )


def _read_command(given: Any, seconds: float, command: Floats) -> None:
    advice = f"Return a dict with dipole_a_m2 (3 numbers), wheel_torque_n_m ({len(command) - 3}), or both."
    if not isinstance(given, Mapping) or set(given) - set(_COMMANDS):
        raise InputError(f"The control law returned {given!r:.80} at {seconds:g} s. {advice}")
    for name, part in zip(_COMMANDS, (command[:3], command[3:]), strict=True):
        try:
            part[:] = np.reshape(np.asarray(given.get(name, part), float), len(part))
        except (TypeError, ValueError):
            part[:] = np.nan
        if not np.isfinite(part).all() or (name in given and not len(part)):
            raise InputError(f"The control law's {name} is {given[name]!r:.80} at {seconds:g} s. {advice}")


def principal_tilt(inertia: Floats, boresight: Floats) -> tuple[float, int]:
    """The angle from the boresight to the nearest principal axis, and that axis's rank from the least inertia."""
    cosines = np.abs(boresight @ np.linalg.eigh(inertia)[1])
    return math.acos(min(1.0, cosines.max())), int(cosines.argmax())
