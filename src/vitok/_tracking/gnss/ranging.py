"""A receiver's code and phase as measurements of its orbit.

Montenbruck and others, Reduced dynamic orbit determination using GPS code and carrier measurements (2005):

    code  = range + Shapiro delay + known delay + receiver's clock + bias between systems
    phase = range + Shapiro delay + known delay + receiver's clock + wind-up + bias of its arc

The range runs from the satellite's antenna when the signal left to the receiver's when it arrived, which is found
from the light time and not from the receiver's clock. The solver eliminates that clock. The wind-up is that of Wu and
others (1993). The pattern of the receiver's own antenna, 1 to 2 cm, is left out.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, Ints, dot, norm, unit, unrotate
from vitok._core.constants import EARTH_GM, LIGHT_SPEED
from vitok._core.parameters import Parameter
from vitok._core.state import Motion
from vitok._tracking.antenna_offset import antenna_offset
from vitok._tracking.gnss.products import nominal_axes
from vitok._tracking.gnss.receiver import Slips
from vitok._tracking.gnss.slips import AGAINST_ORBIT, jumps, split
from vitok._tracking.measurement import (
    NUISANCE,
    Computed,
    DataReduction,
    MeasurementModel,
    Term,
    TrackingGeometry,
    by_position,
)
from vitok._tracking.observations import Observations

ANTENNA_HEIGHT = "antenna_height_error"
"""By how much the antenna is further from the Earth than its offset says."""
_ANY_BIAS = 1e4
_IONOSPHERE_DELAY, _IONOSPHERE_SPAN = 10.0, 300.0
"""A code on one frequency has a delay at the zenith of up to so many metres, linear between nodes so far apart."""
_CODE_BIAS = {True: 1.0, False: 2.5}
"""Of a satellite, by whether two frequencies are combined. Its clock is made for one pair of codes."""


class _Path(NamedTuple):
    seconds: Floats
    """Of the arrival."""
    vectors: Floats
    line: Floats
    """The direction in which the signal travels."""
    metres: Floats
    """With the delays."""


class _Ranging(MeasurementModel):
    def __init__(self, observations: Observations, reduction: DataReduction, geometry: TrackingGeometry) -> None:
        super().__init__(observations, reduction, geometry)
        self._senders = np.column_stack([observations.detail(k) for k in ("sender_x", "sender_y", "sender_z")])
        self.parameters.append(Parameter(ANTENNA_HEIGHT, "m", 0.0, 10.0))

    def compute(self, orbit: Motion, values: Mapping[str, float]) -> Computed:
        path = self._path(orbit)
        metres = path.metres + self._wind_up(path)
        # A longer path also moves the arrival later.
        slope = path.line / (1 - dot(path.line, path.vectors[:, 3:]) / LIGHT_SPEED)[:, None]
        height = Term(ANTENNA_HEIGHT, np.arange(len(metres)), dot(path.line, unit(path.vectors[:, :3]))[:, None])
        return self._with_terms(Computed(metres[:, None], [(path.seconds, by_position(slope))], [height]), values)

    def _path(self, orbit: Motion) -> _Path:
        flight = norm(orbit(self.seconds)[:, :3] - self._senders) / LIGHT_SPEED
        # An orbit that is far off must not be asked for times beyond its ends.
        seconds = self.seconds + np.clip(self.observations.detail("sent_s") + flight, -10.0, 10.0)
        vectors = orbit(seconds)
        antenna = vectors[:, :3] + antenna_offset(self.geometry, seconds, vectors)
        distance, line = norm(antenna - self._senders), unit(antenna - self._senders)
        distance += dot(line, vectors[:, 3:]) * (distance / LIGHT_SPEED - flight)
        metres = distance + shapiro_delay(self._senders, antenna) + self.observations.detail("known_delay_m")
        return _Path(seconds, vectors, line, metres)

    def _wind_up(self, path: _Path) -> Floats | float:
        return 0.0

    def _add_bias(self, name: str, rows: Ints, sigma: float, group: str, factor: Floats | float = 1.0) -> None:
        self.parameters.append(Parameter(name, "m", 0.0, sigma, (group,)))
        self.always_estimated.append(name)
        self._biases.append(Term(name, rows, (factor * np.ones(len(rows)))[:, None]))


class Code(_Ranging):
    components = ("code",)

    def __init__(self, observations: Observations, reduction: DataReduction, geometry: TrackingGeometry) -> None:
        super().__init__(observations, reduction, geometry)
        assert reduction.receiver is not None
        key, of_galileo = reduction.key, observations.station.astype("U1") == "E"
        if of_galileo.any() and not of_galileo.all():
            name = "system_bias.galileo" + ("" if key == "tracking.0" else f".{key}")
            self._add_bias(name, np.flatnonzero(of_galileo), _ANY_BIAS, "system_bias")

        factor = observations.detail("ionosphere_factor")
        if factor.any():
            slant = factor * ionosphere_mapping(observations.detail("elevation", np.pi / 6))
            place = (self.seconds - self.seconds[0]) / _IONOSPHERE_SPAN
            for node in np.union1d(np.floor(place), np.ceil(place)):
                rows = np.arange(place.searchsorted(node - 1, "right"), place.searchsorted(node + 1))
                share = slant[rows] * (1 - np.abs(place[rows] - node))
                self._add_bias(f"ionosphere.{key}.{node:.0f}", rows, _IONOSPHERE_DELAY, NUISANCE, share)

        # Beside a phase, the code has too little say for the satellites' biases to matter.
        for rows in () if reduction.receiver.has_phase else _rows_by(observations.station):
            name = f"code_bias.{key}.{observations.station[rows[0]]}"
            self._add_bias(name, rows, _CODE_BIAS[not factor.any()], NUISANCE)


class Phase(_Ranging):
    components = ("phase",)

    def __init__(self, observations: Observations, reduction: DataReduction, geometry: TrackingGeometry) -> None:
        super().__init__(observations, reduction, geometry)
        self._arcs = _rows_by(observations.detail("arc"))
        self._turns: Floats | None = None
        self.slips: Slips | None = None
        """Those that only an orbit showed."""
        for number, rows in enumerate(self._arcs):
            self._add_bias(f"phase_bias.{reduction.key}.{number}", rows, _ANY_BIAS, NUISANCE)

    def screened(self, orbit: Motion, values: Mapping[str, float]) -> "Phase":
        data, arc = self.observations, self.observations.detail("arc").astype(int)
        path = self._path(orbit)
        slipped = jumps(self.seconds, arc, data.detail("carrier_m") - path.metres - self._wind_up(path))
        model = Phase(data.with_details(arc=split(arc, slipped).astype(float)), self.reduction, self.geometry)
        model.slips = Slips(data.time[slipped], data.station[slipped], np.full(slipped.sum(), AGAINST_ORBIT, object))
        return model

    def _wind_up(self, path: _Path) -> Floats:
        """It is worked out once: it hardly depends on the orbit, and its count of whole turns must not change."""
        if self._turns is None:
            sender_axes = nominal_axes(self._senders, self.geometry.sky.at(self.seconds).sun)
            receiver_axes = antenna_axes(self.geometry, path.seconds, path.vectors, path.line)
            self._turns = wind_up(sender_axes, receiver_axes, path.line)
            for rows in self._arcs:
                self._turns[rows] = np.unwrap(self._turns[rows], period=1.0)
        return self._turns * self.observations.detail("wind_up_m")


def shapiro_delay(sender: Floats, receiver: Floats) -> Floats:
    radii, distance = norm(sender) + norm(receiver), norm(receiver - sender)
    return 2 * EARTH_GM / LIGHT_SPEED**2 * np.log((radii + distance) / np.maximum(radii - distance, 1.0))


def ionosphere_mapping(elevation: Floats) -> Floats:
    """The delay at an elevation over that at the zenith, for a receiver in low orbit (Lear, 1988)."""
    sine = np.sin(np.maximum(elevation, 0.0))
    return 2.037 / (np.sqrt(sine**2 + 0.076) + sine)


def antenna_axes(geometry: TrackingGeometry, seconds: Floats, vectors: Floats, lines: Floats) -> Floats:
    """The x, y and z of the receiver's antenna, as rows. It is fixed to the body, or else to the orbit's axes.

    Its z is the mean direction there of the satellites that it hears, whose signals travel along `lines`.
    """
    sky, attitude = geometry.sky, geometry.spacecraft.attitude
    if attitude:
        gcrf_from_body = attitude.gcrf_from_body(sky.epoch, seconds, vectors, sky.at(seconds).sun)
    else:
        gcrf_from_body = sky.orbit_axes("RTN", seconds, vectors).swapaxes(1, 2)
    z = -unit(unrotate(gcrf_from_body, lines).mean(axis=0))
    y = unit(np.cross(z, np.eye(3)[np.abs(z).argmin()]))
    return np.array([np.cross(y, z), y, z]) @ gcrf_from_body.swapaxes(1, 2)


def wind_up(sender_axes: Floats, receiver_axes: Floats, lines: Floats) -> Floats:
    """The cycles, within a half of zero, that the turn between two right-handed antennas adds to the phase."""
    dipoles = []
    for axes, sign in ((sender_axes, -1), (receiver_axes, 1)):
        x, y = axes[:, 0], axes[:, 1]
        dipoles.append(x - lines * dot(lines, x)[:, None] + sign * np.cross(lines, y))
    sender, receiver = dipoles
    return np.arctan2(dot(lines, np.cross(sender, receiver)), dot(sender, receiver)) / (2 * np.pi)


def _rows_by(labels: Floats) -> list[Ints]:
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(labels[order][1:] != labels[order][:-1]) + 1)
