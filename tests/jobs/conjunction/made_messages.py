"""Made-up close approaches, and CDMs of them."""

import numpy as np
from support import EPOCH, MU

from vitok._core.state import local_from_gcrf

AXES = ("R", "T", "N", "RDOT", "TDOT", "NDOT")


def crossing(first, angle_deg, radial=0.0, aside=0.0, faster=0.01):
    """A second state at its closest approach to the first, with the velocity turned about the vertical."""
    up = first[:3] / np.linalg.norm(first[:3])
    angle, v = np.radians(angle_deg), first[3:]
    velocity = np.cos(angle) * v + np.sin(angle) * np.cross(up, v) + (1 - np.cos(angle)) * (up @ v) * up
    velocity *= 1 + faster
    sideways = np.cross(up, velocity - v)
    return np.concatenate([first[:3] + radial * up + aside * sideways / np.linalg.norm(sideways), velocity])


def orbital_covariance(state, radial, along, across):
    """On RTN axes. As on a real orbit, an error along the track turns the velocity, and a radial one slows it."""
    rate = np.sqrt(MU / np.linalg.norm(state[:3]) ** 3)
    root = np.diag([radial, along, across, rate * radial, 0.1 * rate * radial, rate * across])
    root[3, 1], root[4, 0] = -rate * along, -rate * radial
    return root @ root.T


def cdm_text(states, covariances, tca=EPOCH, created=None, radius=10.0, frame="GCRF", names=("OURS", "THEIRS")):
    created = created or tca - 86_400.0
    lines = ["CCSDS_CDM_VERS = 1.0", "COMMENT This message is made up.", f"CREATION_DATE = {created}"]
    lines += ["ORIGINATOR = VITOK", f"MESSAGE_ID = MADE-UP-{created.iso(digits=0)}", f"TCA = {tca}"]
    lines += [f"MISS_DISTANCE = {np.linalg.norm((states[1] - states[0])[:3]):.0f} [m]"]
    lines += [f"COMMENT HBR = {radius:g} [m]"] if radius else []
    for k, (state, covariance, name) in enumerate(zip(states, covariances, names, strict=True), 1):
        lines += [f"OBJECT = OBJECT{k}", f"OBJECT_DESIGNATOR = 9999{k}", "CATALOG_NAME = SATCAT"]
        lines += [f"OBJECT_NAME = {name}", "INTERNATIONAL_DESIGNATOR = UNKNOWN", "EPHEMERIS_NAME = NONE"]
        lines += ["COVARIANCE_METHOD = CALCULATED", "MANEUVERABLE = N/A", f"REF_FRAME = {frame}"]
        lines += [f"{axis} = {x / 1e3:.9f} [km]" for axis, x in zip("XYZ", state[:3], strict=True)]
        lines += [f"{axis}_DOT = {x / 1e3:.12f} [km/s]" for axis, x in zip("XYZ", state[3:], strict=True)]
        for i, j in zip(*np.tril_indices(6), strict=True):
            unit = ("m**2", "m**2/s", "m**2/s**2")[i // 3 + j // 3]
            lines.append(f"C{AXES[i]}_{AXES[j]} = {covariance[i, j]:.15g} [{unit}]")
    return "\n".join([*lines, ""])


def in_gcrf(state, covariance):
    axes = np.kron(np.eye(2), local_from_gcrf("RTN", state))
    return axes.T @ covariance @ axes
