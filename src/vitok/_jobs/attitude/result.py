"""What `attitude` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from vitok._core.arrays import Floats
from vitok._core.time import Time
from vitok._estimation.estimates import Estimate
from vitok._jobs.result import Result


@dataclass(frozen=True, eq=False, kw_only=True)
class AttitudeResult(Result):
    """What `attitude` returns."""

    time: Time
    """Of each row of the arrays."""
    quaternions: Floats = field(repr=False)
    """Scalar first, from body axes into GCRF."""
    rates_rad_s: Floats = field(repr=False)
    """On body axes."""
    covariance: Floats = field(repr=False)
    """Of a small turn on body axes, in square radians: 3 x 3 for each time."""
    parameters: Mapping[str, Estimate]
    """What was estimated, by name."""
