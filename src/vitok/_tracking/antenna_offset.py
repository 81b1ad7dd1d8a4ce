"""Where the spacecraft's antenna is: fixed on orbit axes, or on the body and turning with it."""

import numpy as np

from vitok._core.arrays import Floats, unrotate
from vitok._tracking.measurement import TrackingGeometry


def antenna_offset(geometry: TrackingGeometry, seconds: Floats, vectors: Floats) -> Floats:
    """From the centre of mass to the antenna in GCRF, for the spacecraft's states at these times."""
    craft, sky = geometry.spacecraft, geometry.sky
    if craft.antenna_offset_m is not None and craft.attitude:
        gcrf_from_body = craft.attitude.gcrf_from_body(sky.epoch, seconds, vectors, sky.at(seconds).sun)
        return gcrf_from_body @ np.array(craft.antenna_offset_m)
    if any(craft.antenna_offset_rtn_m):
        return unrotate(sky.orbit_axes("RTN", seconds, vectors), np.array(craft.antenna_offset_rtn_m))
    return np.zeros((len(seconds), 3))
