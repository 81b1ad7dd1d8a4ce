"""The keys that describe the spacecraft and its telemetry."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from vitok._scenario.fields import (
    Direction,
    File,
    Frame,
    LogKeys,
    Name,
    NotNegative,
    Number,
    Positive,
    QuaternionKeys,
    Share,
    Table,
    Vector,
)

Length = Annotated[float, Field(gt=1e-6, le=1e4)]
PublishedShare = Annotated[float, Field(ge=-1, le=3)]


def _one_or_more(value: Any) -> Any:
    return [value] if isinstance(value, int | float) else value


Positives = Annotated[list[Positive], BeforeValidator(_one_or_more), Field(min_length=1)]
Amounts = Annotated[list[NotNegative], BeforeValidator(_one_or_more), Field(min_length=1)]


class MaterialTable(Table):
    """How a surface treats light: by `reflectivity`, or by the three shares that are published. Its name is the key."""

    reflectivity: Share | None = None
    """The share of the light that it does not absorb."""
    specularity: Share = 0.0
    """The share of that which it reflects as a mirror does."""
    specular: PublishedShare | None = None
    """The share of the light that it mirrors. The three are taken as they are, even if their sum is not 1."""
    diffuse: PublishedShare | None = None
    """The share that it scatters."""
    absorbed: PublishedShare | None = None
    """The share that it absorbs. Default: what the other two leave."""


class PartTable(Table):
    """One piece of the shape, on body axes."""

    shape: Literal["box", "plate", "face", "panel", "dish", "cylinder", "sphere", "mesh"]
    """A face is a plate with one side. A panel turns about its `axis` to face the Sun. A dish is a spherical cap."""
    material: Name
    """A name from `materials`. In an OBJ mesh, faces whose own material has such a name take that one."""
    back_material: Name | None = None
    """That of the back of a plate, a panel or a dish. Default: `material`."""
    centre_m: Vector = (0.0, 0.0, 0.0)
    """The centre of any part but a dish. A mesh is moved by it."""
    size_m: tuple[Length, Length, Length] | None = None
    """The edges of a box, along the body's axes."""
    axis: Direction | None = None
    """Along the length of a plate, panel or cylinder, or the way a dish opens."""
    normal: Direction | None = None
    """The way that a face, or a plate's front, faces."""
    area_m2: Annotated[float, Field(gt=1e-12, le=1e8)] | None = None
    """The area of a published plate, face or panel, in place of its length and width. It neither casts nor takes
    shadows."""
    cant_deg: Annotated[float, Field(gt=-90, lt=90)] = 0.0
    """How far a panel's normal leans towards its `axis`."""
    offset_deg: Annotated[float, Field(ge=-180, le=180)] = 0.0
    """How far a panel is turned past the Sun, right-handed about its `axis`."""
    length_m: Length | None = None
    """The length of a plate, face, panel or cylinder, along `axis`."""
    width_m: Length | None = None
    """The width of a plate, face or panel."""
    diameter_m: Length | None = None
    """The diameter of a dish, a cylinder or a sphere."""
    vertex_m: Vector | None = None
    """The deepest point of a dish."""
    depth_m: Annotated[float, Field(ge=0, le=1e4)] | None = None
    """From there to the plane of its rim."""
    file: File | None = None
    """An STL or OBJ mesh. Its faces may be wound either way."""
    unit: Literal["m", "cm", "mm", "in"] = "m"
    """The unit of the mesh's coordinates."""


class WheelsTable(Table):
    """Reaction wheels. One number serves for all of them."""

    axes: Annotated[list[Direction], Field(min_length=1, max_length=32)]
    """Each wheel's spin axis, on body axes."""
    model: Literal["RWP015", "RWP100", "SI 30"] | None = None
    """Gives the values that are left out, with full momentum assumed at 6500 rpm."""
    inertia_kg_m2: Positives | None = None
    """A rotor's moment of inertia about that axis."""
    max_speed_rpm: Positives | None = None
    """The speed at which a wheel saturates."""
    max_torque_n_m: Positives | None = None
    """The most that its motor can give."""
    static_imbalance_g_mm: Amounts | None = None
    """Its mass times the offset of its centre of mass, which shakes the body with a force."""
    dynamic_imbalance_g_mm2: Amounts | None = None
    """Its product of inertia, which shakes the body with a torque."""
    positions_m: list[Vector] = []
    """Where the wheels are, for their jitter. Default: the centre of mass."""


class ThrustersTable(Table):
    """The thrusters that unload, or desaturate, the wheels. Pulses number them from 1."""

    positions_m: Annotated[list[Vector], Field(min_length=1, max_length=32)]
    """Where each one is, on body axes."""
    thrust_directions: list[Direction]
    """The way each pushes the spacecraft."""
    specific_impulse_s: Positives | None = None
    """One value, or one for each `pulse_length_s`, with straight lines between."""
    pulse_length_s: Positives = [1.0]
    """The pulse lengths at which `specific_impulse_s` is given."""
    thrust_n: Positive = 1.0
    """Sets the length of simulated pulses."""


class SpacecraftTable(Table):
    """What flies. Without a mass, and an area or a shape, there is no sunlight, Earth light or drag."""

    name: Name | None = None
    """Goes into the output files, and picks the object from files that hold several."""
    designator: Name | None = None
    """The international designator, such as "1976-039A"."""
    catalogue_number: Annotated[int, Field(gt=0, lt=10**9)] | None = None
    """The NORAD number, for the TLE and the OMM. Default: that of a given TLE, else 99999."""
    mass_kg: Positive | None = None
    """The mass at the epoch."""
    area_m2: Positive | None = None
    """The cross-section, for light and for air."""
    cr: Annotated[float, Field(ge=0, le=100)] = 1.3
    """The coefficient of solar radiation pressure."""
    cd: Annotated[float, Field(gt=0, le=100)] = 2.2
    """The drag coefficient."""
    accommodation: Share = 1.0
    """The energy accommodation: how fully the air takes on the temperature of the parts that it meets."""
    wall_temperature_k: Annotated[float, Field(ge=1, le=3000)] = 300.0
    """The temperature of those parts."""
    reflector_offset_m: Annotated[float, Field(ge=-50, le=50)] = 0.0
    """How much nearer than the centre of mass a laser's reflection seems."""
    transponder_delay_s: Annotated[float, Field(ge=0, le=1)] = 0.0
    """The delay on board, in two-way radio ranges."""
    antenna_offset_rtn_m: Vector = (0.0, 0.0, 0.0)
    """From the centre of mass to the radio or GNSS antenna, on orbit axes."""
    antenna_offset_m: Vector | None = None
    """The same on body axes, so that it turns with the attitude."""
    materials: dict[str, MaterialTable] = {}
    parts: list[PartTable] = []
    facet_size_m: Length | None = None
    """Shadows are resolved to this. Default: a fiftieth of the whole shape."""
    centre_of_mass_m: Vector = (0.0, 0.0, 0.0)
    """The centre of mass, on the axes that the parts and thrusters are given on."""
    inertia_kg_m2: tuple[Vector, Vector, Vector] | None = None
    """The inertia tensor about the centre of mass, wheels included."""
    wheels: WheelsTable | None = None
    max_dipole_a_m2: Amounts | None = None
    """The magnetorquers' largest dipole: one value, or one for each body axis."""
    thrusters: ThrustersTable | None = None
    reflectivity: Share = 0.2
    """The albedo of the diffuse sphere that gives the brightness when there is no shape."""
    specular_exponent: Annotated[float, Field(ge=1, le=1e5)] = 100.0
    """How narrow a glint is. 100 puts 79 % of it within 10 degrees."""


class SeriesTable(QuaternionKeys, LogKeys):
    """A telemetry table. Its path alone will do, if its headers are understood."""

    frame: Frame = "GCRF"
    """The frame of the quaternions or velocity changes."""


Series = SeriesTable | None


class TelemetryTable(Table):
    """What the spacecraft itself reported."""

    attitude: Series = None
    """An AEM, or a table of time, qw, qx, qy, qz. It may run on into the future, as the plan."""
    wheels: Series = None
    """A table of time, wheel1_rpm, wheel2_rpm and so on."""
    wheel_sigma_rpm: Positive = 1.0
    """The noise of one wheel speed."""
    momentum: Series = None
    """In place of `wheels`: a table of time, hx_n_m_s, hy_n_m_s and hz_n_m_s, of wheels and body, on body axes."""
    momentum_sigma_n_m_s: Positive | None = None
    """The noise of `momentum` on each axis. Default: found from its scatter."""
    torque_floor: Share = 0.01
    """No shape is exact, so this share of each torque is added to its noise."""
    pulses: Series = None
    """A table of time, thruster, duration_s and propellant_g."""
    unloading_gap_s: Positive = 300.0
    """A longer pause between pulses starts a new unloading."""
    unloadings: Series = None
    """In place of pulses: a table of time, dvx_mm_s, dvy_mm_s and dvz_mm_s."""
    unloading_size_sigma: Positive = 0.1
    """The error of a telemetered unloading, as a share of its size."""
    unloading_direction_sigma_deg: Positive = 0.5
    """The error of its direction."""


class AttitudeLawTable(Table):
    """The attitude, where there is no telemetry of it: throughout, or before and after `telemetry.attitude`."""

    law: Literal["inertial", "nadir", "sun", "yaw_steering"]
    """What the body follows. The keys below say with which axes."""
    axis: Direction = (0.0, 0.0, 1.0)
    """The body axis that points at the Earth's centre or at the Sun."""
    second_axis: Direction = (1.0, 0.0, 0.0)
    """The body axis that leans towards the velocity; for "sun", the north pole; for "yaw_steering", the Sun."""
    fixed_yaw_below_deg: Annotated[float, Field(ge=0, le=90)] = 0.0
    """With the Sun nearer than this to the orbit's plane, "yaw_steering" gives way to "nadir"."""
    quaternion: tuple[Number, Number, Number, Number] = (1.0, 0.0, 0.0, 0.0)
    """The attitude of the inertial law: qw, qx, qy, qz, from body axes into GCRF."""
