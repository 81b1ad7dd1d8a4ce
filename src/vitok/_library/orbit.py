"""An orbit as users hold it."""

from vitok._core.arrays import Floats
from vitok._core.state import State
from vitok._core.time import Time
from vitok._orbit.bounded_orbit import BoundedOrbit


class Orbit:
    """A solved orbit, which gives the state at any time from `start` to `stop`.

    At the instant of an impulse it gives the state just before.
    """

    def __init__(self, bounded: BoundedOrbit) -> None:
        self._bounded = bounded

    @property
    def start(self) -> Time:
        return self._bounded.start

    @property
    def stop(self) -> Time:
        return self._bounded.stop

    def state(self, time: Time) -> State:
        return self._bounded.state(time)

    def vectors(self, time: Time, frame: str = "GCRF") -> Floats:
        """Position (m) and velocity (m/s): six numbers for each time."""
        return self._bounded.vectors(time, frame)

    def covariance(self, time: Time) -> Floats:
        """Of position and velocity in GCRF: 6 x 6 for each time. It comes from a fit, a forecast or an OPM."""
        return self._bounded.covariance(time)
