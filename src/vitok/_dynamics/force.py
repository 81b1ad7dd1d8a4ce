"""What the integrator asks of a force."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from vitok._core.arrays import Floats, norm
from vitok._core.bodies import LUNAR_SPHERE, NEAREST_LUNAR_SPHERE
from vitok._core.parameters import Parameter
from vitok._environment.sky import Instants, Sky


class Nodes(NamedTuple):
    """States in GCRF at which a force is wanted, all at once."""

    sky: Instants
    position: Floats
    velocity: Floats


class Span(NamedTuple):
    """A parameter that scales one of the forces' inputs, for a while."""

    input: str
    start: float
    stop: float


class ForceModel(ABC):
    """Methods take `values` in the order of `parameters`, and return GCRF vectors, one row for each node."""

    name: str
    parameters: Sequence[Parameter] = ()
    sensitive = False
    """Whether a few metres of error in the nodes matter, so that it is evaluated until they settle."""
    exact = False
    """Whether a sensitive force must be resolved to rounding error. Other models are no better than 0.1 %."""
    breaks: Sequence[float] = ()
    """Times at which it jumps. No step crosses one."""
    spans: Mapping[str, Span] = {}
    """The parameters that act for a while. However many there are, only their inputs need variational equations."""
    _kept: tuple[Instants, Floats] | None = None

    @property
    def inputs(self) -> Sequence[str]:
        """What `partials` differentiates by."""
        return [p.name for p in self.parameters]

    def breaks_for(self, values: Floats) -> Sequence[float]:
        return self.breaks

    @abstractmethod
    def acceleration(self, nodes: Nodes, values: Floats) -> Floats: ...

    def roughly(self, nodes: Nodes, values: Floats) -> Floats | None:
        """Nearly all of an exact force at a fraction of its cost, if that can be had, to bring the nodes near."""
        return None

    def partials(self, nodes: Nodes, values: Floats) -> Floats:
        """The derivative by each input, indexed by input, node and axis."""
        return np.zeros((0, *nodes.position.shape))

    def keeping_partials(self, nodes: Nodes, values: Floats) -> Floats:
        """`partials`, for an `acceleration` that is made from them."""
        self._kept = nodes.sky, self.partials(nodes, values)
        return self._kept[1]

    def partials_again(self, nodes: Nodes, values: Floats) -> Floats:
        """At the nodes of the last `acceleration`, which have since moved too little to matter."""
        return self._kept[1] if self._kept and self._kept[0] is nodes.sky else self.partials(nodes, values)

    def add_gradient(self, nodes: Nodes, values: Floats, by_state: Floats) -> None:  # noqa: B027
        """Add the derivatives by position and velocity (node, 3, 6), where they matter beside gravity's."""

    def edges(self, nodes: Nodes) -> Floats | None:
        """Smooth functions, in columns, that change sign where the force has a kink. Steps end there."""
        return None


class LinearForce(ForceModel):
    """A force that is the sum of its parameters times their partials."""

    def acceleration(self, nodes: Nodes, values: Floats) -> Floats:
        return (values @ self.keeping_partials(nodes, values).reshape(len(values), -1)).reshape(-1, 3)


def about_the_primary(sky: Sky, nodes: Nodes) -> Floats:
    """The states of a step about the Earth or the Moon, for orbit axes. Its middle decides, so no step holds a jump."""
    vectors, seconds = np.hstack([nodes.position, nodes.velocity]), nodes.sky.seconds
    middle = len(seconds) // 2
    is_lunar = math.dist(nodes.position[middle].tolist(), nodes.sky.moon[middle].tolist()) < LUNAR_SPHERE
    return vectors - sky.moon_states(seconds) if is_lunar else vectors


def edge_of_the_lunar_sphere(nodes: Nodes) -> Floats | None:
    """Where orbit axes change from one body to the other, as `ForceModel.edges` gives it."""
    if math.hypot(*nodes.position[-1].tolist()) < NEAREST_LUNAR_SPHERE / 2:
        return None
    return (norm(nodes.position - nodes.sky.moon) / LUNAR_SPHERE - 1)[:, None]
