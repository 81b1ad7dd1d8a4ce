"""The keys for `pointing`."""

from typing import Annotated, Literal

from pydantic import Field

from vitok._scenario.fields import Count, Direction, Instant, NotNegative, Number, Positive, Step, Table, Vector
from vitok._scenario.schema import Scenario


class ControlTable(Table):
    """The control law. A gain that is left out follows from the inertia, the field and the control step."""

    law: Literal["spin", "wheels", "bdot", "none"] = "none"
    step_s: Step = 0.5
    """Unless it is given, the wheel law shortens it as far as the stored momentum needs."""
    spin_band_deg_s: tuple[Positive, Positive] = (4.8, 4.9)
    """Of the spin law."""
    spin_deg_s: Number = 0.0
    """About the boresight, of the wheel law."""
    unload_to_share: Annotated[float, Field(ge=-1, le=1)] | None = None
    """The share of full momentum that magnetorquers bring each wheel to. It is the starting share otherwise."""
    k_nut: NotNegative | None = None
    """Damps nutation. All gains are in SI units."""
    k_turn: NotNegative | None = None
    k_spin: NotNegative | None = None
    k_bdot: NotNegative | None = None
    k_unload: NotNegative | None = None
    k_rate: NotNegative | None = None
    k_angle: NotNegative | None = None
    bandwidth_rad_s: Annotated[float, Field(ge=1e-6, le=1e3)] | None = None
    """Of the wheel law. With the inertia it sets `k_rate` and `k_angle`, where they are left out."""
    tune: bool = False
    """Whether to search for better gains, starting from these, and to fly with the best."""


class SensorErrorsTable(Table):
    """Each is a sigma for one axis. A bias is drawn once, and noise at each control step."""

    rate_bias_arcmin_s: NotNegative = 0.0
    rate_noise_arcmin_s: NotNegative = 0.0
    attitude_bias_arcmin: NotNegative = 0.0
    attitude_noise_arcmin: NotNegative = 0.0
    field_bias_nt: NotNegative = 0.0
    field_noise_nt: NotNegative = 0.0


class DisturbancesTable(Table):
    """Air and sunlight act only on a spacecraft that has `parts`."""

    gravity_gradient: bool = True
    sunlight: bool = True
    density_kg_m3: Annotated[float, Field(ge=0, le=1e-6)] | None = None
    """A constant density, of atomic oxygen at 1000 K. It comes from `forces.drag` otherwise."""
    dipole_a_m2: Vector = (0.0, 0.0, 0.0)
    periodic_dipole_a_m2: Vector = (0.0, 0.0, 0.0)
    """Times the sine of the argument of latitude."""
    unknown_share: NotNegative = 0.0
    """The size of a random periodic torque, over that of the gravity gradient."""
    unknown_redraw_s: Step = 5400.0


class RequirementTable(Table):
    """When an image is usable. Give `cross_rate_arcmin_s`, or the pixel and the exposure."""

    pointing_deg: Positive = 0.5
    cross_rate_arcmin_s: Positive | None = None
    pixel_arcsec: Positive | None = None
    exposure_s: Positive | None = None
    """Without binning."""
    binning: Annotated[int, Field(ge=1, le=1000)] = 1
    sunlit: bool = True
    """Whether time in shadow is lost."""


class PointingTable(Table):
    """A simulation of pointing an instrument at the Sun."""

    duration_s: Step = 21_600.0
    start: Instant | None = None
    """It is the orbit's epoch otherwise."""
    step_s: Annotated[float, Field(ge=1e-4, le=60)] = 0.1
    """The longest step of the integration."""
    score_from_s: NotNegative | None = None
    """The second half is scored otherwise."""
    output_step_s: Step = 2.0
    seed: Annotated[int, Field(ge=0)] | None = None
    """Of the first draw of the sensors' errors, the unknown torque and the wheels' phases. It is 0 otherwise."""
    draws: Count | None = None
    """How many seeds are flown. It is 8 otherwise, or 1 if `seed` is given or nothing is random."""
    boresight: Direction = (1.0, 0.0, 0.0)
    quaternion: tuple[Number, Number, Number, Number] | None = None
    """At the start: qw, qx, qy, qz, from body axes into GCRF."""
    off_sun_deg: Annotated[float, Field(ge=0, le=180)] = 10.0
    """Where the boresight starts, without a quaternion."""
    rate_deg_s: Vector = (0.0, 0.0, 0.0)
    """At the start."""
    wheel_share: Annotated[float, Field(ge=-1, le=1)] = 0.0
    """Of each wheel's full momentum, at the start."""
    wheel_speeds_rpm: list[Number] | None = None
    """In place of `wheel_share`."""
    control: ControlTable = ControlTable()
    sensors: SensorErrorsTable = SensorErrorsTable()
    disturbances: DisturbancesTable = DisturbancesTable()
    requirement: RequirementTable = RequirementTable()


class PointingScenario(Scenario):
    pointing: PointingTable = PointingTable()
