"""Every key of a scenario. The manual's reference page is made from this file."""

from typing import Annotated, Any, Literal

from pydantic import Field

from vitok._scenario import attitude_schema as sensors
from vitok._scenario import coverage_schema as coverage
from vitok._scenario.fields import (
    File,
    Files,
    Frame,
    Instant,
    Name,
    NotNegative,
    Number,
    Positive,
    Sigmas,
    Step,
    Table,
    TableKeys,
    Values,
    Vector,
    Words,
)
from vitok._scenario.pointing_schema import PointingTable
from vitok._scenario.spacecraft_schema import AttitudeLawTable, SpacecraftTable, TelemetryTable
from vitok._scenario.sweep_schema import SweepTable

Body = Literal["sun", "moon", "mercury", "venus", "mars", "jupiter", "saturn", "uranus", "neptune"]
ManoeuvreFrame = Literal["GCRF", "RTN", "TNW"]


class OrbitFileKeys(TableKeys):
    file: Files | None = None
    """An OPM, OEM, OMM, TLE, CPF, SP3 or table of states. Several files of one object are joined."""
    object: Words | None = None
    """Which object to take from a file that holds several."""
    tle: list[str] | None = None
    """The lines of a TLE."""
    frame: Frame = "GCRF"
    """Of the state, the elements or a table: GCRF, ITRF, EME2000, TEME, MOD or TOD."""


class OrbitTable(OrbitFileKeys):
    """The orbit to propagate, or a fit's first guess: a `file`, a `tle`, a state, elements or a height."""

    epoch: Instant | None = None
    """Of the state or elements. With a file or a TLE, where `propagate` takes its state."""
    position_m: Vector | None = None
    velocity_m_s: Vector | None = None
    a_km: Number | None = None
    """With the next four and one anomaly: osculating elements."""
    e: NotNegative | None = None
    i_deg: Annotated[float, Field(ge=0, le=180)] | None = None
    raan_deg: Number | None = None
    argp_deg: Number | None = None
    mean_anomaly_deg: Number | None = None
    true_anomaly_deg: Number | None = None
    sun_synchronous_height_km: Annotated[float, Field(ge=120, le=5900)] | None = None
    """With `epoch`: a circular Sun-synchronous orbit that starts at its ascending node."""
    node_local_time_h: Annotated[float, Field(ge=0, le=24)] = 6.0
    """Of that node, in mean solar time."""


class CompareTable(OrbitFileKeys):
    """A reference orbit, or for `attitude` a reference attitude. It is used only to judge the result."""


class SiteTable(Table):
    """One station, by latitude, longitude and height on WGS 84, or by `position_m`."""

    name: Name
    latitude_deg: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude_deg: Annotated[float, Field(ge=-180, le=360)] | None = None
    """East of Greenwich."""
    height_m: Number | None = None
    position_m: Vector | None = None
    """In ITRF."""
    offset_enu_m: Vector | None = None
    """From there to the antenna: east, north and up."""
    axis_offset_m: Number = 0.0
    """How far an azimuth-elevation mount's elevation axis lies in front of its azimuth axis."""


class StationsTable(Table):
    """Where the stations are. Observatory codes in MPC and ADES files are known without this."""

    files: Files = []
    """SINEX coordinates and eccentricities, or tables. A later file outranks an earlier one."""
    sites: list[SiteTable] = []


class SigmaTable(Table):
    """The noise of one measurement. It outranks any that a file gives."""

    range_m: Positive | None = None
    range_rate_m_s: Positive | None = None
    frequency_hz: Positive | None = None
    angle_arcsec: Positive | None = None
    position_m: Positive | None = None
    """Of each axis."""
    magnitude: Positive | None = None


class SignalKeys(Table):
    sigma: SigmaTable = SigmaTable()
    media: bool = True
    """False leaves out the troposphere, the ionosphere and refraction."""
    ionex: Files | None = None
    """Ionosphere maps. Without these or `vtec_tecu` there is no ionosphere."""
    vtec_tecu: NotNegative | None = None
    """A constant vertical electron content."""
    refraction: Literal["radio", "optical", "none"] = "radio"
    """Of elevations."""
    transmit_frequency_hz: Positive | None = None
    """The beacon's nominal frequency, or the uplink's on a two-way path, where the file gives none."""
    turnaround_ratio: Positive | None = None
    """Downlink over uplink frequency, where the file gives none."""
    link: Literal["one_way", "two_way", "laser"] | None = None
    """For a table. Ranges and their rates are two-way otherwise, and so are frequencies with a turnaround ratio."""
    count_s: Annotated[float, Field(ge=0, le=86_400)] | None = None
    """The Doppler count interval, where the file gives none. Doppler is instantaneous otherwise."""


class TrackingTable(SignalKeys, TableKeys):
    """One set of tracking data. Repeat the table for sets that need different keys."""

    files: Files = []
    """CRD, TDM, MPC 80-column, ADES, IOD, tables, or any orbit file as position fixes."""
    data: dict[str, Any] | None = None
    """A table given in place, as columns. From Python they may be arrays."""
    object: Words | None = None
    """Which names in the files mean this spacecraft."""
    station: Name | None = None
    """For a table with no station column."""
    frame: Frame = "GCRF"
    """Of a table's positions."""
    time_tag: Literal["transmit", "bounce", "receive"] | None = None
    """For a table of ranges or Doppler: the event that its times mark. It is reception otherwise."""
    count_tag: Literal["start", "middle", "end"] = "middle"
    """Where in `count_s` the time lies."""
    round_trip: bool | None = None
    """Whether two-way ranges and rates in a TDM or table are the whole path. Otherwise only ranges in seconds are."""
    wavelength_nm: Annotated[float, Field(gt=200, lt=11_000)] | None = None
    """Of a laser, where the file gives none. It is 532 otherwise."""
    frequency_per_pass: bool = False
    """Whether a beacon's offset and drifts are separate for each pass."""
    pass_gap_s: Positive = 1800.0
    """A longer pause in one station's data starts a new pass."""
    check_only: bool = False
    """Keep these data out of the fit, and score them against it."""


class EmpiricalTable(Table):
    """Accelerations that are zero unless they are estimated or set under `[parameters]`."""

    axes: Annotated[str, Field(pattern="^[rtnxyz]+$")]
    """Letters from "rtn" for orbit axes, or from "xyz" for GCRF."""
    shape: Literal["constant", "linear", "once_per_rev"] = "constant"
    """A linear term has a constant too."""


class ForcesTable(Table):
    """Overrides of the force models. Each default is the best model that the orbit and the spacecraft allow."""

    gravity_field: Literal["EGM2008", "EGM96"] = "EGM2008"
    gravity_file: File | None = None
    """An ICGEM file, static or time-variable, in place of `gravity_field`."""
    gravity_degree: Annotated[int, Field(ge=0, le=360)] | None = None
    """Degree and order. It is 120 otherwise. Degrees too weak to matter at a step's height are skipped."""
    third_bodies: list[Body] | None = None
    """All of them otherwise."""
    solid_tides: bool = True
    """With the solid pole tide."""
    ocean_tides: bool = True
    """With the ocean pole tide."""
    relativity: bool = True
    sunlight: Literal["sphere", "surface", "none"] | None = None
    """It is "surface" if there are parts and an attitude."""
    earth_light: bool | None = None
    albedo_map: File | None = None
    """A table of the Earth's albedo, in place of the zonal model."""
    drag: Literal["nrlmsise00", "gost", "none"] | None = None
    cd_span_s: Positive | None = None
    """Gives a fit one `cd` for each span of this length."""
    empirical: list[EmpiricalTable] = []


class ManoeuvreKeys(Table):
    delta_v_m_s: Vector | None = None
    """It is zero otherwise, which serves as the first guess of an unknown manoeuvre."""
    frame: ManoeuvreFrame = "GCRF"
    """RTN is radial, transverse and normal. TNW is along the velocity, inward and normal."""
    sigma_m_s: Positive | tuple[Positive, Positive, Positive] | None = None
    """How well it is known, on each axis. This is its prior when it is estimated."""
    specific_impulse_s: Annotated[float, Field(ge=1, le=1e6)] | None = None
    """With this, the manoeuvre spends mass."""


class ImpulseTable(ManoeuvreKeys):
    """An instant change of velocity. One at the very epoch acts after it."""

    time: Instant


class BurnTable(ManoeuvreKeys):
    """Constant thrust, given by its whole `delta_v_m_s` or by `thrust_n`."""

    start: Instant
    duration_s: Step
    thrust_n: Vector | None = None
    """The thrust vector, in `frame`."""


class FitTable(Table):
    """What `fit` estimates, and from which data."""

    estimate: Words = ["state"]
    """Names or groups of parameters."""
    priors: Sigmas = {}
    """A sigma for any estimated name or group, around its starting value and in its unit."""
    start: Instant | None = None
    """Data before this are left out."""
    stop: Instant | None = None
    epoch: Instant | None = None
    """Of the result. Otherwise it is that of a given state, or else the middle of the data."""
    outliers: bool = True
    """Whether outliers and wrong stations are rejected."""
    max_iterations: Annotated[int, Field(ge=1, le=1000)] = 40


class PropagationTable(Table):
    """The span of `propagate`, and the ephemeris that any command writes."""

    until: Instant | None = None
    """Before or after the epoch. `propagate` needs it, and `fit` carries its orbit on to it."""
    start: Instant | None = None
    """Where the ephemeris of `propagate` begins, if not at the epoch."""
    step_s: Step | None = None
    """Between written states. Otherwise it is chosen so that they interpolate well. It never affects the orbit."""
    frame: Frame = "GCRF"
    """Of the written states."""


class ScheduleTable(SignalKeys):
    """One kind of measurement to simulate. Telescopes need a dark sky and a sunlit spacecraft."""

    kind: Literal["laser", "range", "range_rate", "frequency", "radec", "azel", "position", "magnitude"]
    stations: Words | None = None
    """All of them otherwise."""
    step_s: Step = 60.0
    mask_deg: Annotated[float, Field(ge=-5, le=90)] = 10.0
    session_s: Positive | None = None
    """Each station tracks for at most this long in each `every_s`."""
    every_s: Positive = 86_400.0


class CostTable(Table):
    """A real unloading's kick is `slope` times the ideal one, plus the offset."""

    slope: Positive = 1.0
    offset_mm_s: Number = 0.0


class PolicyKeys(Table):
    unloading: Literal["none", "saturation", "daily", "schedule", "telemetry"] | None = None
    """When the wheels unload. "daily" and "schedule" also unload at saturation, and "telemetry" takes the
    unloadings that really happened. It is "saturation" if there are wheels with a limit, thrusters and an attitude."""
    daily_time: Annotated[str, Field(pattern=r"^([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d)?$")] | None = None
    """UTC, such as "05:30"."""
    schedule: list[Instant] = []
    unloading_cost: CostTable | None = None
    """`predict` otherwise fits it to five or more past unloadings, or takes the ideal kick."""
    time_sigma_s: NotNegative = 3600.0
    """How closely operators keep to a planned time."""


class PredictionTable(PolicyKeys):
    """What `predict` forecasts, from the end of the fit or from `[orbit]`."""

    until: Instant | None = None
    wheel_speeds_rpm: list[Number] | None = None
    """At the start, if telemetry does not give them."""
    samples: Annotated[int, Field(ge=0, le=10_000)] = 50
    """How many dispersed forecasts give the spread."""
    seed: Annotated[int, Field(ge=0)] = 0


class BrightnessTable(Table):
    """The light curve that `brightness` predicts. Without this table it is at the times of the measurements."""

    start: Instant
    stop: Instant
    step_s: Step = 60.0
    stations: Words | None = None
    """All of them otherwise."""
    mask_deg: Annotated[float, Field(ge=-90, le=90)] = 10.0
    night_only: bool = True
    """Whether the Sun must be 10 degrees below the horizon, and the spacecraft lit."""


class ProgrammeTable(Table):
    """A simulated attitude: body x on random targets, with the Sun in the xz plane on the +z side."""

    hold_s: tuple[Step, Step] = (7200.0, 21_600.0)
    """The shortest and the longest."""
    slew_rate_deg_s: Positive = 0.05
    sun_angle_deg: tuple[NotNegative, NotNegative] = (90.0, 165.0)
    """The least and the greatest angle from x to the Sun."""
    smooth: bool = False
    """Whether slews speed up and slow down gently, as a simulated gyro needs."""


class SimulatedTelemetryTable(PolicyKeys):
    """Simulated attitude, wheel speeds and pulses. Their noise is what `[telemetry]` states."""

    attitude_step_s: Step = 60.0
    wheel_step_s: Step = 300.0


class SimulationTable(Table):
    """What `simulate` writes, over the span of `[propagation]`."""

    seed: Annotated[int, Field(ge=0)] = 0
    """The same seed gives the same noise."""
    tracking: list[ScheduleTable] = []
    programme: ProgrammeTable | None = None
    telemetry: SimulatedTelemetryTable | None = None
    gyro: sensors.SimulatedGyroTable | None = None
    magnetometers: list[sensors.SimulatedMagnetometerTable] = []
    sun_sensor: sensors.SimulatedSunSensorTable | None = None


class DataTable(Table):
    """Newer or other model data. `vitok data` shows what is used otherwise."""

    earth_orientation: File | None = None
    """An IERS finals2000A file."""
    ephemeris: File | None = None
    """A JPL ephemeris in SPK form."""
    space_weather: File | None = None
    """CelesTrak's SW-All.csv or SW-Last5Years.csv."""


class Scenario(Table):
    format_version: Literal[1] = 1
    include: Files = []
    """Scenario files to read first. Tables merge key by key, and lists are replaced."""
    spacecraft: SpacecraftTable = SpacecraftTable()
    orbit: OrbitTable | None = None
    stations: StationsTable = StationsTable()
    tracking: list[TrackingTable] = []
    telemetry: TelemetryTable = TelemetryTable()
    attitude_law: AttitudeLawTable | None = None
    forces: ForcesTable | None = None
    impulses: list[ImpulseTable] = []
    burns: list[BurnTable] = []
    parameters: Values = {}
    """A value for any parameter, by name or group, such as a known bias. It is also the first guess."""
    fit: FitTable = FitTable()
    propagation: PropagationTable = PropagationTable()
    prediction: PredictionTable = PredictionTable()
    brightness: BrightnessTable | None = None
    gyro: sensors.GyroTable | None = None
    magnetometers: list[sensors.MagnetometerTable] = []
    sun_sensor: sensors.SunSensorTable | None = None
    calibration: sensors.CalibrationTable = sensors.CalibrationTable()
    attitude: sensors.AttitudeTable = sensors.AttitudeTable()
    pointing: PointingTable = PointingTable()
    repeat_orbit: coverage.RepeatOrbitTable = coverage.RepeatOrbitTable()
    sensor: coverage.SensorTable = coverage.SensorTable()
    region: coverage.RegionTable = coverage.RegionTable()
    satellites: Annotated[list[coverage.SatelliteTable], Field(max_length=1000)] = []
    revisit: coverage.RevisitTable = coverage.RevisitTable()
    design: coverage.DesignTable | None = None
    passes: coverage.PassesTable = coverage.PassesTable()
    mount: coverage.MountTable = coverage.MountTable()
    family: coverage.FamilyTable | None = None
    simulation: SimulationTable = SimulationTable()
    compare: CompareTable | None = None
    data: DataTable = DataTable()
    sweep: SweepTable = SweepTable()
