"""What depends on time alone, tabulated once for an arc and reused by every iteration of a fit."""

import math
from functools import cached_property
from typing import NamedTuple

import erfa
import numpy as np

from vitok._core.arrays import Flags, Floats, norm, wrap
from vitok._core.bodies import LUNAR_SPHERE, MOON, NEAREST_LUNAR_SPHERE, Primary
from vitok._core.constants import EARTH_RATE, YEAR
from vitok._core.errors import InputError
from vitok._core.interpolation import interpolate_grid
from vitok._core.jit import kernel
from vitok._core.state import State, local_from_gcrf, vector_of
from vitok._core.time import J2000, Time
from vitok._environment.data import ModelData
from vitok._environment.earth_orientation import ut1_date

_STEP = 7200.0
_POINTS = 8
_MOST_YEARS = 100


class Instants(NamedTuple):
    seconds: Floats
    itrf_from_gcrf: Floats
    sun: Floats
    moon: Floats


class Sky:
    """The Earth's rotation, the Sun and the Moon over an arc. Times are TT seconds from `epoch`."""

    def __init__(self, data: ModelData, epoch: Time, start: float, stop: float) -> None:
        self.data, self.epoch = data, epoch
        self.start, self.stop = min(start, stop, 0.0), max(start, stop, 0.0)
        if self.stop - self.start > _MOST_YEARS * YEAR:
            raise InputError(f"The arc is longer than {_MOST_YEARS} years. Check the dates.")
        seconds = self.grid(_STEP, _POINTS)
        time = epoch + seconds
        angles = data.earth.angles(time)
        lead = np.unwrap(wrap(erfa.era00(*ut1_date(time, angles)) + angles.tio_s - EARTH_RATE * seconds))
        self._first = float(seconds[0])
        self._turning = np.column_stack([*angles[:5], lead])

    def at(self, seconds: Floats) -> Instants:
        return Instants(seconds, *_look_up(self._with_bodies, self._first, seconds))

    def itrf_from_gcrf(self, seconds: Floats) -> Floats:
        """Cheaper than `at`, and it needs no ephemeris."""
        return _look_up(self._turning, self._first, seconds)[0]

    @cached_property
    def _with_bodies(self) -> Floats:
        bodies = self.data.solar_system.geocentric(["sun", "moon"], self.tt(self.grid(_STEP, _POINTS)))
        return np.hstack([self._turning, bodies.reshape(-1, 6)])

    def moon_states(self, seconds: Floats) -> Floats:
        return interpolate_grid(self._moon_table, (seconds - self._first) / _STEP, _POINTS)

    def is_lunar(self, seconds: Floats, vectors: Floats) -> Flags:
        """Whether each state is so near the Moon that its orbit is about the Moon."""
        far_out = norm(vectors[:, :3]) > NEAREST_LUNAR_SPHERE
        if not far_out.any():
            return far_out
        return norm(vectors[:, :3] - self.moon_states(seconds)[:, :3]) < LUNAR_SPHERE

    def primary(self, seconds: float, vector: Floats) -> Primary:
        when = np.array([seconds])
        return Primary(MOON, self.moon_states(when)[0]) if self.is_lunar(when, vector[None])[0] else Primary()

    def centred(self, seconds: Floats, vectors: Floats) -> Floats:
        """Each state about its own primary, which is the Earth or the Moon."""
        lunar = self.is_lunar(seconds, vectors)
        return vectors - lunar[:, None] * self.moon_states(seconds) if lunar.any() else vectors

    def orbit_axes(self, frame: str, seconds: Floats, vectors: Floats) -> Floats:
        """`local_from_gcrf`, about each state's own primary."""
        return local_from_gcrf(frame, self.centred(seconds, vectors))

    @cached_property
    def _moon_table(self) -> Floats:
        return self.data.solar_system.centre_states("moon", self.tt(self.grid(_STEP, _POINTS)))

    def tt(self, seconds: Floats) -> Floats:
        """TT seconds since J2000, which the models take."""
        return seconds + (self.epoch - J2000)

    def grid(self, step: float, points: int) -> Floats:
        """Evenly spaced times that cover the arc, with room for an interpolation window at each end."""
        margin = points // 2
        return step * np.arange(math.floor(self.start / step) - margin, math.ceil(self.stop / step) + margin + 1.0)


def primary_of(state: State, data: ModelData) -> Primary:
    """For a lone state, which has no arc and so no sky."""
    if norm(state.position_m) < NEAREST_LUNAR_SPHERE:
        return Primary()
    return Sky(data, state.epoch, 0.0, 0.0).primary(0.0, vector_of(state))


@kernel
def _look_up(table: Floats, first: float, seconds: Floats) -> tuple[Floats, Floats, Floats]:
    count = len(seconds)
    places = np.empty(count)
    for k in range(count):
        places[k] = (seconds[k] - first) / _STEP
    rows = interpolate_grid(table, places, _POINTS)
    matrix, sun, moon = np.empty((count, 3, 3)), np.empty((count, 3)), np.empty((count, 3))
    for k in range(count):
        x, y, pole_x, pole_y = rows[k, 0], rows[k, 1], rows[k, 3], rows[k, 4]
        z = math.sqrt(1 - x * x - y * y)
        a = 1 / (1 + z)
        # Near instants share the rounding of the whole turns, which so stays out of their Doppler differences.
        hours = seconds[k] // _STEP * _STEP
        angle = (EARTH_RATE * hours) % math.tau + EARTH_RATE * (seconds[k] - hours) + (rows[k, 5] - rows[k, 2])
        cos, sin = math.cos(angle), math.sin(angle)
        # Polar motion is 2e-6 rad, so its square is the last term that a double can hold.
        cos_x, cos_y = 1 - pole_x * pole_x / 2, 1 - pole_y * pole_y / 2
        columns = ((1 - a * x * x, -a * x * y, x), (-a * x * y, 1 - a * y * y, y), (-x, -y, z))
        for j in range(3):
            p, q, up = columns[j]
            p, q = cos * p + sin * q, cos * q - sin * p
            p, up = cos_x * p + pole_x * up, cos_x * up - pole_x * p
            matrix[k, 0, j] = p
            matrix[k, 1, j] = cos_y * q - pole_y * up
            matrix[k, 2, j] = cos_y * up + pole_y * q
            if table.shape[1] > 6:
                sun[k, j], moon[k, j] = rows[k, 6 + j], rows[k, 9 + j]
    return matrix, sun, moon
