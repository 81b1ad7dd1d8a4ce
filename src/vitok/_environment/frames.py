"""States between GCRF and the other frames that files use."""

import erfa
import numpy as np

from vitok._core.arrays import Floats, rotate, unrotate
from vitok._core.constants import DAY
from vitok._core.errors import InputError, suggestion
from vitok._core.interpolation import through_grid
from vitok._core.time import J2000, Time, as_array
from vitok._environment.earth_orientation import EarthOrientation, ut1_date

FRAMES = ("GCRF", "ITRF", "EME2000", "TEME", "MOD", "TOD")
FRAME_BIAS = erfa.bp06(erfa.DJ00, 0.0)[0]
"""EME2000 from GCRF."""
OF_DATE = ("TEME", "MOD", "TOD")
"""The frames whose axes follow the equinox, unless a file freezes them at an epoch."""
_ALIASES = {
    **dict.fromkeys(("ICRF", "ICRF1", "ICRF2", "ICRF3", "GCRF1", "GCRF2", "GCRF3"), "GCRF"),
    **dict.fromkeys(("J2000", "EME2K", "EME00"), "EME2000"),
    "ECEF": "ITRF",
    "MOD_EARTH": "MOD",
    "TOD_EARTH": "TOD",
    "TEMEOFDATE": "TEME",
}


def frame_named(name: str) -> str:
    """Our name for a frame. All realisations of the ITRF count as one."""
    name = str(name).strip().upper()
    name = "ITRF" if name.startswith("ITRF") else _ALIASES.get(name, name)
    if name not in FRAMES:
        raise InputError(f"The frame '{name}' is not supported. {suggestion(name, FRAMES)}")
    return name


def check_centre(frame: str, centre: str) -> None:
    if frame == "ITRF" and centre != "earth":
        raise InputError(f"ITRF turns with the Earth, and cannot have its centre at the {centre}. Use GCRF.")


def frame_from_gcrf(frame: str, time: Time, earth: EarthOrientation) -> Floats:
    if frame == "ITRF":
        return earth.itrf_from_gcrf(time)
    if frame == "TEME":
        # SGP4's frame is defined by its way to the ground: GMST 1982, then polar motion.
        a = earth.angles(time)
        ut1 = ut1_date(time, a)
        return erfa.rz(erfa.era00(*ut1) - erfa.gmst82(*ut1), erfa.c2ixys(a.cip_x, a.cip_y, a.cio_s))
    if frame in ("MOD", "TOD"):
        model = erfa.pmat06 if frame == "MOD" else erfa.pnm06a
        flat = through_grid(lambda tt: model(erfa.DJ00, tt / DAY).reshape(-1, 9), time - J2000, DAY / 2)
        return flat.reshape(-1, 3, 3)
    fixed = FRAME_BIAS if frame == "EME2000" else np.eye(3)
    return np.broadcast_to(fixed, (len(time), 3, 3))


def to_gcrf(frame: str, time: Time, vectors: Floats, earth: EarthOrientation, frozen: Time | None = None) -> Floats:
    """Rows of positions, or of positions and velocities. A frame of date may be `frozen` at an epoch."""
    if frame == "GCRF":
        return vectors
    if frozen and frame in OF_DATE:
        return (vectors.reshape(-1, 3) @ frame_from_gcrf(frame, as_array(frozen), earth)[0]).reshape(vectors.shape)
    time = as_array(time)
    matrix = frame_from_gcrf(frame, time, earth)
    position = unrotate(matrix, vectors[:, :3])
    if vectors.shape[1] == 3:
        return position
    return np.hstack([position, unrotate(matrix, vectors[:, 3:] - rotate(_rate(frame, time, earth), position))])


def from_gcrf(frame: str, time: Time, vectors: Floats, earth: EarthOrientation) -> Floats:
    """Rows of positions and velocities."""
    if frame == "GCRF":
        return vectors
    time = as_array(time)
    matrix = frame_from_gcrf(frame, time, earth)
    velocity = rotate(matrix, vectors[:, 3:]) + rotate(_rate(frame, time, earth), vectors[:, :3])
    return np.hstack([rotate(matrix, vectors[:, :3]), velocity])


def _rate(frame: str, time: Time, earth: EarthOrientation) -> Floats:
    # A difference takes in precession and polar motion as well as the spin, to 1e-6 m/s.
    return frame_from_gcrf(frame, time + 0.5, earth) - frame_from_gcrf(frame, time - 0.5, earth)
