"""The keys for the orbit, the forces on it, and fitting or propagating it."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import Field, InstanceOf, ValidationInfo, field_validator, model_validator

from vitok._core.bodies import Centre
from vitok._core.state import State
from vitok._dynamics.own_force import Force
from vitok._scenario.fields import (
    File,
    Frame,
    InMemory,
    Instant,
    NotNegative,
    Number,
    Positive,
    QuaternionKeys,
    RowSources,
    Sigmas,
    Step,
    Stop,
    Table,
    TableKeys,
    Vector,
    Words,
    in_place,
    stop_of,
)
from vitok._scenario.handover import Earlier, hands_over

Body = Literal["sun", "moon", "mercury", "venus", "mars", "jupiter", "saturn", "uranus", "neptune"]
ManoeuvreFrame = Literal["GCRF", "RTN", "TNW"]


class OrbitFileKeys(TableKeys):
    file: RowSources | None = None
    """An OPM, OEM, OMM, TLE, CPF, SP3, Horizons vector table or table of states. Files of one object are joined."""
    data: InMemory | None = None
    """In the place of `file`: a table given as columns, or from Python a DataFrame."""
    result: Earlier | None = None
    """From Python: an earlier result or an `Orbit`, which may also stand in the place of this table."""
    object: Words | None = None
    """Which object to take from a file that holds several."""
    tle: list[str] | None = None
    """The lines of a TLE."""
    frame: Frame = "GCRF"
    """Of the state, the elements or a table: GCRF, ITRF, EME2000, TEME, MOD or TOD."""
    centre: Centre | None = None
    """Of the state, the elements or a table, if not the Earth. GCRF then means the axes of the ICRF."""

    @model_validator(mode="before")
    @classmethod
    def _in_place(cls, value: Any) -> Any:
        return {"result": value} if hands_over(value) else in_place(value, cls, "file")


class OrbitTable(OrbitFileKeys):
    """The orbit to propagate, or a fit's first guess: a `file`, a `tle`, a state, elements or a height."""

    epoch: Instant | None = None
    """Of the state or elements. With a file, where `propagate` takes its state. It picks one TLE from a history."""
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
    equator: Literal["frame", "moon"] = "frame"
    """The plane of the elements: that of `frame`, or the Moon's equator at the epoch."""
    sun_synchronous_height_km: Annotated[float, Field(ge=120, le=5900)] | None = None
    """With `epoch`: a circular Sun-synchronous orbit that starts at its ascending node."""
    node_local_time_h: Annotated[float, Field(ge=0, le=24)] = 6.0
    """Of that node, in mean solar time."""

    @model_validator(mode="before")
    @classmethod
    def _from_state(cls, value: Any) -> Any:
        return dict(vars(value)) if isinstance(value, State) else value


class CompareTable(QuaternionKeys, OrbitFileKeys):
    """A reference orbit, or for `attitude` a reference attitude. It is used only to judge the result."""


class EmpiricalTable(Table):
    """Accelerations that are zero unless they are estimated or set under `[parameters]`."""

    axes: Annotated[str, Field(pattern="^[rtnxyz]+$")]
    """Letters from "rtn" for orbit axes, or from "xyz" for GCRF."""
    shape: Literal["constant", "linear", "once_per_rev"] = "constant"
    """A linear term has a constant too."""
    span_s: Positive | None = None
    """Gives a fit separate terms for each span of this length. A forecast goes on with the last."""


class ForcesTable(Table):
    """Overrides of the force models. Each default is the best model that the orbit and the spacecraft allow."""

    gravity_field: Literal["EGM2008+EIGEN-6S", "EGM2008", "EGM96"] = "EGM2008+EIGEN-6S"
    """The default brings the low degrees to the date. The other two are static."""
    gravity_file: File | None = None
    """An ICGEM file, static or time-variable, in place of `gravity_field`."""
    gravity_update: File | None = None
    """An ICGEM file whose coefficients replace those of the field in use, in any tide system but the mean one."""
    gravity_degree: Annotated[int, Field(ge=0, le=360)] | None = None
    """Degree and order. It is 120 otherwise. Degrees too weak to matter at a step's height are skipped."""
    lunar_gravity_file: File | None = None
    """An ICGEM file of the Moon on its principal axes, in place of GRGM1200A. `gravity_file` takes one too."""
    lunar_gravity_degree: Annotated[int, Field(ge=0, le=360)] | None = None
    """It is 150 otherwise, and the built-in field goes to 200. Zero makes the Moon a point."""
    third_bodies: list[Body] | None = None
    """All of them otherwise."""
    solid_tides: bool = True
    """With the solid pole tide, and the Moon's own tide."""
    ocean_tides: bool = True
    """With the ocean pole tide."""
    relativity: bool = True
    sunlight: Literal["sphere", "surface", "none"] | None = None
    """It is "surface" if there are parts and an attitude."""
    earth_light: bool | None = None
    albedo_map: File | None = None
    """A table of the Earth's albedo, in place of the zonal model."""
    drag: Literal["nrlmsise00", "gost", "none"] | None = None
    drag_on: Literal["sphere", "surface"] | None = None
    """It is "surface" if there are parts and an attitude, and either no `area_m2` or a `drag_scale` is named."""
    cd_span_s: Positive | None = None
    """Gives a fit one `cd`, or one `drag_scale`, for each span of this length."""
    empirical: list[EmpiricalTable] = []
    own: list[InstanceOf[Force]] = []
    """From Python: any `Force` of your own."""


class ManoeuvreKeys(Table):
    delta_v_m_s: Vector | None = None
    """It is zero otherwise, which serves as the first guess of an unknown manoeuvre."""
    frame: ManoeuvreFrame = "GCRF"
    """RTN is radial, transverse, normal. TNW is along the velocity, inward, normal. Near the Moon, about the Moon."""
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
    """Names or groups of parameters. Without this key the fit chooses for itself, and the next two are on."""
    process_noise: bool | None = None
    """Whether the forces and the measurements are allowed to err as they really do. Without it, sigmas are formal."""
    find_manoeuvres: bool | None = None
    """Whether to search for manoeuvres that are not declared."""
    consider: Sigmas = {}
    """A sigma for any name or group that is held. It widens the covariance, and changes no estimate."""
    priors: Sigmas = {}
    """A sigma for any estimated name or group, around its starting value and in its unit."""
    start: Instant | None = None
    """Data before this are left out."""
    stop: Instant | None = None
    """Data after this are left out."""
    epoch: Instant | None = None
    """Of the result. Otherwise it is that of a given state, or else the middle of the data."""
    outliers: bool = True
    """Whether outliers and wrong stations are rejected."""
    reweight: bool = False
    """Whether each station is weighted by its own scatter."""
    max_iterations: Annotated[int, Field(ge=1, le=1000)] = 40

    @field_validator("stop", mode="wrap")
    @classmethod
    def _from_its_start(cls, value: Any, usual: Callable[[Any], Any], info: ValidationInfo) -> Any:
        return stop_of(value, info.data.get("start")) or usual(value)


class PropagationTable(Table):
    """The span of `propagate`, and the ephemeris that any command writes."""

    until: Stop | None = None
    """Before or after the epoch. `propagate` needs it, and `fit` carries its orbit on to it, from its last data."""
    start: Instant | None = None
    """Where the ephemeris of `propagate` begins, if not at the epoch."""
    step_s: Step | None = None
    """Between written states. Otherwise it is chosen so that they interpolate well. It never affects the orbit."""
    frame: Frame = "GCRF"
    """Of the written states."""
    centre: Centre | None = None
    """Of the written states. Otherwise it is the Earth, but the Moon for a `state.opm` that is near it."""

    @model_validator(mode="after")
    def _frame_suits_centre(self) -> "PropagationTable":
        if self.frame == "ITRF" and self.centre not in (None, "earth"):
            raise ValueError("ITRF turns with the Earth and has no other centre. Remove frame or centre")
        return self
