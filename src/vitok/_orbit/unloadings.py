"""The kicks that wheel unloadings give, from thruster pulses or from a table.

A pulse is the rocket equation for a small mass, along the thruster's direction d as the body is turned:

    kick = propellant x Isp(duration) x g0 / mass x d

An unloading is the sum of its pulses, as one impulse at their weighted mean time.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vitok._core.arrays import Floats, norm, rotate
from vitok._core.time import Time
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._orbit.mission import Mission
from vitok._spacecraft.thrusters import Pulses, Thrusters

UNLOADINGS = "unloadings"
"""The group of these manoeuvres and of their parameters."""


@dataclass(frozen=True)
class KickErrors:
    """How well telemetry gives a whole unloading."""

    size: float = 0.1
    """As a share of it."""
    direction: float = math.radians(0.5)

    def covariance(self, kicks: Floats) -> Floats:
        """Of the sum of kicks in different directions. Opposite kicks cancel, but their errors do not."""
        along = kicks.T @ kicks
        return (
            self.size**2 * along + (self.direction**2 * np.trace(along) + 1e-18) * np.eye(3) - self.direction**2 * along
        )


def unloading(time: Time, kicks: Floats, errors: KickErrors, propellant: float = 0.0, spread: float = 0.0) -> Manoeuvre:
    """One unloading from its kicks in GCRF. It has no name until `numbered` gives it one."""
    return Manoeuvre("", UNLOADINGS, time, kicks.sum(axis=0), "GCRF", 0.0, propellant, errors.covariance(kicks), spread)


def numbered(unloadings: Sequence[Manoeuvre], stem: str = "unloading") -> list[Manoeuvre]:
    return [replace(m, name=f"{stem}{k}") for k, m in enumerate(unloadings, 1)]


def with_unloadings(mission: Mission, start: Time, stop: Time) -> Mission:
    """The mission with only those telemetered unloadings that fall in a span."""
    kept = [m for m in mission.forces.manoeuvres if m.group != UNLOADINGS or start <= m.time <= stop]
    return replace(mission, forces=replace(mission.forces, manoeuvres=kept))


def from_pulses(
    pulses: Pulses, thrusters: Thrusters, mass: float, epoch: Time, attitude: Floats, errors: KickErrors, gap: float
) -> list[Manoeuvre]:
    """`mass` holds at `epoch`, and `attitude` is at each pulse. A pause above `gap` separates unloadings."""
    seconds = pulses.time - epoch
    masses = mass - (np.cumsum(pulses.propellant) - pulses.propellant / 2) + pulses.propellant[seconds < 0].sum()
    sizes = pulses.propellant * thrusters.exhaust_speed(pulses.duration) / masses
    kicks = rotate(attitude, thrusters.directions[pulses.thruster]) * sizes[:, None]
    # Thrusters that push the same way share their error.
    way = (thrusters.directions @ thrusters.directions.T > math.cos(math.radians(1))).argmax(axis=1)[pulses.thruster]
    found = []
    for rows in np.split(np.arange(len(seconds)), np.flatnonzero(np.diff(seconds) > gap) + 1):
        if sizes[rows].any():
            mean = round(float(np.average(seconds[rows], weights=sizes[rows])), 3)
            by_way = np.array([kicks[rows][way[rows] == own].sum(axis=0) for own in np.unique(way[rows])])
            spread = float((np.abs(seconds[rows] - mean) + pulses.duration[rows]).max())
            found.append(unloading(epoch + mean, by_way, errors, float(pulses.propellant[rows].sum()), spread))
    return found


def ideal_kick(thrusters: Thrusters, momentum: Floats, mass: float) -> Floats:
    """The velocity change, on body axes, of the cheapest way to shed a momentum."""
    return thrusters.shed(momentum) @ thrusters.directions / mass


@dataclass(frozen=True)
class CostLine:
    """Real unloadings cost more than ideal ones: `slope` times as much, plus `offset` in m/s."""

    slope: float = 1.0
    offset: float = 0.0

    def applied(self, kick: Floats) -> Floats:
        size = float(norm(kick))
        return kick * max(0.0, self.slope + self.offset / size) if size > 1e-12 else kick

    @staticmethod
    def fitted(ideal: Floats, real: Floats) -> "CostLine":
        """By Theil and Sen's medians, so that a few odd unloadings change nothing."""
        i, j = np.triu_indices(len(ideal), 1)
        apart = np.abs(ideal[i] - ideal[j]) > 0.2 * np.median(ideal)
        if np.count_nonzero(apart) < len(ideal):
            return CostLine(float(np.median(real / ideal)))
        slope = float(np.median((real[i] - real[j])[apart] / (ideal[i] - ideal[j])[apart]))
        return CostLine(slope, float(np.median(real - slope * ideal)))
