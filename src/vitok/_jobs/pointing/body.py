"""A rigid body with wheels, by the classical Runge-Kutta method: Euler's equations.

    J dw/dt + w x (J w + H) = m x B + gravity gradient + air + sunlight + unknown - dH/dt        2 dq/dt = q (0, w)

The state is the quaternion, the rate, and each wheel's own momentum about its axis. That momentum changes only by
the motor's torque, so it is exact within a step. Nothing flexes, and the wheels have no friction.
"""

import math
from typing import NamedTuple

from vitok._core.arrays import Floats
from vitok._core.constants import EARTH_GM
from vitok._core.jit import kernel
from vitok._core.triples import Quaternion, Triple, cross, dot, into_body, plus, rows, scaled, times, triple
from vitok._spacecraft.directions import cube_cell

POSITION, FIELD, SUN, WIND, PRESSURES, UNKNOWN, DIPOLE = 0, 3, 6, 9, 12, 14, 17
CELLS = 16
Matrix = tuple[Triple, Triple, Triple]


class Body(NamedTuple):
    inertia: Floats
    """With the wheels."""
    carrier: Floats
    """Less the wheels' inertia about their axes."""
    inverse: Floats
    axes: Floats
    wheel_inertias: Floats


class World(NamedTuple):
    table: Floats
    """At even steps: position, field, Sun and wind in GCRF; two pressures; a torque and a dipole on body axes."""
    step: float
    surface: Floats
    """Torque per unit pressure of air and of light, by direction. It is empty without a shape."""
    gravity: float
    """1, or 0 to leave out the gravity gradient."""


@kernel
def smooth(table: Floats, place: float, column: int) -> Triple:
    """Three columns, by cubics. Unlike `grid_weights` it needs no array, which the innermost loop cannot afford."""
    k = min(max(int(place) - 1, 0), len(table) - 4)
    t = place - k
    a, b = -(t - 1) * (t - 2) * (t - 3) / 6, t * (t - 2) * (t - 3) / 2
    c, d = -t * (t - 1) * (t - 3) / 2, t * (t - 1) * (t - 2) / 6
    x, y, z = column, column + 1, column + 2
    return (
        a * table[k, x] + b * table[k + 1, x] + c * table[k + 2, x] + d * table[k + 3, x],
        a * table[k, y] + b * table[k + 1, y] + c * table[k + 2, y] + d * table[k + 3, y],
        a * table[k, z] + b * table[k + 1, z] + c * table[k + 2, z] + d * table[k + 3, z],
    )


@kernel
def _straight(table: Floats, place: float, x: int) -> Triple:
    """Three columns, by straight lines, which do not overshoot a shadow's edge."""
    k = min(int(place), len(table) - 2)
    before = (table[k, x], table[k, x + 1], table[k, x + 2])
    after = (table[k + 1, x], table[k + 1, x + 1], table[k + 1, x + 2])
    return plus(scaled(k + 1 - place, before), place - k, after)


@kernel
def _on_surface(surface: Floats, x: int, direction: Triple) -> Triple:
    node, p, q = cube_cell(direction[0], direction[1], direction[2], CELLS)
    total = (0.0, 0.0, 0.0)
    for i in range(2):
        for j in range(2):
            k, weight = node + i * (CELLS + 1) + j, (p if i else 1 - p) * (q if j else 1 - q)
            total = plus(total, weight, (surface[k, x], surface[k, x + 1], surface[k, x + 2]))
    return total


@kernel
def gravity_gradient(inertia: Matrix, r: Triple) -> Triple:
    square = dot(r, r)
    return scaled(3 * EARTH_GM / (square * square * math.sqrt(square)), cross(r, times(inertia, r)))


@kernel
def _turning(q: Quaternion, w: Triple) -> Quaternion:
    axis = (q[1], q[2], q[3])
    x, y, z = plus(cross(axis, w), q[0], w)
    return -0.5 * dot(axis, w), 0.5 * x, 0.5 * y, 0.5 * z


@kernel
def _moved(q: Quaternion, k: float, d: Quaternion) -> Quaternion:
    return q[0] + k * d[0], q[1] + k * d[1], q[2] + k * d[2], q[3] + k * d[3]


@kernel
def advance(body: Body, world: World, state: Floats, command: Floats, start: float, step: float, steps: int) -> None:
    """Move the state on under a steady command: a dipole, and then each wheel's torque."""
    inertia, carrier, inverse = rows(body.inertia), rows(body.carrier), rows(body.inverse)
    table, surface, pace = world.table, world.surface, 1 / world.step
    q, w = (state[0], state[1], state[2], state[3]), triple(state, 4)
    stored, motors = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for i in range(len(body.axes)):
        axis = triple(body.axes[i], 0)
        stored, motors = plus(stored, state[7 + i], axis), plus(motors, command[3 + i], axis)
        state[7 + i] += command[3 + i] * step * steps
    r, field = smooth(table, start * pace, POSITION), smooth(table, start * pace, FIELD)
    for n in range(steps):
        middle = (start + (n + 0.5) * step) * pace
        dipole = plus(triple(command, 0), 1.0, _straight(table, middle, DIPOLE))
        steady = plus(_straight(table, middle, UNKNOWN), -1.0, motors)
        if len(surface):
            # These weak torques are taken once, in the middle of the step.
            halfway, (air, light, _) = _moved(q, step / 2, _turning(q, w)), _straight(table, middle, PRESSURES)
            steady = plus(steady, air, _on_surface(surface, 0, into_body(halfway, _straight(table, middle, WIND))))
            steady = plus(steady, light, _on_surface(surface, 3, into_body(halfway, _straight(table, middle, SUN))))
        q_now, w_now, q_next, w_next = q, w, q, w
        for stage in range(4):
            share = 0.5 * ((stage + 1) // 2)
            if stage % 2:
                place = (start + (n + share) * step) * pace
                r, field = smooth(table, place, POSITION), smooth(table, place, FIELD)
            torque = plus(steady, world.gravity, gravity_gradient(inertia, into_body(q_now, r)))
            torque = plus(torque, 1.0, cross(dipole, into_body(q_now, field)))
            momentum = plus(plus(times(carrier, w_now), 1.0, stored), (n + share) * step, motors)
            dq, dw = _turning(q_now, w_now), times(inverse, plus(torque, -1.0, cross(w_now, momentum)))
            weight, lead = step / (3 if 0 < stage < 3 else 6), step if stage == 2 else step / 2
            q_next, w_next = _moved(q_next, weight, dq), plus(w_next, weight, dw)
            q_now, w_now = _moved(q, lead, dq), plus(w, lead, dw)
        q, w = q_next, w_next
    size = math.sqrt(q[0] ** 2 + q[1] ** 2 + q[2] ** 2 + q[3] ** 2)
    for j in range(4):
        state[j] = q[j] / size
    for j in range(3):
        state[4 + j] = w[j]
