"""How well each force along an orbit is known, and the unloadings as a force.

Where a fit has estimated a force's parameters, its sigma is the mean of sqrt(trace(J C J^T)), with J the force's
partials and C their covariance. Any other force gets a share of its size, which is a rule of thumb for its model.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from vitok._core.arrays import Floats, norm, spread
from vitok._dynamics.force import Nodes
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._dynamics.model import Dynamics
from vitok._orbit.bounded_orbit import BoundedOrbit
from vitok._orbit.unloadings import UNLOADINGS

UNLOADINGS_FORCE = "Unloadings"
_USUAL_SHARES = {
    "Central": 2e-9,
    "Oblateness": 3e-7,
    "Rest of the gravity field": 1e-4,
    "Time-variable gravity": 0.3,
    "Sun": 1e-10,
    "Moon": 2e-8,
    "Lunar gravity field": 1e-3,
    "Lunar tide": 0.01,
    "Planets": 1e-6,
    "Solid tides": 0.01,
    "Ocean tides": 0.1,
    "Relativity": 0.02,
    "Sunlight": 0.2,
    "Earth light": 0.3,
    "Drag": 0.2,
}
_SAMPLES = 100


class ForceError(NamedTuple):
    sigma: float
    """In m/s^2, as a mean along the orbit."""
    source: Literal["fit", "telemetry", "usual"]


class Estimated(NamedTuple):
    names: Collection[str]
    covariance: Callable[[Sequence[str]], Floats]
    """Of any of the names."""


def force_errors(
    dynamics: Dynamics,
    orbit: BoundedOrbit,
    values: Mapping[str, float],
    sizes: Mapping[str, tuple[float, float]],
    estimated: Estimated | None,
) -> dict[str, ForceError]:
    errors = {
        name: ForceError(_USUAL_SHARES[name] * sizes[name][0], "usual") for name in sizes if name in _USUAL_SHARES
    }
    if UNLOADINGS_FORCE in sizes:
        errors |= _of_unloadings(_unloadings_in(dynamics, orbit), orbit, estimated)
    if estimated is None:
        return errors
    seconds = spread(*orbit.span, _SAMPLES)
    vectors = orbit.motion(seconds)
    nodes = Nodes(orbit.sky.at(seconds), vectors[:, :3].copy(), vectors[:, 3:].copy())
    for force in dynamics.forces:
        own = [k for k, name in enumerate(force.inputs) if name in estimated.names]
        # Earth light only borrows `cr`, and what acts for a while falls between the samples.
        if own and force.name in sizes and force.name not in ("Earth light", "Burns", "Process noise"):
            partials = force.partials(nodes, np.array([values.get(p.name, p.value) for p in force.parameters]))[own]
            covariance = estimated.covariance([force.inputs[k] for k in own])
            variances = np.einsum("pni,pq,qni->n", partials, covariance, partials)
            errors[force.name] = ForceError(float(np.sqrt(np.maximum(variances, 0.0)).mean()), "fit")
    return errors


def unloadings_as_a_force(
    dynamics: Dynamics, orbit: BoundedOrbit, values: Mapping[str, float]
) -> dict[str, tuple[float, float]]:
    """The sum of the kicks over the span, and the largest kick over the time between its neighbours' midpoints."""
    kicks = _unloadings_in(dynamics, orbit)
    start, stop = orbit.span
    if not kicks or stop <= start:
        return {}
    seconds = np.array([float(m.time - orbit.sky.epoch) for m in kicks])
    sizes = norm(np.array([m.with_values(values).delta_v for m in kicks]))
    stretches = np.diff(np.concatenate([[start], (seconds[1:] + seconds[:-1]) / 2, [stop]]))
    return {UNLOADINGS_FORCE: (float(sizes.sum() / (stop - start)), float((sizes / np.maximum(stretches, 1.0)).max()))}


def _unloadings_in(dynamics: Dynamics, orbit: BoundedOrbit) -> list[Manoeuvre]:
    inside = [m for m in dynamics.impulses if m.group == UNLOADINGS and orbit.start <= m.time <= orbit.stop]
    return sorted(inside, key=lambda m: m.time)


def _of_unloadings(kicks: list[Manoeuvre], orbit: BoundedOrbit, estimated: Estimated | None) -> dict[str, ForceError]:
    """The sum of the kicks' sigmas over the span."""
    names, length = [p.name for m in kicks for p in m.parameters], orbit.span[1] - orbit.span[0]
    if estimated and all(name in estimated.names for name in names):
        variances = estimated.covariance(names).diagonal().reshape(-1, 3).sum(axis=1)
        return {UNLOADINGS_FORCE: ForceError(float(np.sqrt(variances).sum() / length), "fit")}
    told = [np.sqrt(np.trace(m.covariance)) for m in kicks if m.covariance is not None]
    return {UNLOADINGS_FORCE: ForceError(float(np.sum(told) / length), "telemetry")} if told else {}
