"""What `brightness` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from vitok._core.arrays import Floats, Names
from vitok._core.time import Time
from vitok._determination.residuals import Residuals
from vitok._estimation.estimates import Estimate
from vitok._jobs.result import Result


@dataclass(frozen=True, eq=False, kw_only=True)
class BrightnessResult(Result):
    """What `brightness` returns."""

    time: Time
    """Of each point of the light curve."""
    station: Names = field(repr=False)
    """From where each is seen."""
    magnitude: Floats = field(repr=False)
    """Predicted. NaN means that no sunlit part is in view."""
    parameters: Mapping[str, Estimate]
    """What was estimated, by name."""
    residuals: Mapping[str, Residuals] = field(repr=False)
    """Of any measured magnitudes."""
