"""The spacecraft's shape in a report."""

import numpy as np

from vitok._core.arrays import spread, unit, unrotate
from vitok._core.rotations import triad
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._report.figure import Solid
from vitok._report.page import Section
from vitok._spacecraft.spacecraft import Spacecraft
from vitok._spacecraft.turning import attitude_along

_MOST_DRAWN = 60_000
_SHADES = ("#27313f", "#6b7686", "#b9871f", "#ffe08a")
"""In shadow, facing away, and then from grazing to full light."""


def shape_section(craft: Spacecraft, orbit: BoundedOrbit) -> Section | None:
    # Published plates have no outline to draw.
    if craft.light is None or craft.attitude is None or craft.light.shape.published.all():
        return None
    seconds, shape = spread(*orbit.span, 200), craft.light.shape
    attitude = attitude_along(craft, orbit.sky, orbit.motion, seconds)
    suns = unit(unrotate(attitude, orbit.sky.at(seconds).sun - orbit.motion(seconds)[:, :3]))
    to_sun = suns[(suns @ suns.mean(axis=0)).argmax()]
    pose = shape.pose(to_sun)
    lit, cosine = shape.exposed(pose, to_sun), pose.normals @ to_sun
    shade = np.where(lit, 2 + cosine, cosine <= 1e-9)
    # The two sides of a sheet are set a hair apart, so that each shows from its own side.
    triangles = shape.posed_triangles(to_sun) + 4e-4 * shape.extent * pose.normals[:, None]
    shown = slice(None, None, len(triangles) // _MOST_DRAWN + 1)
    corners, faces = np.unique(triangles[shown].reshape(-1, 3).round(4), axis=0, return_inverse=True)
    to_eye = unit(np.array([0.8, 0.6, 0.0]) @ triad(to_sun, np.array([0.5, 0.8, 0.3])))
    solid = Solid(corners, faces.reshape(-1, 3), shade[shown].round(2), _SHADES, to_sun, to_eye)
    hidden = 1 - (shape.areas * cosine)[lit].sum() / (shape.areas * cosine)[cosine > 0].sum()
    text = (
        f"{len(triangles)} facets, with the Sun where it most often is. Yellow is lit, grey faces away, and dark is "
        f"shaded by another part: {hidden:.0%} of what faces the Sun. Drag to turn it."
    )
    return Section("Shape", text, [solid])
