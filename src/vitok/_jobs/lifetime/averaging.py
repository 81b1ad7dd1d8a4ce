"""A mean orbit, and how forces change it: Gauss's equations for the vector elements, averaged over a revolution.

    da/dt = 2 a^2 (v . f) / GM,   de/dt = (f x h + v x (r x f)) / GM,   dh/dt = r x f

A mean orbit is seven numbers: a, the vector a e towards the perigee, and the unit normal. None is singular, and the
perigee's distance is linear in them, so a long step of drag does not disturb it. The averaging is of first order: it
leaves out J2 squared, and fails as the period nears a week.
"""

import math

import numpy as np

from vitok._core.arrays import Floats, dot, norm, unit
from vitok._core.constants import DAY, EARTH_GM, EARTH_RADIUS
from vitok._core.jit import kernel
from vitok._core.state import elements_of, period_of
from vitok._jobs.lifetime.smooth_forces import SmoothForces, accelerations

_LONGEST_STEP = 2 * DAY
_SAMPLES = 200
"""For a revolution at the rate of the perigee."""


def focus_offset(orbit: Floats) -> float:
    """a e."""
    return math.hypot(*orbit[1:4].tolist())


def perigee_height(orbit: Floats) -> float:
    """Above the equator's radius."""
    return float(orbit[0]) - focus_offset(orbit) - EARTH_RADIUS


def mean_period(orbit: Floats) -> float:
    return math.tau * math.sqrt(orbit[0] ** 3 / EARTH_GM)


def mean_of_states(vectors: Floats) -> Floats:
    """Of states that are evenly spaced in time over one revolution."""
    r, v = vectors[:, :3], vectors[:, 3:]
    momentum = np.cross(r, v)
    a = 1 / (2 / norm(r) - dot(v, v) / EARTH_GM)
    offset = a[:, None] * (np.cross(v, momentum) / EARTH_GM - unit(r))
    return np.concatenate([[a.mean()], offset.mean(axis=0), unit(momentum.mean(axis=0))])


def samples_for(e: float) -> int:
    """How many even times resolve a revolution. It is an even number."""
    return 2 * math.ceil(_SAMPLES / 2 * math.sqrt(1 + e) / (1 - e) ** 1.5)


def mean_of_state(vector: Floats, seconds: float, forces: SmoothForces) -> Floats:
    """The state is flown half a revolution each way, without drag. The second time the period is the mean one."""
    period, count = period_of(vector), samples_for(elements_of(vector).e)
    for _ in range(2):
        back, on = (_flown(vector, seconds, sign * period / count, count // 2, *forces) for sign in (-1, 1))
        orbit = mean_of_states(np.vstack([back, vector, on[:-1]]))
        period = mean_period(orbit)
    return _as_brouwers(orbit, float(forces.zonals[2]))


def _as_brouwers(orbit: Floats, j2: float) -> Floats:
    """His short-period term of e does not average to zero, which at a transfer orbit's perigee is up to 600 m."""
    offset = max(focus_offset(orbit), 1e-3)
    e = offset / orbit[0]
    eta, tilt = math.sqrt(1 - e * e), 1 - orbit[6] ** 2 - 2 * (orbit[3] / offset) ** 2
    excess = j2 / 4 * (EARTH_RADIUS / (orbit[0] * eta)) ** 2 * (1 + 2 * eta) / (1 + eta) ** 2 * tilt
    return np.concatenate([orbit[:1], (1 - excess) * orbit[1:4], orbit[4:]])


def advanced(orbit: Floats, seconds: float, duration: float, forces: SmoothForces) -> Floats:
    """Under all forces but drag."""
    a, e = float(orbit[0]), focus_offset(orbit) / float(orbit[0])
    turning = 1.5 * forces.zonals[2] * math.sqrt(EARTH_GM / a**3) * (EARTH_RADIUS / (a * (1 - e * e))) ** 2
    longest = min(_LONGEST_STEP if a < 2 * EARTH_RADIUS else DAY, 0.25 / max(turning, 1e-12))
    steps = max(1, math.ceil(abs(duration) / longest))
    nodes = 24 if e < 0.3 else 48 if e < 0.8 else 128
    return _advanced(orbit, seconds, duration / steps, steps, nodes, *forces)


@kernel
def points_of(orbit: Floats, reach: float, count: int) -> tuple[Floats, Floats]:
    """States at even true anomalies within `reach` of the perigee, and the share of the period of each."""
    size = math.sqrt(orbit[4] ** 2 + orbit[5] ** 2 + orbit[6] ** 2)
    nx, ny, nz = orbit[4] / size, orbit[5] / size, orbit[6] / size
    # The tiny offset gives a circular orbit a perigee.
    px, py, pz = orbit[1] + 1e-6, orbit[2] + 2e-6, orbit[3] + 3e-6
    across = px * nx + py * ny + pz * nz
    px, py, pz = px - across * nx, py - across * ny, pz - across * nz
    offset = math.sqrt(px * px + py * py + pz * pz)
    p = (px / offset, py / offset, pz / offset)
    q = (ny * p[2] - nz * p[1], nz * p[0] - nx * p[2], nx * p[1] - ny * p[0])

    e = offset / orbit[0]
    semi_latus = orbit[0] * (1 - e * e)
    speed, share = math.sqrt(EARTH_GM / semi_latus), math.sqrt(1 - e * e) ** 3 * reach / (math.pi * count)
    vectors, weights = np.empty((count, 6)), np.empty(count)
    for k in range(count):
        anomaly = reach * ((2 * k + 1) / count - 1)
        cos, sin = math.cos(anomaly), math.sin(anomaly)
        weights[k] = share / (1 + e * cos) ** 2
        for j in range(3):
            vectors[k, j] = semi_latus / (1 + e * cos) * (cos * p[j] + sin * q[j])
            vectors[k, 3 + j] = speed * ((e + cos) * q[j] - sin * p[j])
    return vectors, weights


@kernel
def averaged_rates(orbit: Floats, vectors: Floats, weights: Floats, forces: Floats) -> Floats:
    """Of the seven numbers, from the acceleration at each point."""
    rates, a = np.zeros(7), orbit[0]
    momentum = math.sqrt(EARTH_GM * (a - (orbit[1] ** 2 + orbit[2] ** 2 + orbit[3] ** 2) / a))
    for k in range(len(vectors)):
        vf, rf, rv = 0.0, 0.0, 0.0
        for j in range(3):
            vf += vectors[k, 3 + j] * forces[k, j]
            rf += vectors[k, j] * forces[k, j]
            rv += vectors[k, j] * vectors[k, 3 + j]
        rates[0] += weights[k] * 2 * a * a * vf / EARTH_GM
        for j in range(3):
            e_rate = (2 * vf * vectors[k, j] - rf * vectors[k, 3 + j] - rv * forces[k, j]) / EARTH_GM
            torque = vectors[k, (j + 1) % 3] * forces[k, (j + 2) % 3] - vectors[k, (j + 2) % 3] * forces[k, (j + 1) % 3]
            rates[1 + j] += weights[k] * a * e_rate
            rates[4 + j] += weights[k] * torque / momentum
    spin_up = rates[4] * orbit[4] + rates[5] * orbit[5] + rates[6] * orbit[6]
    for j in range(3):
        rates[1 + j] += rates[0] / a * orbit[1 + j]
        rates[4 + j] -= spin_up * orbit[4 + j]
    return rates


_STAGES = ((0.0, 1 / 6), (0.5, 1 / 3), (0.5, 1 / 3), (1.0, 1 / 6))
"""Of the classical Runge-Kutta method: where each is taken, and its weight."""


@kernel
def _advanced(
    orbit: Floats,
    seconds: float,
    step: float,
    steps: int,
    nodes: int,
    zonals: Floats,
    sun_gm: float,
    moon_gm: float,
    light: float,
) -> Floats:
    now, trial, change = orbit.copy(), np.empty(7), np.zeros(7)
    rates: Floats = np.zeros(7)
    for k in range(steps):
        for share, weight in _STAGES:
            for i in range(7):
                trial[i] = now[i] + share * step * rates[i]
            vectors, weights = points_of(trial, math.pi, nodes)
            forces = accelerations(vectors, seconds + (k + share) * step, zonals, sun_gm, moon_gm, light)
            rates = averaged_rates(trial, vectors, weights, forces)
            for i in range(7):
                change[i] += weight * step * rates[i]
        for i in range(7):
            now[i], change[i] = now[i] + change[i], 0.0
        size = math.sqrt(now[4] ** 2 + now[5] ** 2 + now[6] ** 2)
        across = (now[1] * now[4] + now[2] * now[5] + now[3] * now[6]) / size
        for j in range(3):
            now[4 + j] /= size
            now[1 + j] -= across * now[4 + j]
    return now


@kernel
def _flown(
    vector: Floats, seconds: float, step: float, steps: int, zonals: Floats, sun_gm: float, moon_gm: float, light: float
) -> Floats:
    """The state after each step. The full integrator is not used, because its ephemeris has a last date."""
    out, now, trial, rates = np.zeros((steps, 6)), vector.copy(), np.empty((1, 6)), np.zeros(6)
    for k in range(steps):
        for share, weight in _STAGES:
            for i in range(6):
                trial[0, i] = now[i] + share * step * rates[i]
            force = accelerations(trial, seconds + (k + share) * step, zonals, sun_gm, moon_gm, light)
            central = EARTH_GM / math.sqrt(trial[0, 0] ** 2 + trial[0, 1] ** 2 + trial[0, 2] ** 2) ** 3
            for j in range(3):
                rates[j], rates[3 + j] = trial[0, 3 + j], force[0, j] - central * trial[0, j]
            for i in range(6):
                out[k, i] += weight * step * rates[i]
        for i in range(6):
            now[i] = out[k, i] = now[i] + out[k, i]
    return out
