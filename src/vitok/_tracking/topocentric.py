"""How a mount must move to follow a target."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from vitok._core.arrays import Flags, Floats

MountType = Literal["az_el", "x_y"]


class Track(NamedTuple):
    """Each has the value, the rate and the acceleration in its first axis."""

    first: Floats
    """The azimuth, or the X angle."""
    second: Floats
    range: Floats


@dataclass(frozen=True)
class Mount:
    type: MountType
    most_rate: float
    most_acceleration: float
    azimuth_range: tuple[float, float] | None

    @property
    def limited(self) -> bool:
        return min(self.most_rate, self.most_acceleration) < np.inf

    def too_fast(self, own: Track) -> Flags:
        rate, acceleration = np.maximum(np.abs(own.first[1:]), np.abs(own.second[1:]))
        return np.asarray((rate > self.most_rate) | (acceleration > self.most_acceleration))


def track(motion: Floats, mount: MountType = "az_el") -> Track:
    """`motion` is indexed by position, velocity or acceleration, and then by east, north or up.

    An X-Y mount's fixed axis runs north and south.
    """
    (x, y, z), (dx, dy, dz), (ddx, ddy, ddz) = motion if mount == "az_el" else motion[:, [0, 2, 1]]
    flat, first = _polar((x, dx, ddx), (y, dy, ddy))
    distance, second = _polar((z, dz, ddz), tuple(flat))
    return Track(first, second, distance)


def _polar(sine: tuple[Floats, ...], cosine: tuple[Floats, ...]) -> tuple[Floats, Floats]:
    (s, ds, dds), (c, dc, ddc) = sine, cosine
    r = np.maximum(np.sqrt(s * s + c * c), 1e-6)
    dr, turn = (s * ds + c * dc) / r, (c * ds - s * dc) / r**2
    return (
        np.array([r, dr, (s * dds + c * ddc) / r + r * turn**2]),
        np.array([np.arctan2(s, c), turn, (c * dds - s * ddc) / r**2 - 2 * dr * turn / r]),
    )


def within_wrap(azimuth: Floats, limits: tuple[float, float]) -> Floats | None:
    """The azimuths as one unbroken turn inside the mount's limits, if they fit."""
    unbroken = np.unwrap(azimuth)
    unbroken += np.pi * 2 * np.ceil((limits[0] - unbroken.min()) / (2 * np.pi) - 1e-12)
    return unbroken if unbroken.max() <= limits[1] + 1e-12 else None
