"""Position fixes, from a GNSS receiver or from another orbit."""

from collections.abc import Mapping

import numpy as np

from vitok._core.arrays import unrotate
from vitok._core.state import Motion, local_from_gcrf
from vitok._tracking.measurement import Computed, Measurement


class Position(Measurement):
    """Of the antenna, if the spacecraft has an antenna offset. The sigma is that of each axis."""

    components = ("position",) * 3

    def compute(self, orbit: Motion, values: Mapping[str, float]) -> Computed:
        vectors = orbit(self.seconds)
        position, antenna = vectors[:, :3].copy(), np.array(self.setting.spacecraft.antenna_offset_rtn_m)
        if antenna.any():
            position += unrotate(local_from_gcrf("RTN", vectors), antenna)
        return self._with_terms(
            Computed(position, [(self.seconds, np.broadcast_to(np.eye(3, 6), (len(vectors), 3, 6)))], []), values
        )
