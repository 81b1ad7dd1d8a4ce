"""Drag on a sphere, in air that turns with the Earth (Montenbruck and Gill, Satellite Orbits, 2000, section 3.5).

    a = -cd (area / mass) rho |u| u / 2,   u = v - w x r

Winds are left out, and a sphere has no lift.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from vitok._core.arrays import Floats, Ints, norm
from vitok._core.constants import DAY, EARTH_RADIUS, EARTH_RATE
from vitok._core.jit import kernel
from vitok._core.parameters import Parameter
from vitok._core.time import Time
from vitok._dynamics.collocation import FRACTIONS, NODES
from vitok._dynamics.force import ForceModel, Nodes, Span
from vitok._environment.atmosphere import CEILING, DENSITY_MODELS, INDEX_SLOTS_PER_DAY
from vitok._environment.sky import Instants, Sky
from vitok._spacecraft.spacecraft import MassHistory

CD = "cd"
_PROBE = 500.0
"""The height over which the scale height is measured, and within which it stands in for the model."""
_FOR_DENSITY, _FOR_SLOPE = [0, 3, 7, 10, 14, 17, 21, 24, 28, 31], [3, 14, 28]
_SKETCH_ROWS = np.array(_FOR_DENSITY + _FOR_SLOPE)
"""The nodes of a step at which the model is asked. At the second kind it is asked again, higher up."""
_SMOOTH = 3e-4
"""A sketch stands for all the nodes if the last terms of its series are smaller shares of the density than this."""


def _sketch() -> Floats:
    """From the logarithm of the density at `_SKETCH_ROWS` to: that at every node, its slope, and its two last terms."""
    count, x = len(_FOR_DENSITY), 2 * FRACTIONS - 1
    series = np.linalg.solve(legvander(x[_FOR_DENSITY], count - 1), np.eye(count, len(_SKETCH_ROWS)))
    logarithm = legvander(x, count - 1) @ series
    slopes = (np.eye(len(_SKETCH_ROWS))[count:] - logarithm[_FOR_SLOPE]) / _PROBE
    to_slope = legvander(x, len(slopes) - 1) @ np.linalg.inv(legvander(x[_FOR_SLOPE], len(slopes) - 1))
    return np.vstack([logarithm, to_slope @ slopes, series[-2:]])


_SKETCH = _sketch()


class Probe(NamedTuple):
    """What changes slowly, and so is found once for the nodes of a step."""

    sky: Instants
    position: Floats
    density: Floats
    slope: Floats
    """The gradient of the density's logarithm."""
    area: Floats
    """What the coefficient multiplies."""
    lift: Floats
    """The same across the flow, as a vector."""
    mass: Floats


class Drag(ForceModel):
    """`cd` has one parameter more than `joints`, the times at which one hands over to the next."""

    name = "Drag"
    sensitive = True
    coefficient = CD
    """The name of its parameter, or of their group."""

    def __init__(
        self, model: str, cd: Sequence[Parameter], joints: Floats, area: float, mass: MassHistory, sky: Sky
    ) -> None:
        self.parameters, self._joints, self._area, self._mass = cd, joints, area, mass
        self._model, self._data = DENSITY_MODELS[model], sky.data
        first, last = ((sky.epoch + t).mjd() * INDEX_SLOTS_PER_DAY for t in (sky.start - DAY, sky.stop + DAY))
        self._slot_mjd = np.arange(math.floor(first), math.ceil(last) + 1) / INDEX_SLOTS_PER_DAY
        self._slot_seconds = Time.from_mjd(self._slot_mjd) - sky.epoch
        self.breaks = [*self._slot_seconds, *joints]
        edges = [-math.inf, *joints, math.inf]
        by_spans = cd[0].name != self.coefficient
        self.input = f"{self.coefficient} by spans" if by_spans else self.coefficient
        self.spans = {p.name: Span(self.input, edges[k], edges[k + 1]) for k, p in enumerate(cd) if by_spans}
        self._probed: Probe | None = None

    @property
    def inputs(self) -> Sequence[str]:
        return [self.input]

    def acceleration(self, nodes: Nodes, values: Floats) -> Floats:
        return self._drag(nodes, values[self.span_at(nodes.sky.seconds)])[0]

    def partials(self, nodes: Nodes, values: Floats) -> Floats:
        return self.at_unit_cd(nodes)[None]

    def at_unit_cd(self, nodes: Nodes) -> Floats:
        return self._drag(nodes, np.ones(len(nodes.position)))[0]

    def scale_heights(self, nodes: Nodes) -> Floats:
        """Over which the density falls by a factor e. They are infinite above the air."""
        with np.errstate(divide="ignore"):
            return 1 / norm(self.probe(nodes).slope)

    def add_gradient(self, nodes: Nodes, values: Floats, by_state: Floats) -> None:
        # The density's change along the ground, under 2 % of its change with height, is left out.
        by_state += self._drag(nodes, values[self.span_at(nodes.sky.seconds)])[1]

    def ballistic(self, values: Floats) -> float:
        """The largest drag coefficient, times the area over the mass at the epoch."""
        return float(values.max() * self._area / self._mass.at(np.zeros(1))[0])

    def least(self, values: Floats, state: Floats) -> float:
        """About the smallest acceleration over the nodes that were last probed, for a body that moves like `state`."""
        if (air := self._probed) is None:
            return 0.0
        speed = math.hypot(*state[3:].tolist())
        return float(min(values.tolist()) * min((air.density * air.area).tolist()) * speed**2 / (2 * air.mass[0]))

    def span_at(self, seconds: Floats) -> np.typing.NDArray[np.intp]:
        """Which of the parameters is in force."""
        return self._joints.searchsorted(seconds)

    def _drag(self, nodes: Nodes, cd: Floats) -> tuple[Floats, Floats]:
        sky, position, velocity = nodes
        air = self._probed
        if air is None or air.sky is not sky or _farthest(position, air.position) > _PROBE:
            air = self._probed = self.probe(nodes)
        return _drag(position, velocity, sky.itrf_from_gcrf, cd, *air[1:])

    def _mjd(self, seconds: Floats) -> Floats:
        return np.interp(seconds, self._slot_seconds, self._slot_mjd)

    def probe(self, nodes: Nodes) -> Probe:
        position, count = nodes.position, len(nodes.position)
        distance = norm(position)
        density, slope = self._sketched(nodes, distance) or self._at_each(nodes, distance)
        gradient, area = position * (slope / distance)[:, None], np.full(count, float(self._area))
        mass = self._mass.at(nodes.sky.seconds)
        return Probe(nodes.sky, position.copy(), density, gradient, area, np.zeros((count, 3)), mass)

    def _sketched(self, nodes: Nodes, distance: Floats) -> tuple[Floats, Floats] | None:
        """The density and its slope over a step, from a few of its nodes. None if they are not smooth enough."""
        if len(distance) != NODES or not distance.max() < EARTH_RADIUS + CEILING:
            return None
        found = _SKETCH @ np.log(self._density(nodes, _SKETCH_ROWS, len(_FOR_DENSITY)))
        if not math.hypot(*found[2 * NODES :].tolist()) < _SMOOTH:
            return None
        return np.exp(found[:NODES]), found[NODES : 2 * NODES]

    def _at_each(self, nodes: Nodes, distance: Floats) -> tuple[Floats, Floats]:
        density, slope = np.zeros((2, len(distance)))
        if len(low := np.flatnonzero(distance < EARTH_RADIUS + CEILING)):
            here, above = self._density(nodes, np.tile(low, 2), len(low)).reshape(2, -1)
            density[low], slope[low] = here, np.log(above / here) / _PROBE
        return density, slope

    def _density(self, nodes: Nodes, rows: Ints, first_raised: int) -> Floats:
        sky = nodes.sky
        points, sun = _in_itrf(sky.itrf_from_gcrf, nodes.position, sky.sun, rows, first_raised)
        return self._model(self._data.space_weather, self._mjd(sky.seconds[rows]), points, sun)


@kernel
def _farthest(points: Floats, others: Floats) -> float:
    most = 0.0
    for k in range(len(points)):
        for j in range(3):
            most = max(most, abs(points[k, j] - others[k, j]))
    return most


@kernel
def _in_itrf(rotation: Floats, r: Floats, sun: Floats, rows: Ints, first_raised: int) -> tuple[Floats, Floats]:
    """Some rows of the positions and of the Sun. The later positions are raised by the probe's height."""
    points, suns = np.zeros((len(rows), 3)), np.zeros((len(rows), 3))
    for n in range(len(rows)):
        k = rows[n]
        scale = 1 + (n >= first_raised) * _PROBE / math.sqrt(r[k, 0] * r[k, 0] + r[k, 1] * r[k, 1] + r[k, 2] * r[k, 2])
        for i in range(3):
            for j in range(3):
                points[n, i] += rotation[k, i, j] * r[k, j] * scale
                suns[n, i] += rotation[k, i, j] * sun[k, j]
    return points, suns


@kernel
def _drag(
    r: Floats,
    v: Floats,
    rotation: Floats,
    cd: Floats,
    where: Floats,
    density: Floats,
    slope: Floats,
    area: Floats,
    lift: Floats,
    mass: Floats,
) -> tuple[Floats, Floats]:
    """The acceleration, and its derivatives by the state."""
    out, by_state = np.empty((len(r), 3)), np.zeros((len(r), 3, 6))
    wind = np.empty(3)
    for k in range(len(r)):
        exponent, speed = 0.0, 0.0
        for j in range(3):
            spin = rotation[k, 2, j - 2] * r[k, j - 1] - rotation[k, 2, j - 1] * r[k, j - 2]
            wind[j] = v[k, j] - EARTH_RATE * spin
            exponent, speed = exponent + slope[k, j] * (r[k, j] - where[k, j]), speed + wind[j] * wind[j]
        speed = math.sqrt(speed)
        flux = 0.5 * cd[k] * density[k] * math.exp(exponent) * speed / mass[k]
        size = -flux * area[k]
        for i in range(3):
            out[k, i] = size * wind[i] + flux * speed * lift[k, i]
            by_state[k, i, 3 + i] = size
            for j in range(3):
                by_state[k, i, 3 + j] += size * wind[i] * wind[j] / (speed * speed)
            for j in range(3):
                spin = by_state[k, i, 3 + (j + 1) % 3] * rotation[k, 2, j - 1]
                spin -= by_state[k, i, 3 + (j + 2) % 3] * rotation[k, 2, j - 2]
                by_state[k, i, j] = out[k, i] * slope[k, j] - EARTH_RATE * spin
    return out, by_state
