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
    state: State
    """At the fit's epoch."""
    orbit: Orbit
    parameters: Mapping[str, Estimate]
    covariance: Floats = field(repr=False)
    """Of `parameters`, in their order and units."""
    residuals: Mapping[str, Residuals] = field(repr=False)
    check: Mapping[str, Residuals] = field(repr=False)
    """Residuals of the data that were kept out of the fit."""
