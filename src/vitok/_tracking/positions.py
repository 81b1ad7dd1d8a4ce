"""Position and velocity fixes, from a GNSS receiver or from another orbit."""

from collections.abc import Mapping

import numpy as np

from vitok._core.state import Motion
from vitok._tracking.antenna_offset import antenna_offset
from vitok._tracking.measurement import Computed, MeasurementModel


class Position(MeasurementModel):
    """Of the antenna, if the spacecraft has an antenna offset. The sigma is that of each axis."""

    components = ("position",) * 3

    def compute(self, orbit: Motion, values: Mapping[str, float]) -> Computed:
        vectors = orbit(self.seconds)
        position = vectors[:, :3] + antenna_offset(self.geometry, self.seconds, vectors)
        return self._with_terms(
            Computed(position, [(self.seconds, np.broadcast_to(np.eye(3, 6), (len(vectors), 3, 6)))], []), values
        )


class Velocity(MeasurementModel):
    """Of the centre of mass: an antenna a metre from it differs by a millimetre a second. The sigma is each axis's."""

    components = ("velocity",) * 3

    def compute(self, orbit: Motion, values: Mapping[str, float]) -> Computed:
        velocity = orbit(self.seconds)[:, 3:].copy()
        by_state = np.broadcast_to(np.eye(3, 6, 3), (len(velocity), 3, 6))
        return self._with_terms(Computed(velocity, [(self.seconds, by_state)], []), values)
