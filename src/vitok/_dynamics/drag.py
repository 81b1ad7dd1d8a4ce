"""Drag on a sphere, in air that turns with the Earth (Montenbruck and Gill, Satellite Orbits, 2000, section 3.5).

    a = -cd (area / mass) rho |u| u / 2,   u = v - w x r

Winds are left out, and a sphere has no lift.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, norm, rotate
from vitok._core.constants import DAY, EARTH_RADIUS, EARTH_RATE
from vitok._core.jit import kernel
from vitok._core.parameters import Parameter
from vitok._core.time import Time
from vitok._dynamics.collocation import NODES
from vitok._dynamics.force import ForceModel, Nodes, Span
from vitok._environment.atmosphere import CEILING, DENSITY_MODELS, INDEX_SLOTS_PER_DAY
from vitok._environment.sky import Instants, Sky
from vitok._spacecraft.spacecraft import MassHistory

CD = "cd"
_PROBE = 500.0
"""The height over which the scale height is measured, and within which it stands in for the model."""
_SLOPE_EVERY = 5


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
        self._needs_the_sun = model == "gost"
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
        if self._probed is None:
            return 0.0
        per_mass = values.min() * (self._probed.density * self._probed.area).min() * (state[3:] @ state[3:]) / 2
        return float(per_mass / self._mass.at(self._probed.sky.seconds[:1])[0])

    def span_at(self, seconds: Floats) -> np.typing.NDArray[np.intp]:
        """Which of the parameters is in force."""
        return self._joints.searchsorted(seconds)

    def _drag(self, nodes: Nodes, cd: Floats) -> tuple[Floats, Floats]:
        known = self._probed
        if known is None or known.sky is not nodes.sky or np.abs(nodes.position - known.position).max() > _PROBE:
            known = self._probed = self.probe(nodes)
        scale, rotation = known.density * cd / self._mass.at(nodes.sky.seconds), nodes.sky.itrf_from_gcrf
        return _drag(
            nodes.position, nodes.velocity, rotation, known.position, scale, known.slope, known.area, known.lift
        )

    def _mjd(self, seconds: Floats) -> Floats:
        return np.interp(seconds, self._slot_seconds, self._slot_mjd)

    def probe(self, nodes: Nodes) -> Probe:
        position, sky = nodes.position, nodes.sky
        distance = norm(position)
        density, slope = np.zeros(len(distance)), np.zeros(len(distance))
        if len(low := np.flatnonzero(distance < EARTH_RADIUS + CEILING)):
            # The scale height changes little within a step, so a few of its nodes give it for all.
            few = np.concatenate([low[:-1:_SLOPE_EVERY], low[-1:]]) if len(distance) == NODES else low
            rows = np.concatenate([low, few])
            points = rotate(sky.itrf_from_gcrf, position)[rows]
            points[len(low) :] *= 1 + _PROBE / distance[few, None]
            sun = rotate(sky.itrf_from_gcrf, sky.sun)[rows] if self._needs_the_sun else points
            found = self._model(self._data.space_weather, self._mjd(sky.seconds[rows]), points, sun)
            density[low] = found[: len(low)]
            slope[low] = np.interp(low, few, np.log(found[len(low) :] / density[few]) / _PROBE)
        gradient, area = position * (slope / distance)[:, None], np.full(len(distance), float(self._area))
        return Probe(sky, position.copy(), density, gradient, area, np.zeros_like(gradient))


@kernel
def _drag(
    r: Floats, v: Floats, rotation: Floats, where: Floats, scale: Floats, slope: Floats, area: Floats, lift: Floats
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
        flux = 0.5 * scale[k] * math.exp(exponent) * speed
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
