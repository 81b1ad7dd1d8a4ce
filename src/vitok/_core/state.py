"""A state vector, its osculating elements and the axes that travel with it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import astuple, dataclass

import numpy as np

from vitok._core.arguments import finite_numbers
from vitok._core.arrays import Floats, dot, norm, unit
from vitok._core.constants import EARTH_GM
from vitok._core.errors import InputError
from vitok._core.time import Time, TimeLike

Motion = Callable[[Floats], Floats]
"""From seconds to rows of position and velocity."""
_DEGENERATE = 1e-12


@dataclass(frozen=True)
class Elements:
    """Osculating Keplerian elements. A hyperbola has a negative `a_km`."""

    a_km: float
    """The semi-major axis."""
    e: float
    """The eccentricity."""
    i_deg: float
    """The inclination."""
    raan_deg: float
    """The right ascension of the ascending node."""
    argp_deg: float
    """The argument of perigee."""
    mean_anomaly_deg: float
    """The mean anomaly."""


@dataclass(frozen=True, eq=False)
class State:
    """Position and velocity in GCRF at one instant."""

    epoch: Time
    """The instant."""
    position_m: Floats
    """From the Earth's centre."""
    velocity_m_s: Floats
    """Relative to the Earth's centre."""

    def __post_init__(self) -> None:
        if not isinstance(self.epoch, Time):
            object.__setattr__(self, "epoch", Time(self.epoch))
        if self.epoch.shape:
            raise InputError("A state's epoch must be one instant.")
        for name in ("position_m", "velocity_m_s"):
            vector = finite_numbers(getattr(self, name), f"A state's {name}")
            if vector.shape != (3,):
                raise InputError(f"A state's {name} must be three finite numbers.")
            object.__setattr__(self, name, vector)

    @property
    def elements(self) -> Elements:
        """Osculating, about the Earth. Near the Moon, see a result's `moon_elements`."""
        return elements_of(vector_of(self))

    @staticmethod
    def from_elements(epoch: TimeLike, elements: Elements) -> State:
        """From osculating elements about the Earth, in GCRF."""
        if not isinstance(elements, Elements):
            raise InputError("Give the elements as vitok.Elements.")
        finite_numbers(astuple(elements), "The elements")
        return state_of(Time(epoch), vector_from_elements(elements))


def vector_of(state: State) -> Floats:
    return np.concatenate([state.position_m, state.velocity_m_s])


def state_of(epoch: Time, vector: Floats) -> State:
    return State(epoch, vector[:3], vector[3:])


def elements_of(vector: Floats, gm: float = EARTH_GM) -> Elements:
    """An equatorial orbit has its node on the x axis, and a circular one its perigee at the node."""
    r, v = vector[:3], vector[3:]
    momentum = np.cross(r, v)
    if not momentum.any():
        raise InputError("The orbit is a straight line through the Earth's centre. Check the velocity.")
    pole = unit(momentum)
    tilt = math.hypot(pole[0], pole[1])
    node = np.array([-pole[1], pole[0], 0.0]) / tilt if tilt > _DEGENERATE else np.array([1.0, 0.0, 0.0])
    ahead = np.cross(pole, node)
    towards_perigee = np.cross(v, momentum) / gm - unit(r)
    e = math.hypot(*towards_perigee)
    argp = math.atan2(towards_perigee @ ahead, towards_perigee @ node) if e > _DEGENERATE else 0.0
    true = math.atan2(r @ ahead, r @ node) - argp
    if e < 1:
        anomaly = math.atan2(math.sqrt(1 - e * e) * math.sin(true), e + math.cos(true))
        mean_deg = math.degrees(anomaly - e * math.sin(anomaly)) % 360
    else:
        nearness = max(1 + e * math.cos(true), 1e-16)  # in a straight fall it rounds to zero
        anomaly = math.asinh(math.sqrt(e * e - 1) * math.sin(true) / nearness)
        mean_deg = math.degrees(e * math.sinh(anomaly) - anomaly)
    return Elements(
        a_km=float(1e-3 / (2 / math.hypot(*r) - v @ v / gm)),
        e=e,
        i_deg=math.degrees(math.atan2(tilt, pole[2])),
        raan_deg=math.degrees(math.atan2(node[1], node[0])) % 360,
        argp_deg=math.degrees(argp) % 360,
        mean_anomaly_deg=mean_deg,
    )


def vector_from_elements(elements: Elements, true_anomaly_deg: float | None = None, gm: float = EARTH_GM) -> Floats:
    a, e = elements.a_km * 1e3, elements.e
    semi_latus = a * (1 - e * e)
    if e < 0 or not semi_latus > 0:
        raise InputError("Elements need a_km > 0 with 0 <= e < 1, or a_km < 0 with e > 1.")
    if true_anomaly_deg is None:
        true = _true_anomaly(math.radians(elements.mean_anomaly_deg), e)
    else:
        true = math.radians(true_anomaly_deg)
    if 1 + e * math.cos(true) <= 0:
        raise InputError("The true anomaly lies beyond the hyperbola's asymptote. Check it.")
    i, raan, argp = map(math.radians, (elements.i_deg, elements.raan_deg, elements.argp_deg))
    node = np.array([math.cos(raan), math.sin(raan), 0.0])
    ahead = np.array([-math.sin(raan) * math.cos(i), math.cos(raan) * math.cos(i), math.sin(i)])
    u = argp + true
    position = semi_latus / (1 + e * math.cos(true)) * (math.cos(u) * node + math.sin(u) * ahead)
    velocity = (math.cos(u) + e * math.cos(argp)) * ahead - (math.sin(u) + e * math.sin(argp)) * node
    return np.concatenate([position, math.sqrt(gm / semi_latus) * velocity])


def _true_anomaly(mean: float, e: float) -> float:
    # From these starts Newton's method converges for any eccentricity.
    if e < 1:
        mean, anomaly = mean % math.tau, math.pi
        for _ in range(60):
            anomaly -= (anomaly - e * math.sin(anomaly) - mean) / (1 - e * math.cos(anomaly))
        return math.atan2(math.sqrt(1 - e * e) * math.sin(anomaly), math.cos(anomaly) - e)
    anomaly = math.asinh(mean / (e - 1))
    for _ in range(100):
        anomaly -= (e * math.sinh(anomaly) - anomaly - mean) / (e * math.cosh(anomaly) - 1)
    return math.atan2(math.sqrt(e * e - 1) * math.sinh(anomaly), e - math.cosh(anomaly))


def period_of(vector: Floats, gm: float = EARTH_GM) -> float:
    """The osculating period, which is infinite for an unbound orbit."""
    inverse_a = 2 / math.hypot(*vector[:3]) - vector[3:] @ vector[3:] / gm
    return math.tau / math.sqrt(gm * inverse_a**3) if inverse_a > 0 else math.inf


def perigee_of(vectors: Floats, gm: float = EARTH_GM) -> Floats:
    """The osculating perigee's distance from the centre, for a state or for rows of them."""
    momentum = np.cross(vectors[..., :3], vectors[..., 3:])
    e = norm(np.cross(vectors[..., 3:], momentum) / gm - unit(vectors[..., :3]))
    return dot(momentum, momentum) / (gm * (1 + e))


def local_from_gcrf(frame: str, vectors: Floats) -> Floats:
    """Rotations whose rows are the axes of a frame that follows the orbit.

    RTN is radial, transverse and orbit normal. TNW is along the velocity, inward in the plane, and
    orbit normal. GCRF is accepted too, so that callers need no special case.
    """
    if frame == "GCRF":
        return np.broadcast_to(np.eye(3), (*vectors.shape[:-1], 3, 3))
    r, v = vectors[..., :3], vectors[..., 3:]
    normal = unit(np.cross(r, v))
    first = unit({"RTN": r, "TNW": v}[frame])
    return np.stack([first, np.cross(normal, first), normal], axis=-2)
