"""What `propagate` returns."""

from dataclasses import dataclass

from vitok._core.state import State
from vitok._jobs.result import Result
from vitok._library.orbit import Orbit


@dataclass(frozen=True, eq=False, kw_only=True)
class PropagationResult(Result):
    """What `propagate` and `simulate` return."""

    state: State
    """At the end."""
    orbit: Orbit
    """Over the whole span."""
