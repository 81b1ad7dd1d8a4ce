"""What follows from an attitude and its orbit: angles, eclipses and microacceleration."""

import numpy as np

from vitok._core.arrays import Floats, angles_of, dot, norm, unit, unrotate, wrap
from vitok._core.constants import EARTH_GM
from vitok._core.parameters import Parameter
from vitok._core.rotations import matrix_of, triad
from vitok._core.state import local_from_gcrf
from vitok._dynamics.drag import Drag
from vitok._dynamics.force import Nodes
from vitok._environment.shadow import lit_fraction
from vitok._jobs.attitude.reconstruction import History
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._spacecraft.spacecraft import MassHistory, Spacecraft

_LVLH_FROM_RTN = np.array([[0.0, 1, 0], [0, 0, -1], [-1, 0, 0]])


def derived(
    history: History, orbit: BoundedOrbit, craft: Spacecraft, axis: Floats, point: Floats | None
) -> dict[str, Floats]:
    """Named columns, with the unit in each name."""
    sky = orbit.sky.at(history.time - orbit.sky.epoch)
    vectors, attitude = orbit.motion(sky.seconds), matrix_of(history.quaternions)
    position, rtn, pointing = vectors[:, :3].copy(), local_from_gcrf("RTN", vectors), attitude @ unit(axis)
    to_sun = unit(sky.sun - position)
    sunward, north, west = np.moveaxis(triad(to_sun, np.array([0.0, 0.0, 1.0])), 1, 0)
    east_of_sun, north_of_sun = angles_of(np.column_stack([dot(pointing, a) for a in (sunward, -west, north)])).T
    local = _LVLH_FROM_RTN @ rtn @ attitude
    angles = {
        "sun_angle": np.arctan2(norm(np.cross(pointing, to_sun)), dot(pointing, to_sun)),
        "east_of_sun": wrap(east_of_sun),
        "north_of_sun": north_of_sun,
        "out_of_plane": np.arcsin(np.clip(dot(pointing, rtn[:, 2]), -1, 1)),
        "roll": np.arctan2(local[:, 2, 1], local[:, 2, 2]),
        "pitch": np.arcsin(np.clip(-local[:, 2, 0], -1, 1)),
        "yaw": np.arctan2(local[:, 1, 0], local[:, 0, 0]),
    }
    sigmas = np.sqrt(np.maximum(np.diagonal(history.covariance, axis1=1, axis2=2), 0))
    columns = {f"{name}_deg": np.degrees(angle) for name, angle in angles.items()}
    columns |= {f"sigma_{a}_deg": np.degrees(sigmas[:, k]) for k, a in enumerate("xyz")}
    columns |= {f"rate_{a}_deg_s": np.degrees(history.rates[:, k]) for k, a in enumerate("xyz")}
    columns["sunlit"] = lit_fraction(position, sky.sun, sky.moon)
    if point is not None:
        up, w = unrotate(attitude, rtn[:, 0]), history.rates
        felt = np.cross(point, history.accelerations) + np.cross(np.cross(w, point), w)
        felt += EARTH_GM / norm(position)[:, None] ** 3 * (3 * (up @ point)[:, None] * up - point)
        if craft.mass_kg and craft.area_m2:
            cd = [Parameter("cd", "", craft.cd, craft.cd)]
            drag = Drag("nrlmsise00", cd, np.zeros(0), craft.area_m2, MassHistory(craft.mass_kg), orbit.sky)
            felt -= unrotate(
                attitude, drag.acceleration(Nodes(sky, position, vectors[:, 3:].copy()), np.array([craft.cd]))
            )
        columns |= {f"microacceleration_{a}_um_s2": felt[:, k] * 1e6 for k, a in enumerate("xyz")}
    return columns
