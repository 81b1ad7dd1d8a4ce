"""What is known of the error of a state that a job starts from."""

from dataclasses import dataclass
from functools import partial
from typing import Protocol

from vitok._core.arrays import Floats
from vitok._dynamics.model import Dynamics
from vitok._dynamics.trajectory import Trajectory
from vitok._orbit.bounded_orbit import SidedFunction

Span = tuple[float, float]
"""In seconds from the state's epoch."""


class GivenUncertainty(Protocol):
    """A covariance of the state alone, or all that a fit knows."""

    def span_for(self, wanted: Span) -> Span:
        """What has to be integrated for a covariance over the `wanted` span."""

    def unknown_names(self, dynamics: Dynamics, span: Span) -> list[str]:
        """What the trajectory must have derivatives by, besides the state."""

    def along(self, dynamics: Dynamics, span: Span, trajectory: Trajectory) -> SidedFunction:
        """The covariance of the state at any time."""


@dataclass(frozen=True, eq=False)
class StateCovariance:
    matrix: Floats
    """In GCRF."""

    def span_for(self, wanted: Span) -> Span:
        return wanted

    def unknown_names(self, dynamics: Dynamics, span: Span) -> list[str]:
        return []

    def along(self, dynamics: Dynamics, span: Span, trajectory: Trajectory) -> SidedFunction:
        return partial(self._carried, trajectory)

    def _carried(self, trajectory: Trajectory, seconds: Floats, after: bool) -> Floats:
        transition = trajectory.sensitivity(seconds, after)[:, :, :6]
        return transition @ self.matrix @ transition.swapaxes(1, 2)
