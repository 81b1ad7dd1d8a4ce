"""What `pointing` returns."""

from dataclasses import dataclass, field

from vitok._core.arrays import Flags, Floats
from vitok._core.time import Time
from vitok._jobs.result import Result


@dataclass(frozen=True, eq=False, kw_only=True)
class PointingResult(Result):
    """What `pointing` returns. The arrays are of the first draw."""

    time: Time
    """Of each control step."""
    quaternions: Floats = field(repr=False)
    """Scalar first, from body axes into GCRF."""
    rates_rad_s: Floats = field(repr=False)
    """Without the wheels' jitter."""
    wheel_speeds_rad_s: Floats = field(repr=False)
    """Relative to the body."""
    usable: Flags = field(repr=False)
    """Whether the requirement is met at each step."""
