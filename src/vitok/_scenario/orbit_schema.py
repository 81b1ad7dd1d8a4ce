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
    """Which object to take from a file that holds several, by name or catalogue number."""
    tle: list[str] | None = None
    """The lines of a TLE."""
    frame: Frame = "GCRF"
    """The frame of the state, the elements, or a table that names none."""
    centre: Centre | None = None
    """The origin of the same. About another body, GCRF means the axes of the ICRF. Default: `"earth"`."""

    @model_validator(mode="before")
    @classmethod
    def _in_place(cls, value: Any) -> Any:
        return {"result": value} if hands_over(value) else in_place(value, cls, "file")


class OrbitTable(OrbitFileKeys):
    """The orbit to propagate, or a fit's first guess: a `file`, a `tle`, a state, elements or a height."""

    epoch: Instant | None = None
    """The time of the state or elements. With a file, where `propagate` starts. It picks one TLE from a history."""
    position_m: Vector | None = None
    """With `velocity_m_s` and `epoch`: a state vector, in `frame`."""
    velocity_m_s: Vector | None = None
    """The velocity of that state."""
    a_km: Number | None = None
    """The semi-major axis. With the next four, one anomaly and `epoch`: osculating Keplerian elements."""
    e: NotNegative | None = None
    """The eccentricity."""
    i_deg: Annotated[float, Field(ge=0, le=180)] | None = None
    """The inclination."""
    raan_deg: Number | None = None
    """The right ascension of the ascending node."""
    argp_deg: Number | None = None
    """The argument of perigee."""
    mean_anomaly_deg: Number | None = None
    """The mean anomaly at the epoch."""
    true_anomaly_deg: Number | None = None
    """The true anomaly, in the place of the mean one."""
    equator: Literal["frame", "moon"] = "frame"
    """The plane of the elements: that of `frame`, or the Moon's equator at the epoch."""
    sun_synchronous_height_km: Annotated[float, Field(ge=120, le=5900)] | None = None
    """With `epoch`: a circular Sun-synchronous orbit that starts at its ascending node."""
    node_local_time_h: Annotated[float, Field(ge=0, le=24)] = 6.0
    """The mean local solar time of that ascending node (LTAN)."""

    @model_validator(mode="before")
    @classmethod
    def _from_state(cls, value: Any) -> Any:
        return dict(vars(value)) if isinstance(value, State) else value


class CompareTable(QuaternionKeys, OrbitFileKeys):
    """A reference orbit, or for `attitude` a reference attitude. It is used only to judge the result."""


class EmpiricalTable(Table):
    """Empirical accelerations. They are zero unless they are estimated or set under `[parameters]`."""

    axes: Annotated[str, Field(pattern="^[rtnxyz]+$")]
    """Letters from "rtn" for orbit axes, or from "xyz" for GCRF."""
    shape: Literal["constant", "linear", "once_per_rev"] = "constant"
    """How it changes with time. A linear term has a constant too, and "once_per_rev" is a cosine and a sine."""
    span_s: Positive | None = None
    """Gives a fit separate terms for each span of this length. A forecast goes on with the last. Default: one span."""


class ForcesTable(Table):
    """Overrides of the force models. Each default is the best model that the orbit and the spacecraft allow."""

    gravity_field: Literal["EGM2008+EIGEN-6S", "EGM2008", "EGM96"] = "EGM2008+EIGEN-6S"
    """The Earth's gravity field. The default brings the low degrees to the date, and the other two are static."""
    gravity_file: File | None = None
    """An ICGEM file, static or time-variable, in place of `gravity_field`."""
    gravity_update: File | None = None
    """An ICGEM file whose coefficients replace those of the field in use, in any tide system but the mean one."""
    gravity_degree: Annotated[int, Field(ge=0, le=360)] | None = None
    """Degree and order of the field. Degrees too weak to matter at a step's height are skipped. Default: `120`."""
    lunar_gravity_file: File | None = None
    """An ICGEM file of the Moon on its principal axes, in place of GRGM1200A. `gravity_file` takes one too."""
    lunar_gravity_degree: Annotated[int, Field(ge=0, le=360)] | None = None
    """The same for the Moon, whose built-in field goes to 200. Zero makes it a point. Default: `150`."""
    third_bodies: list[Body] | None = None
    """The bodies that pull as points. Default: all."""
    solid_tides: bool = True
    """Whether the solid Earth's tides pull, with the pole tide and the Moon's own tide."""
    ocean_tides: bool = True
    """Whether the ocean tides pull, with the ocean pole tide."""
    relativity: bool = True
    """Whether the Schwarzschild term of general relativity is added."""
    sunlight: Literal["sphere", "surface", "none"] | None = None
    """What solar radiation pressure acts on: a sphere (a cannonball), or the parts. Default: `"surface"` with parts and
    an attitude, else `"sphere"`."""
    earth_light: bool | None = None
    """Whether the Earth's albedo and infrared radiation push. Default: on, with a mass and an area."""
    albedo_map: File | None = None
    """A table of the Earth's albedo. Default: Knocke's zonal model."""
    drag: Literal["nrlmsise00", "gost", "none"] | None = None
    """The model of the air's density, for atmospheric drag. Default: `"nrlmsise00"`, if the orbit meets air."""
    drag_on: Literal["sphere", "surface"] | None = None
    """What drag acts on. Default: `"surface"` with parts, an attitude, and either no `area_m2` or a named `drag_scale`;
    else `"sphere"`."""
    cd_span_s: Positive | None = None
    """Gives a fit one `cd`, or one `drag_scale`, for each span of this length. Default: one span."""
    empirical: list[EmpiricalTable] = []
    own: list[InstanceOf[Force]] = []
    """From Python: any `Force` of your own."""


class ManoeuvreKeys(Table):
    delta_v_m_s: Vector | None = None
    """The change of velocity, in `frame`. Leave it out for a manoeuvre whose size a fit must find. Default: zero."""
    frame: ManoeuvreFrame = "GCRF"
    """Its axes. RTN is radial, transverse, normal. TNW is along the velocity, inward, normal. Near the Moon, both are
    about the Moon."""
    sigma_m_s: Positive | tuple[Positive, Positive, Positive] | None = None
    """How well it is known, on each axis. This is its prior when it is estimated."""
    specific_impulse_s: Annotated[float, Field(ge=1, le=1e6)] | None = None
    """With this, the manoeuvre spends mass."""


class ImpulseTable(ManoeuvreKeys):
    """An instant change of velocity. One at the very epoch acts after it."""

    time: Instant
    """When it happens."""


class BurnTable(ManoeuvreKeys):
    """A finite burn of constant thrust, given by its whole `delta_v_m_s` or by `thrust_n`."""

    start: Instant
    """When the engine lights."""
    duration_s: Step
    """How long it burns."""
    thrust_n: Vector | None = None
    """The thrust vector, in `frame`."""


class FitTable(Table):
    """What `fit` estimates, and from which data."""

    estimate: Words = ["state"]
    """The parameters to solve for, by name or group. Default: the fit chooses."""
    process_noise: bool | None = None
    """Whether the forces and the measurements are allowed to err as they really do. Without it, sigmas are formal.
    Default: on, unless `estimate` is given."""
    find_manoeuvres: bool | None = None
    """Whether to search for manoeuvres that are not declared. Default: on, unless `estimate` is given."""
    consider: Sigmas = {}
    """Consider parameters: a sigma for any name or group that is held. It widens the covariance, and changes no
    estimate."""
    priors: Sigmas = {}
    """An a priori sigma for any estimated name or group, around its starting value and in its unit."""
    start: Instant | None = None
    """Data before this are left out."""
    stop: Instant | None = None
    """Data after this are left out."""
    epoch: Instant | None = None
    """The time of the fitted state. Default: that of a given state, else the middle of the data."""
    outliers: bool = True
    """Whether outliers and wrong stations are rejected."""
    reweight: bool = False
    """Whether each station is weighted by its own scatter."""
    max_iterations: Annotated[int, Field(ge=1, le=1000)] = 40
    """A fit that has not converged after this many has failed."""

    @field_validator("stop", mode="wrap")
    @classmethod
    def _from_its_start(cls, value: Any, usual: Callable[[Any], Any], info: ValidationInfo) -> Any:
        return stop_of(value, info.data.get("start")) or usual(value)


class PropagationTable(Table):
    """The span of `propagate`, and the ephemeris that any command writes."""

    until: Stop | None = None
    """The end, before or after the epoch. `propagate` needs it, and `fit` carries its orbit on to it, from its last
    data."""
    start: Instant | None = None
    """Where the ephemeris of `propagate` begins. Default: the epoch."""
    step_s: Step | None = None
    """The time between written states. It never affects the orbit. Default: one at which they interpolate well."""
    frame: Frame = "GCRF"
    """The frame of the written states."""
    centre: Centre | None = None
    """Their origin. Default: `"earth"`, but the Moon for a `state.opm` that is near it."""

    @model_validator(mode="after")
    def _frame_suits_centre(self) -> "PropagationTable":
        if self.frame == "ITRF" and self.centre not in (None, "earth"):
            raise ValueError("ITRF turns with the Earth and has no other centre. Remove frame or centre")
        return self
