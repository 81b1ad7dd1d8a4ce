"""A user's own force, and its adapter to the interface that the built-in ones have."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from vitok._core.arrays import Floats
from vitok._core.own_model import OwnFunction
from vitok._core.parameters import Parameter
from vitok._core.time import Time, TimeLike
from vitok._dynamics.force import ForceModel, Nodes
from vitok._environment.sky import Sky


class Force(ABC):
    """Subclass this, and list an instance in `forces.own`. Its `parameters` can be named in `fit.estimate`."""

    name: str = ""
    """What the table of forces calls it, if not by its class's name."""
    parameters: Sequence[Parameter] = ()
    """Their current values come to the methods as `values`, by name."""
    jumps: Sequence[TimeLike] = ()
    """Times at which it starts, stops or jumps. A short pulse that is not listed may be stepped over."""

    @abstractmethod
    def acceleration(self, time: Time, position: Floats, velocity: Floats, values: Mapping[str, float]) -> ArrayLike:
        """In m/s^2 on GCRF axes: a row for each of the n times, positions (m) and velocities (m/s)."""

    def partials(
        self, time: Time, position: Floats, velocity: Floats, values: Mapping[str, float]
    ) -> Mapping[str, ArrayLike]:
        """Any derivatives that are known: n x 3 by a parameter's name, and n x 3 x 3 by "position" or "velocity".

        Those that are left out are found by differences.
        """
        return {}


class OwnForce(ForceModel):
    # Nothing is known of how it changes with the position.
    sensitive = True

    def __init__(self, force: Force, sky: Sky) -> None:
        self.name, self._epoch = force.name or type(force).__name__, sky.epoch
        self._function = OwnFunction(force, force.acceleration, force.partials, force.parameters, 3)
        self.parameters = self._function.parameters
        self.breaks = [float(Time(time) - sky.epoch) for time in force.jumps]

    def acceleration(self, nodes: Nodes, values: Floats) -> Floats:
        return self._function(*self._arguments(nodes, values))

    def partials(self, nodes: Nodes, values: Floats) -> Floats:
        return self._function.by_parameters(*self._arguments(nodes, values))

    def add_gradient(self, nodes: Nodes, values: Floats, by_state: Floats) -> None:
        by_state += self._function.by_state(*self._arguments(nodes, values))

    def _arguments(self, nodes: Nodes, values: Floats) -> tuple[Time, Floats, dict[str, float]]:
        by_name = dict(zip(self.inputs, values.tolist(), strict=True))
        return self._epoch + nodes.sky.seconds, np.hstack([nodes.position, nodes.velocity]), by_name
