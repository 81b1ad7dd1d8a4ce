"""One run of a controlled body, and its score."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vitok._core.arrays import Flags, Floats, dot, norm, stretches_of, unrotate
from vitok._core.errors import InputError, NoSolutionError
from vitok._core.interpolation import interpolate_grid
from vitok._core.rotations import from_rotation_vector, matrix_of, multiply
from vitok._jobs.pointing import control
from vitok._jobs.pointing.body import PRESSURES, SUN, Body, World, advance
from vitok._jobs.pointing.control import Controller
from vitok._jobs.pointing.jitter import Jitter

_SETTLED = 600.0
_MOST_TURN = 0.2
_COMMANDS = ("dipole_a_m2", "wheel_torque_n_m")


@dataclass(frozen=True, eq=False)
class Sensed:
    """What a control law is given at each control step, with the sensors' errors. Vectors are on body axes."""

    seconds: float
    quaternion: Floats
    """Scalar first, from body axes into GCRF."""
    rate_rad_s: Floats
    sun: Floats
    field_t: Floats
    wheel_momentum_n_m_s: Floats
    """Of each wheel, about its own axis."""


Law = Callable[[Sensed], Mapping[str, Any]]


@dataclass(frozen=True)
class Requirement:
    pointing: float
    cross_rate: float
    exposure: float
    sunlit: bool
    score_from: float


@dataclass(frozen=True, eq=False)
class Run:
    """At each control step."""

    seconds: Floats
    quaternions: Floats
    rates: Floats
    speeds: Floats
    commands: Floats
    error: Floats
    cross_rate: Floats
    usable: Flags
    scored: Flags
    lit: Flags
    requirement: Requirement = field(repr=False)

    def windows(self) -> Floats:
        """The start and stop of each usable stretch that holds a whole exposure."""
        ends = self.seconds[stretches_of(self.usable)]
        return ends[ends[:, 1] - ends[:, 0] >= self.requirement.exposure]

    def settling_time(self) -> float | None:
        """The start of the first ten minutes, or half of a short run, whose rms pointing error is within its limit."""
        count = max(1, round(min(_SETTLED, self.seconds[-1] / 2) / self.seconds[1]))
        sums = np.append(0, np.cumsum(self.error**2))
        within = (sums[count:] - sums[:-count]) / count <= self.requirement.pointing**2
        held = np.flatnonzero(within & (self.error[: len(within)] <= self.requirement.pointing))
        return float(self.seconds[held[0]]) if len(held) else None


def simulate(
    body: Body, world: World, own: Controller, start: Floats, counts: tuple[int, int], seed: int, law: Law | None
) -> tuple[Floats, Floats]:
    """States and commands. `counts` are the control steps, and the integration steps in each."""
    states, commands = np.zeros((counts[0] + 1, len(start))), np.zeros((counts[0] + 1, len(own.limits)))
    states[0], random, step = start, np.random.default_rng([seed, 1]), own.step / counts[1]
    if law is None:
        control.fly(body, world, own, random, counts[1], states, commands)
    for k in range(counts[0] if law else 0):
        assert law is not None
        state, sensed = states[k].copy(), np.zeros(control.SENSED)
        control.sense(world, own.errors, random, state, k * own.step, sensed)
        rate, sun, magnetic, _, turn = sensed.reshape(5, 3)
        given = Sensed(
            k * own.step, multiply(state[:4], from_rotation_vector(turn)), rate, sun, magnetic, state[7:].copy()
        )
        _read_command(law(given), given.seconds, commands[k])
        control.limit(commands[k], own.limits, own.most_momentum, state, own.step)
        advance(body, world, state, commands[k], k * own.step, step, counts[1])
        states[k + 1] = state
    # Wheels make the body nutate, which can be faster than it turns.
    fastest = (
        norm(states[:, 4:7])
        + norm(states[:, 7:] @ body.axes) / math.sqrt(np.prod(np.linalg.eigvalsh(body.carrier)[:2])) / 5
    )
    if not np.all(fastest * step < _MOST_TURN):
        raise NoSolutionError(
            f"After {np.argmin(fastest * step < _MOST_TURN) * own.step:g} s the motion is too fast for a step of "
            f"{step:g} s. "
            "Shorten pointing.step_s, or lower the gains if the control is unstable."
        )
    return states, commands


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


def score(
    body: Body, world: World, own: Controller, jitter: Jitter, wanted: Requirement, states: Floats, commands: Floats
) -> Run:
    seconds, quaternions, rates = np.arange(len(states)) * own.step, states[:, :4], states[:, 4:7]
    speeds, places = states[:, 7:] / body.wheel_inertias - rates @ body.axes.T, seconds / world.step
    sun = unrotate(matrix_of(quaternions), interpolate_grid(world.table[:, SUN : SUN + 3].copy(), places, 4))
    error = np.arctan2(norm(np.cross(sun, own.boresight)), sun @ own.boresight)
    slow = np.sqrt(np.maximum(0.0, dot(rates, rates) - (rates @ own.boresight) ** 2))
    cross_rate = jitter.cross_rate(rates, speeds, slow)
    # Half of the pressure at 1 AU.
    lit = np.interp(places, np.arange(len(world.table)), world.table[:, PRESSURES + 1]) > 2.3e-6
    usable = (error <= wanted.pointing) & (cross_rate <= wanted.cross_rate) & (lit | (not wanted.sunlit))
    scored = seconds >= min(wanted.score_from, seconds[-1])
    return Run(seconds, quaternions, rates, speeds, commands, error, cross_rate, usable, scored, lit, wanted)


def principal_tilt(inertia: Floats, boresight: Floats) -> tuple[float, int]:
    """The angle from the boresight to the nearest principal axis, and that axis's rank from the least inertia."""
    cosines = np.abs(boresight @ np.linalg.eigh(inertia)[1])
    return math.acos(min(1.0, cosines.max())), int(cosines.argmax())
