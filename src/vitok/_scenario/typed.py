"""A scenario as typed dictionaries, for editors and type checkers. `make docs` writes this file."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol, TypedDict

from numpy.typing import NDArray

from vitok._core.state import State
from vitok._core.time import TimeLike
from vitok._dynamics.own_force import Force
from vitok._scenario.handover import HandsOver
from vitok._tracking.own_measurement import Measurement


class _Frame(Protocol):
    @property
    def columns(self) -> Any: ...


_Path = str | os.PathLike[str]
_Table = _Frame | NDArray[Any] | Mapping[str, Any]


class MaterialKeys(TypedDict, total=False):
    """How a surface treats light: by `reflectivity`, or by the three shares that are published. Its name is the key."""

    reflectivity: float | None
    """The share of the light that it does not absorb."""
    specularity: float
    """The share of that which it reflects as a mirror does."""
    specular: float | None
    """The share of the light that it mirrors. The three are taken as they are, even if their sum is not 1."""
    diffuse: float | None
    """The share that it scatters."""
    absorbed: float | None
    """The share that it absorbs. Default: what the other two leave."""


class PartKeys(TypedDict, total=False):
    """One piece of the shape, on body axes."""

    shape: Literal["box", "plate", "face", "panel", "dish", "cylinder", "sphere", "mesh"]
    """A face is a plate with one side. A panel turns about its `axis` to face the Sun. A dish is a spherical cap."""
    material: str | int
    """A name from `materials`. In an OBJ mesh, faces whose own material has such a name take that one."""
    back_material: str | int | None
    """That of the back of a plate, a panel or a dish. Default: `material`."""
    centre_m: Sequence[float] | NDArray[Any]
    """The centre of any part but a dish. A mesh is moved by it."""
    size_m: Sequence[float] | NDArray[Any] | None
    """The edges of a box, along the body's axes."""
    axis: Sequence[float] | NDArray[Any] | None
    """Along the length of a plate, panel or cylinder, or the way a dish opens."""
    normal: Sequence[float] | NDArray[Any] | None
    """The way that a face, or a plate's front, faces."""
    area_m2: float | None
    """The area of a published plate, face or panel, in place of its length and width. It neither casts nor takes
    shadows."""
    cant_deg: float
    """How far a panel's normal leans towards its `axis`."""
    offset_deg: float
    """How far a panel is turned past the Sun, right-handed about its `axis`."""
    length_m: float | None
    """The length of a plate, face, panel or cylinder, along `axis`."""
    width_m: float | None
    """The width of a plate, face or panel."""
    diameter_m: float | None
    """The diameter of a dish, a cylinder or a sphere."""
    vertex_m: Sequence[float] | NDArray[Any] | None
    """The deepest point of a dish."""
    depth_m: float | None
    """From there to the plane of its rim."""
    file: _Path | None
    """An STL or OBJ mesh. Its faces may be wound either way."""
    unit: Literal["m", "cm", "mm", "in"]
    """The unit of the mesh's coordinates."""


class WheelsKeys(TypedDict, total=False):
    """Reaction wheels. One number serves for all of them."""

    axes: Sequence[Sequence[float] | NDArray[Any]] | NDArray[Any]
    """Each wheel's spin axis, on body axes."""
    model: Literal["RWP015", "RWP100", "SI 30"] | None
    """Gives the values that are left out, with full momentum assumed at 6500 rpm."""
    inertia_kg_m2: float | Sequence[float] | NDArray[Any] | None
    """A rotor's moment of inertia about that axis."""
    max_speed_rpm: float | Sequence[float] | NDArray[Any] | None
    """The speed at which a wheel saturates."""
    max_torque_n_m: float | Sequence[float] | NDArray[Any] | None
    """The most that its motor can give."""
    static_imbalance_g_mm: float | Sequence[float] | NDArray[Any] | None
    """Its mass times the offset of its centre of mass, which shakes the body with a force."""
    dynamic_imbalance_g_mm2: float | Sequence[float] | NDArray[Any] | None
    """Its product of inertia, which shakes the body with a torque."""
    positions_m: Sequence[Sequence[float] | NDArray[Any]] | NDArray[Any]
    """Where the wheels are, for their jitter. Default: the centre of mass."""


class ThrustersKeys(TypedDict, total=False):
    """The thrusters that unload, or desaturate, the wheels. Pulses number them from 1."""

    positions_m: Sequence[Sequence[float] | NDArray[Any]] | NDArray[Any]
    """Where each one is, on body axes."""
    thrust_directions: Sequence[Sequence[float] | NDArray[Any]] | NDArray[Any]
    """The way each pushes the spacecraft."""
    specific_impulse_s: float | Sequence[float] | NDArray[Any] | None
    """One value, or one for each `pulse_length_s`, with straight lines between."""
    pulse_length_s: float | Sequence[float] | NDArray[Any]
    """The pulse lengths at which `specific_impulse_s` is given."""
    thrust_n: float
    """Sets the length of simulated pulses."""


class SpacecraftKeys(TypedDict, total=False):
    """What flies. Without a mass, and an area or a shape, there is no sunlight, Earth light or drag."""

    name: str | int | None
    """Goes into the output files, and picks the object from files that hold several."""
    designator: str | int | None
    """The international designator, such as "1976-039A"."""
    catalogue_number: int | None
    """The NORAD number, for the TLE and the OMM. Default: that of a given TLE, else 99999."""
    mass_kg: float | None
    """The mass at the epoch."""
    area_m2: float | None
    """The cross-section, for light and for air."""
    cr: float
    """The coefficient of solar radiation pressure."""
    cd: float
    """The drag coefficient."""
    accommodation: float
    """The energy accommodation: how fully the air takes on the temperature of the parts that it meets."""
    wall_temperature_k: float
    """The temperature of those parts."""
    reflector_offset_m: float
    """How much nearer than the centre of mass a laser's reflection seems."""
    transponder_delay_s: float
    """The delay on board, in two-way radio ranges."""
    antenna_offset_rtn_m: Sequence[float] | NDArray[Any]
    """From the centre of mass to the radio or GNSS antenna, on orbit axes."""
    antenna_offset_m: Sequence[float] | NDArray[Any] | None
    """The same on body axes, so that it turns with the attitude."""
    materials: Mapping[str, MaterialKeys]
    parts: Sequence[PartKeys]
    facet_size_m: float | None
    """Shadows are resolved to this. Default: a fiftieth of the whole shape."""
    centre_of_mass_m: Sequence[float] | NDArray[Any]
    """The centre of mass, on the axes that the parts and thrusters are given on."""
    inertia_kg_m2: Sequence[Sequence[float] | NDArray[Any]] | NDArray[Any] | None
    """The inertia tensor about the centre of mass, wheels included."""
    wheels: WheelsKeys | None
    max_dipole_a_m2: float | Sequence[float] | NDArray[Any] | None
    """The magnetorquers' largest dipole: one value, or one for each body axis."""
    thrusters: ThrustersKeys | None
    reflectivity: float
    """The albedo of the diffuse sphere that gives the brightness when there is no shape."""
    specular_exponent: float
    """How narrow a glint is. 100 puts 79 % of it within 10 degrees."""


class OrbitKeys(TypedDict, total=False):
    """The orbit to propagate, or a fit's first guess: a `file`, a `tle`, a state, elements or a height."""

    columns: Mapping[str, int | str]
    """For a table whose headers are not understood: each quantity's header, or its number from 1."""
    unit: str | None
    """The unit of a table's columns that state none, such as "km" or "deg_s"."""
    time_format: str | None
    """For a table: "iso", "mjd", "jd", "unix", "gps", "excel", a unit of `time_origin`, or a pattern: "%d/%m/%Y".
    Default: found from the headers and cells."""
    time_origin: TimeLike | None
    """For a table whose times count seconds, or the "minutes", "hours" or "days" of `time_format`, from this time."""
    time_scale: Literal["UTC", "TAI", "TT", "TDB", "GPS"] | None
    """The scale of a table's times, where they state none. Default: UTC, but GPS for GPS weeks and seconds."""
    week_rollovers: int | None
    """How many times 1024 weeks are added to the dates of a log whose receiver missed a GPS week rollover. Default:
    found from the scenario's other dates."""
    file: _Path | _Table | Sequence[_Path | _Table] | None
    """An OPM, OEM, OMM, TLE, CPF, SP3, Horizons vector table or table of states. Files of one object are joined."""
    data: _Table | None
    """In the place of `file`: a table given as columns, or from Python a DataFrame."""
    result: HandsOver | None
    """From Python: an earlier result or an `Orbit`, which may also stand in the place of this table."""
    object: str | int | Sequence[str | int] | None
    """Which object to take from a file that holds several, by name or catalogue number."""
    tle: Sequence[str] | None
    """The lines of a TLE."""
    frame: str
    """The frame of the state, the elements, or a table that names none."""
    centre: Literal["earth", "moon", "sun", "barycentre"] | None
    """The origin of the same. About another body, GCRF means the axes of the ICRF. Default: `"earth"`."""
    epoch: TimeLike | None
    """The time of the state or elements. With a file, where `propagate` starts. It picks one TLE from a history."""
    position_m: Sequence[float] | NDArray[Any] | None
    """With `velocity_m_s` and `epoch`: a state vector, in `frame`."""
    velocity_m_s: Sequence[float] | NDArray[Any] | None
    """The velocity of that state."""
    a_km: float | None
    """The semi-major axis. With the next four, one anomaly and `epoch`: osculating Keplerian elements."""
    e: float | None
    """The eccentricity."""
    i_deg: float | None
    """The inclination."""
    raan_deg: float | None
    """The right ascension of the ascending node."""
    argp_deg: float | None
    """The argument of perigee."""
    mean_anomaly_deg: float | None
    """The mean anomaly at the epoch."""
    true_anomaly_deg: float | None
    """The true anomaly, in the place of the mean one."""
    equator: Literal["frame", "moon"]
    """The plane of the elements: that of `frame`, or the Moon's equator at the epoch."""
    sun_synchronous_height_km: float | None
    """With `epoch`: a circular Sun-synchronous orbit that starts at its ascending node."""
    node_local_time_h: float
    """The mean local solar time of that ascending node (LTAN)."""


class SiteKeys(TypedDict, total=False):
    """One station, by latitude, longitude and height on WGS 84, by `locator` or by `position_m`. Text such as
    "Roof=52,4.4,10" or "JO22ea" may stand in the place of this table."""

    name: str | int
    """What the tracking data call it."""
    latitude_deg: float | None
    """The geodetic latitude. South is negative."""
    longitude_deg: float | None
    """The longitude east of Greenwich. West is negative."""
    height_m: float | None
    """The height above the ellipsoid. Zero is good enough for passes, but not for a fit. Default: `0`."""
    locator: str | None
    """A Maidenhead locator, for the centre of its square."""
    position_m: Sequence[float] | NDArray[Any] | None
    """Its Earth-fixed position, in ITRF."""
    offset_enu_m: Sequence[float] | NDArray[Any] | None
    """From there to the antenna: east, north and up."""
    axis_offset_m: float
    """How far an azimuth-elevation mount's elevation axis lies in front of its azimuth axis."""


class StationsKeys(TypedDict, total=False):
    """Where the stations are. Observatory codes in MPC and ADES files are known without this."""

    files: _Path | _Table | Sequence[_Path | _Table]
    """SINEX (coordinates, eccentricities, post-seismic motion), strf's sites.txt or tables. A later file outranks."""
    data: _Table | None
    """In the place of `files`: a table given as columns, or from Python a DataFrame."""
    sites: Sequence[SiteKeys]
    ocean_loading: _Path | Sequence[_Path]
    """BLQ files, and the centre-of-mass table that goes with them. Sites are matched by name, or else by place."""


class SigmaKeys(TypedDict, total=False):
    """The noise of one measurement, as one sigma. It outranks any that a file gives. With neither, the default below is
    taken, and a fit with no `fit.estimate` puts the data's own scatter in its place."""

    range_m: float | None
    """Of a one-way range, or of half a round trip. Default: `20`, or `0.02` for a laser."""
    range_rate_m_s: float | None
    """Of a range rate. Default: `0.01`."""
    frequency_hz: float | None
    """Of a received frequency. Default: `10`."""
    angle_arcsec: float | None
    """Of each angle. Default: `2` for RA and Dec, `60` for azimuth and elevation."""
    position_m: float | None
    """Of a position fix, on each axis. Default: `10`."""
    velocity_m_s: float | None
    """Of a velocity, on each axis. Velocities are measurements only if they have a sigma, here or in the table."""
    code_m: float | None
    """Of a receiver's code, or pseudorange, once its frequencies are combined. Default: `1`, or `3` on one."""
    phase_m: float | None
    """The same of its carrier phase, or on one frequency of the mean of code and phase. Sparse clocks add to it.
    Default: `0.01`, or `0.15` on one."""
    magnitude: float | None
    """Of a brightness. Default: `0.3`."""
    time_s: float | None
    """Of each time tag. It adds to a measurement's noise as much as the measurement changes in that time."""


class TrackingKeys(TypedDict, total=False):
    """One set of tracking data. Repeat the table for sets that need different keys."""

    columns: Mapping[str, int | str]
    """For a table whose headers are not understood: each quantity's header, or its number from 1."""
    unit: str | None
    """The unit of a table's columns that state none, such as "km" or "deg_s"."""
    time_format: str | None
    """For a table: "iso", "mjd", "jd", "unix", "gps", "excel", a unit of `time_origin`, or a pattern: "%d/%m/%Y".
    Default: found from the headers and cells."""
    time_origin: TimeLike | None
    """For a table whose times count seconds, or the "minutes", "hours" or "days" of `time_format`, from this time."""
    time_scale: Literal["UTC", "TAI", "TT", "TDB", "GPS"] | None
    """The scale of a table's times, where they state none. Default: UTC, but GPS for GPS weeks and seconds."""
    week_rollovers: int | None
    """How many times 1024 weeks are added to the dates of a log whose receiver missed a GPS week rollover. Default:
    found from the scenario's other dates."""
    sigma: SigmaKeys
    media: bool
    """False leaves out the troposphere, the ionosphere and refraction."""
    ionex: _Path | Sequence[_Path] | None
    """Ionosphere maps. Without these or `vtec_tecu` there is no ionosphere."""
    vtec_tecu: float | None
    """A constant vertical electron content."""
    refraction: Literal["radio", "optical", "none"]
    """How the air has bent the measured elevations."""
    transmit_frequency_hz: float | None
    """The beacon's nominal frequency, or the uplink's on a two-way path, where the file gives none."""
    turnaround_ratio: float | None
    """Downlink over uplink frequency, where the file gives none."""
    link: Literal["one_way", "two_way", "laser"] | None
    """The path of a table's signal. Default: `"two_way"`, but `"one_way"` for a frequency with no turnaround ratio."""
    uplink_station: str | int | None
    """For a table or a simulation: the station that sends. What other stations receive of it is three-way."""
    count_s: float | None
    """The Doppler count interval, where the file gives none. Default: instantaneous."""
    files: _Path | _Table | Sequence[_Path | _Table]
    """CRD, TDM, MPC 80-column, ADES, IOD, NMEA, RINEX, tables, a history of TLEs, or any orbit as position fixes."""
    data: _Table | None
    """A table given as columns, or from Python a DataFrame."""
    own: Measurement | None
    """From Python: a `Measurement` of your own, which may also stand in the place of this table."""
    object: str | int | Sequence[str | int] | None
    """Which names in the files mean this spacecraft."""
    station: str | int | None
    """Who measured, for a table with no station column. Default: the station, if `[stations]` has only one."""
    frame: str
    """The frame of a table's positions and velocities, if the table names none. A receiver's is ITRF."""
    centre: Literal["earth", "moon", "sun", "barycentre"] | None
    """Their origin. Default: `"earth"`."""
    time_tag: Literal["transmit", "bounce", "receive"] | None
    """For a table of ranges or Doppler: the event that its times mark. Default: `"receive"`."""
    count_tag: Literal["start", "middle", "end"]
    """Where in `count_s` the time lies."""
    round_trip: bool | None
    """Whether ranges and rates of two legs in a TDM or table are the whole path. Default: only those in seconds are."""
    aberration: Literal["none", "annual", "annual_and_diurnal"] | None
    """What has been applied to RA and Dec, where the file does not say. Places against catalogue stars have none.
    Default: `"none"`."""
    wavelength_nm: float | None
    """A laser's wavelength, where the file gives none. Default: `532`."""
    delay_applied: str | int | Sequence[str | int] | None
    """Stations whose CRD ranges are free of the station's delay, although their H4 records say that they are not."""
    frequency_per_pass: bool
    """Whether a beacon's offset and drifts are separate for each pass."""
    pass_gap_s: float
    """A longer pause in one station's data starts a new pass."""
    gnss_orbits: _Path | Sequence[_Path] | None
    """For RINEX: SP3 files with the orbits of the GPS and Galileo satellites, and their clocks."""
    gnss_clocks: _Path | Sequence[_Path] | None
    """For RINEX: clock files, which take the place of the clocks in `gnss_orbits`."""
    antex: _Path | Sequence[_Path] | None
    """For RINEX: the satellites' antennas, in the model that `gnss_orbits` were made with."""
    signals: Literal["dual", "single", "code"] | None
    """For RINEX: code and phase on two frequencies, on one, or code alone. Default: the best there is."""
    step_s: float
    """For RINEX: one epoch is used in each such interval."""
    mask_deg: float | None
    """For RINEX: the lowest elevation that is used. Default: `5`, but none above 3000 km."""
    check_only: bool
    """Keep these data out of the fit, and score them against it."""


class SeriesKeys(TypedDict, total=False):
    """A telemetry table. Its path alone will do, if its headers are understood."""

    columns: Mapping[str, int | str]
    """For a table whose headers are not understood: each quantity's header, or its number from 1."""
    unit: str | None
    """The unit of a table's columns that state none, such as "km" or "deg_s"."""
    time_format: str | None
    """For a table: "iso", "mjd", "jd", "unix", "gps", "excel", a unit of `time_origin`, or a pattern: "%d/%m/%Y".
    Default: found from the headers and cells."""
    time_origin: TimeLike | None
    """For a table whose times count seconds, or the "minutes", "hours" or "days" of `time_format`, from this time."""
    time_scale: Literal["UTC", "TAI", "TT", "TDB", "GPS"] | None
    """The scale of a table's times, where they state none. Default: UTC, but GPS for GPS weeks and seconds."""
    week_rollovers: int | None
    """How many times 1024 weeks are added to the dates of a log whose receiver missed a GPS week rollover. Default:
    found from the scenario's other dates."""
    file: _Path | _Table | Sequence[_Path | _Table]
    """The file to read, or several that follow each other."""
    data: _Table | None
    """In the place of `file`: a table given as columns, or from Python a DataFrame."""
    conjugate: bool
    """Whether the quaternions turn the frame's axes into the body's, and not the body's into the frame's."""
    scalar_last: bool
    """Whether the columns that are read as qw, qx, qy and qz truly hold x, y, z and then the scalar."""
    frame: str
    """The frame of the quaternions or velocity changes."""


class TelemetryKeys(TypedDict, total=False):
    """What the spacecraft itself reported."""

    attitude: SeriesKeys | _Path | _Frame | None
    """An AEM, or a table of time, qw, qx, qy, qz. It may run on into the future, as the plan."""
    wheels: SeriesKeys | _Path | _Frame | None
    """A table of time, wheel1_rpm, wheel2_rpm and so on."""
    wheel_sigma_rpm: float
    """The noise of one wheel speed."""
    momentum: SeriesKeys | _Path | _Frame | None
    """In place of `wheels`: a table of time, hx_n_m_s, hy_n_m_s and hz_n_m_s, of wheels and body, on body axes."""
    momentum_sigma_n_m_s: float | None
    """The noise of `momentum` on each axis. Default: found from its scatter."""
    torque_floor: float
    """No shape is exact, so this share of each torque is added to its noise."""
    pulses: SeriesKeys | _Path | _Frame | None
    """A table of time, thruster, duration_s and propellant_g."""
    unloading_gap_s: float
    """A longer pause between pulses starts a new unloading."""
    unloadings: SeriesKeys | _Path | _Frame | None
    """In place of pulses: a table of time, dvx_mm_s, dvy_mm_s and dvz_mm_s."""
    unloading_size_sigma: float
    """The error of a telemetered unloading, as a share of its size."""
    unloading_direction_sigma_deg: float
    """The error of its direction."""


class AttitudeLawKeys(TypedDict, total=False):
    """The attitude, where there is no telemetry of it: throughout, or before and after `telemetry.attitude`."""

    law: Literal["inertial", "nadir", "sun", "yaw_steering"]
    """What the body follows. The keys below say with which axes."""
    axis: Sequence[float] | NDArray[Any]
    """The body axis that points at the Earth's centre or at the Sun."""
    second_axis: Sequence[float] | NDArray[Any]
    """The body axis that leans towards the velocity; for "sun", the north pole; for "yaw_steering", the Sun."""
    fixed_yaw_below_deg: float
    """With the Sun nearer than this to the orbit's plane, "yaw_steering" gives way to "nadir"."""
    quaternion: Sequence[float] | NDArray[Any]
    """The attitude of the inertial law: qw, qx, qy, qz, from body axes into GCRF."""


class EmpiricalKeys(TypedDict, total=False):
    """Empirical accelerations. They are zero unless they are estimated or set under `[parameters]`."""

    axes: str
    """Letters from "rtn" for orbit axes, or from "xyz" for GCRF."""
    shape: Literal["constant", "linear", "once_per_rev"]
    """How it changes with time. A linear term has a constant too, and "once_per_rev" is a cosine and a sine."""
    span_s: float | None
    """Gives a fit separate terms for each span of this length. A forecast goes on with the last. Default: one span."""


class ForcesKeys(TypedDict, total=False):
    """Overrides of the force models. Each default is the best model that the orbit and the spacecraft allow."""

    gravity_field: Literal["EGM2008+EIGEN-6S", "EGM2008", "EGM96"]
    """The Earth's gravity field. The default brings the low degrees to the date, and the other two are static."""
    gravity_file: _Path | None
    """An ICGEM file, static or time-variable, in place of `gravity_field`."""
    gravity_update: _Path | None
    """An ICGEM file whose coefficients replace those of the field in use, in any tide system but the mean one."""
    gravity_degree: int | None
    """Degree and order of the field. Degrees too weak to matter at a step's height are skipped. Default: `120`."""
    lunar_gravity_file: _Path | None
    """An ICGEM file of the Moon on its principal axes, in place of GRGM1200A. `gravity_file` takes one too."""
    lunar_gravity_degree: int | None
    """The same for the Moon, whose built-in field goes to 200. Zero makes it a point. Default: `150`."""
    third_bodies: Sequence[Literal["sun", "moon", "mercury", "venus", "mars", "jupiter", "saturn", "uranus", "neptune"]] | None
    """The bodies that pull as points. Default: all."""
    solid_tides: bool
    """Whether the solid Earth's tides pull, with the pole tide and the Moon's own tide."""
    ocean_tides: bool
    """Whether the ocean tides pull, with the ocean pole tide."""
    relativity: bool
    """Whether the Schwarzschild term of general relativity is added."""
    sunlight: Literal["sphere", "surface", "none"] | None
    """What solar radiation pressure acts on: a sphere (a cannonball), or the parts. Default: `"surface"` with parts and
    an attitude, else `"sphere"`."""
    earth_light: bool | None
    """Whether the Earth's albedo and infrared radiation push. Default: on, with a mass and an area."""
    albedo_map: _Path | None
    """A table of the Earth's albedo. Default: Knocke's zonal model."""
    drag: Literal["nrlmsise00", "gost", "none"] | None
    """The model of the air's density, for atmospheric drag. Default: `"nrlmsise00"`, if the orbit meets air."""
    drag_on: Literal["sphere", "surface"] | None
    """What drag acts on. Default: `"surface"` with parts, an attitude, and either no `area_m2` or a named `drag_scale`;
    else `"sphere"`."""
    cd_span_s: float | None
    """Gives a fit one `cd`, or one `drag_scale`, for each span of this length. Default: one span."""
    empirical: Sequence[EmpiricalKeys]
    own: Sequence[Force]
    """From Python: any `Force` of your own."""


class ImpulseKeys(TypedDict, total=False):
    """An instant change of velocity. One at the very epoch acts after it."""

    delta_v_m_s: Sequence[float] | NDArray[Any] | None
    """The change of velocity, in `frame`. Leave it out for a manoeuvre whose size a fit must find. Default: zero."""
    frame: Literal["GCRF", "RTN", "TNW"]
    """Its axes. RTN is radial, transverse, normal. TNW is along the velocity, inward, normal. Near the Moon, both are
    about the Moon."""
    sigma_m_s: float | Sequence[float] | NDArray[Any] | None
    """How well it is known, on each axis. This is its prior when it is estimated."""
    specific_impulse_s: float | None
    """With this, the manoeuvre spends mass."""
    time: TimeLike
    """When it happens."""


class BurnKeys(TypedDict, total=False):
    """A finite burn of constant thrust, given by its whole `delta_v_m_s` or by `thrust_n`."""

    delta_v_m_s: Sequence[float] | NDArray[Any] | None
    """The change of velocity, in `frame`. Leave it out for a manoeuvre whose size a fit must find. Default: zero."""
    frame: Literal["GCRF", "RTN", "TNW"]
    """Its axes. RTN is radial, transverse, normal. TNW is along the velocity, inward, normal. Near the Moon, both are
    about the Moon."""
    sigma_m_s: float | Sequence[float] | NDArray[Any] | None
    """How well it is known, on each axis. This is its prior when it is estimated."""
    specific_impulse_s: float | None
    """With this, the manoeuvre spends mass."""
    start: TimeLike
    """When the engine lights."""
    duration_s: float
    """How long it burns."""
    thrust_n: Sequence[float] | NDArray[Any] | None
    """The thrust vector, in `frame`."""


class FitKeys(TypedDict, total=False):
    """What `fit` estimates, and from which data."""

    estimate: str | int | Sequence[str | int]
    """The parameters to solve for, by name or group. Default: the fit chooses."""
    process_noise: bool | None
    """Whether the forces and the measurements are allowed to err as they really do. Without it, sigmas are formal.
    Default: on, unless `estimate` is given."""
    find_manoeuvres: bool | None
    """Whether to search for manoeuvres that are not declared. Default: on, unless `estimate` is given."""
    consider: Mapping[str, Any]
    """Consider parameters: a sigma for any name or group that is held. It widens the covariance, and changes no
    estimate."""
    priors: Mapping[str, Any]
    """An a priori sigma for any estimated name or group, around its starting value and in its unit."""
    start: TimeLike | None
    """Data before this are left out."""
    stop: TimeLike | None
    """Data after this are left out."""
    epoch: TimeLike | None
    """The time of the fitted state. Default: that of a given state, else the middle of the data."""
    outliers: bool
    """Whether outliers and wrong stations are rejected."""
    reweight: bool
    """Whether each station is weighted by its own scatter."""
    max_iterations: int
    """A fit that has not converged after this many has failed."""


class PropagationKeys(TypedDict, total=False):
    """The span of `propagate`, and the ephemeris that any command writes."""

    until: TimeLike | None
    """The end, before or after the epoch. `propagate` needs it, and `fit` carries its orbit on to it, from its last
    data."""
    start: TimeLike | None
    """Where the ephemeris of `propagate` begins. Default: the epoch."""
    step_s: float | None
    """The time between written states. It never affects the orbit. Default: one at which they interpolate well."""
    frame: str
    """The frame of the written states."""
    centre: Literal["earth", "moon", "sun", "barycentre"] | None
    """Their origin. Default: `"earth"`, but the Moon for a `state.opm` that is near it."""


class RegionKeys(TypedDict, total=False):
    """Some latitudes for `revisit`, or a belt for `revisit` or `antenna`."""

    latitudes_deg: Sequence[float] | NDArray[Any] | None
    """Single latitudes. South is negative."""
    latitude_range_deg: Sequence[float] | NDArray[Any] | None
    """In their place: the southern and the northern edge of a belt."""
    samples: int
    """How many latitudes stand for the belt in `revisit`."""


class MountKeys(TypedDict, total=False):
    """The limits of an antenna or a telescope, for `passes` and `antenna`."""

    type: Literal["az_el", "x_y"]
    """Azimuth-elevation or X-Y, for `passes`. An X-Y mount's fixed axis runs north and south."""
    max_rate_deg_s: float | None
    """The fastest that an axis can slew. Default: no limit."""
    max_acceleration_deg_s2: float | None
    """The fastest that it can change its rate. Default: no limit."""
    azimuth_range_deg: Sequence[float] | NDArray[Any] | None
    """How far the cables let it turn, such as [0, 450]. Default: no limit."""


class CompareKeys(TypedDict, total=False):
    """A reference orbit, or for `attitude` a reference attitude. It is used only to judge the result."""

    columns: Mapping[str, int | str]
    """For a table whose headers are not understood: each quantity's header, or its number from 1."""
    unit: str | None
    """The unit of a table's columns that state none, such as "km" or "deg_s"."""
    time_format: str | None
    """For a table: "iso", "mjd", "jd", "unix", "gps", "excel", a unit of `time_origin`, or a pattern: "%d/%m/%Y".
    Default: found from the headers and cells."""
    time_origin: TimeLike | None
    """For a table whose times count seconds, or the "minutes", "hours" or "days" of `time_format`, from this time."""
    time_scale: Literal["UTC", "TAI", "TT", "TDB", "GPS"] | None
    """The scale of a table's times, where they state none. Default: UTC, but GPS for GPS weeks and seconds."""
    week_rollovers: int | None
    """How many times 1024 weeks are added to the dates of a log whose receiver missed a GPS week rollover. Default:
    found from the scenario's other dates."""
    file: _Path | _Table | Sequence[_Path | _Table] | None
    """An OPM, OEM, OMM, TLE, CPF, SP3, Horizons vector table or table of states. Files of one object are joined."""
    data: _Table | None
    """In the place of `file`: a table given as columns, or from Python a DataFrame."""
    result: HandsOver | None
    """From Python: an earlier result or an `Orbit`, which may also stand in the place of this table."""
    object: str | int | Sequence[str | int] | None
    """Which object to take from a file that holds several, by name or catalogue number."""
    tle: Sequence[str] | None
    """The lines of a TLE."""
    frame: str
    """The frame of the state, the elements, or a table that names none."""
    centre: Literal["earth", "moon", "sun", "barycentre"] | None
    """The origin of the same. About another body, GCRF means the axes of the ICRF. Default: `"earth"`."""
    conjugate: bool
    """Whether the quaternions turn the frame's axes into the body's, and not the body's into the frame's."""
    scalar_last: bool
    """Whether the columns that are read as qw, qx, qy and qz truly hold x, y, z and then the scalar."""


class DataKeys(TypedDict, total=False):
    """Newer or other model data. `vitok data` shows what is used otherwise."""

    earth_orientation: _Path | None
    """An IERS finals2000A file. Default: the built-in one, or the last download."""
    ephemeris: _Path | None
    """A JPL ephemeris in SPK form. Default: DE421."""
    space_weather: _Path | None
    """CelesTrak's SW-All.csv or SW-Last5Years.csv. Default: the built-in one, or the last download."""


class OrbitErrorsKeys(TypedDict, total=False):
    """Independent errors of the orbit, for the pointing error that they cause."""

    timing_s: float
    """How early or late the satellite is."""
    a_km: float
    """The error of the semi-major axis, without the drift that it causes. Give that as `timing_s`."""
    e: float
    """The error of the eccentricity."""
    i_deg: float
    """The error of the inclination."""
    node_deg: float
    """The error of the ascending node."""
    argp_deg: float
    """The error of the argument of perigee."""


class ChosenPassKeys(TypedDict, total=False):
    """One pass of the family, by its two angles."""

    alpha_deg: float
    """From the orbit's plane to the horizon. 90 is overhead, and below 90 the station lies left of the track."""
    theta_c_deg: float
    """The true anomaly at which the satellite is abreast of the station."""


class FamilyKeys(TypedDict, total=False):
    """The orbit whose passes `antenna` takes all at once."""

    perigee_height_km: float
    """The perigee's height above a sphere of 6371 km."""
    e: float
    """The eccentricity."""
    i_deg: float
    """The inclination."""
    argp_deg: float
    """The argument of perigee."""
    mask_deg: float
    """The elevation at which a pass starts and ends."""
    carrier_hz: float | None
    """The link's frequency, for Doppler and path loss."""
    turning_earth: bool
    """False holds the Earth still."""
    weighting: Literal["true", "grid"]
    """How passes are counted: as often as they happen, or on the published even grid."""
    errors: OrbitErrorsKeys
    chosen_pass: ChosenPassKeys | None
    """The pass to follow in detail. Otherwise it is the one at the 90th percentile of the azimuth rate."""


class BrightnessKeys(TypedDict, total=False):
    """The light curve that `brightness` predicts. Without this table it is at the times of the measurements."""

    start: TimeLike
    """Where the curve begins."""
    stop: TimeLike
    """Where it ends."""
    step_s: float
    """The time between its points."""
    stations: str | int | Sequence[str | int] | None
    """The stations that look, by name. Default: all."""
    mask_deg: float
    """The lowest elevation at which they do."""
    night_only: bool
    """Whether the Sun must be 10 degrees below the horizon, and the spacecraft lit."""


class AvoidanceKeys(TypedDict, total=False):
    """The burns that are tried. With this table they are tried for every event, and without it for risky ones."""

    delta_v_m_s: Sequence[float] | NDArray[Any] | None
    """Sizes, each tried forwards and backwards along the track. Default: from 0.002 to 0.2."""
    hours_before: Sequence[float] | NDArray[Any] | None
    """Their times before the closest approach (TCA). Default: 0.5, 1.5, 3.5, 7.5 and 15.5 revolutions."""
    earliest: TimeLike | None
    """No burn is tried before this, which may be "now". Default: the date of the latest message."""
    error: float
    """One sigma of a burn's size, as a share of it."""
    goal: float | None
    """The probability that a burn must reach. Default: a hundredth of `threshold`."""


class ConjunctionKeys(TypedDict, total=False):
    """The messages that `conjunction` judges."""

    files: _Path | Sequence[_Path]
    """CDMs, as KVN or XML. They may be of several events, and several of each."""
    radius_m: float | None
    """The hard-body radius: the two objects' radii together. Default: each message's own."""
    window_s: float | None
    """How long before and after the closest approach a collision counts. Default: half the shorter period."""
    threshold: float
    """The probability from which an event calls for action."""
    own_orbit: bool | None
    """Whether the scenario's orbit replaces that of your object. Default: yes, if it has a covariance."""
    object: Literal[1, 2] | None
    """Which of a message's objects is yours. Default: the one that matches the scenario, else the first."""
    avoidance: AvoidanceKeys | None


class IdentifyKeys(TypedDict, total=False):
    """Where `identify` looks for a pass that would settle its choice."""

    start: TimeLike | None
    """Where the search begins. Default: the end of the data."""
    stop: TimeLike | None
    """Where it ends. Default: three days later."""
    mask_deg: float
    """The lowest elevation at which you can measure."""


class LifetimeKeys(TypedDict, total=False):
    """What `lifetime` assumes."""

    end_of_mission: TimeLike | None
    """The date from which the 5 and the 25 years count. Default: the orbit's date."""
    horizon_years: float
    """How long after that the orbit is followed."""
    drag_from: Literal["history", "spacecraft"] | None
    """Only the fall that the TLEs or the fit show, or only the mass, area and cd. Default: the better one."""
    drag_sigma: float | None
    """One sigma of the logarithm of the drag, for the range. Default: 0.15 to 0.4, by where the drag comes from."""
    solar_peak_sfu: float | None
    """The F10.7 at the top of each cycle to come. If given, it also replaces the table's forecast. Default: `165`."""
    flux_sfu: float | None
    """A constant F10.7 for all days that are not yet observed, in the place of a cycle."""
    as_of: TimeLike | None
    """For a forecast as it would have been made then: later TLEs and later space weather are not used."""


class MagnetometerKeys(TypedDict, total=False):
    """One magnetometer, in nt, ut, mg, g or t."""

    columns: Mapping[str, int | str]
    """For a table whose headers are not understood: each quantity's header, or its number from 1."""
    unit: str | None
    """The unit of a table's columns that state none, such as "km" or "deg_s"."""
    time_format: str | None
    """For a table: "iso", "mjd", "jd", "unix", "gps", "excel", a unit of `time_origin`, or a pattern: "%d/%m/%Y".
    Default: found from the headers and cells."""
    time_origin: TimeLike | None
    """For a table whose times count seconds, or the "minutes", "hours" or "days" of `time_format`, from this time."""
    time_scale: Literal["UTC", "TAI", "TT", "TDB", "GPS"] | None
    """The scale of a table's times, where they state none. Default: UTC, but GPS for GPS weeks and seconds."""
    week_rollovers: int | None
    """How many times 1024 weeks are added to the dates of a log whose receiver missed a GPS week rollover. Default:
    found from the scenario's other dates."""
    file: _Path | _Table | Sequence[_Path | _Table]
    """A table of time, x, y and z."""
    data: _Table | None
    """In the place of `file`: a table given as columns, or from Python a DataFrame."""
    name: str | int | None
    """What the results call it. Default: by its number."""
    scale: float | None
    """The factor that turns a reading into the field, if it is known. Default: estimated."""
    follows: str | int | Sequence[str | int]
    """Headers of columns, such as a temperature or a current, that the offset follows in a straight line."""
    mounting_deg: Sequence[float] | NDArray[Any]
    """The first magnetometer's mounting as designed: gamma, alpha and beta, from body axes into its own."""


class CalibrationKeys(TypedDict, total=False):
    """How magnetometers are calibrated."""

    soft_iron: bool
    """Whether a symmetric matrix is fitted in place of one scale."""


class TelescopeKeys(TypedDict, total=False):
    """Asks for an observing plan."""

    sun_below_deg: float
    """How far the Sun must be below the horizon."""
    moon_distance_deg: Sequence[float] | NDArray[Any]
    """The least angle from the Moon, at new and at full Moon."""
    limiting_magnitude: float | None
    """The faintest that can be seen. Default: no limit."""


class PassesKeys(TypedDict, total=False):
    """Where `passes` looks."""

    start: TimeLike | None
    """Where the search begins. Default: the orbit's epoch, the end of any fitted data, or now for an orbit file with no
    scenario."""
    stop: TimeLike | None
    """Where it ends. Default: a day later, or the end of a shorter ephemeris."""
    stations: str | int | Sequence[str | int] | None
    """The stations to use, by name. Default: all."""
    mask_deg: float
    """The elevation mask, at which a pass rises (AOS) and sets (LOS)."""
    masks_deg: Mapping[str, Sequence[Sequence[float] | NDArray[Any]] | NDArray[Any]]
    """A station's skyline, as pairs of azimuth and elevation with straight lines between. `mask_deg` is its floor."""
    refraction: Literal["none", "radio", "optical"]
    """Whether elevations and masks are those that are seen through the standard atmosphere."""
    timezone: str | None
    """The zone of the times that are shown, such as "Europe/Paris", or "local". The summary stays in UTC. Default:
    UTC."""
    eclipses: bool | None
    """Whether eclipses and the beta angle are given. Default: only if there are no stations."""
    step_s: float
    """The time between rows of the pointing tables."""
    carrier_hz: float | None
    """The downlink's frequency, for the one-way Doppler shift."""
    telescope: TelescopeKeys | None


class ControlKeys(TypedDict, total=False):
    """The control law. Gains are in SI units. A usual one follows from the inertia, the field and the control step."""

    law: Literal["spin", "wheels", "bdot", "none"]
    """Magnetic spin stabilisation, reaction wheels, B-dot detumbling, or free motion."""
    step_s: float
    """The time between commands. Default: `0.5`, which the wheel law shortens as far as the stored momentum needs."""
    spin_band_deg_s: Sequence[float] | NDArray[Any]
    """The least and the most spin that the spin law allows."""
    spin_deg_s: float
    """The spin about the boresight that the wheel law holds."""
    unload_to_share: float | None
    """The share of full momentum that magnetorquers bring each wheel to. Default: the starting share."""
    k_nut: float | None
    """The spin law's gain that damps nutation. Default: the usual."""
    k_turn: float | None
    """Its gain that turns the axis to the Sun. Default: the usual."""
    k_spin: float | None
    """Its gain that brings the spin into its band. Default: the usual."""
    k_bdot: float | None
    """The gain of B-dot. Default: the usual."""
    k_unload: float | None
    """The gain with which magnetorquers desaturate the wheels. Default: the usual."""
    k_rate: float | None
    """The wheel law's gain on the rate's error. Default: from `bandwidth_rad_s`."""
    k_angle: float | None
    """Its gain on the pointing error. Default: from `bandwidth_rad_s`."""
    bandwidth_rad_s: float | None
    """The wheel law's bandwidth. With the inertia it sets `k_rate` and `k_angle`. Default: the usual."""
    tune: bool
    """Whether to search for better gains, starting from these, and to fly with the best."""


class SensorErrorsKeys(TypedDict, total=False):
    """Each is a sigma for one axis. A bias is drawn once, and noise at each control step."""

    rate_bias_arcmin_s: float
    """The gyro's bias."""
    rate_noise_arcmin_s: float
    """The gyro's noise."""
    attitude_bias_arcmin: float
    """The bias of the attitude that the controller is given."""
    attitude_noise_arcmin: float
    """That attitude's noise."""
    field_bias_nt: float
    """The magnetometer's bias."""
    field_noise_nt: float
    """The magnetometer's noise."""


class DisturbancesKeys(TypedDict, total=False):
    """The disturbance torques. Air and sunlight act only on a spacecraft that has `parts`."""

    gravity_gradient: bool
    """Whether the gravity-gradient torque acts."""
    sunlight: bool
    """Whether the torque of solar radiation pressure acts."""
    density_kg_m3: float | None
    """A constant density of the air, as atomic oxygen at 1000 K. Default: that of `forces.drag`."""
    dipole_a_m2: Sequence[float] | NDArray[Any]
    """The body's residual magnetic dipole."""
    periodic_dipole_a_m2: Sequence[float] | NDArray[Any]
    """A further dipole, times the sine of the argument of latitude."""
    unknown_share: float
    """The size of a random periodic torque, over that of the gravity gradient."""
    unknown_redraw_s: float
    """How often that torque is drawn anew."""


class RequirementKeys(TypedDict, total=False):
    """When an image is usable. Give `cross_rate_arcmin_s`, or the pixel and the exposure."""

    pointing_deg: float
    """How far the boresight may be from the Sun."""
    cross_rate_arcmin_s: float | None
    """How fast the body may turn across the boresight."""
    pixel_arcsec: float | None
    """In its place: a pixel's size. The image may move by one pixel in an exposure."""
    exposure_s: float | None
    """The exposure, without binning."""
    binning: int
    """Binning by b makes the pixel b times larger, and the exposure b² times shorter."""
    sunlit: bool
    """Whether time in shadow is lost."""


class PointingKeys(TypedDict, total=False):
    """A simulation of pointing an instrument at the Sun."""

    duration_s: float
    """How long is simulated."""
    start: TimeLike | None
    """When it begins. Default: the orbit's epoch."""
    step_s: float
    """The longest step of the integration."""
    score_from_s: float | None
    """The time before this is for settling, and is not scored. Default: half of `duration_s`."""
    output_step_s: float
    """The time between rows of the written tables."""
    seed: int | None
    """The seed of the first draw of the sensors' errors, the unknown torque and the wheels' phases. Default: `0`."""
    draws: int | None
    """How many seeds are flown. Default: `8`, or `1` if `seed` is given or nothing is random."""
    boresight: Sequence[float] | NDArray[Any]
    """The instrument's line of sight, on body axes."""
    quaternion: Sequence[float] | NDArray[Any] | None
    """The attitude at the start: qw, qx, qy, qz, from body axes into GCRF."""
    off_sun_deg: float
    """Where the boresight starts, without a quaternion."""
    rate_deg_s: Sequence[float] | NDArray[Any]
    """The body's rates at the start."""
    wheel_share: float
    """Each wheel's share of its full momentum, at the start."""
    wheel_speeds_rpm: Sequence[float] | NDArray[Any] | None
    """Each wheel's speed at the start, in place of `wheel_share`."""
    control: ControlKeys
    sensors: SensorErrorsKeys
    disturbances: DisturbancesKeys
    requirement: RequirementKeys


class CostKeys(TypedDict, total=False):
    """A real unloading's kick is `slope` times the ideal one, plus the offset."""

    slope: float
    """The real kick over the ideal one."""
    offset_mm_s: float
    """What is added to each kick."""


class PredictionKeys(TypedDict, total=False):
    """What `predict` forecasts, from the end of the fit or from `[orbit]`."""

    unloading: Literal["none", "saturation", "daily", "schedule", "telemetry"] | None
    """When the wheels unload. "daily" and "schedule" also unload at saturation, and "telemetry" takes the unloadings
    that really happened. Default: `"saturation"` with wheels that have a limit, thrusters and an attitude; else
    `"none"`."""
    daily_time: str | None
    """The time of day of a "daily" unloading, in UTC, such as "05:30"."""
    schedule: Sequence[TimeLike]
    """The times of the unloadings of a "schedule"."""
    unloading_cost: CostKeys | None
    """Without this table, `predict` fits it to five or more past unloadings, or takes the ideal kick."""
    time_sigma_s: float
    """How closely operators keep to a planned time."""
    until: TimeLike | None
    """The end of the forecast. `predict` needs it."""
    wheel_speeds_rpm: Sequence[float] | NDArray[Any] | None
    """The wheels' speeds at the start, if telemetry does not give them."""
    samples: int
    """How many dispersed forecasts give the spread."""
    seed: int
    """The same seed gives the same dispersed forecasts."""


class RepeatOrbitKeys(TypedDict, total=False):
    """A circular orbit whose track repeats: its cycle, or a height, a period or an `[orbit]` TLE to find one near."""

    revolutions: int | None
    """How many revolutions the repeat cycle has."""
    days: int | None
    """How many days it takes."""
    height_km: float | None
    """In their place: the height near which a cycle is looked for."""
    period_min: float | None
    """Or the period, from node to node."""
    inclination_deg: float | None
    """The inclination. Default: Sun-synchronous."""
    most_days: int
    """The longest cycle to look for."""


class SensorKeys(TypedDict, total=False):
    """What a satellite sees. Give the swath, the roll limit or the least elevation."""

    swath_km: float | None
    """The whole width that it sees on the ground."""
    roll_deg: float | None
    """How far off nadir it can look, to either side."""
    min_elevation_deg: float | None
    """How high the satellite must stand in the sky of a point that it sees."""
    sides: Literal["ascending", "descending", "both"]
    """On which side of the orbit it looks. A camera that needs daylight has one."""
    trace: Literal["exact", "narrow"]
    """How a swath's cut with a latitude is found: exactly, or by the published approximation."""


class SatelliteKeys(TypedDict, total=False):
    """One satellite of a constellation."""

    node_deg: float
    """How far its ascending node lies east of a common reference."""
    phase_deg: float
    """How far ahead it is along its orbit."""


class RevisitKeys(TypedDict, total=False):
    """The constellation by name, and the figures wanted."""

    walker: str | None
    """A Walker pattern: satellites, planes and phasing, such as "24/6/1". After "star " the planes span half a turn."""
    exponent: float
    """The power of the wait by which harm grows, for the effective gap."""
    percentiles: Sequence[float] | NDArray[Any]
    """Which percentiles of the gap are given."""


class DesignKeys(TypedDict, total=False):
    """A search for the best phasing of some `satellites`, or for the fewest that meet `max_gap_h`."""

    satellites: int | None
    """How many satellites are to be placed."""
    minimise: Literal["effective", "max"]
    """Which gap is to be made shortest."""
    max_gap_h: float | None
    """The longest gap that is allowed."""
    most_satellites: int
    """The search for the fewest gives up beyond this many."""
    one_plane: bool
    """Whether all must share a plane, as one launch or one local time asks."""


class ScheduleKeys(TypedDict, total=False):
    """One kind of measurement to simulate. Telescopes need a dark sky and a sunlit spacecraft."""

    sigma: SigmaKeys
    media: bool
    """False leaves out the troposphere, the ionosphere and refraction."""
    ionex: _Path | Sequence[_Path] | None
    """Ionosphere maps. Without these or `vtec_tecu` there is no ionosphere."""
    vtec_tecu: float | None
    """A constant vertical electron content."""
    refraction: Literal["radio", "optical", "none"]
    """How the air has bent the measured elevations."""
    transmit_frequency_hz: float | None
    """The beacon's nominal frequency, or the uplink's on a two-way path, where the file gives none."""
    turnaround_ratio: float | None
    """Downlink over uplink frequency, where the file gives none."""
    link: Literal["one_way", "two_way", "laser"] | None
    """The path of a table's signal. Default: `"two_way"`, but `"one_way"` for a frequency with no turnaround ratio."""
    uplink_station: str | int | None
    """For a table or a simulation: the station that sends. What other stations receive of it is three-way."""
    count_s: float | None
    """The Doppler count interval, where the file gives none. Default: instantaneous."""
    kind: Literal["laser", "range", "range_rate", "frequency", "radec", "azel", "position", "magnitude"]
    """What is measured."""
    stations: str | int | Sequence[str | int] | None
    """The stations that measure, by name. Default: all."""
    step_s: float
    """The time between measurements."""
    mask_deg: float
    """The lowest elevation at which a station measures."""
    session_s: float | None
    """Each station tracks for at most this long in each `every_s`. Default: all the time."""
    every_s: float
    """The period of those sessions."""


class SimulatedReceiverKeys(TypedDict, total=False):
    """A GNSS receiver's RINEX file, with the SP3 and ANTEX files of a made-up constellation."""

    systems: Sequence[Literal["GPS", "Galileo"]]
    """The constellations that it tracks."""
    frequencies: Literal[1, 2]
    """On how many frequencies it does."""
    step_s: float
    """The time between its epochs."""
    session_s: float | None
    """It is on for this long in each `every_s`. Default: all the time."""
    every_s: float
    """The period of those sessions."""
    code_sigma_m: float
    """The noise of the code, on each frequency."""
    phase_sigma_m: float
    """The noise of the carrier phase, on each frequency."""
    vtec_tecu: float
    """The electron content above the receiver at noon. A fifth of it is left at night."""
    clock_offset_s: float
    """By how much its clock is ahead at first."""
    clock_drift: float
    """Its drift, in seconds a second. Each millisecond that it gains is taken back in a jump, which the phase does not
    show."""
    system_bias_m: float
    """By how much it delays Galileo's signals."""
    slips: int
    """How many cycle slips it has and does not flag."""


class ProgrammeKeys(TypedDict, total=False):
    """A simulated attitude: body x on random targets, with the Sun in the xz plane on the +z side."""

    hold_s: Sequence[float] | NDArray[Any]
    """The shortest and the longest time on a target."""
    slew_rate_deg_s: float
    """How fast it turns from one to the next."""
    sun_angle_deg: Sequence[float] | NDArray[Any]
    """The least and the greatest angle from x to the Sun."""
    smooth: bool
    """Whether slews speed up and slow down gently, as a simulated gyro needs."""


class SimulatedTelemetryKeys(TypedDict, total=False):
    """Simulated attitude, wheel speeds and pulses. Their noise is what `[telemetry]` states."""

    unloading: Literal["none", "saturation", "daily", "schedule", "telemetry"] | None
    """When the wheels unload. "daily" and "schedule" also unload at saturation, and "telemetry" takes the unloadings
    that really happened. Default: `"saturation"` with wheels that have a limit, thrusters and an attitude; else
    `"none"`."""
    daily_time: str | None
    """The time of day of a "daily" unloading, in UTC, such as "05:30"."""
    schedule: Sequence[TimeLike]
    """The times of the unloadings of a "schedule"."""
    unloading_cost: CostKeys | None
    """Without this table, `predict` fits it to five or more past unloadings, or takes the ideal kick."""
    time_sigma_s: float
    """How closely operators keep to a planned time."""
    attitude_step_s: float
    """The time between quaternions."""
    wheel_step_s: float
    """The time between wheel speeds."""


class SimulatedGyroKeys(TypedDict, total=False):
    """Simulated rates."""

    step_s: float
    """The time between samples."""
    sigma_deg_s: float
    """The noise of each axis."""
    bias_deg_s: Sequence[float] | NDArray[Any]
    """The true rate is `scale` times the reading, plus this."""
    scale: float
    """The scale factor."""


class SimulatedMagnetometerKeys(TypedDict, total=False):
    """Simulated field readings. The scale and offset are what a calibration should find."""

    step_s: float
    """The time between samples."""
    sigma_nt: float
    """The noise of each axis."""
    scale: float
    """The true field is this times the reading, less `offset_nt`."""
    offset_nt: Sequence[float] | NDArray[Any]
    """The hard-iron offset."""
    mounting_deg: Sequence[float] | NDArray[Any]
    """Gamma, alpha and beta, from body axes into its own."""


class SimulatedSunSensorKeys(TypedDict, total=False):
    """Simulated directions to the Sun."""

    step_s: float
    """The time between samples."""
    sigma_deg: float
    """The noise of one direction."""


class SimulationKeys(TypedDict, total=False):
    """What `simulate` writes, over the span of `[propagation]`."""

    seed: int
    """The same seed gives the same noise."""
    tracking: Sequence[ScheduleKeys]
    receiver: SimulatedReceiverKeys | None
    programme: ProgrammeKeys | None
    telemetry: SimulatedTelemetryKeys | None
    gyro: SimulatedGyroKeys | None
    magnetometers: Sequence[SimulatedMagnetometerKeys]
    sun_sensor: SimulatedSunSensorKeys | None


class SweepKeys(TypedDict, total=False):
    """What `sweep` varies. Keys are written as for `--set`. Other commands pass over this table."""

    grid: Mapping[str, Any]
    """Each key's values. Every combination is run."""
    draws: int
    """How many random (Monte Carlo) cases are run at each point of the grid."""
    normal: Mapping[str, Any]
    """Each key's mean and sigma."""
    uniform: Mapping[str, Any]
    """Each key's least and greatest value."""
    seeds: str | int | Sequence[str | int]
    """Keys that get a new whole number in each draw, such as "pointing.seed"."""
    seed: int
    """The same seed gives the same draws."""
    columns: str | int | Sequence[str | int]
    """The summary's figures to show, such as "residuals/range/rms_m". The CSV table has all of them."""
    keep: bool
    """Whether each case's own summary and data files are written too."""


class GyroKeys(TypedDict, total=False):
    """Body rates, in deg_s or rad_s. The gyro's axes are the body's."""

    columns: Mapping[str, int | str]
    """For a table whose headers are not understood: each quantity's header, or its number from 1."""
    unit: str | None
    """The unit of a table's columns that state none, such as "km" or "deg_s"."""
    time_format: str | None
    """For a table: "iso", "mjd", "jd", "unix", "gps", "excel", a unit of `time_origin`, or a pattern: "%d/%m/%Y".
    Default: found from the headers and cells."""
    time_origin: TimeLike | None
    """For a table whose times count seconds, or the "minutes", "hours" or "days" of `time_format`, from this time."""
    time_scale: Literal["UTC", "TAI", "TT", "TDB", "GPS"] | None
    """The scale of a table's times, where they state none. Default: UTC, but GPS for GPS weeks and seconds."""
    week_rollovers: int | None
    """How many times 1024 weeks are added to the dates of a log whose receiver missed a GPS week rollover. Default:
    found from the scenario's other dates."""
    file: _Path | _Table | Sequence[_Path | _Table]
    """A table of time, x, y and z."""
    data: _Table | None
    """In the place of `file`: a table given as columns, or from Python a DataFrame."""
    bias_deg_s: Sequence[float] | NDArray[Any]
    """A first guess, if there is one. The true rate is the reading plus the bias."""
    bias_span_s: float | None
    """Gives the bias its own value in each span of this length. Default: one span."""
    estimate_scale: bool
    """Whether each axis's scale factor is estimated."""
    gap_s: float | None
    """A longer pause starts a new stretch, with its own attitude. Default: five usual steps."""
    interpolation: Literal["linear", "cubic"] | None
    """How rates run between samples. Default: `"cubic"` if the body turns over 5 degrees between them."""
    despike: bool
    """Whether single rows that jump away and back are dropped."""


class SunSensorKeys(TypedDict, total=False):
    """The direction to the Sun on body axes. Rows of zeros mean that it was not seen."""

    columns: Mapping[str, int | str]
    """For a table whose headers are not understood: each quantity's header, or its number from 1."""
    unit: str | None
    """The unit of a table's columns that state none, such as "km" or "deg_s"."""
    time_format: str | None
    """For a table: "iso", "mjd", "jd", "unix", "gps", "excel", a unit of `time_origin`, or a pattern: "%d/%m/%Y".
    Default: found from the headers and cells."""
    time_origin: TimeLike | None
    """For a table whose times count seconds, or the "minutes", "hours" or "days" of `time_format`, from this time."""
    time_scale: Literal["UTC", "TAI", "TT", "TDB", "GPS"] | None
    """The scale of a table's times, where they state none. Default: UTC, but GPS for GPS weeks and seconds."""
    week_rollovers: int | None
    """How many times 1024 weeks are added to the dates of a log whose receiver missed a GPS week rollover. Default:
    found from the scenario's other dates."""
    file: _Path | _Table | Sequence[_Path | _Table]
    """A table of time, x, y and z."""
    data: _Table | None
    """In the place of `file`: a table given as columns, or from Python a DataFrame."""
    sigma_deg: float
    """The noise of one direction."""


class AttitudeKeys(TypedDict, total=False):
    """What `attitude` derives from the motion."""

    axis: Sequence[float] | NDArray[Any]
    """The body axis whose angles to the Sun and to the orbit plane are given."""
    point_m: Sequence[float] | NDArray[Any] | None
    """Where the microacceleration is wanted, from the centre of mass."""


class Scenario(TypedDict, total=False):
    """One scenario can serve several commands. Each reads the tables that it needs."""

    format_version: Literal[1]
    """The version of this format."""
    include: _Path | Sequence[_Path]
    """Scenario files to read first. Tables merge key by key, and lists are replaced."""
    spacecraft: SpacecraftKeys
    orbit: OrbitKeys | State | HandsOver | _Frame | None
    stations: StationsKeys | _Frame
    tracking: Sequence[TrackingKeys | Measurement | _Frame]
    telemetry: TelemetryKeys
    attitude_law: AttitudeLawKeys | None
    forces: ForcesKeys | None
    impulses: Sequence[ImpulseKeys]
    burns: Sequence[BurnKeys]
    parameters: Mapping[str, Any]
    """A value for any parameter, by name or group, such as a known bias. It is also the first guess."""
    fit: FitKeys
    propagation: PropagationKeys
    region: RegionKeys
    mount: MountKeys
    compare: CompareKeys | HandsOver | _Frame | None
    data: DataKeys
    family: FamilyKeys | None
    brightness: BrightnessKeys | None
    conjunction: ConjunctionKeys | None
    identify: IdentifyKeys
    lifetime: LifetimeKeys
    magnetometers: Sequence[MagnetometerKeys | _Path | _Frame]
    calibration: CalibrationKeys
    passes: PassesKeys
    pointing: PointingKeys
    prediction: PredictionKeys
    repeat_orbit: RepeatOrbitKeys
    sensor: SensorKeys
    satellites: Sequence[SatelliteKeys]
    revisit: RevisitKeys
    design: DesignKeys | None
    simulation: SimulationKeys
    sweep: SweepKeys
    gyro: GyroKeys | _Path | _Frame | None
    sun_sensor: SunSensorKeys | _Path | _Frame | None
    attitude: AttitudeKeys
