"""What an OPM says besides its state."""

from dataclasses import dataclass, field

from vitok._core.arrays import Floats
from vitok._core.bodies import Centre
from vitok._core.time import Time
from vitok._dynamics.manoeuvres import Manoeuvre
from vitok._dynamics.process_noise import NoiseSpans


@dataclass(eq=False)
class OrbitParameters:
    file: str
    name: str
    designator: str
    epoch: Time
    spacecraft: dict[str, float] = field(default_factory=dict)
    """The mass, the areas and the coefficients that it gives, by their keywords."""
    manoeuvres: list[Manoeuvre] = field(default_factory=list)
    """Their axes may be those of any inertial frame."""
    covariance: Floats | None = None
    covariance_frame: str = "GCRF"
    frame_epoch: Time | None = None
    """When the axes of its frames of date were frozen, if they were."""
    centre: Centre = "earth"
    forces: dict[str, object] = field(default_factory=dict)
    """The keys of `[forces]` that the orbit was made with. This and the rest are in our own files only."""
    values: dict[str, float] = field(default_factory=dict)
    cd_changes: list[tuple[Time, float]] = field(default_factory=list)
    empirical_arc: tuple[Time, Time] | None = None
    fitted_with: list[str] = field(default_factory=list)
    """The parameters of the motion that were estimated with the state, and that its covariance lacks."""
    noise: NoiseSpans | None = None
    catalogue_number: int | None = None
    left_out: list[str] = field(default_factory=list)
    """The scenario keys that shaped the orbit, and that the file cannot hold."""
