"""Drag and lift on the spacecraft's own shape, as it is turned.

    a = drag_scale rho V^2 C / (2 m)

C is the sum of Sentman's plates in `_spacecraft.air`, in square metres. Its part along the flow takes the place of a
sphere's cd times area. The variational equations leave out the lift, and how C changes with the flow's direction.
"""

from collections.abc import Sequence

import numpy as np

from vitok._core.arrays import Floats, dot, norm, rotate, unit, unrotate
from vitok._core.constants import EARTH_RADIUS
from vitok._core.parameters import Parameter
from vitok._dynamics.drag import Drag, Probe
from vitok._dynamics.force import Nodes
from vitok._environment.airflow import through_the_air
from vitok._environment.atmosphere import CEILING, nrlmsise00_gases
from vitok._environment.sky import Sky
from vitok._spacecraft.air import DRAG_SCALE
from vitok._spacecraft.spacecraft import USUAL_CD, MassHistory, Spacecraft

_SLOWEST = 3000.0
"""In m/s. Only dense air slows a body below this, where the plates' law would grow without bound, so C is held."""


class SurfaceDrag(Drag):
    coefficient = DRAG_SCALE.name

    def __init__(
        self, model: str, scales: Sequence[Parameter], joints: Floats, craft: Spacecraft, mass: MassHistory, sky: Sky
    ) -> None:
        assert craft.air is not None and craft.attitude is not None
        super().__init__(model, scales, joints, USUAL_CD * craft.air.mean_cross_section, mass, sky)
        self._air, self._attitude, self._wall, self._epoch = craft.air, craft.attitude, craft.wall, sky.epoch
        self.breaks = [*self.breaks, *craft.attitude.kinks(sky.epoch)]

    def probe(self, nodes: Nodes) -> Probe:
        sky, position = nodes.sky, nodes.position
        found = super().probe(nodes)
        low = norm(position) < EARTH_RADIUS + CEILING
        if not low.any():
            return found
        velocity = through_the_air(sky, position, nodes.velocity)[low]
        along, speed = unit(velocity), norm(velocity)[:, None]
        here = rotate(sky.itrf_from_gcrf[low], position[low])
        gases = nrlmsise00_gases(self._data.space_weather, self._mjd(sky.seconds[low]), here)

        vectors = np.hstack([position, nodes.velocity])
        attitude = self._attitude.gcrf_from_body(self._epoch, sky.seconds, vectors, sky.sun)[low]
        flow, to_sun = (
            unrotate(attitude, along * np.maximum(speed, _SLOWEST)),
            unrotate(attitude, (sky.sun - position)[low]),
        )
        force = rotate(attitude, self._air.load(flow, to_sun, gases, self._wall)[:, :3])

        area, lift = np.zeros(len(low)), np.zeros_like(position)
        area[low] = -dot(force, along)
        # A body that falls slowly keeps no attitude, so its lift fades.
        lift[low] = (force + area[low, None] * along) * np.minimum(1.0, speed / _SLOWEST) ** 2
        return found._replace(area=area, lift=lift)
