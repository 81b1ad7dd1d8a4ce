"""The keys for `pointing`."""

from typing import Annotated, Literal

from pydantic import Field

from vitok._scenario.fields import Count, Direction, Instant, NotNegative, Number, Positive, Step, Table, Vector
from vitok._scenario.schema import Scenario


class ControlTable(Table):
    """The control law. Gains are in SI units. A usual one follows from the inertia, the field and the control step."""

    law: Literal["spin", "wheels", "bdot", "none"] = "none"
    """Magnetic spin stabilisation, reaction wheels, B-dot detumbling, or free motion."""
    step_s: Step = 0.5
    """The time between commands. Default: `0.5`, which the wheel law shortens as far as the stored momentum needs."""
    spin_band_deg_s: tuple[Positive, Positive] = (4.8, 4.9)
    """The least and the most spin that the spin law allows."""
    spin_deg_s: Number = 0.0
    """The spin about the boresight that the wheel law holds."""
    unload_to_share: Annotated[float, Field(ge=-1, le=1)] | None = None
    """The share of full momentum that magnetorquers bring each wheel to. Default: the starting share."""
    k_nut: NotNegative | None = None
    """The spin law's gain that damps nutation. Default: the usual."""
    k_turn: NotNegative | None = None
    """Its gain that turns the axis to the Sun. Default: the usual."""
    k_spin: NotNegative | None = None
    """Its gain that brings the spin into its band. Default: the usual."""
    k_bdot: NotNegative | None = None
    """The gain of B-dot. Default: the usual."""
    k_unload: NotNegative | None = None
    """The gain with which magnetorquers desaturate the wheels. Default: the usual."""
    k_rate: NotNegative | None = None
    """The wheel law's gain on the rate's error. Default: from `bandwidth_rad_s`."""
    k_angle: NotNegative | None = None
    """Its gain on the pointing error. Default: from `bandwidth_rad_s`."""
    bandwidth_rad_s: Annotated[float, Field(ge=1e-6, le=1e3)] | None = None
    """The wheel law's bandwidth. With the inertia it sets `k_rate` and `k_angle`. Default: the usual."""
    tune: bool = False
    """Whether to search for better gains, starting from these, and to fly with the best."""


class SensorErrorsTable(Table):
    """Each is a sigma for one axis. A bias is drawn once, and noise at each control step."""

    rate_bias_arcmin_s: NotNegative = 0.0
    """The gyro's bias."""
    rate_noise_arcmin_s: NotNegative = 0.0
    """The gyro's noise."""
    attitude_bias_arcmin: NotNegative = 0.0
    """The bias of the attitude that the controller is given."""
    attitude_noise_arcmin: NotNegative = 0.0
    """That attitude's noise."""
    field_bias_nt: NotNegative = 0.0
    """The magnetometer's bias."""
    field_noise_nt: NotNegative = 0.0
    """The magnetometer's noise."""


class DisturbancesTable(Table):
    """The disturbance torques. Air and sunlight act only on a spacecraft that has `parts`."""

    gravity_gradient: bool = True
    """Whether the gravity-gradient torque acts."""
    sunlight: bool = True
    """Whether the torque of solar radiation pressure acts."""
    density_kg_m3: Annotated[float, Field(ge=0, le=1e-6)] | None = None
    """A constant density of the air, as atomic oxygen at 1000 K. Default: that of `forces.drag`."""
    dipole_a_m2: Vector = (0.0, 0.0, 0.0)
    """The body's residual magnetic dipole."""
    periodic_dipole_a_m2: Vector = (0.0, 0.0, 0.0)
    """A further dipole, times the sine of the argument of latitude."""
    unknown_share: NotNegative = 0.0
    """The size of a random periodic torque, over that of the gravity gradient."""
    unknown_redraw_s: Step = 5400.0
    """How often that torque is drawn anew."""


class RequirementTable(Table):
    """When an image is usable. Give `cross_rate_arcmin_s`, or the pixel and the exposure."""

    pointing_deg: Positive = 0.5
    """How far the boresight may be from the Sun."""
    cross_rate_arcmin_s: Positive | None = None
    """How fast the body may turn across the boresight."""
    pixel_arcsec: Positive | None = None
    """In its place: a pixel's size. The image may move by one pixel in an exposure."""
    exposure_s: Positive | None = None
    """The exposure, without binning."""
    binning: Annotated[int, Field(ge=1, le=1000)] = 1
    """Binning by b makes the pixel b times larger, and the exposure b² times shorter."""
    sunlit: bool = True
    """Whether time in shadow is lost."""


class PointingTable(Table):
    """A simulation of pointing an instrument at the Sun."""

    duration_s: Step = 21_600.0
    """How long is simulated."""
    start: Instant | None = None
    """When it begins. Default: the orbit's epoch."""
    step_s: Annotated[float, Field(ge=1e-4, le=60)] = 0.1
    """The longest step of the integration."""
    score_from_s: NotNegative | None = None
    """The time before this is for settling, and is not scored. Default: half of `duration_s`."""
    output_step_s: Step = 2.0
    """The time between rows of the written tables."""
    seed: Annotated[int, Field(ge=0)] | None = None
    """The seed of the first draw of the sensors' errors, the unknown torque and the wheels' phases. Default: `0`."""
    draws: Count | None = None
    """How many seeds are flown. Default: `8`, or `1` if `seed` is given or nothing is random."""
    boresight: Direction = (1.0, 0.0, 0.0)
    """The instrument's line of sight, on body axes."""
    quaternion: tuple[Number, Number, Number, Number] | None = None
    """The attitude at the start: qw, qx, qy, qz, from body axes into GCRF."""
    off_sun_deg: Annotated[float, Field(ge=0, le=180)] = 10.0
    """Where the boresight starts, without a quaternion."""
    rate_deg_s: Vector = (0.0, 0.0, 0.0)
    """The body's rates at the start."""
    wheel_share: Annotated[float, Field(ge=-1, le=1)] = 0.0
    """Each wheel's share of its full momentum, at the start."""
    wheel_speeds_rpm: list[Number] | None = None
    """Each wheel's speed at the start, in place of `wheel_share`."""
    control: ControlTable = ControlTable()
    sensors: SensorErrorsTable = SensorErrorsTable()
    disturbances: DisturbancesTable = DisturbancesTable()
    requirement: RequirementTable = RequirementTable()


class PointingScenario(Scenario):
    pointing: PointingTable = PointingTable()
