"""What `fit` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from vitok._core.arrays import Floats
from vitok._core.state import State
from vitok._determination.residuals import Residuals
from vitok._estimation.estimates import Estimate
from vitok._jobs.result import Result
from vitok._library.orbit import Orbit


@dataclass(frozen=True, eq=False, kw_only=True)
class FitResult(Result):
    """What `fit` returns."""

    state: State
    """At the fit's epoch."""
    orbit: Orbit
    """Over the data, and on to `propagation.until`."""
    parameters: Mapping[str, Estimate]
    """The estimates, by name. What the fit added by itself is in `summary["chosen"]`."""
    covariance: Floats = field(repr=False)
    """Of `parameters`, in their order and units."""
    residuals: Mapping[str, Residuals] = field(repr=False)
    """By kind, such as "range", "ra" or "position"."""
    check: Mapping[str, Residuals] = field(repr=False)
    """Residuals of the data that were kept out of the fit."""
