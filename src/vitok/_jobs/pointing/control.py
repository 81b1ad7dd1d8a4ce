"""What the controller senses, its laws, and the limits of its actuators.

The laws are those of a study of a 3U solar telescope in Kosmicheskie Issledovaniya 62(5), 2024. With the boresight e,
the Sun S, the field B, the wanted spin w0 and the wheels' momentum H:

    spin      m = k_nut [e . (w x B)] e + k_turn [(S - J w / (J_e w0)) . (e x B)] e, or +-k_spin B x e out of the band
    bdot      m = -k_bdot dB/dt
    wheels    dH/dt = k_rate (w - w0 e) + k_angle S x e - w x (J w + H) + modelled torques

The sensors have a bias and white noise. There is no filter, and no delay but the control step.
"""

import math
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats
from vitok._core.jit import kernel
from vitok._core.triples import Triple, cross, dot, into_body, plus, rows, scaled, times, triple
from vitok._jobs.pointing.body import FIELD, POSITION, SUN, Body, World, advance, gravity_gradient, smooth

LAWS = ("none", "bdot", "spin", "wheels")
RATE, TO_SUN, MEASURED_FIELD, PLACE, TURN, SENSED = 0, 3, 6, 9, 12, 15


class Controller(NamedTuple):
    law: int
    step: float
    boresight: Floats
    spin: Floats
    """The band's low and high end."""
    gains: Floats
    """Nutation, turn, spin, B-dot and unloading."""
    rate_gain: Floats
    angle_gain: Floats
    most_miss: float
    """A larger angle to the Sun counts as this, which bounds the rate of a slew."""
    share_out: Floats
    """From a torque on body axes to each wheel's."""
    unload_to: Floats
    limits: Floats
    """Of each coil's dipole and each wheel's torque."""
    most_momentum: Floats
    errors: Floats
    """Bias and noise, for three axes each of rate, attitude and field."""


@kernel
def sense(
    world: World, errors: Floats, random: np.random.Generator, state: Floats, seconds: float, out: Floats
) -> None:
    for j in range(3):
        out[RATE + j] = state[4 + j] + errors[0, j] + errors[1, j] * random.standard_normal()
        out[TURN + j] = errors[0, 3 + j] + errors[1, 3 + j] * random.standard_normal()
    q, place = (state[0], state[1], state[2], state[3]), seconds / world.step
    sun = into_body(q, smooth(world.table, place, SUN))
    sun = plus(sun, 1.0, cross(sun, triple(out, TURN)))
    field, r = into_body(q, smooth(world.table, place, FIELD)), into_body(q, smooth(world.table, place, POSITION))
    for j in range(3):
        out[TO_SUN + j], out[PLACE + j] = sun[j], r[j]
        out[MEASURED_FIELD + j] = field[j] + errors[0, 6 + j] + errors[1, 6 + j] * random.standard_normal()


@kernel
def _spin_law(own: Controller, inertia: Floats, sensed: Floats, memory: Floats) -> Triple:
    """`memory[3]` is the sign of a spin correction that is under way."""
    e, w, field = triple(own.boresight, 0), triple(sensed, RATE), triple(sensed, MEASURED_FIELD)
    spin, wanted = dot(w, e), (own.spin[0] + own.spin[1]) / 2
    if not own.spin[0] <= spin <= own.spin[1]:
        memory[3] = 1.0 if spin < wanted else -1.0
    elif memory[3] * (wanted - spin) <= 0:
        memory[3] = 0.0
    along = own.gains[0] * dot(e, cross(w, field))
    if memory[3]:
        return plus(scaled(along, e), memory[3] * own.gains[2], cross(field, e))
    matrix = rows(inertia)
    miss = plus(triple(sensed, TO_SUN), -1 / (dot(e, times(matrix, e)) * wanted), times(matrix, w))
    return scaled(along + own.gains[1] * dot(miss, cross(e, field)), e)


@kernel
def _limited(command: Floats, limits: Floats, first: int, after: int) -> None:
    """Scaled down together, so that the direction is kept."""
    excess = 1.0
    for j in range(first, after):
        if limits[j] == 0:
            command[j] = 0.0
        else:
            excess = max(excess, abs(command[j]) / limits[j])
    for j in range(first, after):
        command[j] /= excess


@kernel
def _wheel_law(own: Controller, body: Body, gravity: float, state: Floats, sensed: Floats, command: Floats) -> None:
    e, w, sun = triple(own.boresight, 0), triple(sensed, RATE), triple(sensed, TO_SUN)
    field, stored = triple(sensed, MEASURED_FIELD), (0.0, 0.0, 0.0)
    for i in range(len(body.axes)):
        stored = plus(stored, state[7 + i], triple(body.axes[i], 0))
    excess = plus(stored, -1.0, triple(own.unload_to, 0))
    command[0], command[1], command[2] = scaled(own.gains[4] / dot(field, field), cross(excess, field))
    _limited(command, own.limits, 0, 3)
    miss = cross(sun, e)
    size = max(math.sqrt(dot(miss, miss)), 1e-12)
    if size > own.most_miss or dot(sun, e) < 0:  # the sine would fade with the Sun behind
        miss = scaled(own.most_miss / size, miss)
    torque = plus(times(rows(own.rate_gain), plus(w, -own.spin[0], e)), 1.0, times(rows(own.angle_gain), miss))
    torque = plus(torque, -1.0, cross(w, plus(times(rows(body.carrier), w), 1.0, stored)))
    torque = plus(torque, gravity, gravity_gradient(rows(body.inertia), triple(sensed, PLACE)))
    torque = plus(torque, 1.0, cross(triple(command, 0), field))
    for i in range(len(body.axes)):
        command[3 + i] = dot(triple(own.share_out[i], 0), torque)


@kernel
def limit(command: Floats, limits: Floats, most_momentum: Floats, state: Floats, step: float) -> None:
    _limited(command, limits, 0, 3)
    _limited(command, limits, 3, len(command))
    for i in range(len(most_momentum)):
        most = max(most_momentum[i], abs(state[7 + i]))
        command[3 + i] = min(max(command[3 + i], (-most - state[7 + i]) / step), (most - state[7 + i]) / step)


@kernel
def fly(
    body: Body, world: World, own: Controller, random: np.random.Generator, steps: int, states: Floats, commands: Floats
) -> None:
    """Fill in a state and a command for each control step, from the first state. Each takes `steps` steps."""
    sensed, memory, state, command = np.zeros(SENSED), np.zeros(4), states[0].copy(), commands[0].copy()
    for k in range(len(states) - 1):
        sense(world, own.errors, random, state, k * own.step, sensed)
        if own.law == 1:
            for j in range(3):
                command[j] = -own.gains[3] * (sensed[MEASURED_FIELD + j] - memory[j]) / own.step if k else 0.0
                memory[j] = sensed[MEASURED_FIELD + j]
        elif own.law == 2:
            command[0], command[1], command[2] = _spin_law(own, body.inertia, sensed, memory)
        elif own.law == 3:
            _wheel_law(own, body, world.gravity, state, sensed, command)
        limit(command, own.limits, own.most_momentum, state, own.step)
        advance(body, world, state, command, k * own.step, own.step / steps, steps)
        for j in range(len(state)):
            states[k + 1, j] = state[j]
        for j in range(len(command)):
            commands[k, j] = command[j]
